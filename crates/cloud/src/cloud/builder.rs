//! Giving a cloud its policies.

use std::collections::VecDeque;
use std::fmt;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{EntityRef, Simulation};
use gridweave_net::Network;
use rustc_hash::FxHashMap;
use slab::Slab;

use super::settling::Reviewer;
use super::{Agenda, Cloud, Fleet, HostOutages, Outbox, Runs, Totals, Vigil, Waiting};
use crate::Infrastructure;
use crate::control::Controller;
use crate::mapping::{Mapping, RoundRobin};
use crate::placement::{FirstFit, Placement};

/// Builds a [`Cloud`].
#[must_use]
pub struct CloudBuilder {
    infrastructure: Infrastructure,
    network: Network,
    placement: Box<dyn Placement>,
    mapping: Box<dyn Mapping>,
    controllers: Vec<Box<dyn Controller>>,
}

impl Cloud {
    /// Begins a cloud on an infrastructure, and a network on that infrastructure's topology.
    ///
    /// # Panics
    /// If the network has another topology.
    #[track_caller]
    pub fn builder(infrastructure: &Infrastructure, network: &Network) -> CloudBuilder {
        let sizes = [infrastructure.topology(), network.topology()]
            .map(|topology| (topology.nodes().len(), topology.links().len()));
        assert!(sizes[0] == sizes[1], "a cloud's network needs its infrastructure's topology");
        CloudBuilder {
            infrastructure: infrastructure.clone(),
            network: network.clone(),
            placement: Box::new(FirstFit),
            mapping: Box::new(RoundRobin::new()),
            controllers: Vec::new(),
        }
    }
}

impl CloudBuilder {
    /// Sets how VMs get hosts. The default is [`FirstFit`].
    pub fn placement(self, placement: impl Placement) -> Self {
        Self { placement: Box::new(placement), ..self }
    }

    /// Sets how tasks get VMs. The default is [`RoundRobin`].
    pub fn mapping(self, mapping: impl Mapping) -> Self {
        Self { mapping: Box::new(mapping), ..self }
    }

    /// Adds a controller. Those that review at one instant do so in the order they were added.
    pub fn controller(mut self, controller: impl Controller) -> Self {
        self.controllers.push(Box::new(controller));
        self
    }

    /// Adds the cloud to a simulation, under a name that no entity there has. All its hosts are on.
    pub fn add_to(self, sim: &mut Simulation, name: &str) -> EntityRef<Cloud> {
        let (now, random) = (sim.now(), Stream::new(sim.seed(), name));
        let mut reviewers = Vec::new();
        for (number, controller) in self.controllers.into_iter().enumerate() {
            let random = random.fork(&format!("controller {number}"));
            reviewers.push(Reviewer { controller, random, next: now });
        }
        let (network, infrastructure) = (self.network.clone(), self.infrastructure.clone());
        let cloud = Cloud {
            outages: HostOutages::new(&self.infrastructure, &random, now),
            fleet: Fleet::new(self.infrastructure, now),
            network: self.network,
            placement: (self.placement, random.fork("placement")),
            mapping: (self.mapping, random.fork("mapping")),
            reviewers,
            vigil: Vigil::default(),
            orders: Vec::new(),
            launched: 0,
            tickets: 0,
            waiting: Waiting::default(),
            runs: Runs::default(),
            backlogs: FxHashMap::default(),
            unmapped: 0,
            wanted: FxHashMap::default(),
            sleepers: FxHashMap::default(),
            flights: Slab::new(),
            ports: FxHashMap::default(),
            agenda: Agenda::default(),
            stirred: VecDeque::new(),
            dirty: VecDeque::new(),
            strained: Vec::new(),
            suspects: Vec::new(),
            chosen: Vec::new(),
            outbox: Outbox::default(),
            tally: Totals::default(),
        };
        let cloud = sim.add(name, cloud);
        // A flow network is one entity, so one tie says it all.
        let ties = if network.packets().is_some() { usize::MAX } else { 1 };
        for host in infrastructure.hosts().take(ties) {
            network.attach(sim, cloud, infrastructure.node(host));
        }
        cloud
    }
}

impl fmt::Debug for CloudBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CloudBuilder")
            .field("infrastructure", &self.infrastructure)
            .finish_non_exhaustive()
    }
}
