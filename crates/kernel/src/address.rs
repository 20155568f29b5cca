//! The names by which entities reach each other.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use crate::entity::{ByHandler, Handle};
use crate::letter::Port;

/// Identifies an entity within its simulation.
///
/// An entity added from outside the run founds a *family*, which every entity that it or its
/// descendants add joins. A family is never split between threads, so numbering within it makes
/// ids and the order of events the same however a run is divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EntityId(Serial);

impl EntityId {
    pub(crate) fn founder(family: usize) -> Self {
        Self(Serial::first_of(family))
    }

    /// A member takes the serial of the event that starts it, which is never its family's first.
    pub(crate) fn member(start: Serial) -> Self {
        Self(start)
    }

    #[inline]
    pub(crate) fn to_bits(self) -> u64 {
        self.0.0
    }

    #[inline]
    pub(crate) fn from_bits(bits: u64) -> Self {
        Self(Serial(bits))
    }

    /// The number of its family. Entities added from outside count from 0, in the order of adding.
    #[inline]
    pub fn family(self) -> usize {
        (self.0.0 >> Serial::COUNT_BITS) as usize
    }

    #[inline]
    pub(crate) fn is_founder(self) -> bool {
        self.0.count() == 0
    }
}

/// A family and its own count of the events that it has sent. It breaks ties between events.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct Serial(u64);

impl Serial {
    const COUNT_BITS: u32 = 40;
    /// The family of events sent from outside the run. All others are numbered below it.
    pub(crate) const OUTSIDE: usize = (1 << (64 - Self::COUNT_BITS)) - 1;

    pub(crate) fn first_of(family: usize) -> Self {
        Self((family as u64) << Self::COUNT_BITS)
    }

    #[inline]
    fn count(self) -> u64 {
        self.0 & ((1 << Self::COUNT_BITS) - 1)
    }

    #[inline]
    pub(crate) fn advance(&mut self) -> Self {
        self.0 = self.0.wrapping_add(1);
        assert!(self.count() != 0, "an entity and its descendants cannot send 2^40 events");
        *self
    }
}

/// Refers to an entity of type `E`: gives out its addresses, and reads it between runs.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub struct EntityRef<E> {
    id: EntityId,
    entity: PhantomData<fn() -> E>,
}

impl<E> EntityRef<E> {
    pub(crate) fn new(id: EntityId) -> Self {
        Self { id, entity: PhantomData }
    }

    /// The entity's id.
    pub fn id(self) -> EntityId {
        self.id
    }

    /// Where to send the entity messages of type `M`.
    #[inline]
    pub fn address<M: Send + 'static>(self) -> Address<M>
    where
        E: Handle<M>,
    {
        Address { id: self.id, port: Port::to::<ByHandler<E>>() }
    }
}

/// Where to send messages of type `M`, whatever kind of entity is behind it.
///
/// Only an entity that handles `M` has one, so a message that nobody could take does not compile:
///
/// ```compile_fail,E0277
/// use gridweave_kernel::{Entity, Simulation, Span};
///
/// struct Deaf;
/// impl Entity for Deaf {}
///
/// let mut sim = Simulation::new(1);
/// let deaf = sim.add("deaf", Deaf);
/// sim.send(deaf.address(), "hello", Span::ZERO);
/// ```
pub struct Address<M> {
    pub(crate) id: EntityId,
    pub(crate) port: Port<M>,
}

impl<M> Address<M> {
    /// The id of the entity behind the address.
    pub fn id(self) -> EntityId {
        self.id
    }
}

impl<E: Handle<M>, M: Send + 'static> From<EntityRef<E>> for Address<M> {
    #[inline]
    fn from(entity: EntityRef<E>) -> Self {
        entity.address()
    }
}

impl<E> From<EntityRef<E>> for EntityId {
    fn from(entity: EntityRef<E>) -> Self {
        entity.id
    }
}

impl<M> From<Address<M>> for EntityId {
    fn from(address: Address<M>) -> Self {
        address.id
    }
}

// Deriving these would demand them of the type parameter too.
macro_rules! value_of_its_id {
    ($name:ident) => {
        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}

        impl<T> PartialEq for $name<T> {
            fn eq(&self, other: &Self) -> bool {
                self.id == other.id
            }
        }

        impl<T> Eq for $name<T> {}

        impl<T> Hash for $name<T> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.id.hash(state);
            }
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.id).finish()
            }
        }
    };
}

value_of_its_id!(EntityRef);
value_of_its_id!(Address);
