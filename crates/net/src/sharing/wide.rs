//! Sums with twice the precision of an `f64`.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Sub};

/// A sum that remembers what rounding dropped, so that small terms survive beside large ones.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wide {
    nearest: f64,
    remainder: f64,
}

impl Wide {
    /// The nearest `f64`.
    pub(super) fn get(self) -> f64 {
        self.nearest
    }

    /// The sum of finite `terms`, rounded once.
    pub(super) fn sum(start: f64, terms: impl Iterator<Item = f64>) -> f64 {
        let (sum, dropped) = terms.fold((start, 0.0), |(sum, dropped), term| {
            let next = Self::exact_sum(sum, term);
            (next.nearest, dropped + next.remainder)
        });
        sum + dropped
    }

    /// Knuth's two-sum.
    fn exact_sum(a: f64, b: f64) -> Self {
        let nearest = a + b;
        let from_b = nearest - a;
        Self { nearest, remainder: (a - (nearest - from_b)) + (b - from_b) }
    }
}

impl Add<f64> for Wide {
    type Output = Self;
    fn add(self, term: f64) -> Self {
        let sum = Self::exact_sum(self.nearest, term);
        if sum.nearest.is_infinite() {
            return Self { remainder: 0.0, ..sum };
        }
        Self::exact_sum(sum.nearest, sum.remainder + self.remainder)
    }
}

impl AddAssign<f64> for Wide {
    fn add_assign(&mut self, term: f64) {
        *self = *self + term;
    }
}

impl Sub for Wide {
    type Output = f64;
    fn sub(self, other: Self) -> f64 {
        (self + -other.nearest + -other.remainder).nearest
    }
}

impl Ord for Wide {
    fn cmp(&self, other: &Self) -> Ordering {
        self.nearest.total_cmp(&other.nearest).then(self.remainder.total_cmp(&other.remainder))
    }
}

impl PartialOrd for Wide {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Wide {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Wide {}
