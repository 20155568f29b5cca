//! The loop that delivers events.

use std::any::Any;
use std::mem;
use std::panic::{self, AssertUnwindSafe};

use tracing::{Level, error_span, span_enabled, trace, warn};

use crate::Time;
use crate::address::EntityId;
use crate::directory::Directory;
use crate::error::{Fault, RunError, Waiter};
use crate::world::{Change, World};

/// A set of entities with their events, run on one thread.
pub(crate) struct Executor {
    pub(crate) directory: Directory,
    pub(crate) world: World,
    pub(crate) delivered: u64,
    pub(crate) zero_delay_limit: u32,
    /// Background events are delivered up to this time even if nothing else is pending.
    pub(crate) alive_until: Time,
    /// Whose turn it is, to name in an error.
    current: EntityId,
}

impl Executor {
    pub(crate) fn new(zero_delay_limit: u32) -> Self {
        Self {
            directory: Directory::default(),
            world: World::default(),
            delivered: 0,
            zero_delay_limit,
            alive_until: Time::ZERO,
            current: EntityId::founder(0),
        }
    }

    /// Delivers up to `most` events that are due by `bound`. Returns whether it reached `most`.
    pub(crate) fn run(&mut self, bound: Time, most: u64) -> Result<bool, RunError> {
        // The span is at the top level so that it gives its time to records of every level.
        let traced = span_enabled!(target: "gridweave", Level::ERROR);
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            if traced {
                self.deliver::<true>(bound, most)
            } else {
                self.deliver::<false>(bound, most)
            }
        }));
        outcome.unwrap_or_else(|panic| Err(Fault::Panicked(message_of(&*panic)))).map_err(|fault| {
            fault.of(self.world.names.of(self.current), self.world.agenda.now().time())
        })
    }

    /// In the order of their ids.
    pub(crate) fn waiters(&self) -> Vec<(EntityId, Waiter)> {
        let mut waiting: Vec<_> = self
            .directory
            .iter()
            .filter_map(|(id, entity)| Some((id, entity.waiting_for()?)))
            .collect();
        waiting.sort_unstable();
        let named = |(id, waiting_for)| {
            (id, Waiter { entity: self.world.names.of(id).into(), waiting_for })
        };
        waiting.into_iter().map(named).collect()
    }

    fn deliver<const TRACED: bool>(&mut self, bound: Time, most: u64) -> Result<bool, Fault> {
        for _ in 0..most {
            let has_background = self.world.agenda.has_background();
            if has_background && !self.world.agenda.has_foreground() && !self.is_alive(bound) {
                return Ok(false);
            }
            let next = self.world.agenda.next_until(bound);
            let Some((target, Some(letter))) = next.map(|(target, place)| (target, place.take()))
            else {
                return Ok(false);
            };
            if has_background {
                self.world.agenda.leave_background(&letter);
            }
            self.directory.warm_up(&mut self.world.agenda, &letter);
            self.current = target;
            self.delivered += 1;
            let _span = TRACED.then(|| self.enter_span(letter.type_name()));
            let limit = self.zero_delay_limit;
            if let Some((entity, mut turn)) = self.directory.turn_of(target, &mut self.world) {
                let sent_before = *turn.serial;
                letter.deliver(entity, &mut turn);
                // One that only listens is not to blame.
                if turn.world.agenda.now().depth() >= limit && *turn.serial != sent_before {
                    return Err(Fault::ZeroDelayLoop(limit));
                }
            } else {
                self.miss(letter.is_missed())?;
            }
            if !self.world.requests.is_empty() {
                self.apply_changes()?;
            }
        }
        Ok(true)
    }

    /// Whether the next event is to be delivered, when all are in the background.
    #[inline(never)]
    fn is_alive(&mut self, bound: Time) -> bool {
        let agenda = &mut self.world.agenda;
        agenda.has_queued_by(bound.min(self.alive_until.max(agenda.now().time())))
    }

    fn enter_span(&self, message: &str) -> tracing::span::EnteredSpan {
        let (time, entity) = (self.world.agenda.now().time(), self.world.names.of(self.current));
        let span = error_span!(target: "gridweave", "sim", %time, entity).entered();
        trace!(target: "gridweave", event = message);
        span
    }

    #[cold]
    fn miss(&mut self, is_missed: bool) -> Result<(), Fault> {
        if !self.directory.knows_family_of(self.current) {
            return Err(Fault::ForeignAddress);
        }
        if is_missed {
            warn!(target: "gridweave", "a message came for an entity that has retired");
            self.world.undelivered += 1;
        }
        Ok(())
    }

    #[cold]
    fn apply_changes(&mut self) -> Result<(), Fault> {
        let mut retire = false;
        for change in mem::take(&mut self.world.requests) {
            match change {
                Change::Add(id, entity, random) => self.directory.join(id, entity, random),
                Change::Retire => retire = true,
                Change::Halt(fault) => return Err(fault),
            }
        }
        if retire {
            self.directory.remove(self.current);
            self.world.names.members.remove(&self.current);
        }
        Ok(())
    }
}

pub(crate) fn message_of(panic: &(dyn Any + Send)) -> String {
    let literal = panic.downcast_ref::<&str>().copied();
    literal.or_else(|| Some(panic.downcast_ref::<String>()?)).unwrap_or("no message").to_owned()
}
