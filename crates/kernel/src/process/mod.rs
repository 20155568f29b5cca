//! Sequential processes: models written as a story, in an `async` body.

mod mailbox;
mod scope;
mod task;
mod waits;

use std::error::Error;
use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::{fmt, mem};

use mailbox::Mailbox;
use scope::Owner;
use task::ByMailbox;
pub use task::Task;
use waits::{Question, Woken};
pub(crate) use waits::{Ticket, Wake};

use crate::address::{Address, EntityRef};
use crate::entity::Entity;
use crate::error::Fault;
use crate::letter::Port;
use crate::random::Stream;
use crate::request::{Query, Reply, Request};
use crate::{Span, Time};

/// A process's view of the simulation. `M` is the type of the messages that it receives.
///
/// ```
/// use gridweave_kernel::{Process, Simulation, Span, Time};
///
/// let mut sim = Simulation::new(1);
/// let guard = sim.spawn("guard", |p: Process<&str>| async move {
///     p.hold(Span::from_secs(1)).await;
///     let word = p.timeout(Span::from_secs(10), p.receive_matching(|word| *word == "swordfish"));
///     (word.await, p.now())
/// });
/// sim.send(guard, "trout", Span::from_secs(2));
/// sim.send(guard, "swordfish", Span::from_secs(3));
/// sim.run()?;
/// assert_eq!(sim[guard].output(), Some(&(Some("swordfish"), Time::from_secs(3))));
/// # Ok::<(), gridweave_kernel::RunError>(())
/// ```
///
/// The kernel polls a body when one of its own events arrives, and never calls a waker. So `join`
/// and `select` work on the futures given here, but channels and task sets of async runtimes do not.
///
/// # Panics
/// Its methods panic if it is carried out of its body and used elsewhere.
pub struct Process<M = ()> {
    owner: Owner,
    address: Address<M>,
    wake: Address<Wake>,
    random: Stream,
}

impl<M: Send + 'static> Process<M> {
    /// The simulated time.
    #[inline]
    pub fn now(&self) -> Time {
        self.owner.with(|scope| scope.turn.now())
    }

    /// This process's name.
    pub fn name(&self) -> String {
        self.owner.with(|scope| scope.turn.world.names.of(scope.turn.id).to_owned())
    }

    /// Where others can send this process messages.
    pub fn address(&self) -> Address<M> {
        self.address
    }

    /// Where others can send this process an `N`, which it receives converted into an `M`.
    pub fn address_for<N: Into<M> + Send + 'static>(&self) -> Address<N> {
        Address { id: self.address.id, port: Port::to::<ByMailbox<M>>() }
    }

    /// This process's own random numbers, seeded from the run's seed and its name.
    #[inline]
    pub fn random(&mut self) -> &mut Stream {
        &mut self.random
    }

    /// Sends a message that arrives after `delay`. The process goes on at once.
    #[inline]
    pub fn send<N: Send + 'static>(&self, to: impl Into<Address<N>>, message: N, delay: Span) {
        let to = to.into();
        self.owner.with(|scope| scope.turn.send(to, message, delay));
    }

    /// Lets `span` pass, counted from this call. Messages that come meanwhile are kept.
    #[inline]
    pub fn hold(&self, span: Span) -> impl Future<Output = ()> + Send + use<M> {
        self.owner.with(|scope| {
            let ticket = scope.waits.open(None);
            let timer = scope.turn.set_timer(self.wake, Wake::new(ticket, ()), span);
            Woken::new(self.owner, ticket, Some(timer))
        })
    }

    /// Takes the oldest message, waiting for one if need be.
    #[inline]
    pub fn receive(&self) -> impl Future<Output = M> + Send + use<M> {
        let owner = self.owner;
        poll_fn(move |_| with_mailbox(owner, |mailbox| await_mail(mailbox, Mailbox::pop)))
    }

    /// Takes the oldest message that `matches`, waiting if need be. Others are kept, in order.
    pub fn receive_matching<F>(&self, mut matches: F) -> impl Future<Output = M> + Send + use<M, F>
    where
        F: FnMut(&M) -> bool + Send,
    {
        let (owner, mut refused) = (self.owner, 0);
        poll_fn(move |_| {
            // Out of the scope, so that `matches` may itself ask for the time.
            let mut taken = with_mailbox(owner, mem::take);
            let poll =
                await_mail(&mut taken, |mail| mail.take_matching(&mut refused, &mut matches));
            with_mailbox(owner, |mailbox| *mailbox = taken);
            poll
        })
    }

    /// Takes the oldest message, if one has come.
    pub fn try_receive(&self) -> Option<M> {
        with_mailbox(self.owner, Mailbox::pop)
    }

    /// Awaits `future` for at most `limit`, counted from this call.
    ///
    /// A message or answer that is due exactly at the limit is in time.
    pub fn timeout<F>(
        &self,
        limit: Span,
        future: F,
    ) -> impl Future<Output = Option<F::Output>> + use<M, F>
    where
        F: Future,
    {
        let (owner, wake, hold) = (self.owner, self.wake, self.hold(limit));
        async move {
            let mut future = pin!(future);
            // Without the wait for the instant's end, a tie would go by the order of the senders.
            let mut deadline = pin!(async move {
                hold.await;
                end_of_instant(owner, wake).await;
            });
            poll_fn(|cx| match future.as_mut().poll(cx) {
                Poll::Ready(output) => Poll::Ready(Some(output)),
                Poll::Pending => deadline.as_mut().poll(cx).map(|()| None),
            })
            .await
        }
    }

    /// Waits until all other events of this instant are over, as [`Context::defer`] does.
    ///
    /// [`Context::defer`]: crate::Context::defer
    pub fn end_of_instant(&self) -> impl Future<Output = ()> + Send + use<M> {
        end_of_instant(self.owner, self.wake)
    }

    /// Sends a question now, to arrive after `delay`. Await the result for the answer.
    pub fn request<Q: Query, T: Into<Address<Request<Q>>>>(
        &self,
        to: T,
        query: Q,
        delay: Span,
    ) -> impl Future<Output = Q::Answer> + Send + use<M, Q, T> {
        let to = to.into();
        self.owner.with(|scope| {
            let ticket = scope.waits.open(Some(Question::of::<Q>()));
            let reply = Reply::to_process(self.wake, ticket);
            scope.turn.send(to, Request { query, reply }, delay);
            Woken::new(self.owner, ticket, None)
        })
    }

    /// Answers a [`Request`] after `delay`.
    pub fn reply<A: Send + 'static>(&self, reply: Reply<A>, answer: A, delay: Span) {
        self.owner.with(|scope| reply.send(answer, delay, &mut scope.turn));
    }

    /// Says that this process serves for ever, so the run may end while it waits for a message,
    /// or for an answer that [may never come](Query::MAY_STAY_OPEN).
    pub fn daemonize(&self) {
        self.owner.with(|scope| scope.waits.is_daemon = true);
    }

    /// Adds an entity to the running simulation, as [`Context::add`](crate::Context::add) does.
    pub fn add<E: Entity>(&mut self, name: &str, entity: E) -> EntityRef<E> {
        let random = self.random.split(name);
        self.owner.with(|scope| scope.turn.add(name, entity, random))
    }

    /// Adds a process to the running simulation, as [`Context::spawn`](crate::Context::spawn) does.
    pub fn spawn<N, F>(
        &mut self,
        name: &str,
        body: impl FnOnce(Process<N>) -> F + Send + 'static,
    ) -> EntityRef<Task<N>>
    where
        N: Send + 'static,
        F: Future<Output = ()> + Send + 'static,
    {
        self.add(name, Task::detached(body))
    }

    /// Records a value for [`Simulation::statistics`](crate::Simulation::statistics).
    pub fn record(&self, category: &str, value: f64) {
        self.owner.with(|scope| scope.turn.record(category, value));
    }

    /// Tells an observer of something, as [`Context::note`](crate::Context::note) does.
    pub fn note<N: Send + 'static>(&self, content: impl FnOnce() -> N) {
        // `content` may itself use this process, so it is called outside the scope.
        if self.owner.with(|scope| scope.turn.world.notes.is_some()) {
            let content = content();
            self.owner.with(|scope| scope.turn.note(|| content));
        }
    }

    /// Ends the run when the body next waits or returns, with
    /// [`RunError::Failed`](crate::RunError::Failed).
    pub fn fail(&self, cause: impl Into<Box<dyn Error + Send + Sync>>) {
        let fault = Fault::Failed(cause.into());
        self.owner.with(|scope| scope.turn.world.report(fault));
    }
}

impl<M> fmt::Debug for Process<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Process").field("address", &self.address).finish_non_exhaustive()
    }
}

fn end_of_instant(owner: Owner, wake: Address<Wake>) -> Woken<()> {
    owner.with(|scope| {
        let ticket = scope.waits.open(None);
        scope.turn.defer(wake, Wake::new(ticket, ()));
        Woken::new(owner, ticket, None)
    })
}

#[inline]
fn with_mailbox<M: 'static, R>(owner: Owner, action: impl FnOnce(&mut Mailbox<M>) -> R) -> R {
    owner.with(|scope| action(scope.mailbox()))
}

#[inline]
fn await_mail<M>(
    mailbox: &mut Mailbox<M>,
    take: impl FnOnce(&mut Mailbox<M>) -> Option<M>,
) -> Poll<M> {
    let message = take(mailbox);
    mailbox.is_awaited |= message.is_none();
    message.map_or(Poll::Pending, Poll::Ready)
}
