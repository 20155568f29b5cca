//! Small entities from which the tests build their models.

use std::sync::{Arc, Mutex};

use gridweave_kernel::{Context, Entity, Handle, Span, Time};

pub(crate) const NOW: Span = Span::ZERO;

pub(crate) fn secs(secs: u64) -> Span {
    Span::from_secs(secs)
}

pub(crate) fn at(secs: u64) -> Time {
    Time::from_secs(secs)
}

/// Keeps what it is sent, with the time of arrival.
pub(crate) struct Inbox<M>(pub(crate) Vec<(Time, M)>);

impl<M> Inbox<M> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    pub(crate) fn messages(&self) -> Vec<M>
    where
        M: Clone,
    {
        self.0.iter().map(|(_, message)| message.clone()).collect()
    }
}

impl<M: Send + 'static> Entity for Inbox<M> {}

impl<M: Send + 'static> Handle<M> for Inbox<M> {
    fn handle(&mut self, message: M, ctx: &mut Context<'_, Self>) {
        self.0.push((ctx.now(), message));
    }
}

/// Runs the closures that it is sent, so that a test reads as a script.
pub(crate) struct Actor;

pub(crate) type Act = Box<dyn FnOnce(&mut Context<'_, Actor>) + Send>;

pub(crate) fn act(turn: impl FnOnce(&mut Context<'_, Actor>) + Send + 'static) -> Act {
    Box::new(turn)
}

pub(crate) fn retire(ctx: &mut Context<'_, Actor>) {
    ctx.retire();
}

impl Entity for Actor {}

impl Handle<Act> for Actor {
    fn handle(&mut self, act: Act, ctx: &mut Context<'_, Self>) {
        act(ctx);
    }
}

/// One list for many entities, which shows the order of their turns without sending any event.
pub(crate) struct Log<T>(Arc<Mutex<Vec<T>>>);

impl<T> Clone for Log<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> Log<T> {
    pub(crate) fn new() -> Self {
        Self(Arc::default())
    }

    pub(crate) fn push(&self, entry: T) {
        self.0.lock().unwrap().push(entry);
    }

    pub(crate) fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl Log<&'static str> {
    /// An act that only logs `word`.
    pub(crate) fn note(&self, word: &'static str) -> Act {
        let log = self.clone();
        act(move |_| log.push(word))
    }
}
