//! Medians and percentiles of series of any length.

use serde::{Deserialize, Serialize};

use super::sketch::Sketch;

/// The most values that are kept as they are.
const EXACT: usize = 4_096;

/// The quantiles of a series, by nearest rank, in bounded memory.
///
/// Answers are exact for up to 4,096 values. Beyond that they are rounded to eight significant
/// bits: within 0.4%, and still exact for zero, whole numbers up to 256, and the least and greatest
/// values. They never depend on the order of adding or merging. Memory is 32 KiB, and 1 KiB for
/// each power of two in which a value falls.
///
/// NaN is ignored, and not counted. Infinities rank beyond every finite value. The bound on the
/// error holds for magnitudes from `1e-307` to `1e308`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Quantiles {
    count: u64,
    min: f64,
    max: f64,
    store: Store,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Store {
    Exact(Vec<f64>),
    Rounded(Sketch),
}

impl Default for Quantiles {
    fn default() -> Self {
        let (min, max) = (f64::INFINITY, f64::NEG_INFINITY);
        Self { count: 0, min, max, store: Store::Exact(Vec::new()) }
    }
}

impl Quantiles {
    /// Takes in one value.
    #[inline]
    pub fn add(&mut self, value: f64) {
        if value.is_nan() {
            return;
        }
        // This turns -0 into 0, or the order of the two could show in an answer.
        let value = value + 0.0;
        self.count += 1;
        self.widen(value, value);
        match &mut self.store {
            Store::Rounded(sketch) => sketch.add(value),
            Store::Exact(values) => {
                if values.len() < EXACT {
                    values.push(value);
                } else {
                    self.store = overflow(values, value);
                }
            }
        }
    }

    /// Takes in every value that `other` has seen.
    pub fn merge(&mut self, other: &Self) {
        let theirs = match &other.store {
            Store::Exact(values) => return self.extend(values.iter().copied()),
            Store::Rounded(sketch) => sketch,
        };
        self.count += other.count;
        self.widen(other.min, other.max);
        match &mut self.store {
            Store::Rounded(ours) => ours.merge(theirs),
            Store::Exact(values) => {
                let mut ours = Sketch::of(values);
                ours.merge(theirs);
                self.store = Store::Rounded(ours);
            }
        }
    }

    /// How many values there have been.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The least value with at least the fraction `q` of the series at or below it, or `None` if
    /// the series is empty. A `q` of 0 gives the minimum, 0.5 the median and 1 the maximum.
    ///
    /// # Panics
    /// Unless `q` is from 0 to 1.
    #[track_caller]
    pub fn quantile(&self, q: f64) -> Option<f64> {
        assert!((0.0..=1.0).contains(&q), "a quantile is from 0 to 1, not {q}");
        if self.count == 0 {
            return None;
        }
        match (nearest_rank(q, self.count), &self.store) {
            (1, _) => Some(self.min),
            (rank, _) if rank >= self.count => Some(self.max),
            (rank, Store::Exact(values)) => {
                Some(*values.clone().select_nth_unstable_by(rank as usize - 1, f64::total_cmp).1)
            }
            (rank, Store::Rounded(sketch)) => Some(sketch.at_rank(rank)?.clamp(self.min, self.max)),
        }
    }

    #[inline]
    fn widen(&mut self, min: f64, max: f64) {
        // Cheaper than `f64::min`, which must look for NaN.
        self.min = if min < self.min { min } else { self.min };
        self.max = if max > self.max { max } else { self.max };
    }
}

impl Extend<f64> for Quantiles {
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.add(value));
    }
}

impl FromIterator<f64> for Quantiles {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut quantiles = Self::default();
        quantiles.extend(values);
        quantiles
    }
}

#[cold]
fn overflow(values: &[f64], one_more: f64) -> Store {
    let mut sketch = Sketch::of(values);
    sketch.add(one_more);
    Store::Rounded(sketch)
}

/// The least rank, counting from one, whose share of `count` reaches `q`.
fn nearest_rank(q: f64, count: u64) -> u64 {
    // Not the ceiling of the product: 0.07 * 100 comes out just above 7.
    let rank = ((q * count as f64) as u64).max(1);
    rank + u64::from((rank as f64 / count as f64) < q)
}
