//! The group in which a new flow starts.
//!
//! The sweep corrects a wrong choice, so a good one only saves work. The exception is identical
//! flows that start together. If two equal bottlenecks took one each, their clocks would round
//! differently and the flows could end a picosecond apart. In one group they stay together.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::graph::{Graph, Kind, Route};
use super::table::LimitId;
use crate::sharing::FlowId;

#[derive(Debug, Default)]
pub(super) struct Placement {
    /// This instant's first flow and its size. Most instants have no other, and need no hashing.
    first: Option<(FlowId, f64)>,
    /// This instant's latest flow with each [`fingerprint`], once there are two flows.
    started: FxHashMap<u64, FlowId>,
}

impl Placement {
    pub(super) fn begin_instant(&mut self) {
        self.first = None;
        let used = self.started.len();
        if used > 0 {
            self.started.clear();
            // Clearing takes time in proportion to capacity, which one burst must not set for good.
            self.started.shrink_to((4 * used).max(256));
        }
    }

    /// A group for a flow that has its route, and the level that the group should have with it.
    pub(super) fn choose(&mut self, flow: FlowId, bytes: f64, graph: &Graph) -> (LimitId, f64) {
        match self.group_of_twin(flow, bytes, graph) {
            Some(group) => (group, graph.limits[group].level),
            None => narrowest(&graph.routes[flow], graph),
        }
    }

    fn group_of_twin(&mut self, flow: FlowId, bytes: f64, graph: &Graph) -> Option<LimitId> {
        let Some((first, first_bytes)) = self.first else {
            self.first = Some((flow, bytes));
            return None;
        };
        if self.started.is_empty() {
            self.started.insert(fingerprint(&graph.routes[first], first_bytes), first);
        }
        let route = &graph.routes[flow];
        let twin = self.started.insert(fingerprint(route, bytes), flow)?;
        // Fingerprints can collide, and the twin's number may have passed to another flow.
        graph.routes[twin].group.filter(|&group| route.hops.iter().any(|hop| hop.limit == group))
    }
}

fn fingerprint(route: &Route, bytes: f64) -> u64 {
    let mut hasher = FxHasher::default();
    bytes.to_bits().hash(&mut hasher);
    for hop in &route.hops {
        (hop.limit, hop.weight.to_bits()).hash(&mut hasher);
    }
    hasher.finish()
}

/// The limit that would give the flow the lowest level, and that level.
fn narrowest(route: &Route, graph: &Graph) -> (LimitId, f64) {
    let mut best = (LimitId::default(), f64::INFINITY);
    // The likely bottlenecks go first, so that their levels rule out most other channels unseen.
    for hop in &route.hops {
        let limit = &graph.limits[hop.limit];
        let level = match limit.kind {
            Kind::Cap => limit.level,
            _ if limit.members == 0 => limit.bandwidth / hop.weight,
            _ => graph.fill(hop.limit, limit.member_weight() + hop.weight).level,
        };
        if level < best.1 {
            best = (hop.limit, level);
        }
    }
    for hop in &route.hops {
        let limit = &graph.limits[hop.limit];
        if limit.kind != Kind::Cap && limit.members == 0 && limit.room() < best.1 * hop.weight {
            let level = graph.fill(hop.limit, hop.weight).level;
            if level < best.1 {
                best = (hop.limit, level);
            }
        }
    }
    best
}
