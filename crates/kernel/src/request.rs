//! Questions that carry the way back for their answer.

use std::fmt;

use serde::ser::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Span;
use crate::address::Address;
use crate::context::Turn;
use crate::process::{Ticket, Wake};

/// A question, and the type of its answer.
pub trait Query: Send + 'static {
    /// What comes back.
    type Answer: Send + 'static;

    /// Whether the answer is news that may never come, as a connection to a port is. A run may then
    /// end while a [daemon](crate::Process::daemonize) waits for it.
    const MAY_STAY_OPEN: bool = false;
}

/// A [`Query`] on its way to whoever answers it.
///
/// A process asks with [`Process::request`](crate::Process::request), and an entity by sending
/// [`Request::new`]. Whoever answers need not know which of them asked.
#[derive(Debug)]
pub struct Request<Q: Query> {
    /// The question.
    pub query: Q,
    /// Where the answer goes. It may be kept, to answer later.
    pub reply: Reply<Q::Answer>,
}

impl<Q: Query> Request<Q> {
    /// A question whose answer goes to `asker` as an ordinary message.
    pub fn new(query: Q, asker: impl Into<Address<Q::Answer>>) -> Self {
        Self { query, reply: Reply(Asker::Entity(asker.into())) }
    }
}

/// The right to answer one [`Request`], with [`Context::reply`](crate::Context::reply) or
/// [`Process::reply`](crate::Process::reply).
#[must_use = "the asker waits for an answer"]
pub struct Reply<A>(Asker<A>);

enum Asker<A> {
    Entity(Address<A>),
    Process(Address<Wake>, Ticket),
}

impl<A: Send + 'static> Reply<A> {
    pub(crate) fn to_process(address: Address<Wake>, ticket: Ticket) -> Self {
        Self(Asker::Process(address, ticket))
    }

    pub(crate) fn send(self, answer: A, delay: Span, turn: &mut Turn<'_>) {
        match self.0 {
            Asker::Entity(address) => turn.send(address, answer, delay),
            Asker::Process(address, ticket) => turn.send(address, Wake::new(ticket, answer), delay),
        }
    }
}

/// It crosses between ranks as its asker's [`Address`] does. That of a process cannot.
impl<A> Serialize for Reply<A> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Asker::Entity(address) => address.serialize(serializer),
            Asker::Process(..) => {
                Err(S::Error::custom("a process's request cannot leave its rank"))
            }
        }
    }
}

impl<'de, A: 'static> Deserialize<'de> for Reply<A> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Address::deserialize(deserializer).map(|address| Self(Asker::Entity(address)))
    }
}

impl<A> fmt::Debug for Reply<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply").finish_non_exhaustive()
    }
}
