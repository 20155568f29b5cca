//! Routing protocols of your own, which run inside the nodes.
//!
//! A [`Router`] chooses the link for each packet. It talks to its neighbours in packets that cross
//! one link, and to any other router over TCP. All that is in the background, so a protocol that
//! is still at work has to [keep the run going](Node::keep_running_until).
//!
//! ```
//! use gridweave_net::packet::PacketModel;
//! use gridweave_net::packet::router::Router;
//! use gridweave_net::topology::{Direction, Hop, Link, NodeId, generate};
//!
//! /// Knows its place on a line.
//! struct LeftOrRight(NodeId, [Option<Hop>; 2]);
//!
//! impl Router for LeftOrRight {
//!     fn forward(&self, dst: NodeId, _label: &mut u64) -> Option<Hop> {
//!         self.1[usize::from(dst > self.0)]
//!     }
//! }
//!
//! let line = generate::line(5, &Link::new("1Gbps".parse()?, "1ms".parse()?)?)?;
//! let links: Vec<_> = line.links().collect();
//! let model = PacketModel::new().with_routers(move |node| {
//!     let hop = |link: usize, direction| Some(Hop::new(*links.get(link)?, direction));
//!     let left = hop(node.index().wrapping_sub(1), Direction::Backward);
//!     Some(Box::new(LeftOrRight(node, [left, hop(node.index(), Direction::Forward)])))
//! });
//! model.check(&line)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use gridweave_kernel::Time;
use gridweave_kernel::random::Stream;
use smallvec::SmallVec;

use super::socket::Endpoint;
use crate::topology::{Hop, NodeId};

/// A router's own name for one of its TCP connections. A new one takes the place of an old one of
/// the same name, which is reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionId(pub u32);

/// A node's routing protocol and its tables.
#[expect(unused_variables, reason = "the names document the defaults")]
pub trait Router: Any + Send {
    /// The link of this node by which a packet for `dst` leaves. With none, it is dropped.
    ///
    /// The label travels with the packet, as in a tunnel. It is 0 at first.
    fn forward(&self, dst: NodeId, label: &mut u64) -> Option<Hop>;

    /// The network has started.
    fn start(&mut self, node: &mut Node<'_>) {}

    /// The time that it [asked for](Node::wake_by) has come.
    fn wake(&mut self, node: &mut Node<'_>) {}

    /// A neighbour has [sent](Node::send) this. `link` leads back to it.
    fn hear(&mut self, link: Hop, protocol: u8, message: &[u8], node: &mut Node<'_>) {}

    /// Names a connection that another router has made to this port, or refuses it. `link` leads
    /// back to that router, if the connection is tied to one.
    fn accept(&mut self, peer: NodeId, port: u16, link: Option<Hop>) -> Option<SessionId> {
        None
    }

    /// A connection's handshake is over.
    fn opened(&mut self, session: SessionId, node: &mut Node<'_>) {}

    /// The next bytes of a connection have come.
    fn read(&mut self, session: SessionId, bytes: &[u8], node: &mut Node<'_>) {}

    /// A connection has failed, or the other end has reset it.
    fn closed(&mut self, session: SessionId, node: &mut Node<'_>) {}
}

pub(super) enum Order {
    Send(Hop, u8, Box<[u8]>),
    Connect(SessionId, Endpoint, Option<Hop>),
    Write(SessionId, Vec<u8>),
    Reset(SessionId),
    WakeBy(Time),
    KeepRunning(Time),
    AwaitAcknowledgement(SessionId),
}

/// What a [`Router`] can do. It is done in order, when the router returns.
pub struct Node<'a> {
    pub(super) now: Time,
    pub(super) random: &'a mut Stream,
    pub(super) orders: &'a mut SmallVec<[Order; 4]>,
}

impl Node<'_> {
    /// The present.
    pub fn now(&self) -> Time {
        self.now
    }

    /// This node's random stream.
    pub fn random(&mut self) -> &mut Stream {
        self.random
    }

    /// Sends the router at the other end of one of this node's links an IP packet with this
    /// protocol number. It is never fragmented, and may be lost as any packet may.
    pub fn send(&mut self, link: Hop, protocol: u8, message: Vec<u8>) {
        self.orders.push(Order::Send(link, protocol, message.into()));
    }

    /// Opens a TCP connection to another router. With a link, all its packets cross just that one,
    /// whatever the tables say.
    pub fn connect(&mut self, session: SessionId, to: Endpoint, link: Option<Hop>) {
        self.orders.push(Order::Connect(session, to, link));
    }

    /// Sends bytes on a connection, if there is one of that name.
    pub fn write(&mut self, session: SessionId, bytes: Vec<u8>) {
        self.orders.push(Order::Write(session, bytes));
    }

    /// Resets a connection. The router hears no more of it.
    pub fn reset(&mut self, session: SessionId) {
        self.orders.push(Order::Reset(session));
    }

    /// Has the router woken at the earliest time that it has asked for since it last woke.
    pub fn wake_by(&mut self, time: Time) {
        self.orders.push(Order::WakeBy(time));
    }

    /// Lets the run end no sooner than this.
    pub fn keep_running_until(&mut self, time: Time) {
        self.orders.push(Order::KeepRunning(time));
    }

    /// Keeps the run going until the other end has all that has been written to a connection so
    /// far, or the connection is gone. That is checked once a second.
    pub fn keep_running_until_delivered(&mut self, session: SessionId) {
        self.orders.push(Order::AwaitAcknowledgement(session));
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node").field("now", &self.now).finish_non_exhaustive()
    }
}

type Make = dyn Fn(NodeId) -> Option<Box<dyn Router>> + Send + Sync;

#[derive(Clone)]
pub(super) struct Maker(pub(super) Arc<Make>);

impl fmt::Debug for Maker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Maker").finish_non_exhaustive()
    }
}
