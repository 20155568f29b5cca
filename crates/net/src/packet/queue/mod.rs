//! Queue disciplines: which packets wait for a link, and in what order they go.

mod drop_tail;
mod fair;
mod rate;
mod red;

use std::fmt;
use std::sync::Arc;

pub use drop_tail::DropTail;
pub use fair::Scfq;
use gridweave_kernel::Time;
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bandwidth;
pub use rate::RateControlled;
pub use red::Red;

pub use super::parcel::Packet;

/// Holds the packets that wait for one direction of one link.
///
/// Every packet passes through it, even if the link is idle. Each must come out of
/// [`dequeue`](Self::dequeue) or be [discarded](Outlet::discard), or else the run fails. The run
/// waits for a transfer's packets, so it never ends if endless traffic is always let past one.
///
/// ```
/// use gridweave_net::packet::PacketModel;
/// use gridweave_net::packet::queue::{Discipline, Next, Outlet, Packet, Queueing};
///
/// /// Last in, first out.
/// #[derive(Clone, Default)]
/// struct Stack(Vec<Packet>);
///
/// impl Discipline for Stack {
///     fn enqueue(&mut self, packet: Packet, outlet: &mut Outlet<'_>) {
///         if self.0.len() < outlet.capacity() { self.0.push(packet) } else { outlet.discard(packet) }
///     }
///
///     fn dequeue(&mut self, _: &mut Outlet<'_>) -> Next {
///         self.0.pop().map_or(Next::Empty, Next::Send)
///     }
/// }
///
/// let model = PacketModel::new().with_queueing(Queueing::new(Stack::default()));
/// ```
pub trait Discipline: Send + 'static {
    /// Keeps a packet that has come, or discards it or another.
    fn enqueue(&mut self, packet: Packet, outlet: &mut Outlet<'_>);

    /// Chooses what to send. It is called while the link is free and packets wait.
    fn dequeue(&mut self, outlet: &mut Outlet<'_>) -> Next;
}

/// What a free link does next.
#[derive(Debug)]
#[non_exhaustive]
pub enum Next {
    /// It sends this packet.
    Send(Packet),
    /// It stays idle until this later time, or until another packet comes.
    WaitUntil(Time),
    /// No packet is left.
    Empty,
}

/// The link that a [`Discipline`] serves.
#[derive(Debug)]
pub struct Outlet<'a> {
    pub(super) now: Time,
    pub(super) bandwidth: Bandwidth,
    pub(super) capacity: usize,
    pub(super) idle_since: Option<Time>,
    pub(super) random: &'a mut Stream,
    pub(super) discarded: &'a mut Vec<Packet>,
}

impl Outlet<'_> {
    /// The simulated time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The link's present bandwidth.
    pub fn bandwidth(&self) -> Bandwidth {
        self.bandwidth
    }

    /// How many packets may wait: the link's [queue](crate::topology::Link::with_queue), but at
    /// least one while it is idle.
    pub fn capacity(&self) -> usize {
        self.capacity.max(self.idle_since.is_some().into())
    }

    /// Since when nothing is sent or waiting, if that is so.
    pub fn idle_since(&self) -> Option<Time> {
        self.idle_since
    }

    /// Random numbers that follow from the run's seed.
    pub fn random(&mut self) -> &mut Stream {
        self.random
    }

    /// Drops a packet, and counts that.
    pub fn discard(&mut self, packet: Packet) {
        self.discarded.push(packet);
    }
}

/// Why a discipline cannot be as described.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum QueueError {
    /// There are no classes, or more than 256.
    #[error("a queue cannot have {0} classes; expected 1 to 256")]
    Classes(usize),
    /// A class's weight is not from 1e-6 to 1e6.
    #[error("a class cannot have a weight of {0:?}; expected one from 1e-6 to 1e6")]
    Weight(f64),
    /// A class's share is below 1e-6, or the shares add up to more than 1.
    #[error(
        "the classes cannot have {0:?} of the bandwidth; expected shares from 1e-6 that add up to at most 1"
    )]
    Share(f64),
    /// RED's thresholds do not ascend from zero or more.
    #[error(
        "RED cannot have thresholds of {0:?} and {1:?} packets; expected a lower and a higher one"
    )]
    Thresholds(f64, f64),
    /// RED's chance or weight is not above 0 and at most 1.
    #[error("RED cannot have a chance or weight of {0:?}; expected one above 0 and at most 1")]
    Fraction(f64),
}

/// The discipline of a network's or a link's queues. The default is [`fifo`](Self::fifo).
#[derive(Clone, Default)]
pub struct Queueing(Option<Arc<dyn Fn() -> Box<dyn Discipline> + Send + Sync>>);

impl Queueing {
    /// Each queue gets a clone of `discipline`.
    pub fn new(discipline: impl Discipline + Clone + Sync) -> Self {
        Self(Some(Arc::new(move || Box::new(discipline.clone()))))
    }

    /// As [`DropTail`], with half the events: a packet's departure is known when it comes.
    pub fn fifo() -> Self {
        Self(None)
    }

    pub(super) fn make(&self) -> Option<Box<dyn Discipline>> {
        self.0.as_ref().map(|make| make())
    }
}

impl fmt::Debug for Queueing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Queueing(..)" } else { "Queueing(fifo)" })
    }
}

fn check_classes(count: usize) -> Result<(), QueueError> {
    if (1..=256).contains(&count) { Ok(()) } else { Err(QueueError::Classes(count)) }
}

/// A packet's entry in a list of classes. Higher classes than the list has count as its last.
fn class_of<'a, T>(packet: &Packet, classes: &'a mut [T]) -> &'a mut T {
    &mut classes[usize::from(packet.class()).min(classes.len() - 1)]
}
