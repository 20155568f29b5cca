//! Waiting for a time or for an answer.

use std::any::{Any, type_name};

use crate::Query;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{self, Poll};

use super::scope::Owner;
use crate::timer::Timer;

/// Pairs a [`Wake`] with the wait that it ends.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(u64);

/// Ends a hold or a request.
pub(crate) struct Wake {
    ticket: Ticket,
    value: Box<dyn Any + Send>,
}

impl Wake {
    /// Allocates nothing for a hold, whose value is `()`.
    pub(crate) fn new(ticket: Ticket, value: impl Any + Send) -> Self {
        Self { ticket, value: Box::new(value) }
    }
}

/// What is known of a [`Query`] once its type is gone.
pub(super) struct Question {
    pub(super) name: fn() -> &'static str,
    pub(super) may_stay_open: bool,
}

impl Question {
    pub(super) fn of<Q: Query>() -> &'static Self {
        const { &Self { name: type_name::<Q>, may_stay_open: Q::MAY_STAY_OPEN } }
    }
}

struct Wait {
    ticket: Ticket,
    /// Nothing, if this is a hold.
    query: Option<&'static Question>,
    value: Option<Box<dyn Any + Send>>,
}

/// The holds and requests that a process has open, by ascending ticket.
#[derive(Default)]
pub(super) struct Waits {
    open: Vec<Wait>,
    last: Ticket,
    pub(super) is_daemon: bool,
}

impl Waits {
    #[inline]
    pub(super) fn open(&mut self, query: Option<&'static Question>) -> Ticket {
        self.last.0 += 1;
        self.open.push(Wait { ticket: self.last, query, value: None });
        self.last
    }

    /// Returns false if the process has stopped waiting for this.
    #[inline]
    pub(super) fn fulfil(&mut self, wake: Wake) -> bool {
        self.position(wake.ticket).map(|index| self.open[index].value = Some(wake.value)).is_some()
    }

    pub(super) fn unanswered(&self) -> impl Iterator<Item = &'static Question> {
        self.open.iter().filter(|wait| wait.value.is_none()).filter_map(|wait| wait.query)
    }

    #[inline]
    fn position(&self, ticket: Ticket) -> Option<usize> {
        self.open.binary_search_by_key(&ticket, |wait| wait.ticket).ok()
    }
}

/// The future of one ticket. Dropping it early closes the wait and cancels its timer.
pub(super) struct Woken<T> {
    owner: Owner,
    ticket: Option<Ticket>,
    timer: Option<Timer>,
    value: PhantomData<fn() -> T>,
}

impl<T> Woken<T> {
    pub(super) fn new(owner: Owner, ticket: Ticket, timer: Option<Timer>) -> Self {
        Self { owner, ticket: Some(ticket), timer, value: PhantomData }
    }
}

impl<T: Any> Future for Woken<T> {
    type Output = T;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<T> {
        let value = self.owner.with(|scope| {
            let index = scope.waits.position(self.ticket?)?;
            scope.waits.open[index].value.as_ref()?;
            scope.waits.open.remove(index).value?.downcast().ok()
        });
        let Some(value) = value else { return Poll::Pending };
        self.ticket = None;
        Poll::Ready(*value)
    }
}

impl<T> Drop for Woken<T> {
    #[inline]
    fn drop(&mut self) {
        let Some(ticket) = self.ticket else { return };
        // There is no scope when the whole simulation is being dropped, and nothing to tidy.
        self.owner.try_with(|scope| {
            if let Some(timer) = self.timer {
                scope.turn.world.agenda.cancel(timer);
            }
            scope.waits.position(ticket).map(|index| scope.waits.open.remove(index))
        });
    }
}
