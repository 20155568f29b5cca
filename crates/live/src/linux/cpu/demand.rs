//! Whether programs get the CPU time that their hosts should give them, or wait for a real core.

use std::iter::Sum;
use std::time::Duration;

/// Demand is averaged over this long.
pub(super) const PERIOD: Duration = Duration::from_millis(250);
/// A shortfall of less than this share of a period does not count, however little was wanted.
const NEGLIGIBLE: f64 = 0.2;

/// CPU time in one period.
#[derive(Clone, Copy, Default)]
pub(super) struct Demand {
    used: Duration,
    /// With the time spent waiting for a core.
    wanted: Duration,
}

impl Demand {
    pub(super) fn new(used: Duration, waited: Duration) -> Self {
        Self { used, wanted: used + waited }
    }

    /// What a slower processor would not have given is not missed.
    pub(super) fn up_to(self, most: Duration) -> Self {
        Self { used: self.used.min(most), wanted: self.wanted.min(most) }
    }

    /// The share of what was wanted that was not had.
    pub(super) fn shortfall(self, period: Duration) -> f64 {
        let missed = self.wanted.saturating_sub(self.used);
        if missed > period.mul_f64(NEGLIGIBLE) { missed.div_duration_f64(self.wanted) } else { 0.0 }
    }
}

impl Sum for Demand {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, it| Self {
            used: sum.used + it.used,
            wanted: sum.wanted + it.wanted,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of so many threads that share one core, each on a host of this share.
    fn shortfall(threads: u32, share: f64) -> f64 {
        let each = Demand::new(PERIOD / threads, PERIOD / threads * (threads - 1));
        (0..threads).map(|_| each.up_to(PERIOD.mul_f64(share))).sum::<Demand>().shortfall(PERIOD)
    }

    #[test]
    fn waiting_counts_only_within_a_hosts_share() {
        assert_eq!(
            [shortfall(1, 1.0), shortfall(4, 1.0), shortfall(4, 0.5), shortfall(4, 0.25)],
            [0.0, 0.75, 0.5, 0.0]
        );
    }
}
