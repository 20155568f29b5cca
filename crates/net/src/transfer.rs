//! A transfer as it is started, and what became of it.

use std::fmt;

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Query, Span, Status, Time};
use serde::{Deserialize, Serialize};

use crate::topology::{LinkId, NodeId, Topology};

/// Names a transfer. Its starter chooses it, and no two transfers from one node may share it at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TransferId(pub u64);

impl fmt::Display for TransferId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Data to move from one node to another.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Transfer {
    pub(crate) id: Option<TransferId>,
    pub(crate) src: NodeId,
    pub(crate) dst: NodeId,
    /// Nothing for a background flow.
    pub(crate) bytes: Option<Bytes>,
    pub(crate) priority: f64,
    pub(crate) max_rate: Bandwidth,
    pub(crate) class: u8,
}

impl Transfer {
    /// `bytes` from `src` to `dst`.
    #[inline]
    pub fn new(src: NodeId, dst: NodeId, bytes: Bytes) -> Self {
        Self { bytes: Some(bytes), ..Self::background(src, dst) }
    }

    /// A flow with no end, which loads the links until it is cancelled or one of them fails.
    ///
    /// It keeps no run alive, and takes no turn on links that serve one transfer at a time.
    /// If a flow fails while only background flows are under way, its report has the right time but
    /// comes late: when the network is next used, or its [usage](crate::Network::usage) is read.
    #[inline]
    pub fn background(src: NodeId, dst: NodeId) -> Self {
        Self {
            id: None,
            src,
            dst,
            bytes: None,
            priority: 1.0,
            max_rate: Bandwidth::from_bytes_per_sec(f64::INFINITY),
            class: 0,
        }
    }

    /// Gives it an id, by which it can be cancelled and its report be told from others.
    #[must_use]
    #[inline]
    pub fn with_id(self, id: TransferId) -> Self {
        Self { id: Some(id), ..self }
    }

    /// Multiplies its weight against other transfers, by 1e-6 to 1e6. The default is 1.
    /// Packets have a [class](Self::with_class) instead.
    #[must_use]
    #[inline]
    pub fn with_priority(self, priority: f64) -> Self {
        Self { priority, ..self }
    }

    /// Limits its rate, as a slow disk or a constant-rate source would.
    #[must_use]
    pub fn with_max_rate(self, max_rate: Bandwidth) -> Self {
        Self { max_rate, ..self }
    }

    /// Sets the class by which [queues](crate::packet::queue) treat its packets. The default is 0.
    /// Flow models have no use for it.
    #[must_use]
    pub fn with_class(self, class: u8) -> Self {
        Self { class, ..self }
    }

    /// Its id.
    #[inline]
    pub fn id(&self) -> Option<TransferId> {
        self.id
    }

    /// The node that sends.
    #[inline]
    pub fn src(&self) -> NodeId {
        self.src
    }

    /// The node that receives.
    #[inline]
    pub fn dst(&self) -> NodeId {
        self.dst
    }

    /// Its size, unless it is a background flow.
    #[inline]
    pub fn bytes(&self) -> Option<Bytes> {
        self.bytes
    }

    /// Whether its priority is from 1e-6 to 1e6, and its rate limit at least 1e-9 bytes a second.
    /// A network rejects any other.
    #[inline]
    pub fn is_valid(&self) -> bool {
        (1e-6..=1e6).contains(&self.priority) && self.max_rate.as_bytes_per_sec() >= 1e-9
    }
}

impl Query for Transfer {
    type Answer = TransferReport;
}

/// The one message that a transfer's owner gets, however it ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TransferReport {
    /// The transfer, as it was started.
    pub transfer: Transfer,
    /// When it was started.
    pub started: Time,
    /// When it ended, unless it was rejected or is unfinished.
    pub finished: Option<Time>,
    /// How much of it arrived.
    pub delivered: Bytes,
    /// Why it is not done, if it is not.
    pub reason: Option<Reason>,
}

impl TransferReport {
    /// How the transfer ended.
    #[inline]
    pub fn status(&self) -> Status {
        self.reason.map_or(Status::Done, Reason::status)
    }

    /// The time from its start to its end.
    #[inline]
    pub fn duration(&self) -> Option<Span> {
        self.finished.map(|finished| finished - self.started)
    }
}

/// Why a transfer is not done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Reason {
    /// This link of its route was off, or went off.
    LinkDown(LinkId),
    /// TCP gave up, since its packets went unanswered.
    Unreachable,
    /// It was a [plain](crate::packet::Transport::Plain) transfer, and lost a packet.
    PacketLost,
    /// There is no route between its nodes.
    NoRoute,
    /// Another transfer from its node has its id.
    DuplicateId,
    /// It is not [valid](Transfer::is_valid), names a node from another topology, or is a background
    /// flow that crosses no link.
    Invalid,
    /// It was cancelled.
    Cancelled,
    /// It was under way when the run ended.
    UnderWay,
}

impl Reason {
    /// The status that goes with this reason.
    pub fn status(self) -> Status {
        match self {
            Self::LinkDown(_) | Self::Unreachable | Self::PacketLost => Status::Failed,
            Self::NoRoute | Self::DuplicateId | Self::Invalid => Status::Rejected,
            Self::Cancelled => Status::Cancelled,
            Self::UnderWay => Status::Unfinished,
        }
    }

    /// The reason in words, with any link by its name in `topology`.
    pub fn describe(self, topology: &Topology) -> String {
        match self {
            Self::LinkDown(link) => return format!("link {} is down", topology.link_name(link)),
            Self::Unreachable => "the peer stayed unreachable",
            Self::PacketLost => "lost a packet that a plain transfer cannot resend",
            Self::NoRoute => "there is no route",
            Self::DuplicateId => "another transfer has its id",
            Self::Invalid => "has an impossible priority or rate or has no link to load",
            Self::Cancelled => "cancelled on request",
            Self::UnderWay => "still under way when the run ended",
        }
        .to_owned()
    }
}
