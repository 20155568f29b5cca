//! Averages over time.

use crate::units::Time;

/// A level that changes in steps, such as the length of a queue, averaged over time.
///
/// # Panics
/// Each method that takes `now` panics if that is before the latest change.
#[derive(Clone, Debug, PartialEq)]
pub struct TimeWeighted {
    start: Time,
    changed: Time,
    value: f64,
    /// The integral from `start` to `changed`.
    settled: f64,
    max: f64,
}

impl TimeWeighted {
    /// A level that is `value` from `start` on.
    pub fn new(start: Time, value: f64) -> Self {
        Self { start, changed: start, value, settled: 0.0, max: value }
    }

    /// Makes the level `value` from `now` on.
    #[inline]
    #[track_caller]
    pub fn set(&mut self, now: Time, value: f64) {
        self.settled = self.integral(now);
        self.changed = now;
        self.value = value;
        self.max = self.max.max(value);
    }

    /// Moves the level by `delta` from `now` on.
    #[inline]
    #[track_caller]
    pub fn add(&mut self, now: Time, delta: f64) {
        self.set(now, self.value + delta);
    }

    /// The present level.
    #[inline]
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The area under the level from the start to `now`, in value-seconds.
    ///
    /// # Panics
    /// If `now` is before the latest change.
    #[inline]
    #[track_caller]
    pub fn integral(&self, now: Time) -> f64 {
        if now == self.changed {
            return self.settled;
        }
        assert!(now > self.changed, "time went back from {:?} to {now:?}", self.changed);
        self.settled + self.value * (now - self.changed).as_secs_f64()
    }

    /// The mean level from the start to `now`, if any time has passed.
    #[track_caller]
    pub fn mean(&self, now: Time) -> Option<f64> {
        let integral = self.integral(now);
        (now > self.start).then(|| integral / (now - self.start).as_secs_f64())
    }

    /// The highest level so far, even one that lasted no time.
    pub fn max(&self) -> f64 {
        self.max
    }
}
