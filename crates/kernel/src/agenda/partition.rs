//! What an agenda does besides, when it serves one partition of a run.

use super::Agenda;
use crate::address::{EntityId, Serial};
use crate::event::{Event, Moment};
use crate::letter::Letter;
use crate::parallel::{Border, Remark, Stamp};
use crate::{Span, Time};

const WHOLE: &str = "only a partition's agenda is asked";

impl Agenda {
    pub(crate) fn within(border: Border, now: Moment) -> Self {
        Self { now, border: Some(Box::new(border)), ..Self::default() }
    }

    #[inline]
    pub(crate) fn is_partition(&self) -> bool {
        self.border.is_some()
    }

    pub(crate) fn border(&mut self) -> &mut Border {
        self.border.as_mut().expect(WHOLE)
    }

    /// The number of its partition.
    pub(crate) fn owner(&self) -> usize {
        self.border.as_ref().expect(WHOLE).own()
    }

    pub(crate) fn pending_or_leaving(&self) -> usize {
        self.pending() + self.border.as_ref().map_or(0, |border| border.letters())
    }

    /// Keeps it with its place in the order of the whole run.
    pub(crate) fn remark(&mut self, remark: Remark) {
        let (now, serial) = (self.now, self.serial);
        let border = self.border();
        border.remarks.push((border.stamp(now, serial), remark));
    }

    /// Takes in a letter from elsewhere. One that is due at this instant joins the next wave.
    #[inline]
    pub(crate) fn admit(&mut self, Event { due, serial, handle, letter }: Event) {
        let Some(letter) = letter else { return };
        self.background += usize::from(letter.is_background());
        letter.put_in(&mut self.queue.push(due.max(self.now.deeper()), serial, handle).letter);
    }

    /// Makes a letter the next event of an agenda that has none, as if it were due at `stamp`.
    pub(crate) fn replay(&mut self, stamp: Stamp, target: EntityId, letter: Letter) {
        self.now = self.border().enter(stamp);
        self.background += usize::from(letter.is_background());
        self.post_at_once(stamp.serial, target, letter);
    }

    /// Takes out the letters of a run that has not begun, and so has no timers.
    pub(crate) fn drain(&mut self) -> Vec<Event> {
        self.queue.drain()
    }

    /// No event is due before this time.
    pub(crate) fn soonest(&mut self) -> Time {
        if self.pending() == 0 { Time::NEVER } else { self.queue.soonest() }
    }

    /// Moves the clock to where the whole run pauses. Waves count from there in all partitions.
    pub(crate) fn pause_at(&mut self, time: Time) {
        self.idle_until(time);
        let now = self.now;
        self.border().count_from(now, 0);
    }

    /// Makes ready for letters from outside the run, which may be due at once.
    pub(crate) fn reopen(&mut self) {
        self.queue.reopen(self.now.time());
    }

    /// Apart from `place_for_letter`, which it would make slower for runs that are whole.
    #[inline(never)]
    pub(super) fn place_in_partition(
        &mut self,
        serial: Serial,
        target: EntityId,
        delay: Span,
    ) -> Option<&mut Option<Letter>> {
        let due = self.due_after(delay)?;
        match &mut self.border {
            Some(border) if !border.holds(target) => {
                border.place_for_letter(self.now, due, serial, target)
            }
            _ => Some(&mut self.queue.push(due, serial, target.to_bits()).letter),
        }
    }

    /// The deferred messages of this instant are about to come.
    #[inline]
    pub(super) fn begin_round(&mut self) {
        if let Some(border) = &mut self.border {
            border.begin_round(self.now);
        }
    }
}
