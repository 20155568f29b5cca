//! A router's ways within its AS, by its own database.

use gridweave_net::topology::Hop;

use super::wire::Lsa;
use crate::plan::{Edge, Plan, System};
use crate::search::{NO_PORT, Weight, search};

#[derive(Default, PartialEq, Eq)]
pub(crate) struct Table {
    /// For each router.
    ports: Vec<u16>,
    /// For each speaker.
    costs: Vec<Option<u32>>,
    /// Towards the nearest speaker.
    exit: Option<u16>,
}

impl Table {
    /// A link counts if both its ends say that it works.
    pub(super) fn new(plan: &Plan, system: &System, own: u32, database: &[Option<Lsa>]) -> Self {
        let has = |router: u32, port| {
            database[router as usize]
                .as_ref()
                .is_some_and(|lsa| lsa.ports.binary_search(&port).is_ok())
        };
        let mut ports = vec![NO_PORT; system.routers.len()];
        let is_usable = |from, port, edge: &Edge| has(from, port) && has(edge.to, edge.back);
        let distances = search(system, [own].into_iter(), is_usable, |from, port, edge| {
            ports[edge.to as usize] = if from == own { port } else { ports[from as usize] };
        });
        let speakers = system.speakers.iter().map(|&speaker| plan.seat(speaker).router as usize);
        let nearest = speakers.clone().min_by_key(|&router| distances[router]);
        let costs = speakers.map(|router| distances[router]).map(Weight::cost).collect();
        Self { exit: nearest.map(|router| ports[router]), ports, costs }
    }

    /// Towards a router or, with none, the nearest speaker.
    #[inline]
    pub(crate) fn hop(&self, ports: &[Edge], target: Option<u32>) -> Option<Hop> {
        let port = target.map_or(self.exit, |router| self.ports.get(router as usize).copied())?;
        ports.get(usize::from(port)).map(|edge| edge.hop)
    }

    pub(crate) fn cost_to_speaker(&self, rank: u32) -> Option<u32> {
        *self.costs.get(rank as usize)?
    }
}
