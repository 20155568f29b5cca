//! One partition, or the sources, through a window.

use std::mem;
use std::time::{Duration, Instant};

use super::border::{Border, Breach, Rule};
use super::window::{Limits, Order, Standing, Window};
use crate::event::Event;
use crate::executor::Executor;
use crate::letter::Letter;
use crate::{RunError, Time};

/// Aligned so that two threads' parts share no cache line.
#[repr(align(128))]
pub(super) struct Part {
    pub(super) executor: Executor,
    /// With when it happened.
    pub(super) fault: Option<(Time, RunError)>,
    pub(super) busy: Duration,
    /// The latest time of a letter that has left it and keeps the run alive.
    sure_until: Time,
    /// How many of its letters for observers that accounts for.
    pub(super) observed: usize,
    /// The events that no standing has counted yet.
    uncounted: u64,
}

impl Part {
    pub(super) fn new(executor: Executor) -> Self {
        let (busy, sure_until) = (Duration::ZERO, Time::ZERO);
        Self { executor, fault: None, busy, sure_until, observed: 0, uncounted: 0 }
    }

    pub(super) fn border(&mut self) -> &mut Border {
        self.executor.world.agenda.border()
    }

    pub(super) fn number(&self) -> usize {
        self.executor.world.agenda.owner()
    }

    pub(super) fn obey(&mut self, order: &Order) {
        self.executor.zero_delay_limit = order.zero_delay_limit;
        self.executor.world.notes = order.keeps_notes.then(Vec::new);
    }

    /// Works through a window as a partition.
    pub(super) fn work(&mut self, window: Option<Window>) -> Standing {
        self.work_until(window.and_then(Window::limits))
    }

    /// Works ahead of a window as the sources.
    pub(super) fn lead(&mut self, window: Option<Window>) -> Standing {
        let limits =
            |it: Window| Limits { bound: it.bound_of_sources, alive_until: it.alive_until };
        let standing = self.work_until(window.map(limits));
        Standing { next_of_sources: standing.next, reached: Time::ZERO, ..standing }
    }

    pub(super) fn admit(&mut self, events: &mut Vec<Event>) {
        for event in events.drain(..) {
            // What another core has written takes longer to fetch than the queue looks ahead.
            event.letter.as_ref().inspect(|letter| letter.prefetch(|| None));
            self.executor.world.agenda.admit(event);
        }
    }

    pub(super) fn run(&mut self, bound: Time, most: u64) {
        let outcome = self.executor.run(bound, most);
        let now = self.executor.world.agenda.now().time();
        self.fault = self.fault.take().or(outcome.err().map(|error| (now, error)));
    }

    /// Delivers events, and leaves it to the next standing to tell of them.
    pub(super) fn deliver(&mut self, Limits { bound, alive_until }: Limits) {
        if self.fault.is_none() && self.executor.world.agenda.soonest() <= bound {
            let (began, before) = (Instant::now(), self.executor.delivered);
            self.executor.alive_until = alive_until;
            self.run(bound, u64::MAX);
            self.busy += began.elapsed();
            self.uncounted += self.executor.delivered - before;
        }
        self.note_breach();
    }

    pub(super) fn work_until(&mut self, limits: Option<Limits>) -> Standing {
        match limits {
            Some(limits) => self.deliver(limits),
            None => self.note_breach(),
        }
        let earliest_sent = self.account_for_letters();
        let agenda = &mut self.executor.world.agenda;
        let (next, reached) = (agenda.soonest(), agenda.now().time());
        Standing {
            next,
            next_of_sources: Time::NEVER,
            earliest_sent,
            held_until: agenda.has_foreground().then_some(next),
            sure_until: self.sure_until.max(reached),
            reached,
            events: mem::take(&mut self.uncounted),
            has_failed: self.fault.is_some(),
            may_have_gone_on: false,
        }
    }

    fn note_breach(&mut self) {
        if let Some(breach) = self.border().breach.take() {
            self.fault = Some((breach.time, self.explain(breach)));
        }
    }

    /// Returns when the first of those in its outboxes is due.
    fn account_for_letters(&mut self) -> Time {
        let border = self.executor.world.agenda.border();
        let keeps_alive =
            |letter: &Option<Letter>| letter.as_ref().is_some_and(|it| !it.is_background());
        let mut earliest = Time::NEVER;
        for event in border.outboxes.iter().flatten() {
            earliest = earliest.min(event.due.time());
            if keeps_alive(&event.letter) {
                self.sure_until = self.sure_until.max(event.due.time());
            }
        }
        for observed in border.observed[self.observed..].iter().filter(|it| keeps_alive(&it.letter))
        {
            self.sure_until = self.sure_until.max(observed.stamp.time);
        }
        self.observed = border.observed.len();
        earliest
    }

    fn explain(&self, Breach { time, sender, target, rule }: Breach) -> RunError {
        let names = &self.executor.world.names;
        let to = names.of(crate::EntityId::founder(target.family()));
        let deed = match rule {
            Rule::Latency(delay, least) => format!(
                "sent `{to}` a message that takes {delay} s, but they are in partitions {} apart; \
                 link or tie the two before splitting the run",
                if least == crate::Span::FOREVER {
                    "for ever".into()
                } else {
                    format!("{least} s")
                }
            ),
            Rule::SourcesAreDeaf => format!("sent a message to `{to}`, which is a source"),
            Rule::SourcesDoNotDefer => {
                format!("is a source, but sent `{to}` a message with no delay after deferring")
            }
        };
        let entity = names.get(sender).unwrap_or("the caller").into();
        RunError::Undeclared { entity, time, deed }
    }
}
