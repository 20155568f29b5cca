//! The sliding window of section 5.2.2 of Liu's thesis.
//!
//! A share that goes unused is credit, until it slides out of the window. The thesis counts whole
//! jiffies, and so is off by up to 5%. Here what overshoots is carried over as debt.

use std::time::Duration;

/// Longer than the system's tick, by which readings of CPU time may be late.
const SHORTEST: Duration = Duration::from_millis(20);
/// A very slow host's window is long enough to earn this much, so that it can answer at once.
const LEAST_CREDIT: Duration = Duration::from_millis(1);

/// Its times count from the controller's start.
#[derive(Clone, Copy)]
pub(super) struct Window {
    /// Of one core.
    share: f64,
    length: Duration,
    /// The time by which the share will have paid for all that has been used, plus the length.
    paid_by: Duration,
    last_look: Duration,
}

impl Window {
    /// It begins with full credit.
    pub(super) fn new(share: f64, now: Duration) -> Self {
        let length = SHORTEST.max(earned_in(LEAST_CREDIT, share));
        Self { share, length, paid_by: now, last_look: now }
    }

    /// Takes what was used since the last call. Returns whether that leaves it in debt.
    pub(super) fn charge(&mut self, used: Duration, now: Duration) -> bool {
        self.paid_by = self.paid_by.max(self.last_look).saturating_add(earned_in(used, self.share));
        self.last_look = now;
        self.paid_by > now.saturating_add(self.length)
    }
}

fn earned_in(cpu_time: Duration, share: f64) -> Duration {
    Duration::try_from_secs_f64(cpu_time.as_secs_f64() / share).unwrap_or(Duration::MAX / 2)
}

#[cfg(test)]
mod tests {
    use gridweave_kernel::random::Stream;

    use super::*;

    const TICK: Duration = Duration::from_millis(2);

    /// The CPU time that a program gets in `ticks` if it computes whenever it may, and its use
    /// shows only now and then.
    fn hog(window: &mut Window, ticks: std::ops::Range<u32>, random: &mut Stream) -> Duration {
        let (mut total, mut unseen, mut is_stopped) = (Duration::ZERO, Duration::ZERO, false);
        for tick in ticks {
            if !is_stopped {
                (total, unseen) = (total + TICK, unseen + TICK);
            }
            let shows = is_stopped || unseen >= 4 * TICK || random.chance(0.5);
            let seen = if shows { std::mem::take(&mut unseen) } else { Duration::ZERO };
            is_stopped = window.charge(seen, (tick + 1) * TICK);
        }
        total
    }

    #[test]
    fn a_hog_gets_its_share_however_late_the_readings() {
        for seed in 0..100 {
            let mut random = Stream::new(seed, "hog");
            let share = 0.02 + 0.96 * random.unit();
            let got = hog(&mut Window::new(share, Duration::ZERO), 0..10_000, &mut random);
            let error = (got.as_secs_f64() - share * 20.0).abs();
            assert!(error < 0.03, "at {share} it got {got:?} in 20 s");
        }
    }

    #[test]
    fn a_long_rest_earns_no_more_than_one_window() {
        let mut window = Window::new(0.25, Duration::ZERO);
        assert!((1..=5_000).all(|tick| !window.charge(Duration::ZERO, tick * TICK)));
        let now = 5_000 * TICK;
        assert!(!window.charge(SHORTEST / 4, now), "a burst within the credit is not stopped");
        assert!(window.charge(Duration::from_micros(10), now));
    }
}
