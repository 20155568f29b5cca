//! What a model implements.

use std::any::Any;
use std::marker::PhantomData;

use crate::context::{Context, Turn};
use crate::letter::{Letter, Port, Recipient};

/// A part of a model. It owns its state, and affects others only by sending them messages.
pub trait Entity: Any + Send + Sized {
    /// Runs at the instant when the entity is added, before any message reaches it.
    fn start(&mut self, _ctx: &mut Context<'_, Self>) {}

    /// What the entity still waits for, such as "the result of job 7".
    ///
    /// It is asked when no events are left. An answer makes the run end in
    /// [`RunError::Stuck`](crate::RunError::Stuck).
    fn waiting_for(&self) -> Option<String> {
        None
    }
}

/// An entity that takes messages of type `M`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not handle messages of type `{M}`",
    note = "add `impl Handle<{M}> for {Self}`"
)]
pub trait Handle<M>: Entity {
    /// Reacts to one message. No simulated time passes meanwhile.
    fn handle(&mut self, message: M, ctx: &mut Context<'_, Self>);
}

/// An entity of any type.
pub(crate) trait AnyEntity: Any + Send {
    fn waiting_for(&self) -> Option<String>;
}

impl<E: Entity> AnyEntity for E {
    fn waiting_for(&self) -> Option<String> {
        Entity::waiting_for(self)
    }
}

/// The letter that starts an `E`.
pub(crate) fn start_letter<E: Entity>() -> Letter {
    Port::to::<ByStart<E>>().seal(Start)
}

struct Start;

struct ByStart<E>(PhantomData<E>);

impl<E: Entity> Recipient<Start> for ByStart<E> {
    type Entity = E;

    fn receive(entity: &mut E, _: Start, turn: Turn<'_>) {
        entity.start(&mut Context::new(turn));
    }
}

/// Delivers through `E`'s [`Handle`].
pub(crate) struct ByHandler<E>(PhantomData<E>);

impl<E: Handle<M>, M> Recipient<M> for ByHandler<E> {
    type Entity = E;

    #[inline]
    fn receive(entity: &mut E, message: M, turn: Turn<'_>) {
        entity.handle(message, &mut Context::new(turn));
    }
}
