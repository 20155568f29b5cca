//! Finding the way through finished zones.

use rustc_hash::FxHashMap;

use super::chains::Chains;
use super::hierarchy::{Hierarchy, Meeting};
use super::star::Star;
use super::{Member, ZoneId};
use crate::topology::generate::Fabric;
use crate::topology::{Hop, NodeId, Route, Routing};

/// An added route: the links from one gateway to another.
#[derive(Debug)]
pub(super) struct Leg {
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    pub(super) hops: Box<[Hop]>,
}

/// The numbers of legs, by the ranks of the members that they join.
pub(super) type Table = FxHashMap<(u32, u32), u32>;

/// How a zone joins its members.
pub(super) enum Interior {
    Listed(Table),
    Chained(Chains),
    Star(Star),
    Shaped(Fabric),
    Isolated,
}

pub(super) struct Zone {
    pub(super) interior: Interior,
    /// Whether all nodes inside it, however deep, are known to reach each other.
    pub(super) is_connected: bool,
    /// Whether it is the smallest zone around the ends of some bypass.
    pub(super) has_bypasses: bool,
}

pub(super) struct ZoneRouting {
    pub(super) hierarchy: Hierarchy,
    pub(super) zones: Vec<Zone>,
    pub(super) legs: Vec<Leg>,
    pub(super) bypasses: FxHashMap<(Member, Member), u32>,
    /// The legs from nodes to themselves.
    pub(super) loops: FxHashMap<NodeId, u32>,
    pub(super) loopback: Hop,
}

impl ZoneRouting {
    /// Appends the way between two nodes, which is empty if they are the same.
    fn join(&self, src: NodeId, dst: NodeId, route: &mut Route) -> Option<()> {
        if src == dst {
            return Some(());
        }
        let Meeting { zone, from, to } = self.meeting(src, dst)?;
        if let Some(leg) = self.bypass(zone, src, dst) {
            return self.follow(src, [leg], dst, route);
        }
        match &self.zones[zone.index()].interior {
            Interior::Listed(table) => self.follow(src, [*table.get(&(from, to))?], dst, route)?,
            Interior::Chained(chains) => {
                self.follow(src, chains.find(from, to)?.into_iter().rev(), dst, route)?;
            }
            Interior::Star(star) => star.route(from, to, route),
            Interior::Shaped(fabric) => fabric.route(from, to, route),
            Interior::Isolated => return None,
        }
        Some(())
    }

    /// Each gap before, between and after the legs lies within one member, so the recursion only
    /// goes inwards, and enters no zone twice.
    fn follow(
        &self,
        src: NodeId,
        legs: impl IntoIterator<Item = u32>,
        dst: NodeId,
        route: &mut Route,
    ) -> Option<()> {
        let mut at = src;
        for leg in legs {
            let leg = &self.legs[leg as usize];
            self.join(at, leg.from, route)?;
            route.extend(leg.hops.iter().copied());
            at = leg.to;
        }
        self.join(at, dst, route)
    }

    fn loop_back(&self, node: NodeId, route: &mut Route) -> Option<()> {
        if let Some(&leg) = self.loops.get(&node) {
            return self.follow(node, [leg], node, route);
        }
        let seat = self.hierarchy.seat(Member::Node(node))?;
        match &self.zones[seat.zone.index()].interior {
            Interior::Star(star) => star.route(seat.rank, seat.rank, route),
            Interior::Shaped(fabric) if fabric.has_switches() => {
                fabric.route(seat.rank, seat.rank, route);
            }
            Interior::Isolated => return None,
            _ => route.push(self.loopback),
        }
        Some(())
    }

    /// Of the bypasses that apply, the one whose ends fit the nodes most closely.
    fn bypass(&self, zone: ZoneId, src: NodeId, dst: NodeId) -> Option<u32> {
        if !self.zones[zone.index()].has_bypasses {
            return None;
        }
        let ends = |node| {
            let outwards = self.hierarchy.outwards(Member::Node(node));
            outwards.take_while(move |&member| member != Member::Zone(zone)).enumerate()
        };
        let found = ends(src).flat_map(|(near, from)| {
            ends(dst).filter_map(move |(far, to)| {
                Some(((near.max(far), near.min(far), near), *self.bypasses.get(&(from, to))?))
            })
        });
        found.min().map(|(_, leg)| leg)
    }

    #[inline]
    fn meeting(&self, src: NodeId, dst: NodeId) -> Option<Meeting> {
        self.hierarchy.meeting(Member::Node(src), Member::Node(dst))
    }
}

impl Routing for ZoneRouting {
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        if src == dst { self.loop_back(src, route) } else { self.join(src, dst, route) }.is_some()
    }

    fn connects(&self, src: NodeId, dst: NodeId) -> bool {
        self.meeting(src, dst).is_some_and(|meeting| self.zones[meeting.zone.index()].is_connected)
            || self.route(src, dst, &mut Route::default())
    }
}
