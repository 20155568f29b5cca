//! Spreading a run over threads or ranks.

use std::num::NonZeroUsize;
use std::sync::Arc;

use gridweave_kernel::Simulation;
use gridweave_kernel::units::Bytes;
use gridweave_net::packet::PacketNetwork;
use gridweave_parallel::{Partitioner, Ranks, Weights};
use rustc_hash::FxHashMap;

use crate::model::Model;
use crate::plan::Plan;
use crate::spec::Mapping;
use crate::{Error, ParallelSummary, Summary};

/// Each needs a line to every other.
const MOST_THREADS: usize = 256;
/// About what a router keeps for each router of its AS under running OSPF.
const BYTES_OF_LSA: u64 = 64;
/// A profile with less of its events in this scenario gets a warning.
const LEAST_FIT: f64 = 0.9;

#[derive(Clone)]
pub(crate) enum Workers {
    Threads(NonZeroUsize),
    Ranks(Ranks),
    /// One thread, in step with real programs.
    Live,
}

/// What came of the wish to split a run.
#[derive(Default)]
pub(super) struct Split {
    mapping: &'static str,
    on_ranks: bool,
    why_not: Option<String>,
    warning: Option<String>,
}

impl Workers {
    /// Has the other ranks build the model, while this one does.
    pub(super) fn call_up(&self, is_written: bool) -> Result<(), Error> {
        let Self::Ranks(ranks) = self else { return Ok(()) };
        Ok(ranks.others().try_for_each(|rank| ranks.send(rank, &is_written))?)
    }

    pub(super) fn split(&self, plan: &Plan, model: &mut Model) -> Result<Split, Error> {
        let partitioner = match self {
            Self::Threads(NonZeroUsize::MIN) | Self::Live => return Ok(Split::default()),
            Self::Ranks(ranks) if ranks.count() == 1 => return Ok(Split::default()),
            Self::Threads(threads) => Partitioner::new(threads.get().min(MOST_THREADS)),
            Self::Ranks(ranks) => {
                let partitioner =
                    Partitioner::for_ranks(ranks.count(), ranks.cost_of_synchronising()?);
                // Captures are written as the run goes.
                let ends = model.activity.iter().flat_map(|activity| {
                    let (network, links) = (&activity.network, plan.activity.captures.iter());
                    let ends = links.filter_map(|capture| network.topology().ends(capture.link));
                    ends.flat_map(<[_; 2]>::from).map(|node| network.entity(node))
                });
                ends.fold(partitioner, Partitioner::keeping_first)
            }
        };
        let found = partition(plan, model, partitioner);
        let on_ranks = matches!(self, Self::Ranks(_));
        if let Self::Ranks(ranks) = self {
            ranks.others().try_for_each(|rank| ranks.send(rank, &found.as_ref().ok()))?;
        }
        match (&found, self) {
            (Ok(partition), Self::Threads(_) | Self::Live) => model.sim.split(partition)?,
            (Ok(partition), Self::Ranks(ranks)) => model.sim.split_over(ranks, partition)?,
            (Err(_), _) => {}
        }
        let fit = plan.parallel.profile.as_ref().map(|profile| profile.fit(&model.sim));
        let warning = fit.filter(|&fit| fit < LEAST_FIT && found.is_ok()).map(|fit| {
            let percent = 100.0 * fit;
            format!("only {percent:.0}% of the profile's events are of this scenario's nodes")
        });
        Ok(Split {
            mapping: plan.parallel.mapping.as_str(),
            on_ranks,
            why_not: found.err(),
            warning,
        })
    }
}

impl Split {
    pub(super) fn finish(self, model: &Model, summary: &mut Summary) {
        let load = model.sim.load();
        summary.parallel = load.map(|load| ParallelSummary::new(load, self.mapping, self.on_ranks));
        summary.why_unsplit = self.why_not;
        summary.warnings.extend(self.warning);
    }
}

/// The other side of [`Workers::call_up`] and [`Workers::split`].
pub(crate) fn serve(plan: &Arc<Plan>, seed: u64, ranks: &Ranks) -> Result<(), Error> {
    let model = Model::new(plan, seed, ranks.receive(0)?, &mut || Ok(()));
    // Rank 0 has the same fault, if there is one, and reports it instead of coming here.
    ranks.cost_of_synchronising()?;
    let Some(partition) = ranks.receive::<Option<Vec<u32>>>(0)? else { return Ok(()) };
    let mut sim = model?.sim;
    sim.split_over(ranks, &partition)?;
    Ok(sim.serve()?)
}

/// The partition of each family, or the reason why there is none.
fn partition(plan: &Plan, model: &Model, mut partitioner: Partitioner) -> Result<Vec<u32>, String> {
    let network = match (&model.activity, plan.network.as_ref().filter(|_| model.network.is_some()))
    {
        (Some(activity), _) => &activity.network,
        (None, Some(flows)) => {
            let name = &flows.model_name;
            return Err(format!(
                "under `{name}` each transfer affects others at once; only packets can be split"
            ));
        }
        (None, None) => return Err("only a packet network can be split, and it has none".into()),
    };
    let wishes = &plan.parallel;
    partitioner = partitioner.hierarchical(wishes.mapping.is_hierarchical());
    partitioner =
        wishes.latency_weight.into_iter().fold(partitioner, Partitioner::with_latency_weight);
    partitioner =
        wishes.balances_memory.into_iter().fold(partitioner, Partitioner::balancing_memory);
    let partition = partitioner.divide(model.sim.layout(), &weights(plan, &model.sim, network));
    partition.map(|partition| partition.of_families().to_vec()).map_err(|_| {
        let topology = network.topology();
        if topology.links().any(|link| topology.ends(link).is_none()) {
            "its platform has links that do not join two nodes".into()
        } else {
            "its nodes all have to stay together; it can be cut only at full-duplex links with a latency".into()
        }
    })
}

fn weights(plan: &Plan, sim: &Simulation, network: &PacketNetwork) -> Weights {
    let mut weights = match (&plan.parallel.profile, plan.parallel.mapping) {
        (Some(profile), _) => Weights::of_profile(sim, profile),
        (None, Mapping::Top | Mapping::HTop) => Weights::of_topology(sim, network),
        (None, _) => Weights::of_placement(sim, network, &plan.demands(sim.seed())),
    };
    let has_tables = |planned: &&crate::plan::InternetPlan| {
        planned.running.as_ref().is_some_and(|it| it.dynamics.ospf)
    };
    if let Some(internet) = plan.internet().filter(has_tables).map(|planned| &planned.internet) {
        let topology = network.topology();
        let hosts: Vec<_> = topology.hosts().collect();
        let routers = || topology.nodes().filter(|node| hosts.binary_search(node).is_err());
        let mut sizes = FxHashMap::<_, u64>::default();
        routers().for_each(|router| *sizes.entry(internet.asn_of(router)).or_default() += 1);
        for router in routers() {
            let bytes = Bytes::new(BYTES_OF_LSA * sizes[&internet.asn_of(router)]);
            weights.add_memory(network.entity(router), bytes);
        }
    }
    weights
}
