//! Which entity goes where.

use gridweave_kernel::Span;
use gridweave_kernel::parallel::Load;

/// A division of a simulation, for [`Simulation::split`](gridweave_kernel::Simulation::split).
#[derive(Clone, Debug, PartialEq)]
pub struct Partition {
    pub(crate) of_families: Vec<u32>,
    /// Whether each family is in a partition, as sources and observers are not.
    pub(crate) members: Vec<bool>,
    pub(crate) count: usize,
    pub(crate) least_cut_latency: Option<Span>,
    pub(crate) efficiency: f64,
}

impl Partition {
    /// The partition of each family.
    pub fn of_families(&self) -> &[u32] {
        &self.of_families
    }

    /// How many partitions have an entity. It may be fewer than were asked for.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The least latency of a link between two of them. Nothing, if none joins any.
    pub fn least_cut_latency(&self) -> Option<Span> {
        self.least_cut_latency
    }

    /// The share of the workers' time that should go into events, if the weights are right. Only
    /// those of a placement or a profile say how busy a run is; others assume that it keeps pace
    /// with real time.
    pub fn estimated_efficiency(&self) -> f64 {
        self.efficiency
    }

    /// The [imbalance](Load::imbalance) that a run with these
    /// [counts](gridweave_kernel::Simulation::events_by_family) would have. Events are the same
    /// however a run is split, so one run can judge any number of partitions.
    pub fn imbalance(&self, events_by_family: &[u64]) -> f64 {
        let mut events = vec![0; self.count];
        let families = self.of_families.iter().zip(&self.members).zip(events_by_family);
        for ((&part, _), count) in families.filter(|((_, is_member), _)| **is_member) {
            events[part as usize] += count;
        }
        Load::imbalance_of(&events)
    }
}
