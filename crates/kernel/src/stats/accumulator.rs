//! Running moments and extremes.

use serde::{Deserialize, Serialize};

/// The count, sum, mean, spread and extremes of a series, in constant memory.
///
/// The spread follows Welford's recurrence, so it stays accurate for values that are large and
/// close together. A NaN makes the sum, mean and spread NaN; the extremes pass over it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Accumulator {
    count: u64,
    sum: f64,
    /// The running mean, from which `squares` is measured.
    centre: f64,
    /// The sum of squared deviations.
    squares: f64,
    min: f64,
    max: f64,
}

impl Default for Accumulator {
    fn default() -> Self {
        let (min, max) = (f64::INFINITY, f64::NEG_INFINITY);
        Self { count: 0, sum: 0.0, centre: 0.0, squares: 0.0, min, max }
    }
}

impl Accumulator {
    /// Takes in one value.
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        self.sum += value;
        let deviation = value - self.centre;
        // The reciprocal does not depend on the last mean, so successive divisions can overlap.
        self.centre += deviation * (1.0 / self.count as f64);
        self.squares += deviation * (value - self.centre);
        // Plain comparisons are cheaper than `f64::min`, and settle 0 against -0 portably.
        self.min = if value < self.min { value } else { self.min };
        self.max = if value > self.max { value } else { self.max };
    }

    /// Takes in every value that `other` has seen.
    pub fn merge(&mut self, other: &Self) {
        if self.count == 0 {
            self.clone_from(other);
        } else if other.count > 0 {
            let share = other.count as f64 / (self.count + other.count) as f64;
            let gap = other.centre - self.centre;
            self.squares += other.squares + gap * gap * share * self.count as f64;
            self.centre += gap * share;
            self.count += other.count;
            self.sum += other.sum;
            self.min = if other.min < self.min { other.min } else { self.min };
            self.max = if other.max > self.max { other.max } else { self.max };
        }
    }

    /// How many values there have been.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Their sum.
    pub fn sum(&self) -> f64 {
        self.sum
    }

    /// Their mean, if there are any.
    pub fn mean(&self) -> Option<f64> {
        // Whole numbers sum exactly, whereas the running mean is rounded at every step.
        (self.count > 0).then(|| self.sum / self.count as f64)
    }

    /// The sample variance, which divides by `count - 1`, if there are two values or more.
    pub fn variance(&self) -> Option<f64> {
        (self.count > 1).then(|| self.squares / (self.count - 1) as f64)
    }

    /// The square root of the [`variance`](Self::variance).
    pub fn std_dev(&self) -> Option<f64> {
        self.variance().map(libm::sqrt)
    }

    /// The least value, if there are any.
    pub fn min(&self) -> Option<f64> {
        (self.min <= self.max).then_some(self.min)
    }

    /// The greatest value, if there are any.
    pub fn max(&self) -> Option<f64> {
        (self.min <= self.max).then_some(self.max)
    }
}

impl Extend<f64> for Accumulator {
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.add(value));
    }
}

impl FromIterator<f64> for Accumulator {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut accumulator = Self::default();
        accumulator.extend(values);
        accumulator
    }
}
