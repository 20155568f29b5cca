//! The solver's defences against rounding and overflow.

/// The smallest bandwidth, cap or weight that the solver works with.
pub(super) const SMALLEST: f64 = 1e-60;
/// The largest. Between the two, no product or quotient that it forms can overflow or vanish.
pub(super) const LARGEST: f64 = 1e60;

/// A relative difference that a few roundings can explain.
pub(super) const ROUNDING: f64 = 1e-15;
/// Levels this close count as equal, which saves flows from moving between equal bottlenecks.
const TIE: f64 = 1e-12;

pub(super) fn bounded(amount: f64) -> f64 {
    amount.clamp(SMALLEST, LARGEST)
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
        let rounded = self.high + term;
        let absorbed = rounded - self.high;
        let lost = (self.high - (rounded - absorbed)) + (term - absorbed) + self.low;
        self.high = rounded + lost;
        self.low = lost - (self.high - rounded);
    }

    /// The difference, which stays accurate when the two are close.
    pub(super) fn minus(self, other: Self) -> f64 {
        (self.high - other.high) + (self.low - other.low)
    }
}
