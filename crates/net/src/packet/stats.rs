//! What a packet network counts.

use std::ops::AddAssign;

use gridweave_kernel::Time;
use serde::{Deserialize, Serialize};

use super::{TrafficId, WindowHistory};
use crate::Transfer;
use crate::topology::{Direction, LinkId, NodeId};

/// Why a packet was dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// A queue was full, or its discipline picked it.
    Queue,
    /// A link lost it [at random](crate::topology::Link::with_loss).
    Loss,
    /// A link was off, or went off before the packet had crossed it.
    LinkDown,
    /// A router knew no way on.
    NoRoute,
    /// It had passed as many nodes as it may.
    Expired,
    /// It was a flooded copy that came to a node for the second time, or to a dead end.
    Surplus,
}

/// Dropped packets, by their cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Drops([u64; 6]);

impl Drops {
    /// Those of one cause.
    pub fn by(&self, cause: Cause) -> u64 {
        self.0[cause as usize]
    }

    /// All of them.
    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    pub(super) fn count(&mut self, cause: Cause) {
        self.0[cause as usize] += 1;
    }
}

impl AddAssign for Drops {
    fn add_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(own, other)| *own += other);
    }
}

/// All packets of a network. Those sent are always those delivered, dropped and in flight.
///
/// On a FIFO link, a packet that will be lost counts as dropped from when it joins the queue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PacketTotals {
    /// Packets of any kind that nodes have made, flooded copies included.
    pub sent: u64,
    /// Those that have reached the node that they were for.
    pub delivered: u64,
    /// Those that never will.
    pub drops: Drops,
    /// Those in queues and on links.
    pub in_flight: u64,
    /// How often a packet was sent over a link.
    pub hops: u64,
    /// TCP segments that their ends sent again.
    pub retransmissions: u64,
}

/// One direction of a link, or both of a shared one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct QueueStats {
    /// The link.
    pub link: LinkId,
    /// Nothing, for a shared link.
    pub direction: Option<Direction>,
    /// The packets sent over it.
    pub packets: u64,
    /// Those of them that were TCP's retransmissions.
    pub retransmissions: u64,
    /// The packets that its queue refused or that it lost.
    pub drops: Drops,
    /// The most packets that waited at once. On a fat pipe, those of one flow.
    pub deepest_queue: u32,
    /// The mean number waiting, since the network's first packet.
    pub mean_queue: f64,
}

/// What a flow of packets is for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FlowKind {
    /// A transfer or a background flow.
    Transfer(Transfer),
    /// A [`TcpStream`](super::socket::TcpStream) to this node.
    Connection(NodeId),
    /// All that a generator sends and fetches.
    Traffic(TrafficId),
}

/// One transfer, connection or generator. The counts are for both directions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlowStats {
    /// What it is for.
    pub kind: FlowKind,
    /// The node that began it.
    pub src: NodeId,
    /// When it began.
    pub started: Time,
    /// The packets that its ends sent.
    pub packets: u64,
    /// Those that repeated an earlier one.
    pub retransmissions: u64,
    /// How often a retransmission timer went off.
    pub timeouts: u64,
    /// Its packets that were dropped, apart from surplus copies.
    pub drops: u64,
    /// The most packets that one of its own found waiting.
    pub deepest_queue: u32,
    /// A TCP transfer's congestion window over time. It is empty, except for each node's eight
    /// longest transfers.
    pub window: WindowHistory,
}
