//! Which zone holds what.

use std::iter;

use super::{DEEPEST, Member, ZoneError, ZoneId};
use crate::topology::NodeId;

/// A member's zone, and its number among that zone's members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Seat {
    pub(super) zone: ZoneId,
    pub(super) rank: u32,
}

/// The smallest zone that holds two things, and the ranks of its members that are or hold them.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub(super) zone: ZoneId,
    pub(super) from: u32,
    pub(super) to: u32,
}

#[derive(Debug)]
struct Nesting {
    /// The world has none.
    seat: Option<Seat>,
    depth: u32,
    members: u32,
}

#[derive(Debug)]
pub(super) struct Hierarchy {
    /// A zone comes after the one that holds it.
    zones: Vec<Nesting>,
    nodes: Vec<Option<Seat>>,
}

impl Hierarchy {
    pub(super) fn new() -> Self {
        Self { zones: vec![Nesting { seat: None, depth: 0, members: 0 }], nodes: Vec::new() }
    }

    pub(super) fn add_zone(&mut self, parent: ZoneId) -> Result<ZoneId, ZoneError> {
        let depth = self.depth(parent) + 1;
        if depth > DEEPEST {
            return Err(ZoneError::TooDeep);
        }
        let seat = Some(self.next_seat(parent));
        self.zones.push(Nesting { seat, depth, members: 0 });
        Ok(ZoneId(self.zones.len() as u32 - 1))
    }

    pub(super) fn add_node(&mut self, zone: ZoneId, node: NodeId) {
        self.nodes.resize(self.nodes.len().max(node.index() + 1), None);
        let seat = self.next_seat(zone);
        assert!(self.nodes[node.index()].replace(seat).is_none(), "a node can be in only one zone");
    }

    pub(super) fn members(&self, zone: ZoneId) -> u32 {
        self.zones[zone.index()].members
    }

    #[inline]
    pub(super) fn seat(&self, member: Member) -> Option<Seat> {
        match member {
            Member::Node(node) => *self.nodes.get(node.index())?,
            Member::Zone(zone) => self.zones[zone.index()].seat,
        }
    }

    /// `member` and the zones around it, from the inside out.
    pub(super) fn outwards(&self, member: Member) -> impl Iterator<Item = Member> {
        iter::successors(Some(member), |&inner| Some(Member::Zone(self.seat(inner)?.zone)))
    }

    /// Whether `outer` is `inner` or lies around it.
    pub(super) fn holds(&self, outer: Member, inner: Member) -> bool {
        self.outwards(inner).any(|member| member == outer)
    }

    #[inline]
    pub(super) fn meeting(&self, from: Member, to: Member) -> Option<Meeting> {
        let (mut from, mut to) = (self.seat(from)?, self.seat(to)?);
        while from.zone != to.zone {
            let deeper =
                if self.depth(from.zone) > self.depth(to.zone) { &mut from } else { &mut to };
            *deeper = self.seat(Member::Zone(deeper.zone))?;
        }
        Some(Meeting { zone: from.zone, from: from.rank, to: to.rank })
    }

    #[inline]
    fn depth(&self, zone: ZoneId) -> u32 {
        self.zones[zone.index()].depth
    }

    fn next_seat(&mut self, zone: ZoneId) -> Seat {
        let members = &mut self.zones[zone.index()].members;
        *members += 1;
        Seat { zone, rank: *members - 1 }
    }
}
