//! Small internets whose nodes and links go by number, and runs of their protocols.

use std::sync::LazyLock;

use gridweave_internet::{
    Asn, Bgp, BgpRoute, Convergence, Internet, InternetBuilder, Ospf, Outcome, Protocols, Routers,
};
use gridweave_kernel::{Progress, Simulation, Span, Time};
use gridweave_net::packet::{PacketModel, PacketNetwork};
use gridweave_net::topology::{Direction, Link, LinkId, NodeId, Route, Topology};

/// No test needs as many, so a run that has had them would never end.
const MOST_EVENTS: u64 = 20_000_000;

/// Ids are only numbers, so those of one topology serve for all.
static IDS: LazyLock<(Vec<NodeId>, Vec<LinkId>)> = LazyLock::new(|| {
    let line = graph(1000, (1..1000).map(|to| (to - 1, to, cable(1))));
    (line.nodes().collect(), line.links().collect())
});

pub(crate) fn node(number: usize) -> NodeId {
    IDS.0[number]
}

pub(crate) fn link(number: usize) -> LinkId {
    IDS.1[number]
}

pub(crate) fn secs(secs: u64) -> Span {
    Span::from_secs(secs)
}

pub(crate) fn millis(millis: u64) -> Span {
    Span::from_millis(millis)
}

pub(crate) fn at(secs: u64) -> Time {
    Time::from_secs(secs)
}

/// The seeds of a property test. `SEEDS=100` in the environment makes them a hundred times as many.
pub(crate) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

pub(crate) fn cable(latency_millis: u64) -> Link {
    Link::new("1Gbps".parse().unwrap(), millis(latency_millis)).unwrap()
}

pub(crate) fn graph(
    nodes: usize,
    links: impl IntoIterator<Item = (usize, usize, Link)>,
) -> Topology {
    let mut builder = Topology::builder();
    let nodes: Vec<_> = (0..nodes).map(|number| builder.host(&format!("n{number}"))).collect();
    for (from, to, link) in links {
        builder.connect(nodes[from], nodes[to], link);
    }
    builder.build()
}

/// A node in each of these ASes, and links of 1 ms between nodes.
pub(crate) fn sketch(asns: &[u32], links: &[(usize, usize)]) -> InternetBuilder {
    let links = links.iter().map(|&(from, to)| (from, to, cable(1)));
    let mut plan = Internet::builder(&graph(asns.len(), links));
    for (number, &asn) in asns.iter().enumerate() {
        plan.assign(node(number), Asn(asn));
    }
    plan
}

/// Node `n` is all of AS `n`.
pub(crate) fn ases(count: u32, links: &[(usize, usize)]) -> InternetBuilder {
    sketch(&(0..count).collect::<Vec<_>>(), links)
}

pub(crate) fn line(nodes: usize) -> Vec<(usize, usize)> {
    (1..nodes).map(|to| (to - 1, to)).collect()
}

pub(crate) fn clique(nodes: usize) -> Vec<(usize, usize)> {
    (0..nodes).flat_map(|to| (0..to).map(move |from| (from, to))).collect()
}

pub(crate) fn ospf() -> Protocols {
    Protocols::new().with_ospf(Ospf::new())
}

pub(crate) fn bgp() -> Protocols {
    Protocols::new().with_bgp(Bgp::new())
}

pub(crate) fn both() -> Protocols {
    ospf().with_bgp(Bgp::new())
}

pub(crate) fn without_mrai() -> Protocols {
    Protocols::new().with_bgp(Bgp::new().with_mrai(Span::ZERO))
}

/// The nodes of a route, with the first. It also checks that each link starts where the last ended.
pub(crate) fn nodes_of(topology: &Topology, src: usize, route: &Route) -> Vec<usize> {
    let mut nodes = vec![src];
    for hop in route.hops() {
        let (a, b) = topology.ends(hop.link()).unwrap();
        let (from, to) = if hop.direction() == Direction::Forward { (a, b) } else { (b, a) };
        assert_eq!(nodes.last(), Some(&from.index()));
        nodes.push(to.index());
    }
    nodes
}

/// The nodes of the converged route.
pub(crate) fn way(internet: &Internet, src: usize, dst: usize) -> Option<Vec<usize>> {
    let route = internet.topology().route(node(src), node(dst)).ok()?;
    Some(nodes_of(internet.topology(), src, &route))
}

pub(crate) fn numbers(path: &[Asn]) -> Vec<u32> {
    path.iter().map(|asn| asn.0).collect()
}

pub(crate) struct Run {
    pub(crate) sim: Simulation,
    pub(crate) network: PacketNetwork,
    pub(crate) internet: Internet,
    routers: Routers,
}

impl Run {
    pub(crate) fn new(plan: &InternetBuilder, protocols: Protocols) -> Self {
        Self::with(1, plan, protocols, PacketModel::new())
    }

    pub(crate) fn with(
        seed: u64,
        plan: &InternetBuilder,
        protocols: Protocols,
        model: PacketModel,
    ) -> Self {
        let (internet, mut sim) = (plan.build().unwrap(), Simulation::new(seed));
        let routers = protocols.on(&internet).unwrap();
        let network =
            PacketNetwork::new(&mut sim, "net", internet.topology(), &routers.install(model));
        Self { sim, network, internet, routers }
    }

    /// Both protocols, run until they have the computed routes.
    #[track_caller]
    pub(crate) fn settled(plan: &InternetBuilder) -> Self {
        let mut run = Self::new(plan, both());
        assert_eq!(run.finish().outcome, Outcome::Converged);
        assert_eq!(run.difference(), None);
        run
    }

    pub(crate) fn until(&mut self, time: Time) -> &mut Self {
        self.sim.run_until(time).unwrap();
        self
    }

    /// It also checks that no packet is unaccounted for.
    #[track_caller]
    pub(crate) fn finish(&mut self) -> Convergence {
        assert_eq!(self.sim.advance(Time::NEVER, MOST_EVENTS).unwrap(), Progress::Finished);
        let totals = self.network.totals(&self.sim);
        assert_eq!(totals.sent, totals.delivered + totals.drops.total() + totals.in_flight);
        self.report()
    }

    pub(crate) fn report(&self) -> Convergence {
        self.routers.convergence(&self.sim, &self.network)
    }

    pub(crate) fn way(&self, src: usize, dst: usize) -> Option<Vec<usize>> {
        let route = self.routers.trace(&self.sim, &self.network, node(src), node(dst))?;
        Some(nodes_of(self.internet.topology(), src, &route))
    }

    pub(crate) fn route(&self, router: usize, prefix: &str) -> Option<BgpRoute> {
        let prefix = self.internet.prefix(prefix).unwrap();
        self.routers.bgp_route(&self.sim, &self.network, node(router), prefix)
    }

    pub(crate) fn path(&self, router: usize, prefix: &str) -> Option<Vec<u32>> {
        self.route(router, prefix).map(|route| numbers(&route.as_path))
    }

    /// The first way or BGP route that is not the one computed for the present.
    pub(crate) fn difference(&self) -> Option<String> {
        let (now, sim, network) = (self.sim.now(), &self.sim, &self.network);
        let internet = self.internet.at(now);
        let mut routes = Vec::new();
        for prefix in internet.prefixes() {
            let computed = internet.routes_to(prefix).unwrap();
            let length = |router| Some((router, computed.at(router)?.as_path.len()));
            assert!(computed.lengths().eq(internet.speakers().filter_map(length)));
            routes.extend(internet.speakers().map(|router| {
                let found = self.routers.bgp_route(sim, network, router, prefix);
                (router, prefix, found, computed.at(router))
            }));
        }
        if let Some(wrong) = routes.iter().find(|it| it.2 != it.3) {
            return Some(format!("at {now}, found and computed: {wrong:?}"));
        }
        let topology = internet.topology();
        let pairs = topology.nodes().flat_map(|src| topology.nodes().map(move |dst| (src, dst)));
        let mut ways = pairs.map(|(src, dst)| {
            let computed = topology.route(src, dst).ok();
            assert_eq!(topology.connects(src, dst).is_ok(), computed.is_some());
            (src, dst, self.routers.trace(sim, network, src, dst), computed)
        });
        ways.find(|it| it.2 != it.3).map(|wrong| format!("at {now}, found and computed: {wrong:?}"))
    }
}
