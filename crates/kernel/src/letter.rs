//! A message of any type, kept inside its event when it is small.
//!
//! The one invariant: a [`Letter`]'s body holds a live `M`, inline or boxed as [`is_inline`] says,
//! for the `M` that its [`Table`] was made for. [`Port`] carries that `M` in its type.
#![allow(unsafe_code)]

use std::any::{TypeId, type_name};
use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};

use crate::context::{Context, Turn};
use crate::entity::AnyEntity;
use crate::error::Fault;

/// With 24 bytes of body an event fills one cache line.
type Body = [Word; 3];
type Word = MaybeUninit<u64>;

/// A way of handing an `M` to an entity.
pub(crate) trait Recipient<M>: 'static {
    /// Whether to count the message as undelivered if its entity has gone.
    const IS_MISSED: bool = true;
    /// Whether `prefetch` does anything.
    const PREFETCHES: bool = false;

    fn prefetch(_message: &M, _entity: Option<&dyn AnyEntity>) {}

    /// An address from another simulation may lead to an entity of another type. This then
    /// returns nothing.
    fn receive(entity: &mut dyn AnyEntity, message: M, turn: &mut Turn<'_>) -> Option<()>;
}

type Prefetch = unsafe fn(*mut Body, Option<&dyn AnyEntity>);

struct Table {
    /// Takes the body word by word, so that it travels in registers.
    deliver: unsafe fn(Word, Word, Word, &mut dyn AnyEntity, &mut Turn<'_>),
    discard: unsafe fn(&Body),
    prefetch: Option<Prefetch>,
    name: fn() -> &'static str,
    message: TypeId,
    /// That of the message and its recipient together.
    kind: TypeId,
    is_missed: bool,
    is_background: bool,
}

impl Table {
    const fn of<M: 'static, R: Recipient<M>>(is_background: bool) -> Self {
        Self {
            deliver: deliver::<M, R>,
            discard: discard::<M>,
            prefetch: if R::PREFETCHES { Some(prefetch::<M, R>) } else { None },
            name: type_name::<M>,
            message: TypeId::of::<M>(),
            kind: TypeId::of::<(M, R)>(),
            is_missed: R::IS_MISSED,
            is_background,
        }
    }
}

/// Seals messages of type `M` for one kind of recipient.
pub(crate) struct Port<M> {
    /// For ordinary letters, and for those in the background.
    tables: &'static [Table; 2],
    invariant: PhantomData<fn(M) -> M>,
}

impl<M> Clone for Port<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Port<M> {}

impl<M> Port<M> {
    /// That of the letters that it seals.
    pub(crate) fn kind(self) -> TypeId {
        self.tables[0].kind
    }
}

impl<M: Send + 'static> Port<M> {
    #[inline]
    pub(crate) fn to<R: Recipient<M>>() -> Self {
        let tables = const { &[Table::of::<M, R>(false), Table::of::<M, R>(true)] };
        Self { tables, invariant: PhantomData }
    }

    #[inline]
    pub(crate) fn seal(self, message: M) -> Letter {
        self.seal_as(message, false)
    }

    #[inline]
    pub(crate) fn seal_as(self, message: M, is_background: bool) -> Letter {
        let mut body = [Word::uninit(); 3];
        if is_inline::<M>() {
            // SAFETY: `is_inline` checked the size and alignment.
            unsafe { body.as_mut_ptr().cast::<M>().write(message) };
        } else {
            // SAFETY: a thin pointer fits, and needs no more alignment than a `u64`.
            unsafe { body.as_mut_ptr().cast::<Box<M>>().write(Box::new(message)) };
        }
        Letter { table: &self.tables[usize::from(is_background)], body: UnsafeCell::new(body) }
    }
}

/// A message with the code that delivers it. It is `Send` because every sealed `M` is.
pub(crate) struct Letter {
    table: &'static Table,
    /// A borrowed message may have cells of its own. This also keeps a letter from being `Sync`.
    body: UnsafeCell<Body>,
}

impl Letter {
    #[inline]
    pub(crate) fn deliver(self, entity: &mut dyn AnyEntity, turn: &mut Turn<'_>) {
        let mut this = ManuallyDrop::new(self);
        let (table, [first, second, third]) = (this.table, *this.body.get_mut());
        // SAFETY: the table matches the body, which is not dropped or read again.
        unsafe { (table.deliver)(first, second, third, entity, turn) }
    }

    /// Its message, if that is an `M`.
    pub(crate) fn open<M: 'static>(self) -> Option<M> {
        if self.table.message != TypeId::of::<M>() {
            return None;
        }
        // SAFETY: the table says that the body holds an `M`, which is not dropped or read again.
        Some(unsafe { open(ManuallyDrop::new(self).body.get_mut()) })
    }

    pub(crate) fn kind(&self) -> TypeId {
        self.table.kind
    }

    #[inline]
    pub(crate) fn prefetches(&self) -> bool {
        self.table.prefetch.is_some()
    }

    /// Calls its recipient's [`PREFETCH`](crate::Handle::PREFETCH), if it has one.
    #[inline]
    pub(crate) fn prefetch<'a>(&self, entity: impl FnOnce() -> Option<&'a dyn AnyEntity>) {
        if let Some(prefetch) = self.table.prefetch {
            // SAFETY: the table matches the body, which is live.
            unsafe { prefetch(self.body.get(), entity()) }
        }
    }

    /// Fills an empty place, with no code to drop what was there.
    #[inline]
    pub(crate) fn put_in(self, place: &mut Option<Self>) {
        debug_assert!(place.is_none());
        std::mem::forget(place.replace(self));
    }

    pub(crate) fn is_missed(&self) -> bool {
        self.table.is_missed
    }

    #[inline]
    pub(crate) fn is_background(&self) -> bool {
        self.table.is_background
    }

    pub(crate) fn type_name(&self) -> &'static str {
        (self.table.name)()
    }
}

impl Drop for Letter {
    fn drop(&mut self) {
        // SAFETY: the table matches the body, which was not delivered and is not read again.
        unsafe { (self.table.discard)(self.body.get_mut()) }
    }
}

impl<'a, E> Context<'a, E> {
    /// A copy would read in one piece what was just written in several, and so wait for all earlier
    /// stores to reach the cache.
    #[inline]
    pub(crate) fn over<'b>(turn: &'b mut Turn<'a>) -> &'b mut Self {
        // SAFETY: a context is `repr(transparent)` over its turn.
        unsafe { &mut *std::ptr::from_mut(turn).cast() }
    }
}

const fn is_inline<M>() -> bool {
    size_of::<M>() <= size_of::<Body>() && align_of::<M>() <= align_of::<Body>()
}

/// # Safety
/// `body` was sealed by a `Port<M>`, and is not used afterwards.
#[inline]
unsafe fn open<M>(body: &Body) -> M {
    // SAFETY: this reads back what `seal` wrote, once.
    unsafe {
        if is_inline::<M>() {
            body.as_ptr().cast::<M>().read()
        } else {
            *body.as_ptr().cast::<Box<M>>().read()
        }
    }
}

/// # Safety
/// As for [`open`].
unsafe fn deliver<M, R: Recipient<M>>(
    first: Word,
    second: Word,
    third: Word,
    entity: &mut dyn AnyEntity,
    turn: &mut Turn<'_>,
) {
    // SAFETY: the caller's promise.
    let message = unsafe { open::<M>(&[first, second, third]) };
    if R::receive(entity, message, turn).is_none() {
        turn.world.report(Fault::ForeignAddress);
    }
}

/// # Safety
/// `body` was sealed by a `Port<M>`, and has not been opened.
unsafe fn prefetch<M, R: Recipient<M>>(body: *mut Body, entity: Option<&dyn AnyEntity>) {
    // SAFETY: this borrows what `seal` wrote, for no longer than the letter is borrowed.
    let message =
        unsafe { if is_inline::<M>() { &*body.cast::<M>() } else { &**body.cast::<Box<M>>() } };
    R::prefetch(message, entity);
}

/// # Safety
/// As for [`open`].
unsafe fn discard<M>(body: &Body) {
    // SAFETY: the caller's promise.
    drop(unsafe { open::<M>(body) });
}
