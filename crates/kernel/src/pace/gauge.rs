//! How late a paced simulation has been, and at what rate it would not have been.

use std::time::Duration;

use super::Rate;
use crate::{Span, Time};

/// Load is averaged over this much real time, and delays that are closer together are one.
const PERIOD: Duration = Duration::from_millis(100);
/// A suggested rate leaves the rest for bursts, and for other programs.
const SAFE_LOAD: f64 = 0.7;

/// A stretch of simulated time whose events came later than the tolerance allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Delay {
    /// When the first of them was due.
    pub start: Time,
    /// When the last was delivered.
    pub finish: Time,
    /// How late the latest was.
    pub lag: Span,
}

/// How well a simulation has kept pace with the wall clock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pacing {
    /// The rate that it was to keep.
    pub rate: Rate,
    /// The real time that has passed.
    pub elapsed: Duration,
    /// How much of that went into events.
    pub busy: Duration,
    /// How late the latest event was, in simulated time.
    pub worst_lag: Span,
    /// The times at which it was behind. With any, what met the outside is suspect.
    pub delays: Vec<Delay>,
    /// A rate at which it would have kept up with room to spare.
    pub feasible_rate: Rate,
}

/// All its spans are on the scaled wall clock.
#[derive(Debug)]
pub(super) struct Gauge {
    rate: Rate,
    tolerance: Span,
    period: Span,
    worst_lag: Span,
    delays: Vec<Delay>,
    busy: Span,
    present: Period,
    /// The most time that any period has spent on events, for each unit that it moved on.
    peak_load: f64,
}

#[derive(Debug, Default)]
struct Period {
    start: Option<Time>,
    busy: Span,
    moved: Span,
}

impl Gauge {
    pub(super) fn new(rate: Rate, tolerance: Span) -> Self {
        Self {
            rate,
            tolerance,
            period: rate.simulated(PERIOD),
            worst_lag: Span::ZERO,
            delays: Vec::new(),
            busy: Span::ZERO,
            present: Period::default(),
            peak_load: 0.0,
        }
    }

    pub(super) fn note_lateness(&mut self, due: Time, lag: Span) {
        self.worst_lag = self.worst_lag.max(lag);
        if lag <= self.tolerance {
            return;
        }
        let finish = due + lag;
        match self.delays.last_mut().filter(|last| due <= last.finish + self.period) {
            Some(last) => (last.finish, last.lag) = (finish, last.lag.max(lag)),
            None => self.delays.push(Delay { start: due, finish, lag }),
        }
    }

    /// Moving the simulation on by `moved` took `busy`.
    pub(super) fn note_work(&mut self, busy: Span, moved: Span, now: Time) {
        self.busy += busy;
        self.present.busy += busy;
        self.present.moved += moved;
        if now - *self.present.start.get_or_insert(now) >= self.period && !moved.is_zero() {
            let Period { busy, moved, .. } = std::mem::take(&mut self.present);
            self.peak_load = self.peak_load.max(busy.as_secs_f64() / moved.as_secs_f64());
        }
    }

    pub(super) fn delays(&self) -> &[Delay] {
        &self.delays
    }

    pub(super) fn pacing(&self, elapsed: Duration) -> Pacing {
        let Period { busy, moved, .. } = self.present;
        let load = self.peak_load.max(busy.as_secs_f64() / moved.max(self.period).as_secs_f64());
        // Lag that load does not explain comes from stalls, which shrink with the rate.
        let is_stalled = load < 1.0 && self.worst_lag > self.tolerance;
        let stall = self.worst_lag.as_secs_f64() / self.tolerance.as_secs_f64();
        let excess = if is_stalled { stall } else { load };
        Pacing {
            rate: self.rate,
            elapsed,
            busy: self.rate.real(self.busy),
            worst_lag: self.worst_lag,
            delays: self.delays.clone(),
            feasible_rate: Rate::at_most(self.rate.get() * SAFE_LOAD / excess),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(millis: u64) -> Time {
        Time::ZERO + Span::from_millis(millis)
    }

    fn gauge() -> Gauge {
        Gauge::new(Rate::REAL_TIME, Span::from_millis(10))
    }

    #[test]
    fn late_events_close_together_are_one_delay() {
        let mut gauge = gauge();
        for (due, lag) in [(0, 10), (200, 30), (250, 20), (900, 11)] {
            gauge.note_lateness(at(due), Span::from_millis(lag));
        }
        let delay = |start, finish, lag| Delay {
            start: at(start),
            finish: at(finish),
            lag: Span::from_millis(lag),
        };
        assert_eq!(gauge.delays(), [delay(200, 270, 30), delay(900, 911, 11)]);
        // The worst stall is three times the tolerance.
        assert_eq!(gauge.pacing(Duration::ZERO).feasible_rate.get(), 0.23);
    }

    #[test]
    fn the_feasible_rate_follows_the_busiest_period() {
        let mut gauge = gauge();
        for step in 0..1_000 {
            let busy = Span::from_micros(if (300..600).contains(&step) { 1_000 } else { 10 });
            let moved = Span::from_micros(if (300..600).contains(&step) { 200 } else { 1_000 });
            gauge.note_work(busy, moved, at(step));
        }
        gauge.note_lateness(at(360), Span::from_millis(240));
        assert_eq!(gauge.pacing(Duration::ZERO).feasible_rate.get(), 0.14, "0.7 of a fifth");
    }
}
