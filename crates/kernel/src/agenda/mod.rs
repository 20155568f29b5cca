//! The clock, and everything that is yet to happen.

mod partition;

use crate::address::{EntityId, Serial};
use crate::event::{Event, Moment};
use crate::letter::Letter;
use crate::parallel::Border;
use crate::queue::Queue;
use crate::timer::{Timer, Timers};
use crate::{Span, Time};

/// Fewer cancelled timers than this are not worth a pass over the queue.
const TOLERATED_DEAD: usize = 1024;

#[derive(Default)]
pub(crate) struct Agenda {
    now: Moment,
    queue: Queue,
    timers: Timers,
    /// Cancelled timers that are still in the queue.
    dead: usize,
    /// Timers that wait for the queue to hold nothing more for this instant.
    deferred: Vec<Timer>,
    /// Pending events that keep no run alive.
    background: usize,
    /// That of the event that is being delivered.
    serial: Serial,
    /// Nothing, unless it serves one partition of a run.
    border: Option<Box<Border>>,
}

impl Agenda {
    #[inline]
    pub(crate) fn now(&self) -> Moment {
        self.now
    }

    #[inline]
    pub(crate) fn pending(&self) -> usize {
        self.queue.len() - self.dead + self.deferred.len()
    }

    #[inline]
    pub(crate) fn has_background(&self) -> bool {
        self.background > 0
    }

    #[inline]
    pub(crate) fn has_foreground(&self) -> bool {
        self.pending() > self.background
    }

    /// Counts a background timer that is set with this delay.
    #[inline]
    pub(crate) fn enter_background(&mut self, delay: Span) {
        self.background += usize::from(self.due_after(delay).is_some());
    }

    /// Takes a letter that is no longer pending off that count.
    #[inline]
    pub(crate) fn leave_background(&mut self, letter: &Letter) {
        self.background -= usize::from(letter.is_background());
    }

    /// The letter is sealed in its place. One made beforehand would be copied from the stack just
    /// after it was written there, which stalls the processor.
    #[inline]
    pub(crate) fn post(
        &mut self,
        serial: Serial,
        target: EntityId,
        seal: impl FnOnce() -> Letter,
        delay: Span,
    ) {
        if let Some(place) = self.place_for_letter(serial, target, delay) {
            seal().put_in(place);
        }
    }

    #[inline]
    pub(crate) fn post_in_background(
        &mut self,
        serial: Serial,
        target: EntityId,
        seal: impl FnOnce() -> Letter,
        delay: Span,
    ) {
        let before = self.queue.len();
        self.post(serial, target, seal, delay);
        self.background += self.queue.len() - before;
    }

    /// Comes before anything that is sent from now on, even by an event of the present wave.
    pub(crate) fn post_at_once(&mut self, serial: Serial, target: EntityId, letter: Letter) {
        letter.put_in(&mut self.queue.push(self.now, serial, target.to_bits()).letter);
    }

    #[inline]
    pub(crate) fn defer(
        &mut self,
        serial: Serial,
        target: EntityId,
        seal: impl FnOnce() -> Letter,
    ) {
        let (timer, place) = self.timers.claim(serial, target);
        seal().put_in(place);
        self.deferred.push(timer);
    }

    #[inline]
    pub(crate) fn set_timer(
        &mut self,
        serial: Serial,
        target: EntityId,
        seal: impl FnOnce() -> Letter,
        delay: Span,
    ) -> Timer {
        let Some(due) = self.due_after(delay) else { return Timer::never(serial) };
        let (timer, place) = self.timers.claim(serial, target);
        seal().put_in(place);
        self.queue_timer(timer, due);
        timer
    }

    #[inline]
    pub(crate) fn cancel(&mut self, timer: Timer) -> bool {
        let Some(slot) = self.timers.release(timer) else { return false };
        if let Some(letter) = slot.letter.take() {
            self.leave_background(&letter);
        }
        self.dead += 1;
        if self.dead > TOLERATED_DEAD && self.dead > self.queue.len() / 2 {
            self.sweep_dead();
        }
        true
    }

    /// Moves the clock to the next event due by `bound`, and returns its target and its letter.
    #[inline]
    pub(crate) fn next_until(&mut self, bound: Time) -> Option<(EntityId, &mut Option<Letter>)> {
        let timer = loop {
            let bound = if self.deferred.is_empty() { bound } else { self.now.time() };
            if !self.queue.has_until(bound) {
                match self.deferred.len() {
                    0 => return None,
                    // The usual case needs no sorting, and so no queue.
                    1 => {
                        self.begin_round();
                        self.now = self.now.deeper();
                        break self.deferred.pop()?;
                    }
                    _ => self.queue_deferred(),
                }
                continue;
            }
            let &Event { due, serial, handle, ref letter } = self.queue.peek();
            if letter.is_some() {
                (self.now, self.serial) = (due, serial);
                return Some((EntityId::from_bits(handle), &mut self.queue.pop().letter));
            }
            self.queue.pop();
            let timer = Timer { slot: handle, serial };
            if self.timers.is_live(timer) {
                self.now = due;
                break timer;
            }
            self.dead -= 1;
        };
        self.serial = timer.serial;
        self.timers.release(timer).map(|slot| (slot.target, &mut slot.letter))
    }

    /// Whether the queue has an event for `bound` or sooner, other than cancelled timers.
    pub(crate) fn has_queued_by(&mut self, bound: Time) -> bool {
        while self.queue.has_until(bound) {
            let &Event { serial, handle, ref letter, .. } = self.queue.peek();
            if letter.is_some() || self.timers.is_live(Timer { slot: handle, serial }) {
                return true;
            }
            self.queue.pop();
            self.dead -= 1;
        }
        false
    }

    /// A guess at who gets the message `ahead` places after the next, with it unless it is a timer's.
    #[inline]
    pub(crate) fn upcoming(&self, ahead: usize) -> Option<(EntityId, Option<&Letter>)> {
        let Event { letter, handle, serial, .. } = self.queue.upcoming(ahead)?;
        // A timer goes to the family that set it.
        let target =
            if letter.is_some() { EntityId::from_bits(*handle) } else { EntityId::member(*serial) };
        Some((target, letter.as_ref()))
    }

    /// Whether the upcoming events have all come into view since this was last asked.
    #[inline]
    pub(crate) fn take_is_fresh(&mut self) -> bool {
        self.queue.take_is_fresh()
    }

    /// Lets time pass in which nothing is due.
    pub(crate) fn idle_until(&mut self, time: Time) {
        self.now = self.now.max(Moment::opening(time));
    }

    #[inline]
    fn due_after(&self, delay: Span) -> Option<Moment> {
        if delay.is_zero() {
            return Some(self.now.deeper());
        }
        let time = self.now.time() + delay;
        (time != Time::NEVER).then(|| Moment::opening(time))
    }

    #[inline(never)]
    fn place_for_letter(
        &mut self,
        serial: Serial,
        target: EntityId,
        delay: Span,
    ) -> Option<&mut Option<Letter>> {
        if self.is_partition() {
            return self.place_in_partition(serial, target, delay);
        }
        let due = self.due_after(delay)?;
        Some(&mut self.queue.push(due, serial, target.to_bits()).letter)
    }

    #[inline(never)]
    fn queue_timer(&mut self, timer: Timer, due: Moment) {
        self.queue.push(due, timer.serial, timer.slot);
    }

    #[cold]
    fn queue_deferred(&mut self) {
        self.begin_round();
        while let Some(timer) = self.deferred.pop() {
            self.queue_timer(timer, self.now.deeper());
        }
    }

    #[cold]
    fn sweep_dead(&mut self) {
        let is_live =
            |event: &Event| self.timers.is_live(Timer { slot: event.handle, serial: event.serial });
        self.queue.retain(|event| event.letter.is_some() || is_live(event));
        self.dead = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::TOLERATED_DEAD;
    use crate::{Context, Entity, Handle, Simulation, Span};

    struct Restless;

    impl Entity for Restless {
        fn start(&mut self, ctx: &mut Context<'_, Self>) {
            for hours in 1..100_000 {
                let timer = ctx.set_timer((), Span::from_hours(hours));
                ctx.cancel(timer);
                assert!(ctx.turn.world.agenda.queue.len() <= TOLERATED_DEAD);
            }
        }
    }

    impl Handle<()> for Restless {
        fn handle(&mut self, (): (), _: &mut Context<'_, Self>) {
            panic!("a cancelled timer went off");
        }
    }

    #[test]
    fn cancelled_timers_do_not_pile_up() {
        let mut sim = Simulation::new(1);
        sim.add("restless", Restless);
        sim.run().unwrap();
    }
}
