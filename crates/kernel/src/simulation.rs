//! Building a simulation, running it and reading its results.

use std::any::Any;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::address::{Address, EntityId, EntityRef, Serial};
use crate::entity::{Entity, start_letter};
use crate::error::RunError;
use crate::executor::Executor;
use crate::parallel::{Declarations, Order, Team};
use crate::process::{Process, Task};
use crate::random::Stream;
use crate::stats::Statistics;
use crate::{Note, Span, Time};

const DEFAULT_ZERO_DELAY_LIMIT: u32 = 20_000_000;

/// A model's entities, its clock and its pending events.
///
/// Simulations share nothing, so a program may hold any number, on any threads.
pub struct Simulation {
    seed: u64,
    /// Once the run is split, it keeps only the clock, the names, the notes and the statistics.
    pub(crate) executor: Executor,
    pub(crate) declarations: Declarations,
    pub(crate) team: Option<Box<Team>>,
    /// Counts the events sent by [`Simulation::send`].
    outside: Serial,
    taken_names: FxHashSet<Box<str>>,
    unplaced: BTreeSet<EntityId>,
    pub(crate) halted: Option<RunError>,
}

/// Why [`Simulation::advance`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// No events are left, but for any [in the background](crate::Context::send_in_background).
    Finished,
    /// The clock has reached the time given, and later events are pending.
    TimeReached,
    /// As many events were delivered as were allowed.
    EventsReached,
}

impl Simulation {
    /// An empty simulation at time zero. One seed always gives one result.
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            executor: Executor::new(DEFAULT_ZERO_DELAY_LIMIT),
            declarations: Declarations::default(),
            team: None,
            outside: Serial::first_of(Serial::OUTSIDE),
            taken_names: FxHashSet::default(),
            unplaced: BTreeSet::new(),
            halted: None,
        }
    }

    /// Sets how long a chain of sends with no delay may grow before it counts as an endless loop.
    /// The default is 20 million.
    pub fn set_zero_delay_limit(&mut self, sends: u32) {
        self.executor.zero_delay_limit = sends.min(u32::MAX - 2);
    }

    /// Adds an entity, which starts at the present time.
    ///
    /// The name seeds its random stream, so running fails if another entity has it too.
    pub fn add<E: Entity>(&mut self, name: &str, entity: E) -> EntityRef<E> {
        let reference = self.found(name);
        self.start(reference, entity);
        reference
    }

    /// Adds a sequential process, which starts at the present time. See [`Process`].
    pub fn spawn<M, F>(
        &mut self,
        name: &str,
        body: impl FnOnce(Process<M>) -> F + Send + 'static,
    ) -> EntityRef<Task<M, F::Output>>
    where
        M: Send + 'static,
        F: Future<Output: Send> + Send + 'static,
    {
        self.add(name, Task::new(body))
    }

    /// Names an entity that [`place`](Self::place) will supply, so that entities can be built with
    /// each other's addresses.
    pub fn reserve<E: Entity>(&mut self, name: &str) -> EntityRef<E> {
        let reference = self.found(name);
        self.unplaced.insert(reference.id());
        reference
    }

    /// Supplies the entity for a [reserved](Self::reserve) name.
    ///
    /// # Panics
    /// If `reserved` does not await an entity in this simulation.
    #[track_caller]
    pub fn place<E: Entity>(&mut self, reserved: EntityRef<E>, entity: E) {
        assert!(self.unplaced.remove(&reserved.id()), "this place is not reserved");
        self.start(reserved, entity);
    }

    /// Sends a message from outside the model, to arrive after `delay`.
    pub fn send<M: Send + 'static>(&mut self, to: impl Into<Address<M>>, message: M, delay: Span) {
        let to = to.into();
        let letter = to.port.seal(message);
        let (now, serial) = (self.now(), self.outside.advance());
        match &mut self.team {
            Some(team) => team.post_from_outside(now, (serial, to.id, letter), delay),
            None => self.executor.world.agenda.post(serial, to.id, || letter, delay),
        }
    }

    /// Runs until no events are left, but for any
    /// [in the background](crate::Context::send_in_background).
    ///
    /// # Errors
    /// If an entity fails, loops or is left waiting. See [`RunError`].
    pub fn run(&mut self) -> Result<(), RunError> {
        self.advance(Time::NEVER, u64::MAX).map(drop)
    }

    /// Delivers every event due up to and at `time`, those in the background too, and moves the
    /// clock there.
    ///
    /// # Errors
    /// As [`run`](Self::run), except that entities may be left waiting: the caller can still send
    /// them what they wait for.
    pub fn run_until(&mut self, time: Time) -> Result<(), RunError> {
        self.deliver(time, u64::MAX, if time == Time::NEVER { Time::ZERO } else { time })?;
        if time != Time::NEVER {
            self.executor.world.agenda.idle_until(time);
        }
        Ok(())
    }

    /// Delivers one event, or in a split run a window of them. Returns false if there was none.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn step(&mut self) -> Result<bool, RunError> {
        Ok(self.advance(Time::NEVER, 1)? == Progress::EventsReached)
    }

    /// Runs until `time`, for `events` events, or to the end, whichever comes first.
    ///
    /// Use it to report progress or write results as a long run goes. Pauses change no result.
    /// A split run passes `events` by up to two windows, and not always by the same, so act on it
    /// only at pauses by time.
    /// A [split](crate::parallel) run pauses only between windows, so it may deliver more events.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn advance(&mut self, time: Time, events: u64) -> Result<Progress, RunError> {
        match self.deliver(time, events, Time::ZERO)? {
            Progress::Finished => {}
            Progress::TimeReached => {
                self.executor.world.agenda.idle_until(time);
                return Ok(Progress::TimeReached);
            }
            progress => return Ok(progress),
        }
        let waiting = if let Some(team) = &self.team {
            team.waiters()
        } else {
            // Cancelled timers before `time` may have carried the queue past the clock.
            self.executor.run(Time::NEVER, 1)?;
            self.executor.waiters()
        };
        if waiting.is_empty() {
            return Ok(Progress::Finished);
        }
        let waiting = waiting.into_iter().map(|(_, waiter)| waiter).collect();
        Err(RunError::Stuck { time: self.now(), waiting })
    }

    /// The simulated time.
    pub fn now(&self) -> Time {
        self.executor.world.agenda.now().time()
    }

    /// The seed given to [`new`](Self::new).
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How many events have been delivered, entities' starts included.
    pub fn delivered_events(&self) -> u64 {
        self.team.as_ref().map_or(self.executor.delivered, |team| team.counts().delivered)
    }

    /// How many events are yet to be delivered.
    pub fn pending_events(&self) -> usize {
        let own = self.executor.world.agenda.pending();
        self.team.as_ref().map_or(own, |team| team.counts().pending)
    }

    /// How many messages came for an entity that had retired, or a process that had ended.
    pub fn undelivered(&self) -> u64 {
        self.team.as_ref().map_or(self.executor.world.undelivered, |team| team.counts().undelivered)
    }

    /// What entities and processes have [recorded](crate::Context::record).
    pub fn statistics(&self) -> &Statistics {
        &self.executor.world.statistics
    }

    /// Keeps what entities [note](crate::Context::note) from here on. That changes no result.
    pub fn keep_notes(&mut self) {
        self.executor.world.notes.get_or_insert_default();
    }

    /// The notes since the last call, in order. Take them as a long run goes, to bound its memory.
    pub fn take_notes(&mut self) -> Vec<Note> {
        self.executor.world.notes.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// The name of an entity of this simulation.
    pub fn name_of(&self, id: EntityId) -> Option<&str> {
        self.executor.world.names.get(id)
    }

    /// An entity, unless it has retired, was never placed or is on another rank. `sim[entity]` is
    /// the short form.
    pub fn get<E: Entity>(&self, entity: EntityRef<E>) -> Option<&E> {
        let id = entity.id();
        let executor = self.team.as_ref().map_or(Some(&self.executor), |team| team.host_of(id))?;
        (executor.directory.get(id)? as &dyn Any).downcast_ref()
    }

    /// As [`get`](Self::get), to change the entity or take results from it.
    pub fn get_mut<E: Entity>(&mut self, entity: EntityRef<E>) -> Option<&mut E> {
        let (id, own) = (entity.id(), &mut self.executor);
        let executor = self.team.as_mut().map_or(Some(own), |team| team.host_of_mut(id))?;
        executor.directory.get_mut(id)?.downcast()
    }

    /// As [`run_until`](Self::run_until), for at most so many events. Returns whether it got there.
    pub(crate) fn run_towards(&mut self, time: Time, events: u64) -> Result<bool, RunError> {
        let is_there = self.deliver(time, events, time)? != Progress::EventsReached;
        if is_there {
            self.executor.world.agenda.idle_until(time);
        }
        Ok(is_there)
    }

    /// No event is due before this, unless the run is split.
    pub(crate) fn soonest(&mut self) -> Time {
        self.executor.world.agenda.soonest()
    }

    fn found<E>(&mut self, name: &str) -> EntityRef<E> {
        if !self.taken_names.insert(name.into()) {
            self.halted.get_or_insert(RunError::DuplicateName(name.into()));
        }
        if self.team.is_some() {
            let (entity, time) = (name.into(), self.now());
            let deed = "was added from outside after the run was split".into();
            self.halted.get_or_insert(RunError::Undeclared { entity, time, deed });
        }
        Arc::make_mut(&mut self.executor.world.names.founders).push(name.into());
        EntityRef::new(self.executor.directory.found_family(Stream::new(self.seed, name)))
    }

    fn start<E: Entity>(&mut self, reference: EntityRef<E>, entity: E) {
        let serial = self.executor.directory.place(reference.id(), Box::new(entity));
        let start = start_letter::<E>();
        let agenda = &mut self.executor.world.agenda;
        if self.executor.delivered == 0 {
            agenda.post(serial, reference.id(), || start, Span::ZERO);
        } else {
            // The run may have paused within an instant.
            agenda.post_at_once(serial, reference.id(), start);
        }
    }

    /// The reason why it cannot run, if there is one.
    pub(crate) fn check(&mut self) -> Result<(), RunError> {
        if let Some(&id) = self.unplaced.first() {
            self.halted.get_or_insert(RunError::Unplaced(self.executor.world.names.of(id).into()));
        }
        self.halted.clone().map_or(Ok(()), Err)
    }

    fn deliver(&mut self, bound: Time, most: u64, alive_until: Time) -> Result<Progress, RunError> {
        self.check()?;
        let progress = if let Some(team) = &mut self.team {
            team.advance(Order::new(&self.executor, bound, most, alive_until), &mut self.executor)
        } else {
            self.executor.alive_until = alive_until;
            let is_cut =
                if bound < self.now() { Ok(false) } else { self.executor.run(bound, most) };
            is_cut.map(|is_cut| match (is_cut, self.executor.world.agenda.has_foreground()) {
                (true, _) => Progress::EventsReached,
                (false, true) => Progress::TimeReached,
                (false, false) => Progress::Finished,
            })
        };
        progress.inspect_err(|error| self.halted = Some(error.clone()))
    }
}

const GONE: &str = "the entity has retired, was never placed, or is of another rank or simulation";

impl<E: Entity> std::ops::Index<EntityRef<E>> for Simulation {
    type Output = E;

    #[track_caller]
    fn index(&self, entity: EntityRef<E>) -> &E {
        self.get(entity).expect(GONE)
    }
}

impl<E: Entity> std::ops::IndexMut<EntityRef<E>> for Simulation {
    #[track_caller]
    fn index_mut(&mut self, entity: EntityRef<E>) -> &mut E {
        self.get_mut(entity).expect(GONE)
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("seed", &self.seed)
            .field("now", &self.now())
            .field("pending_events", &self.pending_events())
            .finish_non_exhaustive()
    }
}
