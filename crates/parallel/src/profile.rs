//! Where the work of a run was.

use std::collections::BTreeMap;

use gridweave_kernel::{Simulation, Time};
use gridweave_net::packet::PacketNetwork;
use serde::{Deserialize, Serialize};

/// The events of each entity and the packets of each link in one run, by which a later one can be
/// [balanced](crate::Weights::of_profile). Store it with serde.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    /// The simulated time that it covers.
    pub(crate) seconds: f64,
    /// By name. Entities that had none are left out.
    pub(crate) events: BTreeMap<String, u64>,
    /// With the names of the two ends.
    pub(crate) packets: Vec<(String, String, u64)>,
}

impl Profile {
    /// That of a run so far, whose work began at `start`.
    pub fn of(sim: &Simulation, start: Time) -> Self {
        let counts = sim.events_by_family().into_iter().enumerate().filter(|it| it.1 > 0);
        Self {
            seconds: (sim.now() - start).as_secs_f64(),
            events: counts.map(|(it, events)| (sim.layout().name(it).to_owned(), events)).collect(),
            packets: Vec::new(),
        }
    }

    /// Adds the packets that have crossed a network's links.
    #[must_use]
    pub fn with_packets(mut self, sim: &Simulation, network: &PacketNetwork) -> Self {
        let name = |node| sim.layout().name(network.entity(node).family()).to_owned();
        for queues in network.queues(sim).chunk_by(|a, b| a.link == b.link) {
            let packets = queues.iter().map(|queue| queue.packets).sum();
            let ends = network.topology().ends(queues[0].link).filter(|_| packets > 0);
            self.packets.extend(ends.map(|(a, b)| (name(a), name(b), packets)));
        }
        self
    }

    /// The share of its events whose entities a simulation has, by name.
    pub fn fit(&self, sim: &Simulation) -> f64 {
        let layout = sim.layout();
        let found = (0..layout.families()).filter_map(|it| self.events.get(layout.name(it)));
        let all: f64 = self.events.values().map(|&events| events as f64).sum();
        found.map(|&events| events as f64).sum::<f64>() / all.max(1.0)
    }
}
