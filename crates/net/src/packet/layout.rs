//! What all stations of a network know, and none changes: who owns which link, and the routes.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{EntityRef, Simulation, Span};

use super::forwarding::{Graph, Multipath};
use super::parcel::{FlowKey, Heading, SharedRoute};
use super::station::Station;
use super::{Forwarding, PacketModel};
use crate::topology::{
    Direction, Duplex, Hop, Link, LinkId, Metric, NoRoute, NodeId, Route, Topology, Trace,
};

/// Where one direction of a link is entered, and where it leads.
#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub(super) owner: u32,
    /// Its place among the owner's ports.
    pub(super) port: u32,
    pub(super) far: Option<NodeId>,
}

/// A route, with what a sender needs to know of it.
pub(super) struct Way {
    /// Empty, if routers choose.
    pub(super) route: SharedRoute,
    /// Nothing, if no link lies between the nodes.
    pub(super) first: Option<Hop>,
    pub(super) mtu: u32,
    /// No packet gets there sooner.
    pub(super) least_latency: Span,
    /// The time that a full packet takes while the links are idle.
    pub(super) crossing: Span,
}

enum Paths {
    Given,
    Multipath(Multipath),
    /// Routers choose, so senders reckon with the least latency and the least MTU of any way.
    Unknown {
        fastest: Topology,
        mtu: u32,
    },
}

pub(super) struct Layout {
    pub(super) topology: Topology,
    pub(super) model: PacketModel,
    /// One for each node, in order, and then one for each link that joins no nodes.
    pub(super) stations: Vec<EntityRef<Station>>,
    /// Empty, if packets follow the topology's routes.
    pub(super) graph: Graph,
    gates: Vec<Gate>,
    paths: Paths,
}

impl Layout {
    /// Also returns, for each station, the hops of its ports. A shared link has one port, at its
    /// first end.
    pub(super) fn new(
        topology: &Topology,
        model: &PacketModel,
        stations: Vec<EntityRef<Station>>,
    ) -> (Self, Vec<Vec<Hop>>) {
        let mut ports = vec![Vec::new(); stations.len()];
        let mut gates = Vec::with_capacity(2 * topology.links().len());
        let mut own_stations = topology.nodes().len()..;
        for link in topology.links() {
            let ends = topology.ends(link);
            let (first, second) = ends.map_or_else(
                || own_stations.next().map(|own| (own, own)).unwrap_or_default(),
                |(first, second)| (first.index(), second.index()),
            );
            let mut open = |owner: usize, direction, far| {
                ports[owner].push(Hop::new(link, direction));
                Gate { owner: owner as u32, port: ports[owner].len() as u32 - 1, far }
            };
            let forward = open(first, Direction::Forward, ends.map(|ends| ends.1));
            let far = ends.map(|ends| ends.0);
            let backward = match topology.link(link).duplex() {
                Duplex::Shared => Gate { far, ..forward },
                Duplex::Full | Duplex::FatPipe => open(second, Direction::Backward, far),
            };
            gates.extend([forward, backward]);
        }
        let (graph, paths) = Self::paths(topology, model);
        let (topology, model) = (topology.clone(), model.clone());
        (Self { topology, model, stations, graph, gates, paths }, ports)
    }

    /// Tells the simulation where the network can be cut.
    pub(super) fn declare(&self, sim: &mut Simulation) {
        let topology = &self.topology;
        // Routes over a link that joins no nodes can lead from any station to any other.
        if self.stations.len() > topology.nodes().len() {
            return self.stations.iter().for_each(|&station| sim.tie(self.stations[0], station));
        }
        for (link, (a, b)) in topology.links().filter_map(|it| Some((it, topology.ends(it)?))) {
            let link = topology.link(link);
            let is_shared = link.duplex() == Duplex::Shared;
            let latency = if is_shared { Span::ZERO } else { least_latency(link) };
            sim.link(self.station(a), self.station(b), latency);
        }
    }

    #[inline]
    pub(super) fn gate(&self, hop: Hop) -> Gate {
        self.gates[hop.place()]
    }

    #[inline]
    pub(super) fn station(&self, node: NodeId) -> EntityRef<Station> {
        self.stations[node.index()]
    }

    pub(super) fn has_node(&self, node: NodeId) -> bool {
        node.index() < self.topology.nodes().len()
    }

    /// The way for the packets of `connection`, if there is one.
    pub(super) fn way(&self, src: NodeId, dst: NodeId, connection: FlowKey) -> Option<Way> {
        let mut route = Route::default();
        let is_found = self.has_node(dst)
            && match &self.paths {
                Paths::Given => self.topology.find_route(src, dst, &mut route),
                Paths::Multipath(paths) => {
                    paths.route(&self.graph, src, dst, connection, &mut route)
                }
                Paths::Unknown { fastest, .. } => fastest.find_route(src, dst, &mut route),
            };
        is_found.then(|| self.survey(SharedRoute::new(&route)))
    }

    /// Checks that there is a [way](Self::way), often at far less cost.
    pub(super) fn connects(&self, src: NodeId, dst: NodeId) -> Result<(), NoRoute> {
        match &self.paths {
            Paths::Multipath(paths) if self.topology.metric().is_none() => {
                let refusal = || self.topology.no_route(src, dst);
                paths.connects(&self.graph, src, dst).then_some(()).ok_or_else(refusal)
            }
            Paths::Given | Paths::Multipath(_) => self.topology.connects(src, dst),
            Paths::Unknown { fastest, .. } => fastest.connects(src, dst),
        }
    }

    /// Whether its ways are the paths of a graph, so that each leads back too, and two make a third.
    pub(super) fn is_graph(&self) -> bool {
        !matches!(self.paths, Paths::Given) || self.topology.metric().is_some()
    }

    /// The way for answers to a packet. A platform that is no graph may list a route in one
    /// direction only, and then they retrace the packet's.
    pub(super) fn way_back(&self, heading: &Heading, connection: FlowKey) -> Option<Way> {
        if matches!(self.paths, Paths::Unknown { .. }) && !heading.route.hops().is_empty() {
            return Some(self.survey_given(heading.route.reversed()));
        }
        let is_symmetric = matches!(self.paths, Paths::Given) && self.topology.metric().is_some();
        let own = if is_symmetric { None } else { self.way(heading.dst, heading.src, connection) };
        let joins_nodes = |hop: &Hop| self.topology.ends(hop.link()).is_some();
        let may_retrace = is_symmetric || !heading.route.hops().first().is_some_and(joins_nodes);
        own.or_else(|| may_retrace.then(|| self.survey(heading.route.reversed())))
    }

    /// No packet crosses these links sooner.
    pub(super) fn least_latency_over(&self, hops: &[Hop]) -> Span {
        hops.iter().map(|hop| least_latency(self.topology.link(hop.link()))).sum()
    }

    fn survey(&self, route: SharedRoute) -> Way {
        let way = self.survey_given(route);
        match self.paths {
            Paths::Unknown { mtu, .. } => Way { route: SharedRoute::default(), mtu, ..way },
            _ => way,
        }
    }

    /// The way along this very route, even if routers choose other packets' ways.
    pub(super) fn survey_given(&self, route: SharedRoute) -> Way {
        let links = || route.hops().iter().map(|hop| self.topology.link(hop.link()));
        let mtu = links().map(Link::mtu).min().unwrap_or(Bytes::new(1500));
        let crossing = links().map(|link| link.latency() + mtu / link.bandwidth()).sum::<Span>();
        Way {
            first: route.hops().first().copied(),
            mtu: mtu.get() as u32,
            least_latency: self.least_latency_over(route.hops()) + route.extra_latency(),
            crossing: crossing + route.extra_latency(),
            route,
        }
    }

    fn paths(topology: &Topology, model: &PacketModel) -> (Graph, Paths) {
        match model.forwarding {
            Forwarding::Shortest if model.routers.is_none() => (Graph::default(), Paths::Given),
            Forwarding::Ecmp => (Graph::of(topology), Paths::Multipath(Multipath::new(topology))),
            Forwarding::Shortest | Forwarding::Rip | Forwarding::Flooding => {
                let quicken = |_: LinkId, link: &mut Link| {
                    *link = link.clone().with_latency(least_latency(link));
                };
                let fastest = topology.with_links(quicken).routed_by(Metric::Latency);
                let mtu = topology.links().map(|link| topology.link(link).mtu().get() as u32).min();
                (Graph::of(topology), Paths::Unknown { fastest, mtu: mtu.unwrap_or(1500) })
            }
        }
    }
}

fn least_latency(link: &Link) -> Span {
    let traced = link.latency_trace().into_iter().flat_map(Trace::points);
    traced.map(|point| point.1).fold(link.latency(), Span::min)
}
