//! The solver's defences against rounding and overflow.

/// The smallest bandwidth, cap or weight that the solver works with.
pub(super) const SMALLEST: f64 = 1e-60;
/// The largest. Between the two, no product or quotient that it forms can overflow or vanish.
pub(super) const LARGEST: f64 = 1e60;

/// A relative difference that a few roundings can explain.
pub(super) const ROUNDING: f64 = 1e-15;
/// Levels this close count as equal, which saves flows from moving between equal bottlenecks.
const TIE: f64 = 1e-14;

pub(super) fn bounded(amount: f64) -> f64 {
    amount.clamp(SMALLEST, LARGEST)
}

/// Unlike [`f64::max`] it need not look out for NaN, and is a single instruction.
pub(super) fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// See [`max`].
pub(super) fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The highest level that still counts as equal to `level`.
pub(super) fn with_ties(level: f64) -> f64 {
    level * (1.0 + TIE)
}

/// A running sum with twice the digits of an `f64`, so that small terms outlive large ones that
/// are added and later taken away.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Sum {
    /// The nearest `f64`. It comes first so that the derived order is that of the sums.
    high: f64,
    /// What `high` leaves out.
    low: f64,
}

impl Sum {
    pub(super) const ZERO: Self = Self::of(0.0);

    pub(super) const fn of(term: f64) -> Self {
        Self { high: term, low: 0.0 }
    }

    pub(super) fn value(self) -> f64 {
        self.high
    }

    /// Adds a finite term.
    pub(super) fn add(&mut self, term: f64) {
        let (rounded, lost) = exact_sum(self.high, term);
        *self = Self::from_parts(rounded, lost + self.low);
    }

    /// Takes one term out and puts another in.
    pub(super) fn replace(&mut self, old: f64, new: f64) {
        let (change, change_lost) = exact_sum(new, -old);
        let (rounded, lost) = exact_sum(self.high, change);
        *self = Self::from_parts(rounded, lost + change_lost + self.low);
    }

    fn from_parts(rounded: f64, lost: f64) -> Self {
        let high = rounded + lost;
        Self { high, low: lost - (high - rounded) }
    }

    /// The difference, which stays accurate when the two are close.
    pub(super) fn minus(self, other: Self) -> f64 {
        (self.high - other.high) + (self.low - other.low)
    }
}

/// The rounded sum, and exactly what rounding lost (Knuth's two-sum).
fn exact_sum(a: f64, b: f64) -> (f64, f64) {
    let rounded = a + b;
    let absorbed = rounded - a;
    (rounded, (a - (rounded - absorbed)) + (b - absorbed))
}
