//! Whether threads are worth their meetings. They are not if windows hold few events, or if other
//! programs have the cores.

use std::time::Duration;

use super::window::WINDOWS_OF_LEG;

/// Threads are tried for this many windows, and for twice as many after each leg that pays.
const FIRST_TRY: u64 = 16;
/// After a loss, one thread works this many times as long as was lost before they are tried again.
const CAUTION: u32 = 10;
/// Up to this much of what threads have gained covers later losses, which are mostly brief stalls.
const MOST_CREDIT: Duration = Duration::from_millis(250);

pub(super) struct Gear {
    windows: u64,
    /// How long one thread is yet to work alone.
    alone: Duration,
    credit: Duration,
}

impl Gear {
    pub(super) fn new() -> Self {
        Self { windows: FIRST_TRY, alone: Duration::ZERO, credit: Duration::ZERO }
    }

    /// For how many windows the next leg should use all threads, if it should.
    pub(super) fn windows_apart(&self) -> Option<u64> {
        self.alone.is_zero().then_some(self.windows)
    }

    /// A leg took so long, where one thread would have needed `busy`.
    pub(super) fn shift(&mut self, took: Duration, busy: Duration) {
        if !self.alone.is_zero() {
            self.alone = self.alone.saturating_sub(took);
        } else if let Some(lost) = took.checked_sub(busy + self.credit) {
            *self = Self { alone: lost * CAUTION, ..Self::new() };
        } else {
            self.credit = MOST_CREDIT.min((busy + self.credit).saturating_sub(took));
            self.windows = WINDOWS_OF_LEG.min(2 * self.windows);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(legs: &[(u64, u64)]) -> Option<u64> {
        let mut gear = Gear::new();
        for &(took, busy) in legs {
            gear.shift(Duration::from_millis(took), Duration::from_millis(busy));
        }
        gear.windows_apart()
    }

    #[test]
    fn a_loss_keeps_one_thread_alone_for_ten_times_as_long() {
        assert_eq!(after(&[(12, 10), (19, 19)]), None);
        assert_eq!(after(&[(12, 10), (20, 20)]), Some(FIRST_TRY));
    }

    #[test]
    fn earlier_gains_make_up_for_a_stall_but_not_for_ever() {
        assert_eq!(after(&[(20, 40), (55, 40)]), Some(4 * FIRST_TRY));
        assert_eq!(after(&[(20, 40), (55, 40), (55, 40)]), None);
        assert_eq!(after(&[(1_000, 2_000), (400, 100)]), None);
    }
}
