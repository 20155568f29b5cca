//! Sending, for code that serves entities and processes alike.

use crate::{Address, Context, Entity, Process, Simulation, Span};

/// Anything that can send a message: a [`Context`], a [`Process`] or the [`Simulation`].
pub trait Post {
    /// Sends a message that arrives after `delay`.
    fn post<M: Send + 'static>(&mut self, to: Address<M>, message: M, delay: Span);
}

impl<E: Entity> Post for Context<'_, E> {
    #[inline]
    fn post<M: Send + 'static>(&mut self, to: Address<M>, message: M, delay: Span) {
        self.send(to, message, delay);
    }
}

impl<N: Send + 'static> Post for Process<N> {
    #[inline]
    fn post<M: Send + 'static>(&mut self, to: Address<M>, message: M, delay: Span) {
        self.send(to, message, delay);
    }
}

impl Post for Simulation {
    #[inline]
    fn post<M: Send + 'static>(&mut self, to: Address<M>, message: M, delay: Span) {
        self.send(to, message, delay);
    }
}
