//! The settings of a packet network.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::queue::Queueing;
use super::router::{Maker, Router};
use super::tcp::Tcp;
use crate::topology::{LinkId, NodeId, Topology};

/// Each router holds a route to every node, and sends them all to its neighbours.
const MOST_RIP_NODES: usize = 5000;

/// How transfers are carried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Transport {
    /// Each has a TCP connection.
    #[default]
    Tcp,
    /// As in GridSim: packets of the MTU's size, with no headers and no acknowledgements, as fast
    /// as the first link takes them. A transfer that loses one fails, so queues have to be long.
    /// Its sender then stops, as soon as news of the loss could have reached it.
    Plain,
}

/// How packets find their way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Forwarding {
    /// By the topology's routes, which stay as they are when a link fails.
    #[default]
    Shortest,
    /// Each connection takes one of the shortest paths, by a hash at each node. They are shortest
    /// by the topology's [metric](Topology::metric), or by hops if it has none.
    Ecmp,
    /// By the fewest hops, up to 15, as distance vectors spread them (RFC 2453). The tables start
    /// converged, and follow failures and repairs.
    Rip,
    /// Each node copies a packet, once, to all its other links.
    Flooding,
}

/// Why a packet model cannot run on a topology.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// The forwarding needs a graph, and the link of this name joins no nodes.
    #[error("link `{0}` joins no two nodes, so packets can only follow the platform's own routes")]
    NoGraph(String),
    /// There are too many nodes for RIP.
    #[error("RIP cannot serve {0} nodes; expected at most {MOST_RIP_NODES}")]
    TooLargeForRip(usize),
}

/// How a network moves packets. By default that is TCP CUBIC over the topology's routes, with
/// drop-tail queues.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PacketModel {
    pub(super) tcp: Tcp,
    pub(super) transport: Transport,
    pub(super) forwarding: Forwarding,
    /// In place of the forwarding.
    pub(super) routers: Option<Maker>,
    queueing: Queueing,
    queueing_by_link: BTreeMap<LinkId, Queueing>,
    pub(super) captured: BTreeSet<LinkId>,
    pub(super) keeps_flows: bool,
}

impl PacketModel {
    /// The default model.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets TCP's window, congestion control and timers.
    pub fn with_tcp(self, tcp: Tcp) -> Self {
        Self { tcp, ..self }
    }

    /// Sets how transfers are carried.
    pub fn with_transport(self, transport: Transport) -> Self {
        Self { transport, ..self }
    }

    /// Sets how packets find their way.
    pub fn with_forwarding(self, forwarding: Forwarding) -> Self {
        Self { forwarding, routers: None, ..self }
    }

    /// Lets [routers](super::router) of your own find the way instead. `make` is called for each
    /// node. One that gets no router sends everything over its link if it has just one, and
    /// nothing if it has more. Packets cross at most 255 links.
    pub fn with_routers(
        self,
        make: impl Fn(NodeId) -> Option<Box<dyn Router>> + Send + Sync + 'static,
    ) -> Self {
        Self { forwarding: Forwarding::Shortest, routers: Some(Maker(Arc::new(make))), ..self }
    }

    /// Sets the discipline of every link that has none of its own. Fat pipes have none.
    pub fn with_queueing(self, queueing: Queueing) -> Self {
        Self { queueing, ..self }
    }

    /// Sets the discipline of one link, in both directions.
    pub fn with_queueing_on(mut self, link: LinkId, queueing: Queueing) -> Self {
        self.queueing_by_link.insert(link, queueing);
        self
    }

    /// Keeps the packets that are sent over `link`, until they are
    /// [taken](super::PacketNetwork::take_frames).
    pub fn capturing(mut self, link: LinkId) -> Self {
        self.captured.insert(link);
        self
    }

    /// Sets whether to keep [figures on each flow](super::PacketNetwork::flows), at about 300 bytes
    /// apiece. By default none are kept.
    pub fn keeping_flows(self, keeps_flows: bool) -> Self {
        Self { keeps_flows, ..self }
    }

    /// Checks that it can run on `topology`. If not, so does the run fail.
    ///
    /// # Errors
    /// If its forwarding does not suit the topology.
    pub fn check(&self, topology: &Topology) -> Result<(), ModelError> {
        if self.forwarding == Forwarding::Shortest && self.routers.is_none() {
            return Ok(());
        }
        if let Some(link) = topology.links().find(|&link| topology.ends(link).is_none()) {
            return Err(ModelError::NoGraph(topology.link_name(link).into_owned()));
        }
        match topology.nodes().len() {
            nodes if self.forwarding == Forwarding::Rip && nodes > MOST_RIP_NODES => {
                Err(ModelError::TooLargeForRip(nodes))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn queueing_on(&self, link: LinkId) -> &Queueing {
        self.queueing_by_link.get(&link).unwrap_or(&self.queueing)
    }
}
