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

    /// Lets a process take a message from a sender that knows its mailbox's type but not its own.
    #[doc(hidden)]
    fn accept(&mut self, _parcel: Parcel<'_>, _ctx: &mut Context<'_, Self>) {}
}

/// An `Option<M>` to take a message from. Other crates cannot name this, and so cannot implement
/// [`Entity::accept`].
#[derive(Debug)]
pub struct Parcel<'a>(pub(crate) &'a mut dyn Any);

/// An entity that takes messages of type `M`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not handle messages of type `{M}`",
    note = "add `impl Handle<{M}> for {Self}`"
)]
pub trait Handle<M>: Entity {
    /// For large models whose events wait for memory: a function that [prefetches](crate::prefetch)
    /// what handling a message will read. It may be called some events before the delivery, and
    /// then again with the entity, when what it loaded at first has come.
    const PREFETCH: Option<fn(&M, Option<&Self>)> = None;

    /// Reacts to one message. No simulated time passes meanwhile.
    fn handle(&mut self, message: M, ctx: &mut Context<'_, Self>);
}

/// An entity of any type.
pub(crate) trait AnyEntity: Any + Send {
    fn waiting_for(&self) -> Option<String>;
    fn accept(&mut self, parcel: Parcel<'_>, turn: &mut Turn<'_>);
}

impl dyn AnyEntity {
    #[inline]
    pub(crate) fn downcast<E: Any>(&mut self) -> Option<&mut E> {
        (self as &mut dyn Any).downcast_mut()
    }
}

impl<E: Entity> AnyEntity for E {
    fn waiting_for(&self) -> Option<String> {
        Entity::waiting_for(self)
    }

    fn accept(&mut self, parcel: Parcel<'_>, turn: &mut Turn<'_>) {
        Entity::accept(self, parcel, Context::over(turn));
    }
}

/// The letter that starts an `E`.
pub(crate) fn start_letter<E: Entity>() -> Letter {
    Port::to::<ByStart<E>>().seal(Start)
}

struct Start;

struct ByStart<E>(PhantomData<E>);

impl<E: Entity> Recipient<Start> for ByStart<E> {
    fn receive(entity: &mut dyn AnyEntity, _: Start, turn: &mut Turn<'_>) -> Option<()> {
        entity.downcast::<E>().map(|entity| entity.start(Context::over(turn)))
    }
}

/// Delivers through `E`'s [`Handle`].
pub(crate) struct ByHandler<E>(PhantomData<E>);

impl<E: Handle<M>, M> Recipient<M> for ByHandler<E> {
    const PREFETCHES: bool = E::PREFETCH.is_some();

    #[inline]
    fn prefetch(message: &M, entity: Option<&dyn AnyEntity>) {
        if let Some(prefetch) = E::PREFETCH {
            prefetch(message, entity.and_then(|entity| (entity as &dyn Any).downcast_ref()));
        }
    }

    #[inline]
    fn receive(entity: &mut dyn AnyEntity, message: M, turn: &mut Turn<'_>) -> Option<()> {
        entity.downcast::<E>().map(|entity| entity.handle(message, Context::over(turn)))
    }
}
