//! Messages that an entity sends itself, and may take back.

use crate::address::Serial;
use crate::letter::Letter;

/// A pending message of an entity to itself, for [`Context::cancel`](crate::Context::cancel).
///
/// Dropping this does not cancel the timer.
#[derive(Clone, Copy, Debug)]
pub struct Timer {
    slot: usize,
    /// Tells this timer from later users of its slot.
    serial: Serial,
}

impl Timer {
    /// Stands for a timer that would go off at [`Time::NEVER`](crate::Time::NEVER).
    pub(crate) fn never(serial: Serial) -> Self {
        Self { slot: usize::MAX, serial }
    }
}

/// The letters of live timers. The queue holds only a [`Timer`], which is dead once its letter
/// has gone from here.
#[derive(Default)]
pub(crate) struct Timers {
    slots: Vec<(Serial, Option<Letter>)>,
    free: Vec<usize>,
}

impl Timers {
    #[inline]
    pub(crate) fn insert(&mut self, serial: Serial, letter: Letter) -> Timer {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push((serial, None));
            self.slots.len() - 1
        });
        self.slots[slot] = (serial, Some(letter));
        Timer { slot, serial }
    }

    #[inline]
    pub(crate) fn remove(&mut self, timer: Timer) -> Option<Letter> {
        let (_, letter) = self.slots.get_mut(timer.slot).filter(|slot| slot.0 == timer.serial)?;
        letter.take().inspect(|_| self.free.push(timer.slot))
    }

    pub(crate) fn is_live(&self, timer: Timer) -> bool {
        matches!(self.slots.get(timer.slot), Some((serial, Some(_))) if *serial == timer.serial)
    }
}
