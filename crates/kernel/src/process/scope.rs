//! Lends a process its turn while its body is being polled.
//!
//! A body's future outlives every turn, so it cannot hold the reference itself. This is the usual
//! scoped thread-local: it holds nothing between polls, and simulations share nothing through it.
#![allow(unsafe_code)]

use std::any::TypeId;
use std::cell::Cell;
use std::ptr::{self, NonNull};

use super::mailbox::Mailbox;
use super::waits::Waits;
use crate::address::EntityId;
use crate::context::Turn;

pub(super) struct Scope<'a> {
    pub(super) turn: Turn<'a>,
    pub(super) waits: &'a mut Waits,
    /// An exclusive borrow for `'a` of the mailbox for `message_type`. With `dyn Any`, each
    /// `receive` would make a virtual call.
    mailbox: NonNull<()>,
    message_type: TypeId,
}

impl<'a> Scope<'a> {
    #[inline]
    pub(super) fn new<M: 'static>(
        turn: Turn<'a>,
        mailbox: &'a mut Mailbox<M>,
        waits: &'a mut Waits,
    ) -> Self {
        Self {
            turn,
            waits,
            mailbox: NonNull::from(mailbox).cast(),
            message_type: TypeId::of::<M>(),
        }
    }

    #[inline]
    pub(super) fn mailbox<M: 'static>(&mut self) -> &mut Mailbox<M> {
        assert!(self.message_type == TypeId::of::<M>(), "a process has its own mailbox");
        // SAFETY: `new` borrowed a mailbox of this very type for as long as the scope lives.
        unsafe { self.mailbox.cast().as_mut() }
    }
}

/// Tells a process from every other of its simulation, and from the live ones of any other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Owner(usize, EntityId);

impl Owner {
    /// A started process is boxed and stays where it is.
    pub(super) fn of(waits: &Waits, id: EntityId) -> Self {
        Self(ptr::from_ref(waits).addr(), id)
    }

    /// Runs `action` in the process's scope, if this thread is now polling that process.
    #[inline]
    pub(super) fn try_with<R>(self, action: impl FnOnce(&mut Scope<'_>) -> R) -> Option<R> {
        let lent = Restore(CURRENT.take());
        // SAFETY: the pointer is set only while `enter` holds the scope's `&mut` without using it,
        // further up this thread's stack. It is out of the cell until `lent` drops, so this is the
        // only reference, and `action` takes any lifetime, so it can neither keep it nor store
        // shorter-lived references in it.
        let scope = unsafe { lent.0?.cast::<Scope<'_>>().as_mut() };
        (Self::of(scope.waits, scope.turn.id) == self).then(|| action(scope))
    }

    #[inline]
    #[track_caller]
    pub(super) fn with<R>(self, action: impl FnOnce(&mut Scope<'_>) -> R) -> R {
        self.try_with(action).expect("a `Process` can only be used within its own body")
    }
}

thread_local! {
    static CURRENT: Cell<Option<NonNull<()>>> = const { Cell::new(None) };
}

/// Puts a value back in [`CURRENT`], after a panic too.
struct Restore(Option<NonNull<()>>);

impl Drop for Restore {
    #[inline]
    fn drop(&mut self) {
        CURRENT.set(self.0);
    }
}

/// Takes the scope by value, so that nobody can look at it after it has been lent.
#[inline]
pub(super) fn enter<R>(mut scope: Scope<'_>, poll: impl FnOnce() -> R) -> R {
    let _outer = Restore(CURRENT.replace(Some(NonNull::from(&mut scope).cast())));
    poll()
}
