//! Running a simulation against the wall clock, so that it can meet the real world.
//!
//! ```
//! use std::sync::mpsc;
//!
//! use gridweave_kernel::pace::{Pacer, Rate};
//! use gridweave_kernel::{Process, Simulation, Span, Time};
//!
//! let mut sim = Simulation::new(1);
//! let ear = sim.spawn("ear", |p: Process<&str>| async move { p.receive().await });
//! let (mouth, outside) = mpsc::channel();
//! std::thread::spawn(move || mouth.send("hello"));
//!
//! let mut pacer = Pacer::new(&sim, Rate::new(0.25)?);
//! while sim[ear].output().is_none() {
//!     let idle = pacer.catch_up(&mut sim, Time::NEVER)?;
//!     if let Ok(word) = outside.recv_timeout(idle) {
//!         pacer.catch_up(&mut sim, Time::NEVER)?;
//!         sim.send(ear, word, Span::ZERO);
//!     }
//! }
//! assert_eq!(sim[ear].output(), Some(&"hello"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod gauge;

use std::fmt;
use std::time::{Duration, Instant};

use gauge::Gauge;
pub use gauge::{Delay, Pacing};

use crate::{RunError, Simulation, Span, Time};

/// So many events at most are delivered before the caller may look outside again.
const EVENTS_OF_TURN: u64 = 256;
/// The longest that a caller is told to wait, so that a stall shows even when nothing is due.
const HEARTBEAT: Duration = Duration::from_millis(5);

/// Simulated seconds in each real second. At 0.25, a run takes four times as long.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rate(f64);

/// A number that is no [`Rate`].
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("found a rate of {0}; expected from {min} to {max}", min = Rate::MIN, max = Rate::MAX)]
pub struct RateError(f64);

impl Rate {
    /// A simulated second takes a real one.
    pub const REAL_TIME: Self = Self(1.0);
    /// The slowest.
    pub const MIN: Self = Self(1e-4);
    /// The fastest.
    pub const MAX: Self = Self(1e3);

    /// # Errors
    /// If it is not from [`MIN`](Self::MIN) to [`MAX`](Self::MAX).
    pub fn new(rate: f64) -> Result<Self, RateError> {
        (Self::MIN.0..=Self::MAX.0).contains(&rate).then_some(Self(rate)).ok_or(RateError(rate))
    }

    /// The greatest rate of two significant digits up to `limit`, or else the slowest.
    pub fn at_most(limit: f64) -> Self {
        let limit = if limit >= Self::MIN.0 { limit.min(Self::MAX.0) } else { Self::MIN.0 };
        // Dividing one whole number by another gives the float that prints shortest.
        let millionths = (limit * 1e6 + 1e-3) as u64;
        let step = 10_u64.pow(millionths.ilog10() - 1);
        Self((millionths / step * step) as f64 / 1e6)
    }

    /// As a number.
    pub fn get(self) -> f64 {
        self.0
    }

    fn simulated(self, real: Duration) -> Span {
        Span::from_secs_f64(real.as_secs_f64() * self.0)
    }

    fn real(self, simulated: Span) -> Duration {
        Duration::try_from_secs_f64(simulated.as_secs_f64() / self.0).unwrap_or(Duration::MAX)
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Delivers a simulation's events when a scaled wall clock reaches them, and never blocks.
///
/// The caller does the waiting, and so can wait for the outside too. In a
/// [split](crate::parallel) run, events may be up to five real milliseconds late unnoticed.
#[derive(Debug)]
pub struct Pacer {
    rate: Rate,
    origin: (Instant, Time),
    /// When the caller was to be back.
    expected: Time,
    gauge: Gauge,
}

impl Pacer {
    /// How late an event may be, unless [another tolerance](Self::with_tolerance) is set.
    pub const DEFAULT_TOLERANCE: Span = Span::from_millis(10);

    /// Starts the wall clock, at the simulation's present.
    pub fn new(sim: &Simulation, rate: Rate) -> Self {
        let (now, gauge) = (sim.now(), Gauge::new(rate, Self::DEFAULT_TOLERANCE));
        Self { rate, origin: (Instant::now(), now), expected: now, gauge }
    }

    /// Sets how late, in simulated time, an event may be before that counts as a [`Delay`].
    #[must_use]
    pub fn with_tolerance(self, tolerance: Span) -> Self {
        Self { gauge: Gauge::new(self.rate, tolerance), ..self }
    }

    /// The simulated time that the wall clock shows. The simulation is at or behind it.
    pub fn now(&self) -> Time {
        self.origin.1 + self.rate.simulated(self.origin.0.elapsed())
    }

    /// Delivers what is due by now, but nothing after `until`, and moves the simulation's clock on.
    /// Returns how long the caller may wait before it calls again, which is no time if more is due.
    ///
    /// # Errors
    /// As [`Simulation::run_until`].
    pub fn catch_up(&mut self, sim: &mut Simulation, until: Time) -> Result<Duration, RunError> {
        let (before, began) = (sim.now(), self.now());
        if began > self.expected {
            self.gauge.note_lateness(self.expected, began - self.expected);
        }
        let is_level = sim.run_towards(began.min(until), EVENTS_OF_TURN)?;
        let now = self.now();
        self.gauge.note_work(now - began, sim.now() - before, now);
        let next = if is_level { sim.soonest().min(until).max(sim.now()) } else { sim.now() };
        self.expected = next.min(began + self.rate.simulated(HEARTBEAT));
        Ok(if self.expected > now { self.rate.real(self.expected - now) } else { Duration::ZERO })
    }

    /// The times at which the simulation has been behind so far. The last may still grow.
    pub fn delays(&self) -> &[Delay] {
        self.gauge.delays()
    }

    /// How well it has kept pace so far.
    pub fn pacing(&self) -> Pacing {
        self.gauge.pacing(self.origin.0.elapsed())
    }
}

#[cfg(test)]
mod tests {
    use super::Rate;

    #[test]
    fn a_suggested_rate_is_rounded_down_to_two_digits_within_the_range() {
        let cases =
            [(0.2599, 0.25), (0.29, 0.29), (1.0, 1.0), (1.0 / 3e3, 0.000_33), (456.0, 450.0)];
        let limits = [(0.0, 1e-4), (f64::NAN, 1e-4), (f64::INFINITY, 1e3)];
        for (limit, expected) in cases.into_iter().chain(limits) {
            assert_eq!(Rate::at_most(limit).get(), expected, "{limit}");
        }
    }
}
