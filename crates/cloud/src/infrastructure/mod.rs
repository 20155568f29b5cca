//! What a cloud runs on: data centres of hosts and switches, and the links between them.

mod builder;
mod fabric;
mod host;
mod routes;
mod size;
mod wiring;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use builder::{DataCentre, InfrastructureBuilder};
pub use fabric::{Fabric, Level, SwitchTraffic, Switches};
use gridweave_kernel::units::Bytes;
use gridweave_net::LinkUsage;
use gridweave_net::topology::{Link, LinkId, NodeId, Topology};
pub(crate) use host::MOST_CORES;
pub use host::{Host, HostId, HostState};
use wiring::Wiring;

/// Names a data centre. They are numbered from 0 in the order they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DataCentreId(pub u32);

struct Centre {
    spec: DataCentre,
    hosts: Range<u32>,
    wiring: Wiring,
}

fn centre_of(centres: &[Centre], host: u32) -> usize {
    centres.partition_point(|centre| centre.hosts.end <= host)
}

struct Parts {
    centres: Arc<[Centre]>,
    kinds: Vec<Host>,
    /// Each host's place in `kinds`.
    hosts: Vec<u32>,
    nodes: Vec<NodeId>,
    switches: Vec<(NodeId, Level)>,
}

/// Data centres and their network. It never changes, and clones share their memory.
///
/// Its methods panic on an id that is out of its range.
#[derive(Clone)]
pub struct Infrastructure {
    topology: Topology,
    parts: Arc<Parts>,
}

impl Infrastructure {
    /// Begins one with no data centre.
    pub fn builder() -> InfrastructureBuilder {
        InfrastructureBuilder::default()
    }

    /// Its hosts, switches and links. There are routes between hosts only. A switch's delay is
    /// part of its links' latencies, half on each.
    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// The same, with each link as `change` leaves it: with a queue, losses or a trace, say.
    #[must_use]
    pub fn with_links(&self, change: impl FnMut(LinkId, &mut Link)) -> Self {
        Self { topology: self.topology.with_links(change), parts: Arc::clone(&self.parts) }
    }

    /// All hosts.
    pub fn hosts(&self) -> impl ExactSizeIterator<Item = HostId> + use<> {
        (0..self.parts.hosts.len() as u32).map(HostId)
    }

    /// What a host is like.
    #[inline]
    pub fn host(&self, host: HostId) -> &Host {
        &self.parts.kinds[self.parts.hosts[host.index()] as usize]
    }

    /// A host's node in the topology, where it has a name.
    #[inline]
    pub fn node(&self, host: HostId) -> NodeId {
        self.parts.nodes[host.index()]
    }

    /// The host whose node has this name.
    pub fn host_named(&self, name: &str) -> Option<HostId> {
        let node = self.topology.node(name).filter(|node| node.index() < self.parts.hosts.len());
        node.map(|node| HostId(node.index() as u32))
    }

    /// All data centres.
    pub fn data_centres(&self) -> impl ExactSizeIterator<Item = DataCentreId> + use<> {
        (0..self.parts.centres.len() as u32).map(DataCentreId)
    }

    /// A data centre's name.
    pub fn name(&self, centre: DataCentreId) -> &str {
        &self.spec(centre).name
    }

    /// The numbers of a data centre's hosts.
    pub fn hosts_in(&self, centre: DataCentreId) -> Range<u32> {
        self.parts.centres[centre.0 as usize].hosts.clone()
    }

    /// Where a host stands.
    pub fn data_centre_of(&self, host: HostId) -> DataCentreId {
        DataCentreId(centre_of(&self.parts.centres, host.0) as u32)
    }

    /// Ever wider ranges of host numbers around a host, each of which holds the one before: itself,
    /// those under its switches of each level, and then all.
    pub fn neighbourhoods(&self, host: HostId) -> impl Iterator<Item = Range<u32>> {
        let centre = &self.parts.centres[centre_of(&self.parts.centres, host.0)];
        let (first, size) = (centre.hosts.start, centre.hosts.len());
        let groups = [1].into_iter().chain(centre.wiring.reaches()).map(move |reach| {
            let start = (host.0 - first) as usize / reach * reach;
            first + start as u32..first + start.saturating_add(reach).min(size) as u32
        });
        groups.chain(std::iter::once(0..self.parts.hosts.len() as u32))
    }

    /// What has gone through each switch, from what a network on this topology
    /// [has carried](gridweave_net::Network::usage).
    pub fn switch_traffic(&self, usage: &[LinkUsage]) -> Vec<SwitchTraffic> {
        let mut seen = vec![(Bytes::ZERO, 0.0_f64); self.topology.nodes().len()];
        for link in usage {
            let Some((from, to)) = self.topology.ends(link.link) else { continue };
            for (node, bytes) in [(to, link.forward), (from, link.backward)] {
                let (entered, busiest) = seen[node.index()];
                seen[node.index()] =
                    (entered + bytes, busiest.max(link.utilisation.unwrap_or(0.0)));
            }
        }
        let traffic = self.parts.switches.iter().map(|&(node, level)| {
            let (bytes, utilisation) = seen[node.index()];
            SwitchTraffic { node, level, bytes, utilisation }
        });
        traffic.collect()
    }

    pub(crate) fn spec(&self, centre: DataCentreId) -> &DataCentre {
        &self.parts.centres[centre.0 as usize].spec
    }

    pub(crate) fn kinds(&self) -> &[Host] {
        &self.parts.kinds
    }
}

impl fmt::Debug for Infrastructure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Infrastructure")
            .field("data_centres", &self.parts.centres.len())
            .field("hosts", &self.parts.hosts.len())
            .finish_non_exhaustive()
    }
}
