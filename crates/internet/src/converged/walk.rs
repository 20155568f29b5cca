//! A packet's whole way through the converged tables.

use std::cell::OnceCell;
use std::sync::Arc;

use gridweave_net::topology::{Hop, NodeId, Route, Routing};
use smallvec::SmallVec;

use super::Converged;
use crate::PrefixId;
use crate::bgp::Exit;
use crate::plan::Edge;

/// A packet that has been at more speakers is in a loop, as default routes can make.
const MOST_SPEAKERS: usize = 1_024;

pub(crate) struct Walker(pub(crate) Arc<Converged>);

impl Routing for Walker {
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        self.0.walk(src, dst, Some(route)).is_some()
    }

    fn connects(&self, src: NodeId, dst: NodeId) -> bool {
        self.0.walk(src, dst, None).is_some()
    }

    fn why_not(&self, src: NodeId, dst: NodeId) -> Option<String> {
        let (converged, plan) = (&*self.0, &*self.0.plan);
        let (from, to) = (plan.place(src), plan.place(dst));
        let name = |prefix: PrefixId| &plan.prefixes[prefix.index()].name;
        let prefixes = || plan.prefixes_of(dst).filter(|&it| it != PrefixId::DEFAULT);
        if from.system != to.system {
            if !prefixes().any(|it| converged.is_announced(it)) {
                return Some(format!("the prefix `{}` is not announced", name(to.prefix)));
            }
            if let Some(prefix) = prefixes().find(|&it| converged.exits(it).is_empty()) {
                return Some(format!("the routes to `{}` never converge", name(prefix)));
            }
        }
        let is_split = |system: &u32| {
            let routers = plan.systems[*system as usize].routers.len() as u32;
            (1..routers).any(|router| !converged.are_joined(*system, 0, router))
        };
        Some(match [from.system, to.system].into_iter().find(is_split) {
            Some(system) => format!("{} is in several pieces", plan.systems[system as usize].asn),
            None => format!("BGP gives {} none to {}", plan.asn_of(src), plan.asn_of(dst)),
        })
    }
}

impl Converged {
    /// With no route to fill, it grows no tree.
    pub(crate) fn walk(
        &self,
        src: NodeId,
        dst: NodeId,
        mut route: Option<&mut Route>,
    ) -> Option<()> {
        let plan = &*self.plan;
        if src == dst {
            return Some(());
        }
        let (from, to) = (plan.place(src), plan.place(dst));
        self.cross(from.uplink, &mut route)?;
        let mut at = from.router;
        if from.system != to.system {
            let system = &plan.systems[from.system as usize];
            for edge in self.follow(from.system, at, &self.towards(from.system, None)) {
                self.cross(Some(edge.hop), &mut route)?;
                at = edge.to;
            }
            let first = plan.place(system.routers[at as usize]).speaker?;
            at = plan.seat(self.reach_system(first, dst, &mut route)?).router;
        }
        self.cross_system(to.system, at, to.router, &mut route)?;
        self.cross(to.uplink.map(Hop::reversed), &mut route)
    }

    /// Returns the speaker at which the packet enters its destination's AS.
    fn reach_system(
        &self,
        mut speaker: u32,
        dst: NodeId,
        route: &mut Option<&mut Route>,
    ) -> Option<u32> {
        let plan = &*self.plan;
        let tables: SmallVec<[_; 3]> =
            plan.prefixes_of(dst).map(|prefix| (prefix, OnceCell::new())).collect();
        for _ in 0..MOST_SPEAKERS {
            let seat = plan.seat(speaker);
            if seat.system == plan.place(dst).system {
                return Some(speaker);
            }
            let tables =
                tables.iter().map(|(prefix, exits)| exits.get_or_init(|| self.exits(*prefix)));
            speaker = match self.first_exit(tables, speaker)? {
                Exit::Link(link, next) => self.cross(Some(link), route).map(|()| next)?,
                Exit::Speaker(next) => self
                    .cross_system(seat.system, seat.router, plan.seat(next).router, route)
                    .map(|()| next)?,
            };
        }
        None
    }

    fn cross(&self, link: Option<Hop>, route: &mut Option<&mut Route>) -> Option<()> {
        if let Some(route) = route {
            route.extend(link);
        }
        link.is_none_or(|link| self.is_up(link.link())).then_some(())
    }

    /// The way is the same both ways, so the tree of either end serves.
    fn cross_system(
        &self,
        system: u32,
        from: u32,
        to: u32,
        route: &mut Option<&mut Route>,
    ) -> Option<()> {
        if from == to {
            return Some(());
        }
        self.are_joined(system, from, to).then_some(())?;
        let Some(route) = route else { return Some(()) };
        let tree = |router: u32| {
            self.trees.get(self.plan.systems[system as usize].routers[router as usize].index())
        };
        if let (None, Some(back)) = (tree(to), tree(from)) {
            let hops: SmallVec<[_; 16]> =
                self.follow(system, to, back).map(|edge| edge.hop.reversed()).collect();
            route.extend(hops.into_iter().rev());
        } else {
            route.extend(
                self.follow(system, from, &self.towards(system, Some(to))).map(|edge| edge.hop),
            );
        }
        Some(())
    }

    fn follow<'a>(
        &'a self,
        system: u32,
        mut at: u32,
        ports: &'a [u16],
    ) -> impl Iterator<Item = &'a Edge> {
        let system = &self.plan.systems[system as usize];
        std::iter::from_fn(move || {
            let edge = system.ports(at).get(usize::from(ports[at as usize]))?;
            at = edge.to;
            Some(edge)
        })
    }
}
