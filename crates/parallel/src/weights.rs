//! Where the work, the memory and the traffic of a run are expected to be.

use std::num::NonZeroUsize;
use std::thread;

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{EntityId, Simulation};
use gridweave_net::packet::PacketNetwork;
use gridweave_net::topology::{LinkId, NodeId, Route};
use rustc_hash::FxHashMap;

use crate::Profile;

/// About what an entity takes, and each of its links.
const BYTES_OF_ENTITY: f64 = 400.0;
const BYTES_OF_LINK: f64 = 200.0;
/// TCP acknowledges every second segment.
const PACKETS_PER_SEGMENT: f64 = 1.5;
/// What a packet costs each of its ends, in hops.
const WORK_OF_END: f64 = 2.0;
/// The share of the work that is spread by topology, for what no estimate foresees.
const UNFORESEEN: f64 = 0.05;

/// What a [`Partitioner`](crate::Partitioner) balances, and what it avoids cutting.
#[derive(Clone, Debug)]
pub struct Weights {
    /// By family, in any unit.
    pub(crate) work: Vec<f64>,
    pub(crate) memory: Vec<f64>,
    /// Between two families, the lower first, in the unit of work.
    pub(crate) traffic: FxHashMap<(usize, usize), f64>,
    /// Whether that unit is events for each simulated second.
    pub(crate) is_rate: bool,
}

/// Data that is expected to go from one node to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Demand {
    src: NodeId,
    dst: NodeId,
    rate: Bandwidth,
}

impl Demand {
    /// At this mean rate.
    pub fn new(src: NodeId, dst: NodeId, rate: Bandwidth) -> Self {
        Self { src, dst, rate }
    }
}

impl Weights {
    /// Every entity has as much work as any other. It suits a model of one's own, until there is a
    /// profile of it.
    pub fn even(sim: &Simulation) -> Self {
        let layout = sim.layout();
        let mut memory = vec![BYTES_OF_ENTITY; layout.families()];
        for family in layout.links().flat_map(|(a, b, _)| [a, b]) {
            memory[family] += BYTES_OF_LINK;
        }
        Self {
            work: vec![1.0; memory.len()],
            memory,
            traffic: FxHashMap::default(),
            is_rate: false,
        }
    }

    /// TOP: a node has work in proportion to the bandwidth of its links.
    pub fn of_topology(sim: &Simulation, network: &PacketNetwork) -> Self {
        let (mut weights, topology) = (Self::even(sim), network.topology());
        weights.work.fill(0.0);
        for (link, (a, b)) in topology.links().filter_map(|it| Some((it, topology.ends(it)?))) {
            for node in [a, b] {
                let bandwidth = topology.link(link).bandwidth().as_bytes_per_sec();
                weights.work[network.entity(node).family()] += bandwidth;
            }
        }
        weights
    }

    /// PLACE: work and traffic lie along the routes of the demands. Finding those takes time, so
    /// give a sample of a few thousand. With none that has a route, it is TOP.
    pub fn of_placement(sim: &Simulation, network: &PacketNetwork, demands: &[Demand]) -> Self {
        let (by_topology, topology) = (Self::of_topology(sim, network), network.topology());
        let (mut weights, family) = (by_topology.clone(), |node| network.entity(node).family());
        weights.work.fill(0.0);
        for (demand, route) in routes(network, demands) {
            let links = || route.hops().iter().map(|hop| hop.link());
            let Some(mtu) = links().map(|link| topology.link(link).mtu()).min() else { continue };
            let most = topology.bottleneck_of(&route).map(|link| topology.link(link).bandwidth());
            let rate =
                most.map_or(0.0, Bandwidth::as_bytes_per_sec).min(demand.rate.as_bytes_per_sec());
            let packets = PACKETS_PER_SEGMENT * rate.max(0.0) / mtu.max(Bytes::new(1)).get() as f64;
            for node in [demand.src, demand.dst] {
                weights.work[family(node)] += WORK_OF_END * packets;
            }
            for (a, b) in links().filter_map(|link: LinkId| topology.ends(link)) {
                weights.add_traffic(family(a), family(b), packets);
                // Each packet is an event at one of the two.
                weights.work[family(a)] += packets / 2.0;
                weights.work[family(b)] += packets / 2.0;
            }
        }
        weights.or_spread_as(by_topology)
    }

    /// PROFILE: work and traffic are as they were in an earlier run. Entities are found by name,
    /// and with none in common it is [`even`](Self::even).
    pub fn of_profile(sim: &Simulation, profile: &Profile) -> Self {
        let (even, layout) = (Self::even(sim), sim.layout());
        let families: FxHashMap<_, _> =
            (0..layout.families()).map(|it| (layout.name(it), it)).collect();
        let family = |name: &String| families.get(name.as_str()).copied();
        let mut weights = Self { work: vec![0.0; even.work.len()], ..even.clone() };
        let seconds = if profile.seconds > 0.0 { profile.seconds } else { 1.0 };
        for (family, &events) in profile.events.iter().filter_map(|(it, n)| Some((family(it)?, n)))
        {
            weights.work[family] = events as f64 / seconds;
        }
        for (a, b, packets) in &profile.packets {
            if let Some((a, b)) = family(a).zip(family(b)) {
                weights.add_traffic(a, b, *packets as f64 / seconds);
            }
        }
        weights.or_spread_as(even)
    }

    /// Counts memory that an entity will take, such as a router's tables. Each has some already,
    /// by the number of its links.
    pub fn add_memory(&mut self, entity: impl Into<EntityId>, bytes: Bytes) {
        if let Some(memory) = self.memory.get_mut(entity.into().family()) {
            *memory += bytes.get() as f64;
        }
    }

    fn add_traffic(&mut self, a: usize, b: usize, packets: f64) {
        *self.traffic.entry((a.min(b), a.max(b))).or_default() += packets;
    }

    /// Takes these for rates and spreads a little more as in `other`, unless they are empty.
    fn or_spread_as(mut self, other: Self) -> Self {
        let [own, theirs] = [&self, &other].map(|weights| weights.work.iter().sum::<f64>());
        if !(own.is_normal() && theirs.is_normal()) {
            return other;
        }
        let share = UNFORESEEN * own / theirs;
        self.work.iter_mut().zip(other.work).for_each(|(work, more)| *work += share * more);
        Self { is_rate: true, ..self }
    }
}

/// Found on all cores, since the run cannot begin until they are.
fn routes<'a>(network: &PacketNetwork, demands: &'a [Demand]) -> Vec<(&'a Demand, Route)> {
    const LEAST_OF_THREAD: usize = 256;
    let topology = network.topology();
    let find = |demands: &'a [Demand]| {
        let known = demands.iter().filter(|it| it.src.max(it.dst).index() < topology.nodes().len());
        known.filter_map(|it| Some((it, topology.route(it.src, it.dst).ok()?))).collect::<Vec<_>>()
    };
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let mut chunks = demands.chunks(demands.len().div_ceil(cores).max(LEAST_OF_THREAD));
    thread::scope(|scope| {
        let own = chunks.next().unwrap_or_default();
        let others: Vec<_> = chunks.map(|chunk| scope.spawn(move || find(chunk))).collect();
        let mut routes = find(own);
        for other in others {
            routes.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        routes
    })
}
