//! The clock, and everything that is yet to happen.

use crate::address::{EntityId, Serial};
use crate::event::{Content, Event, Moment, Signal};
use crate::letter::Letter;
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
    /// Events that wait for the queue to hold nothing more for this instant.
    deferred: Vec<Event>,
}

impl Agenda {
    #[inline]
    pub(crate) fn now(&self) -> Moment {
        self.now
    }

    pub(crate) fn pending(&self) -> usize {
        self.queue.len() - self.dead + self.deferred.len()
    }

    #[inline]
    pub(crate) fn post(&mut self, serial: Serial, target: EntityId, content: Content, delay: Span) {
        if let Some(due) = self.due_after(delay) {
            self.queue.push(Event { due, serial, target, content });
        }
    }

    #[inline]
    pub(crate) fn defer(&mut self, serial: Serial, target: EntityId, letter: Letter) {
        let content = Content::Letter(letter);
        self.deferred.push(Event { due: self.now, serial, target, content });
    }

    #[inline]
    pub(crate) fn set_timer(
        &mut self,
        serial: Serial,
        target: EntityId,
        letter: Letter,
        delay: Span,
    ) -> Timer {
        let Some(due) = self.due_after(delay) else { return Timer::never(serial) };
        let timer = self.timers.insert(serial, letter);
        let content = Content::Signal(Signal::Timer(timer));
        self.queue.push(Event { due, serial, target, content });
        timer
    }

    #[inline]
    pub(crate) fn cancel(&mut self, timer: Timer) -> bool {
        let was_live = self.timers.remove(timer).is_some();
        self.dead += usize::from(was_live);
        if self.dead > TOLERATED_DEAD && self.dead > self.queue.len() / 2 {
            self.sweep_dead();
        }
        was_live
    }

    /// Moves the clock to the next event due by `bound`, and returns its target and its letter.
    /// An event with no letter starts its target.
    #[inline]
    pub(crate) fn next_until(&mut self, bound: Time) -> Option<(EntityId, Option<Letter>)> {
        loop {
            let event = if self.deferred.is_empty() {
                self.queue.pop_until(bound)?
            } else {
                self.next_of_this_instant()?
            };
            let letter = match event.content {
                Content::Letter(letter) => Some(letter),
                Content::Signal(Signal::Timer(timer)) => {
                    let Some(letter) = self.timers.remove(timer) else {
                        self.dead -= 1;
                        continue;
                    };
                    Some(letter)
                }
                Content::Signal(Signal::Start | Signal::Taken) => None,
            };
            self.now = event.due;
            return Some((event.target, letter));
        }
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

    fn next_of_this_instant(&mut self) -> Option<Event> {
        let (time, due) = (self.now.time(), self.now.deeper());
        if let Some(event) = self.queue.pop_until(time) {
            return Some(event);
        }
        if self.deferred.len() == 1 {
            return self.deferred.pop().map(|event| Event { due, ..event });
        }
        for event in self.deferred.drain(..) {
            self.queue.push(Event { due, ..event });
        }
        self.queue.pop_until(time)
    }

    #[cold]
    fn sweep_dead(&mut self) {
        self.queue.retain(|event| match event.content {
            Content::Signal(Signal::Timer(timer)) => self.timers.is_live(timer),
            _ => true,
        });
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
