//! The two-objective and hierarchical methods of the thesis's figures 5.18 and 5.21.

use std::time::Duration;

use gridweave_kernel::parallel::{Layout, Role, cost_of_synchronising};
use gridweave_kernel::{EntityId, Span};

use crate::graph::{Edge, Graph};
use crate::{Partition, Weights, cutter};

/// How many thresholds of latency are tried.
const THRESHOLDS: u128 = 6;
/// No threshold is tried that leaves a vertex with more than so many parts' work.
const HEAVIEST: f64 = 1.5;
/// About what an event of a large network takes.
const SECS_PER_EVENT: f64 = 200e-9;
/// About how many events come together, as the packets of one window of TCP do.
const EVENTS_OF_BURST: f64 = 10.0;
/// What a message between partitions costs each of them, in events.
const COST_OF_CROSSING: f64 = 0.25;

/// Divides a simulation's entities among workers.
///
/// Entities that are tied stay together, and those that have no link at all are in partition 0.
#[derive(Clone, Debug)]
#[must_use]
pub struct Partitioner {
    parts: usize,
    is_hierarchical: bool,
    latency_weight: f64,
    balances_memory: bool,
    is_for_ranks: bool,
    synchronising: Option<Duration>,
    first: Vec<usize>,
}

/// A simulation cannot be split, since all its entities have to stay together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no link with a latency divides its entities")]
#[non_exhaustive]
pub struct PartitionError;

impl Partitioner {
    /// For at most this many threads.
    pub fn new(parts: usize) -> Self {
        Self {
            parts,
            is_hierarchical: true,
            latency_weight: 0.5,
            balances_memory: false,
            is_for_ranks: false,
            synchronising: None,
            first: Vec::new(),
        }
    }

    /// For this many ranks, which take `synchronising` to
    /// [meet](crate::Ranks::cost_of_synchronising). It balances memory too, and keeps on rank 0 the
    /// entities whose messages are not [carried](gridweave_kernel::Simulation::carry).
    pub fn for_ranks(ranks: usize, synchronising: Duration) -> Self {
        let threads = Self::new(ranks).synchronising_in(synchronising);
        Self { balances_memory: true, is_for_ranks: true, ..threads }
    }

    /// Sets whether short links are merged first, up to each of several thresholds, to keep the
    /// partition with the best estimated efficiency. The default is that they are.
    pub fn hierarchical(self, is_hierarchical: bool) -> Self {
        Self { is_hierarchical, ..self }
    }

    /// Sets how much it counts that cut links are long, against that they are quiet: from 0 to 1,
    /// and by default 0.5.
    pub fn with_latency_weight(self, weight: f64) -> Self {
        Self { latency_weight: if weight.is_nan() { 0.5 } else { weight.clamp(0.0, 1.0) }, ..self }
    }

    /// Sets whether each partition should have within a quarter of its share of the memory.
    pub fn balancing_memory(self, balances_memory: bool) -> Self {
        Self { balances_memory, ..self }
    }

    /// Takes this for the time in which the workers meet. The default is to measure it.
    pub fn synchronising_in(self, time: Duration) -> Self {
        Self { synchronising: Some(time), ..self }
    }

    /// Keeps an entity in partition 0.
    pub fn keeping_first(mut self, entity: impl Into<EntityId>) -> Self {
        self.first.push(entity.into().family());
        self
    }

    /// Finds a partition.
    ///
    /// # Errors
    /// If all entities would be in one.
    pub fn divide(
        &self,
        layout: Layout<'_>,
        weights: &Weights,
    ) -> Result<Partition, PartitionError> {
        let first = self.first_families(layout);
        let whole = Graph::new(layout, weights, &first);
        let parts = self.parts.min(whole.len());
        if parts < 2 {
            return Err(PartitionError);
        }
        let judge = Judge {
            parts,
            is_rate: weights.is_rate,
            meeting: self.synchronising.unwrap_or_else(|| cost_of_synchronising(parts)),
            first: first.first().copied(),
        };
        let mut scales = None;
        let candidates = self.thresholds(&whole, parts).into_iter().map(|threshold| {
            let graph = whole.without_links_up_to(threshold);
            let (latency, traffic) = *scales.get_or_insert_with(|| self.scales(&graph, parts));
            let weight = |edge: &Edge| latency * edge.closeness + traffic * edge.traffic;
            judge.rate(&graph, &self.cut(&graph, parts, weight))
        });
        let candidates = candidates.filter(|partition| partition.count > 1);
        candidates.max_by(|a, b| a.efficiency.total_cmp(&b.efficiency)).ok_or(PartitionError)
    }

    fn first_families(&self, layout: Layout<'_>) -> Vec<usize> {
        let mut is_linked = vec![false; layout.families()];
        layout.links().flat_map(|(a, b, _)| [a, b]).for_each(|family| is_linked[family] = true);
        let must_stay = |family: usize| {
            self.first.contains(&family)
                || self.is_for_ranks && !layout.may_leave_first_rank(family)
        };
        let members = || (0..layout.families()).filter(|&it| layout.role(it) == Role::Member);
        let mut first: Vec<_> = members().filter(|&it| !is_linked[it] || must_stay(it)).collect();
        // Those with no links are mostly idle, and should not get a worker to themselves.
        if !first.iter().any(|&family| is_linked[family]) {
            first.extend(members().find(|&family| is_linked[family]));
        }
        first
    }

    /// Evenly spaced, up to the last that leaves the work divisible.
    fn thresholds(&self, graph: &Graph, parts: usize) -> Vec<Span> {
        let most = HEAVIEST * graph.work.iter().sum::<f64>() / parts as f64;
        let latencies =
            if self.is_hierarchical { graph.mergeable_latencies(most, parts) } else { Vec::new() };
        let top = latencies.last().map_or(0, |latency| latency.as_picos());
        let steps = (1..=THRESHOLDS).map(|step| {
            let passed = latencies.partition_point(|it| it.as_picos() <= top * step / THRESHOLDS);
            latencies[..passed].last().copied().unwrap_or(Span::ZERO)
        });
        let mut thresholds: Vec<_> = steps.collect();
        thresholds.dedup();
        thresholds
    }

    /// The factors that make each objective count by how far a cut is from the best for it alone.
    fn scales(&self, graph: &Graph, parts: usize) -> (f64, f64) {
        if graph.edges.iter().all(|edge| edge.traffic == 0.0) {
            return (1.0, 0.0);
        }
        let best = |weight: fn(&Edge) -> f64| {
            let all: f64 = graph.edges.iter().map(weight).sum();
            graph.cut(&self.cut(graph, parts, weight)).map(weight).sum::<f64>().max(all * 1e-6)
        };
        let share = self.latency_weight;
        (share / best(|edge| edge.closeness), (1.0 - share) / best(|edge| edge.traffic))
    }

    fn cut(&self, graph: &Graph, parts: usize, weight: impl Fn(&Edge) -> f64) -> Vec<u32> {
        let weights: Vec<_> = graph.edges.iter().map(weight).collect();
        cutter::cut(graph, &weights, parts, self.balances_memory)
    }
}

struct Judge {
    parts: usize,
    is_rate: bool,
    meeting: Duration,
    /// A family that belongs in partition 0.
    first: Option<usize>,
}

impl Judge {
    /// The share of a window that a worker with this load does not spend waiting.
    fn busy_share(&self, latency: Option<Span>, load: f64) -> f64 {
        let (window, meeting) =
            (latency.unwrap_or(Span::FOREVER).as_secs_f64(), self.meeting.as_secs_f64());
        if !self.is_rate {
            // The run is taken to keep pace with real time, as in the thesis.
            return window / (window + meeting);
        }
        // All wait for the one that chance has given the most: the greatest of some normal draws.
        let events = load * window;
        let excess = (2.0 * (self.parts as f64).ln() * EVENTS_OF_BURST * events).sqrt();
        events / (events + excess + meeting / SECS_PER_EVENT)
    }

    /// The efficiency is the balance, times the share of a window that is not spent waiting.
    fn rate(&self, graph: &Graph, parts: &[u32]) -> Partition {
        let mut loads = vec![0.0; self.parts];
        parts.iter().zip(&graph.work).for_each(|(&part, work)| loads[part as usize] += work);
        let mean = loads.iter().sum::<f64>() / self.parts as f64;
        for edge in graph.cut(parts) {
            for end in [edge.ends.0, edge.ends.1] {
                loads[parts[end as usize] as usize] += COST_OF_CROSSING * edge.traffic;
            }
        }
        let most = loads.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        let least_cut_latency = graph.cut(parts).map(|edge| edge.latency).min();
        let efficiency = mean / most * self.busy_share(least_cut_latency, most);

        // Numbers in the order of use leave no partition empty.
        let (mut numbers, mut count) = (vec![None; self.parts], 0);
        let mut number_of = |vertex: u32| {
            *numbers[parts[vertex as usize] as usize].get_or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        self.first.and_then(|family| graph.vertices[family]).map(&mut number_of);
        let of_families = graph.vertices.iter().map(|it| it.map_or(0, &mut number_of)).collect();
        let members = graph.vertices.iter().map(Option::is_some).collect();
        Partition { of_families, members, count: count as usize, least_cut_latency, efficiency }
    }
}
