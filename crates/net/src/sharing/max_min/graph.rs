//! Which group each flow is in, and the edges that follow from it.

use std::collections::hash_map::Entry;

use gridweave_kernel::prefetch;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::heap::{Heap, Places};
use super::numbers::{LARGEST, SMALLEST, Sum, max};
use super::table::{EdgeId, LimitId, Table};
use crate::sharing::FlowId;

/// What a limit is, and so how it follows the levels of its incoming edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A channel with room to spare. Its edges have allowances.
    Slack,
    /// A channel that has members or may be about to. It watches its edges.
    Tight,
    /// A fixed level. That is its edges' allowance, and it watches the ones that exceeded it.
    Cap,
}

/// A channel or a cap, with the group of flows that it holds back: its members.
#[derive(Debug)]
pub(super) struct Limit {
    pub(super) kind: Kind,
    pub(super) bandwidth: f64,
    /// The members' rate per unit of weight. It means nothing for a channel without members.
    pub(super) level: f64,
    pub(super) members: u32,
    /// The load that the members put here at a level of 1.
    pub(super) weight: Sum,
    /// The edges from other groups. A cap lists only those that it watches.
    pub(super) incoming: Vec<EdgeId>,
    /// The sum of their charges.
    pub(super) charged: Sum,
    /// No watched incoming edge has a level above this.
    pub(super) highest: f64,
    /// The group's edges whose limit must hear of each change of level.
    pub(super) watched: Vec<EdgeId>,
    /// Its other edges, by the level that they allow.
    pub(super) allowances: Heap<EdgeId, f64>,
    /// Whether it is in [`Graph::unsettled`].
    pub(super) unsettled: bool,
}

impl Limit {
    pub(super) fn channel(bandwidth: f64) -> Self {
        Self {
            kind: Kind::Slack,
            bandwidth,
            level: 0.0,
            members: 0,
            weight: Sum::ZERO,
            incoming: Vec::new(),
            charged: Sum::ZERO,
            highest: 0.0,
            watched: Vec::new(),
            allowances: Heap::default(),
            unsettled: false,
        }
    }

    pub(super) fn cap() -> Self {
        Self { kind: Kind::Cap, ..Self::channel(LARGEST) }
    }

    /// The bandwidth that incoming edges leave, which is negative if they ask for too much.
    pub(super) fn room(&self) -> f64 {
        Sum::of(self.bandwidth).minus(self.charged)
    }
}

/// The members of `group` that pass `limit`.
#[derive(Debug, Default)]
pub(super) struct Edge {
    pub(super) group: LimitId,
    pub(super) limit: LimitId,
    /// Each flow, and which of its hops this is.
    flows: SmallVec<[(FlowId, u32); 2]>,
    weight: Sum,
    /// What it counts for at the limit: its load if it is watched, and else the load allowed.
    pub(super) charge: f64,
    /// Its index in the limit's `incoming`.
    incoming_at: Option<u32>,
    /// Its index in the group's `watched`.
    pub(super) watched_at: Option<u32>,
}

impl Edge {
    /// The load that its flows put on the limit at a level of 1.
    pub(super) fn weight(&self) -> f64 {
        max(self.weight.value(), SMALLEST)
    }

    pub(super) fn flows(&self) -> impl Iterator<Item = FlowId> {
        self.flows.iter().map(|&(flow, _)| flow)
    }
}

/// A flow's limits, with its cap last.
#[derive(Debug, Default)]
pub(super) struct Route {
    pub(super) hops: SmallVec<[Hop; 3]>,
    /// The one that holds it back, while it is under way.
    pub(super) group: Option<LimitId>,
}

impl Route {
    pub(super) fn push(&mut self, limit: LimitId, weight: f64) {
        self.hops.push(Hop { limit, weight, edge: EdgeId::default(), edge_at: 0 });
    }
}

/// One flow at one limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hop {
    pub(super) limit: LimitId,
    /// The load that the flow puts there at a level of 1.
    pub(super) weight: f64,
    /// The edge that it is part of, unless the limit is its own group.
    edge: EdgeId,
    /// Its index in that edge's `flows`.
    edge_at: u32,
}

#[derive(Debug, Default)]
pub(super) struct Graph {
    pub(super) limits: Table<LimitId, Limit>,
    pub(super) edges: Table<EdgeId, Edge>,
    pub(super) routes: Table<FlowId, Route>,
    pub(super) allowance_places: Places<EdgeId>,
    /// The limits that the sweep has to look at.
    pub(super) unsettled: Vec<LimitId>,
    /// Keyed by group and limit.
    edge_ids: FxHashMap<(LimitId, LimitId), EdgeId>,
    unused_edges: Vec<EdgeId>,
}

impl Graph {
    /// Makes a flow a member of `group`, which is on its route and has its level set.
    pub(super) fn join(&mut self, flow: FlowId, group: LimitId) {
        self.routes[flow].group = Some(group);
        for index in 0..self.routes[flow].hops.len() {
            let Hop { limit, weight, .. } = self.routes[flow].hops[index];
            if limit == group {
                self.limits[group].members += 1;
                self.limits[group].weight.add(weight);
                self.tighten(group);
                continue;
            }
            let id = self.edge_between(group, limit);
            let edge = &mut self.edges[id];
            let hop = &mut self.routes[flow].hops[index];
            (hop.edge, hop.edge_at) = (id, edge.flows.len() as u32);
            edge.flows.push((flow, index as u32));
            edge.weight.add(weight);
            self.edge_grew(id);
        }
    }

    /// Takes a flow out of its group.
    pub(super) fn leave(&mut self, flow: FlowId) {
        let group = self.routes[flow].group.take().expect("the flow is under way");
        for index in 0..self.routes[flow].hops.len() {
            let hop = self.routes[flow].hops[index];
            if hop.limit == group {
                self.drop_member(group, hop.weight);
            } else {
                self.drop_from_edge(hop);
            }
        }
    }

    /// Starts loading what [`leave`](Self::leave) will change.
    #[inline]
    pub(super) fn prefetch_edges(&self, flow: FlowId) {
        let route = &self.routes[flow];
        for hop in route.hops.iter().filter(|hop| Some(hop.limit) != route.group) {
            prefetch(&self.edges[hop.edge]);
            prefetch(&self.limits[hop.limit]);
        }
    }

    fn drop_member(&mut self, group: LimitId, weight: f64) {
        let limit = &mut self.limits[group];
        limit.members -= 1;
        if limit.members == 0 {
            limit.weight = Sum::ZERO;
        } else {
            limit.weight.add(-weight);
        }
        self.unsettle(group);
    }

    fn drop_from_edge(&mut self, hop: Hop) {
        let edge = &mut self.edges[hop.edge];
        edge.flows.swap_remove(hop.edge_at as usize);
        if let Some(&(moved, index)) = edge.flows.get(hop.edge_at as usize) {
            self.routes[moved].hops[index as usize].edge_at = hop.edge_at;
        }
        if edge.flows.is_empty() {
            self.delete_edge(hop.edge);
        } else {
            edge.weight.add(-hop.weight);
            self.edge_shrank(hop.edge);
        }
    }

    /// Finds the edge, or makes an empty one.
    fn edge_between(&mut self, group: LimitId, limit: LimitId) -> EdgeId {
        let vacancy = match self.edge_ids.entry((group, limit)) {
            Entry::Occupied(known) => return *known.get(),
            Entry::Vacant(vacancy) => vacancy,
        };
        let id = self.unused_edges.pop().unwrap_or_else(|| self.edges.push(Edge::default()));
        vacancy.insert(id);
        let edge = &mut self.edges[id];
        (edge.group, edge.limit, edge.weight) = (group, limit, Sum::ZERO);
        match self.limits[limit].kind {
            Kind::Slack => self.list_incoming(id),
            Kind::Tight => {
                self.list_incoming(id);
                self.list_watched(id);
            }
            Kind::Cap => {}
        }
        id
    }

    fn delete_edge(&mut self, id: EdgeId) {
        let Edge { group, limit, watched_at, .. } = self.edges[id];
        if watched_at.is_some() {
            self.unlist_watched(id);
            self.unsettle(limit);
        } else {
            self.limits[group].allowances.remove(id, &mut self.allowance_places);
        }
        self.limits[limit].charged.add(-std::mem::take(&mut self.edges[id].charge));
        self.unlist_incoming(id);
        self.edge_ids.remove(&(group, limit));
        self.unused_edges.push(id);
    }

    #[inline]
    pub(super) fn unsettle(&mut self, id: LimitId) {
        if !std::mem::replace(&mut self.limits[id].unsettled, true) {
            self.unsettled.push(id);
        }
    }

    /// The level of the group that an edge comes from.
    pub(super) fn level_of(&self, edge: EdgeId) -> f64 {
        self.limits[self.edges[edge].group].level
    }

    #[inline]
    pub(super) fn list_incoming(&mut self, id: EdgeId) {
        let edge = &mut self.edges[id];
        let incoming = &mut self.limits[edge.limit].incoming;
        edge.incoming_at = Some(incoming.len() as u32);
        incoming.push(id);
    }

    #[inline]
    pub(super) fn unlist_incoming(&mut self, id: EdgeId) {
        let Some(at) = self.edges[id].incoming_at.take() else { return };
        let incoming = &mut self.limits[self.edges[id].limit].incoming;
        incoming.swap_remove(at as usize);
        if let Some(&moved) = incoming.get(at as usize) {
            self.edges[moved].incoming_at = Some(at);
        }
    }

    #[inline]
    pub(super) fn list_watched(&mut self, id: EdgeId) {
        let edge = &mut self.edges[id];
        let watched = &mut self.limits[edge.group].watched;
        edge.watched_at = Some(watched.len() as u32);
        watched.push(id);
    }

    #[inline]
    pub(super) fn unlist_watched(&mut self, id: EdgeId) {
        let Some(at) = self.edges[id].watched_at.take() else { return };
        let watched = &mut self.limits[self.edges[id].group].watched;
        watched.swap_remove(at as usize);
        if let Some(&moved) = watched.get(at as usize) {
            self.edges[moved].watched_at = Some(at);
        }
    }
}
