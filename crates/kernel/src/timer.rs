//! Messages that an entity sends itself, and may take back.

use crate::address::{EntityId, Serial};
use crate::letter::Letter;

/// A pending message of an entity to itself, for [`Context::cancel`](crate::Context::cancel).
///
/// Dropping this does not cancel the timer.
#[derive(Clone, Copy, Debug)]
pub struct Timer {
    pub(crate) slot: u64,
    /// Tells this timer from other users of its slot.
    pub(crate) serial: Serial,
}

impl Timer {
    /// Stands for a timer that would go off at [`Time::NEVER`](crate::Time::NEVER).
    pub(crate) fn never(serial: Serial) -> Self {
        Self { slot: u64::MAX, serial }
    }
}

pub(crate) struct Slot {
    serial: Serial,
    pub(crate) target: EntityId,
    pub(crate) letter: Option<Letter>,
}

/// The letters of live timers. The queue holds only a [`Timer`], which is dead once its letter
/// has gone from here.
#[derive(Default)]
pub(crate) struct Timers {
    slots: Vec<Slot>,
    free: Vec<u64>,
}

impl Timers {
    /// A new timer, and the place for its letter.
    #[inline]
    pub(crate) fn claim(
        &mut self,
        serial: Serial,
        target: EntityId,
    ) -> (Timer, &mut Option<Letter>) {
        let index = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Slot { serial, target, letter: None });
            self.slots.len() as u64 - 1
        });
        let slot = &mut self.slots[index as usize];
        (slot.serial, slot.target) = (serial, target);
        (Timer { slot: index, serial }, &mut slot.letter)
    }

    /// Frees a live timer's slot. The caller takes its letter.
    #[inline]
    pub(crate) fn release(&mut self, timer: Timer) -> Option<&mut Slot> {
        if !self.is_live(timer) {
            return None;
        }
        self.free.push(timer.slot);
        Some(&mut self.slots[timer.slot as usize])
    }

    #[inline]
    pub(crate) fn is_live(&self, timer: Timer) -> bool {
        let slot = self.slots.get(timer.slot as usize);
        slot.is_some_and(|slot| slot.serial == timer.serial && slot.letter.is_some())
    }
}
