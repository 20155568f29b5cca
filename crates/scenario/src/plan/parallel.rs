//! `[parallel]`, and the traffic by which a run is partitioned.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::NodeId;
use gridweave_parallel::{Demand, Profile};
use toml::Spanned;

use super::Plan;
use crate::results::read_profile;
use crate::source::{Blame, Problem, Source};
use crate::spec::{Mapping, ParallelSpec};

/// About so many flows of each kind stand for all. Each costs a search for its route.
const SAMPLED: usize = 2_000;
/// What a background flow, a program or a site is taken to send, unless its route is narrower.
const RATE_OF_PROGRAM: Bandwidth = Bandwidth::from_bytes_per_sec(1.25e6);

pub(crate) struct ParallelPlan {
    pub(crate) threads: NonZeroUsize,
    pub(crate) mapping: Mapping,
    /// Nothing, unless the mapping uses it.
    pub(crate) profile: Option<Profile>,
    pub(super) input: Option<PathBuf>,
    pub(crate) latency_weight: Option<f64>,
    pub(crate) balances_memory: Option<bool>,
}

impl ParallelPlan {
    pub(super) fn new(spec: &ParallelSpec, source: &Source) -> Result<Self, Problem> {
        let threads = spec.threads.as_ref().map_or(Ok(NonZeroUsize::MIN), |threads| {
            NonZeroUsize::new(*threads.get_ref() as usize).ok_or("expected at least 1").at(threads)
        })?;
        if let Some(weight) =
            spec.latency_weight.as_ref().filter(|it| !(0.0..=1.0).contains(it.get_ref()))
        {
            return Err(Problem::at(weight, "expected a weight from 0 to 1"));
        }
        let mapping = match (&spec.mapping, &spec.profile) {
            (Some(mapping), None) if mapping.get_ref().needs_profile() => {
                let message =
                    "this mapping needs a `profile`; a run with `output.profile` writes one";
                return Err(Problem::at(mapping, message));
            }
            (Some(mapping), _) => *mapping.get_ref(),
            (None, Some(_)) => Mapping::HProfile,
            (None, None) => Mapping::HPlace,
        };
        let file = spec.profile.as_ref().filter(|_| mapping.needs_profile());
        let input = file.map(|file| source.input(file).map(|it| it.path)).transpose()?;
        let profile = file.zip(input.as_ref()).map(|(file, path)| read_profile(path).at(file));
        Ok(Self {
            threads,
            mapping,
            profile: profile.transpose()?,
            input,
            latency_weight: spec.latency_weight.clone().map(Spanned::into_inner),
            balances_memory: spec.balance_memory,
        })
    }
}

impl Plan {
    /// A sample of what is expected to cross the network.
    pub(crate) fn demands(&self, seed: u64) -> Vec<Demand> {
        let traffic = &self.activity.traffic;
        let generated = traffic.iter().flat_map(|it| it.demands(SAMPLED.div_ceil(traffic.len())));
        let background = self.background.iter().take(SAMPLED).map(|it| it.flow);
        let background =
            background.map(|flow| Demand::new(flow.src(), flow.dst(), RATE_OF_PROGRAM));
        let transfers =
            (0..self.transfers.len()).flat_map(|it| self.demands_of_transfers(it, seed));
        generated.chain(background).chain(transfers).chain(self.demands_of_programs()).collect()
    }

    /// The first of a stream stand for all of it.
    fn demands_of_transfers(&self, stream: usize, seed: u64) -> Vec<Demand> {
        let all =
            Arc::clone(&self.transfers[stream]).transfers(stream, &Stream::new(seed, "demands"));
        let sample: Vec<_> = all.take(SAMPLED.div_ceil(self.transfers.len())).collect();
        let span = sample.first().zip(sample.last()).map(|(first, last)| last.0 - first.0);
        let seconds = span.unwrap_or_default().as_secs_f64().max(0.1);
        let demands = sample.iter().filter_map(|(_, transfer)| {
            let rate = Bandwidth::from_bytes_per_sec(transfer.bytes()?.get() as f64 / seconds);
            Some(Demand::new(transfer.src(), transfer.dst(), rate))
        });
        demands.collect()
    }

    /// What they will send is unknown, so each is taken to talk evenly to all others.
    fn demands_of_programs(&self) -> Vec<Demand> {
        let processes = self.activity.processes.iter().flat_map(|it| it.hosts.iter().copied());
        let places = self.grid.iter().flat_map(|grid| {
            grid.sites.iter().copied().chain(grid.users.iter().map(|user| user.place))
        });
        let hosts = self.cloud.iter().flat_map(|cloud| {
            cloud.infrastructure.hosts().map(|host| cloud.infrastructure.node(host))
        });
        let mut nodes: Vec<NodeId> =
            processes.chain(places.filter_map(|it| it.node)).chain(hosts).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let pairs = nodes.len().pow(2).min(SAMPLED);
        let rate = RATE_OF_PROGRAM * (nodes.len() as f64 / pairs as f64);
        let mut random = Stream::new(0, "demands");
        let mut draw = || nodes[random.below(nodes.len() as u64) as usize];
        (0..pairs).map(|_| Demand::new(draw(), draw(), rate)).collect()
    }
}
