//! Building a packet network, and using it.

use std::any::Any;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use gridweave_kernel::random::Stream;
use gridweave_kernel::{EntityId, EntityRef, Simulation, Span};

use super::layout::Layout;
use super::router::Router;
use super::socket::Host;
use super::station::{Begin, Station};
use super::tcp::Tcp;
use super::traffic::Pattern;
use super::{PacketModel, Traffic, TrafficError, TrafficId};
use crate::topology::{NodeId, Topology};

/// With more servers, checking every pair would take longer than the run.
const MOST_CHECKED_SERVERS: usize = 100;

/// What only a packet network can do. Clones are cheap, and reach the same network.
///
/// It converts into a [`Network`](crate::Network), for transfers, and
/// [`Network::packets`](crate::Network::packets) leads back here.
#[derive(Clone)]
pub struct PacketNetwork {
    pub(super) layout: Arc<Layout>,
    /// The last web servers that were found to be connected. Thousands of clients may share them.
    connected_servers: Arc<Mutex<Arc<[NodeId]>>>,
}

impl PacketNetwork {
    /// Adds a network to a simulation. Its entities' names begin with `name`.
    ///
    /// The run fails if the model does not [suit](PacketModel::check) the topology.
    pub fn new(sim: &mut Simulation, name: &str, topology: &Topology, model: &PacketModel) -> Self {
        let nodes = topology.nodes().map(|node| format!("{name} node {}", topology.name(node)));
        let links = topology.links().filter(|&link| topology.ends(link).is_none());
        let names = nodes.chain(links.map(|link| format!("{name} link {}", link.index())));
        let mut stations: Vec<_> = names.map(|name| sim.reserve(&name)).collect();
        if stations.is_empty() {
            // Somebody has to reject transfers.
            stations.push(sim.reserve(name));
        }
        let (layout, ports) = Layout::new(topology, model, stations);
        let (layout, mut nodes) = (Arc::new(layout), topology.nodes());
        for (index, ports) in ports.iter().enumerate() {
            sim.place(layout.stations[index], Station::new(index, nodes.next(), ports, &layout));
        }
        layout.declare(sim);
        Station::carry_between_ranks(sim);
        let network = Self { layout, connected_servers: Arc::default() };
        network.answer_other_ranks(sim);
        network
    }

    /// Its nodes, links and routes.
    pub fn topology(&self) -> &Topology {
        &self.layout.topology
    }

    /// The settings of its connections.
    pub fn tcp(&self) -> &Tcp {
        &self.layout.model.tcp
    }

    /// A node's sockets.
    ///
    /// # Panics
    /// If the node is of another topology, and out of this one's range.
    #[track_caller]
    pub fn host(&self, node: NodeId) -> Host {
        assert!(self.layout.has_node(node), "the node is of another topology");
        Host::new(node, self.layout.station(node))
    }

    /// A node's [router](PacketModel::with_routers), if the run has begun, the node is on this
    /// rank and its router is of this type.
    pub fn router<'a, R: Router>(&self, sim: &'a Simulation, node: NodeId) -> Option<&'a R> {
        let station = sim.get(*self.layout.stations.get(node.index())?)?;
        (station.relay.own_router()? as &dyn Any).downcast_ref()
    }

    /// The entity that is a node. In a [split](gridweave_kernel::parallel) run, whatever uses its
    /// sockets must be [tied](Simulation::tie) to it.
    ///
    /// # Panics
    /// As [`host`](Self::host).
    #[track_caller]
    pub fn entity(&self, node: NodeId) -> EntityId {
        assert!(self.layout.has_node(node), "the node is of another topology");
        self.layout.station(node).id()
    }

    /// Starts a generator after `delay`. Its random numbers follow from the seed and `name`.
    ///
    /// # Errors
    /// If its rate, sizes or times are impossible, or its nodes are not connected.
    ///
    /// # Panics
    /// If its node is on another rank. Start generators before a run is split over ranks.
    pub fn generate(
        &self,
        sim: &mut Simulation,
        name: &str,
        traffic: &Traffic,
        delay: Span,
    ) -> Result<TrafficId, TrafficError> {
        self.check_nodes(traffic)?;
        let (station, random) = (self.layout.station(traffic.src), Stream::new(sim.seed(), name));
        let (host, relay) = sim[station].parts();
        let id = host.add_source(traffic, random, relay)?;
        sim.send(station, Begin(id.index, delay), Span::ZERO);
        Ok(id)
    }

    fn check_nodes(&self, traffic: &Traffic) -> Result<(), TrafficError> {
        let (layout, src) = (&self.layout, traffic.src);
        if !layout.has_node(src) {
            return Err(TrafficError::ForeignNode);
        }
        let check = |&dst: &NodeId| {
            if layout.has_node(dst) {
                Ok(layout.connects(src, dst)?)
            } else {
                Err(TrafficError::ForeignNode)
            }
        };
        match &traffic.pattern {
            Pattern::Datagrams { dst, .. } => check(dst),
            Pattern::Web { servers, .. } => {
                let mut known =
                    self.connected_servers.lock().unwrap_or_else(PoisonError::into_inner);
                // A page from a server that was not checked and is out of reach counts as failed.
                let one_will_do = (layout.is_graph() || servers.len() > MOST_CHECKED_SERVERS)
                    && Arc::ptr_eq(&known, servers);
                servers
                    .iter()
                    .take(if one_will_do { 1 } else { usize::MAX })
                    .try_for_each(check)?;
                *known = Arc::clone(servers);
                Ok(())
            }
        }
    }

    /// The station that takes a node's transfers. Any can reject those of an unknown node.
    pub(crate) fn station_for(&self, src: NodeId) -> EntityRef<Station> {
        self.layout.stations[if self.layout.has_node(src) { src.index() } else { 0 }]
    }
}

impl fmt::Debug for PacketNetwork {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Layout { topology, model, .. } = &*self.layout;
        f.debug_struct("PacketNetwork")
            .field("topology", topology)
            .field("model", model)
            .finish_non_exhaustive()
    }
}
