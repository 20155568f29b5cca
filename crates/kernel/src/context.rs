//! What an entity can do during its turn.

use std::any::Any;
use std::error::Error;
use std::fmt;
use std::marker::PhantomData;

use crate::address::{Address, EntityId, EntityRef, Serial};
use crate::entity::{Entity, Handle, start_letter};
use crate::error::Fault;
use crate::parallel::Remark;
use crate::process::{Process, Task};
use crate::random::Stream;
use crate::request::Reply;
use crate::timer::Timer;
use crate::world::{Change, World};
use crate::{Note, Span, Time};

/// One entity's access to the simulation, shared by [`Context`] and [`Process`].
pub(crate) struct Turn<'a> {
    pub(crate) world: &'a mut World,
    pub(crate) id: EntityId,
    pub(crate) serial: &'a mut Serial,
    pub(crate) random: &'a mut Stream,
}

impl Turn<'_> {
    #[inline]
    pub(crate) fn reborrow(&mut self) -> Turn<'_> {
        Turn { world: self.world, id: self.id, serial: self.serial, random: self.random }
    }

    #[inline]
    pub(crate) fn now(&self) -> Time {
        self.world.agenda.now().time()
    }

    #[inline]
    pub(crate) fn send<M: Send + 'static>(&mut self, to: Address<M>, message: M, delay: Span) {
        self.world.agenda.post(self.serial.advance(), to.id, || to.port.seal(message), delay);
    }

    #[inline]
    pub(crate) fn set_timer<M: Send + 'static>(
        &mut self,
        own: Address<M>,
        message: M,
        delay: Span,
    ) -> Timer {
        self.world.agenda.set_timer(self.serial.advance(), own.id, || own.port.seal(message), delay)
    }

    #[inline]
    pub(crate) fn defer<M: Send + 'static>(&mut self, own: Address<M>, message: M) {
        self.world.agenda.defer(self.serial.advance(), own.id, || own.port.seal(message));
    }

    pub(crate) fn add<E: Entity>(&mut self, name: &str, entity: E, random: Stream) -> EntityRef<E> {
        let serial = self.serial.advance();
        let id = EntityId::member(serial);
        self.world.names.members.insert(id, name.into());
        self.world.agenda.post(serial, id, start_letter::<E>, Span::ZERO);
        self.world.requests.push(Change::Add(id, Box::new(entity), random));
        EntityRef::new(id)
    }

    #[inline]
    pub(crate) fn note<N: Any + Send>(&mut self, content: impl FnOnce() -> N) {
        if self.world.notes.is_some() {
            self.keep(content());
        }
    }

    #[cold]
    fn keep(&mut self, content: impl Any + Send) {
        let note = Note { time: self.now(), entity: self.id, content: Box::new(content) };
        if self.world.agenda.is_partition() {
            self.world.agenda.remark(Remark::Note(note));
        } else {
            self.world.notes.get_or_insert_default().push(note);
        }
    }

    pub(crate) fn record(&mut self, category: &str, value: f64) {
        let (now, source) = (self.now(), self.world.names.of(self.id));
        if self.world.agenda.is_partition() {
            self.world.agenda.remark(Remark::Record(source.into(), category.into(), value));
        } else {
            self.world.statistics.record(now, source, category, value);
        }
    }
}

/// An entity's view of the simulation while it starts or handles a message.
#[repr(transparent)]
pub struct Context<'a, E> {
    pub(crate) turn: Turn<'a>,
    entity: PhantomData<fn() -> E>,
}

impl<E: Entity> Context<'_, E> {
    /// The simulated time.
    #[inline]
    pub fn now(&self) -> Time {
        self.turn.now()
    }

    /// This entity's name.
    pub fn name(&self) -> &str {
        self.turn.world.names.of(self.turn.id)
    }

    /// This entity, to give others as a return address.
    #[inline]
    pub fn me(&self) -> EntityRef<E> {
        EntityRef::new(self.turn.id)
    }

    /// This entity's own random numbers, seeded from the run's seed and its name.
    #[inline]
    pub fn random(&mut self) -> &mut Stream {
        self.turn.random
    }

    /// Sends a message that arrives after `delay`.
    #[inline]
    pub fn send<M: Send + 'static>(&mut self, to: impl Into<Address<M>>, message: M, delay: Span) {
        self.turn.send(to.into(), message, delay);
    }

    /// Answers a [`Request`](crate::Request) after `delay`.
    pub fn reply<A: Send + 'static>(&mut self, reply: Reply<A>, answer: A, delay: Span) {
        reply.send(answer, delay, &mut self.turn);
    }

    /// Sends this entity a message after `delay`, unless the timer is cancelled first.
    #[inline]
    pub fn set_timer<M: Send + 'static>(&mut self, message: M, delay: Span) -> Timer
    where
        E: Handle<M>,
    {
        self.turn.set_timer(self.me().address(), message, delay)
    }

    /// As [`send`](Self::send), but the message keeps no run alive: a run ends with the first
    /// instant after which only such messages are pending. It suits what would go on for ever, such as cross traffic.
    #[inline]
    pub fn send_in_background<M: Send + 'static>(
        &mut self,
        to: impl Into<Address<M>>,
        message: M,
        delay: Span,
    ) {
        let (to, agenda) = (to.into(), &mut self.turn.world.agenda);
        let seal = || to.port.seal_as(message, true);
        agenda.post_in_background(self.turn.serial.advance(), to.id, seal, delay);
    }

    /// As [`set_timer`](Self::set_timer), [in the background](Self::send_in_background).
    pub fn set_timer_in_background<M: Send + 'static>(&mut self, message: M, delay: Span) -> Timer
    where
        E: Handle<M>,
    {
        let own = self.me().address();
        let (seal, agenda) = (|| own.port.seal_as(message, true), &mut self.turn.world.agenda);
        agenda.enter_background(delay);
        agenda.set_timer(self.turn.serial.advance(), own.id, seal, delay)
    }

    /// Cancels a timer. Returns whether it would still have gone off.
    #[inline]
    pub fn cancel(&mut self, timer: Timer) -> bool {
        self.turn.world.agenda.cancel(timer)
    }

    /// Sends this entity a message once all other events of this instant are over, those that they
    /// set off with no delay included. A scheduler uses it to decide once, knowing everything.
    ///
    /// Deferred messages are delivered together, before anything that they in turn send.
    #[inline]
    pub fn defer<M: Send + 'static>(&mut self, message: M)
    where
        E: Handle<M>,
    {
        self.turn.defer(self.me().address(), message);
    }

    /// Adds an entity to the running simulation. It starts at this instant.
    ///
    /// Its name need not be unique: its random stream is seeded by a draw from this entity's.
    pub fn add<C: Entity>(&mut self, name: &str, entity: C) -> EntityRef<C> {
        let random = self.turn.random.split(name);
        self.turn.add(name, entity, random)
    }

    /// Adds a process to the running simulation, as [`add`](Self::add) does an entity.
    /// Its memory is freed when its body ends.
    pub fn spawn<M, F>(
        &mut self,
        name: &str,
        body: impl FnOnce(Process<M>) -> F + Send + 'static,
    ) -> EntityRef<Task<M>>
    where
        M: Send + 'static,
        F: Future<Output = ()> + Send + 'static,
    {
        self.add(name, Task::detached(body))
    }

    /// Drops this entity after its turn. Messages that still reach it count as
    /// [undelivered](crate::Simulation::undelivered).
    pub fn retire(&mut self) {
        self.turn.world.requests.push(Change::Retire);
    }

    /// Records a value for [`Simulation::statistics`](crate::Simulation::statistics).
    pub fn record(&mut self, category: &str, value: f64) {
        self.turn.record(category, value);
    }

    /// Tells an observer of something, if the simulation
    /// [keeps notes](crate::Simulation::keep_notes). Otherwise `content` is not called.
    #[inline]
    pub fn note<N: Any + Send>(&mut self, content: impl FnOnce() -> N) {
        self.turn.note(content);
    }

    /// Ends the run after this turn, with [`RunError::Failed`](crate::RunError::Failed).
    pub fn fail(&mut self, cause: impl Into<Box<dyn Error + Send + Sync>>) {
        self.turn.world.report(Fault::Failed(cause.into()));
    }
}

impl<E: Entity> fmt::Debug for Context<'_, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("entity", &self.name()).field("now", &self.now()).finish()
    }
}
