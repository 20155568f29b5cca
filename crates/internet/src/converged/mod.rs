//! The tables that routers have once they have converged, computed directly and only as needed.

mod cache;
mod solution;
mod solver;
mod tiers;
mod walk;

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use cache::Cache;
use gridweave_kernel::Time;
use gridweave_net::topology::{LinkId, NodeId};
pub(crate) use solution::Solution;
use tiers::Tiers;
pub(crate) use walk::Walker;

use crate::PrefixId;
use crate::bgp::Exit;
use crate::plan::{Edge, Plan, System};
use crate::search::{NO_PORT, Weight, search};

/// Marks an exit as another speaker's number, and not a session's.
const INTERNAL: u32 = 1 << 31;
const NO_EXIT: u32 = INTERNAL - 1;

#[derive(Default)]
struct Interior {
    /// For each router, its port towards the nearest speaker.
    outwards: OnceLock<Vec<u16>>,
    /// For each router, the lowest that it can reach.
    parts: OnceLock<Vec<u32>>,
}

pub(crate) struct Converged {
    pub(crate) plan: Arc<Plan>,
    /// Nothing, for the state in which all links work.
    pub(crate) time: Option<Time>,
    /// By link, or empty.
    is_down: Vec<bool>,
    interiors: Vec<Interior>,
    /// By node: for each router of its AS, the port towards it.
    trees: Cache<u16>,
    /// By speaker: the cost to each speaker of its AS.
    distances: Cache<Option<u32>>,
    /// By prefix: each speaker's exit. It is empty if routes never converge.
    exits: Cache<u32>,
    tiers: OnceLock<Arc<Tiers>>,
}

impl Converged {
    pub(crate) fn new(plan: Arc<Plan>, time: Option<Time>) -> Self {
        let is_down = plan.graph.links().map_while(|link| Some(!plan.is_up(link, time?)));
        Self {
            is_down: is_down.collect(),
            interiors: plan.systems.iter().map(|_| Interior::default()).collect(),
            trees: Cache::new(plan.places.len()),
            distances: Cache::new(plan.speakers.len()),
            exits: Cache::new(plan.prefixes.len()),
            tiers: OnceLock::new(),
            plan,
            time,
        }
    }

    #[inline]
    fn is_up(&self, link: LinkId) -> bool {
        self.is_down.get(link.index()) != Some(&true)
    }

    fn is_running(&self, router: NodeId) -> bool {
        let changes = self.plan.timetable.routers.get(&router).into_iter().flatten();
        let past = changes.take_while(|change| self.time.is_some_and(|time| change.0 <= time));
        past.last().is_none_or(|change| change.1)
    }

    pub(crate) fn is_announced(&self, prefix: PrefixId) -> bool {
        self.plan.prefixes[prefix.index()].is_announced(self.time.unwrap_or_default())
    }

    /// Each router's port towards the nearest root, and its distance.
    fn grow(&self, system: &System, roots: impl Iterator<Item = u32>) -> (Vec<u16>, Vec<Weight>) {
        let mut ports = vec![NO_PORT; system.routers.len()];
        let is_usable = |_, _, edge: &Edge| self.is_up(edge.hop.link());
        let distances =
            search(system, roots, is_usable, |_, _, edge| ports[edge.to as usize] = edge.back);
        (ports, distances)
    }

    /// Each router's port towards one router or, with none, the nearest speaker.
    #[inline]
    pub(crate) fn towards(&self, number: u32, target: Option<u32>) -> Cow<'_, [u16]> {
        let system = &self.plan.systems[number as usize];
        if let Some(router) = target {
            let key = system.routers[router as usize].index();
            return self.trees.get_or_make(key, || self.grow(system, [router].into_iter()).0);
        }
        let speakers = system.speakers.iter().map(|&speaker| self.plan.seat(speaker).router);
        Cow::Borrowed(
            self.interiors[number as usize].outwards.get_or_init(|| self.grow(system, speakers).0),
        )
    }

    /// The cost between two speakers of one AS, if there is a way.
    pub(crate) fn distance(&self, from: u32, to: u32) -> Option<u32> {
        let costs = self.distances.get_or_make(from as usize, || {
            let system = &self.plan.systems[self.plan.speaker(from).system as usize];
            let distances = self.grow(system, [self.plan.seat(from).router].into_iter()).1;
            system
                .speakers
                .iter()
                .map(|&it| distances[self.plan.seat(it).router as usize].cost())
                .collect()
        });
        costs[self.plan.speaker(to).rank as usize]
    }

    fn are_joined(&self, number: u32, a: u32, b: u32) -> bool {
        let system = &self.plan.systems[number as usize];
        let parts = self.interiors[number as usize].parts.get_or_init(|| {
            let (mut parts, mut pending) = (vec![u32::MAX; system.routers.len()], Vec::new());
            for lowest in 0..system.routers.len() as u32 {
                pending.push(lowest);
                while let Some(router) = pending.pop() {
                    if parts[router as usize] == u32::MAX {
                        parts[router as usize] = lowest;
                        let usable =
                            system.ports(router).iter().filter(|it| self.is_up(it.hop.link()));
                        pending.extend(usable.map(|edge| edge.to));
                    }
                }
            }
            parts
        });
        parts[a as usize] == parts[b as usize]
    }

    pub(crate) fn solve(&self, prefix: PrefixId, is_announced: bool) -> Result<Solution, Vec<u32>> {
        solver::solve(self, prefix, is_announced)
    }

    fn tiers(&self) -> &Arc<Tiers> {
        self.tiers.get_or_init(|| Arc::new(Tiers::new(self)))
    }

    fn exits(&self, prefix: PrefixId) -> Cow<'_, [u32]> {
        self.exits.get_or_make(prefix.index(), || {
            let Ok(solution) = self.solve(prefix, self.is_announced(prefix)) else {
                return Vec::new();
            };
            let exits = (0..self.plan.speakers.len() as u32).map(|it| match solution.route(it) {
                Some(route) if route.is_internal => INTERNAL | route.source,
                Some(route) if !route.is_local() => route.session,
                _ => NO_EXIT,
            });
            exits.collect()
        })
    }

    /// By the first of these prefixes' exits that has one for the speaker.
    #[inline]
    fn first_exit(
        &self,
        tables: impl Iterator<Item = impl AsRef<[u32]>>,
        speaker: u32,
    ) -> Option<Exit> {
        // A prefix in dispute has no converged route, and a shorter one does not stand in.
        let mut exits = tables.map_while(|exits| exits.as_ref().get(speaker as usize).copied());
        match exits.find(|&exit| exit != NO_EXIT)? {
            exit if exit >= INTERNAL => Some(Exit::Speaker(exit - INTERNAL)),
            session => Exit::of(&self.plan, session, 0),
        }
    }

    #[inline]
    pub(crate) fn exit(&self, speaker: u32, dst: NodeId) -> Option<Exit> {
        self.first_exit(self.plan.prefixes_of(dst).map(|prefix| self.exits(prefix)), speaker)
    }
}
