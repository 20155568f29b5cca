//! The entity behind a process.

use std::any::type_name;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{self, Poll, Waker};
use std::{fmt, mem};

use super::Process;
use super::mailbox::Mailbox;
use super::scope::{self, Owner, Scope};
use super::waits::{Waits, Wake};
use crate::Time;
use crate::address::Address;
use crate::context::{Context, Turn};
use crate::entity::{AnyEntity, Entity, Handle, Parcel};
use crate::letter::{Port, Recipient};
use crate::world::Change;

type Body<R> = Pin<Box<dyn Future<Output = R> + Send>>;

enum State<M, R> {
    New(Box<dyn FnOnce(Process<M>) -> Body<R> + Send>),
    Running(Body<R>),
    Starting,
    Ended(Time, Option<R>),
}

/// The entity that runs a [`Process`] with messages of type `M` and a result of type `R`.
///
/// It handles every type that converts into `M`, so an enum with `From` impls gives one process
/// several kinds of address.
pub struct Task<M, R = ()> {
    state: State<M, R>,
    mailbox: Mailbox<M>,
    waits: Waits,
    /// Nobody will ask for the result, so the entity can retire.
    is_detached: bool,
}

impl<M: Send + 'static, R: Send + 'static> Task<M, R> {
    /// A process to [`place`](crate::Simulation::place). Otherwise `spawn` is shorter.
    pub fn new<F>(body: impl FnOnce(Process<M>) -> F + Send + 'static) -> Self
    where
        F: Future<Output = R> + Send + 'static,
    {
        Self {
            state: State::New(Box::new(|process| Box::pin(body(process)))),
            mailbox: Mailbox::default(),
            waits: Waits::default(),
            is_detached: false,
        }
    }

    pub(crate) fn detached<F>(body: impl FnOnce(Process<M>) -> F + Send + 'static) -> Self
    where
        F: Future<Output = R> + Send + 'static,
    {
        Self { is_detached: true, ..Self::new(body) }
    }

    /// What the body returned, once it has.
    pub fn output(&self) -> Option<&R> {
        match &self.state {
            State::Ended(_, output) => output.as_ref(),
            _ => None,
        }
    }

    /// Takes what the body returned.
    pub fn take_output(&mut self) -> Option<R> {
        match &mut self.state {
            State::Ended(_, output) => output.take(),
            _ => None,
        }
    }

    /// When the body returned, once it has.
    pub fn finished(&self) -> Option<Time> {
        match &self.state {
            State::Ended(time, _) => Some(*time),
            _ => None,
        }
    }

    #[inline]
    fn resume(&mut self, turn: &mut Turn<'_>) {
        let State::Running(body) = &mut self.state else { return };
        self.mailbox.is_awaited = false;
        let scope = Scope::new(turn.reborrow(), &mut self.mailbox, &mut self.waits);
        // The kernel knows which events concern a process, so wakers have nothing to do.
        let output = scope::enter(scope, || {
            body.as_mut().poll(&mut task::Context::from_waker(Waker::noop()))
        });
        if let Poll::Ready(output) = output {
            self.state = State::Ended(turn.now(), Some(output));
            self.drop_mail(turn);
            if self.is_detached {
                turn.world.requests.push(Change::Retire);
            }
        }
    }

    #[cold]
    fn drop_mail(&mut self, turn: &mut Turn<'_>) {
        let unread = mem::take(&mut self.mailbox).len();
        if unread > 0 {
            tracing::warn!(target: "gridweave", unread, "messages came for a process that has ended");
            turn.world.undelivered += unread as u64;
        }
    }
}

impl<M: Send + 'static, R: Send + 'static> Entity for Task<M, R> {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        let State::New(make_body) = mem::replace(&mut self.state, State::Starting) else {
            return;
        };
        let process = Process {
            owner: Owner::of(&self.waits, ctx.me().id()),
            address: ctx.me().address(),
            wake: Address { id: ctx.me().id(), port: Port::to::<ByWake<M, R>>() },
            random: ctx.random().clone(),
        };
        let scope = Scope::new(ctx.turn.reborrow(), &mut self.mailbox, &mut self.waits);
        self.state = State::Running(scope::enter(scope, || make_body(process)));
        self.resume(&mut ctx.turn);
    }

    fn accept(&mut self, parcel: Parcel<'_>, ctx: &mut Context<'_, Self>) {
        if let Some(message) = parcel.0.downcast_mut().and_then(Option::<M>::take) {
            self.handle(message, ctx);
        }
    }

    fn waiting_for(&self) -> Option<String> {
        let State::Running(_) = self.state else { return None };
        let is_daemon = self.waits.is_daemon;
        if let Some(query) =
            self.waits.unanswered().find(|query| !(is_daemon && query.may_stay_open))
        {
            return Some(format!("the answer to `{}`", (query.name)()));
        }
        match (self.mailbox.is_awaited, self.mailbox.len()) {
            (false, _) if self.waits.unanswered().next().is_some() => None,
            (true, _) if is_daemon => None,
            (true, 0) => Some(format!("a message of type `{}`", type_name::<M>())),
            (true, unread) => {
                Some(format!("a `{}` that matches ({unread} do not)", type_name::<M>()))
            }
            (false, _) => {
                Some("the end of an endless hold, or a future that is not the kernel's".into())
            }
        }
    }
}

impl<N: Into<M>, M: Send + 'static, R: Send + 'static> Handle<N> for Task<M, R> {
    #[inline]
    fn handle(&mut self, message: N, ctx: &mut Context<'_, Self>) {
        self.mailbox.push(message.into());
        if self.mailbox.is_awaited {
            self.resume(&mut ctx.turn);
        } else if let State::Ended(..) = self.state {
            self.drop_mail(&mut ctx.turn);
        }
    }
}

/// Delivers a [`Wake`], which is not one of the process's own messages.
struct ByWake<M, R>(PhantomData<(M, R)>);

impl<M: Send + 'static, R: Send + 'static> Recipient<Wake> for ByWake<M, R> {
    // A late answer is as normal as the timeout that made it so.
    const IS_MISSED: bool = false;

    #[inline]
    fn receive(entity: &mut dyn AnyEntity, wake: Wake, turn: &mut Turn<'_>) -> Option<()> {
        let task = entity.downcast::<Task<M, R>>()?;
        if task.waits.fulfil(wake) {
            task.resume(turn);
        }
        Some(())
    }
}

/// Delivers to a process with a mailbox of `M`, whatever the type of its result.
pub(super) struct ByMailbox<M>(PhantomData<M>);

impl<M: 'static, N: Into<M>> Recipient<N> for ByMailbox<M> {
    fn receive(entity: &mut dyn AnyEntity, message: N, turn: &mut Turn<'_>) -> Option<()> {
        let mut message: Option<M> = Some(message.into());
        entity.accept(Parcel(&mut message), turn);
        message.is_none().then_some(())
    }
}

impl<M, R> fmt::Debug for Task<M, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").field("unread", &self.mailbox.len()).finish_non_exhaustive()
    }
}
