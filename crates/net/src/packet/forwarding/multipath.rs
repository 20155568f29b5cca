//! Equal-cost multipath.
//!
//! Each node's choice depends only on the node and the connection, so the sender works them all out
//! and routers need no tables.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Edge, Graph};
use crate::packet::parcel::FlowKey;
use crate::topology::{Metric, NodeId, Route, Topology};

type Cost = u128;

const UNREACHABLE: Cost = Cost::MAX;
/// 256 MiB of them.
const MOST_CACHED_COSTS: usize = 1 << 24;

pub(crate) struct Multipath {
    nodes: usize,
    /// Of each link. All are above zero, so that no path goes round in a circle.
    costs: Vec<Cost>,
    /// From every node to some destinations.
    cache: Mutex<FxHashMap<NodeId, Arc<[Cost]>>>,
}

impl Multipath {
    pub(crate) fn new(topology: &Topology) -> Self {
        let cost = |link| match topology.metric() {
            Some(Metric::Latency) => {
                topology.link(link).latency().as_picos().min(u64::MAX.into()) << 32 | 1
            }
            _ => 1,
        };
        let costs = topology.links().map(cost).collect();
        Self { nodes: topology.nodes().len(), costs, cache: Mutex::default() }
    }

    /// Appends a connection's way to `route`, and returns whether there is one.
    pub(crate) fn route(
        &self,
        graph: &Graph,
        src: NodeId,
        dst: NodeId,
        connection: FlowKey,
        route: &mut Route,
    ) -> bool {
        if src == dst {
            return true;
        }
        // The hosts of one switch share its costs.
        let last = graph.uplink(dst);
        let goal = last.map_or(dst, |edge| edge.to);
        let costs = self.costs_to(goal, graph);
        if costs[src.index()] == UNREACHABLE {
            return false;
        }
        let mut node = src;
        while node != goal {
            let is_shortest =
                |edge: &&Edge| costs[edge.to.index()] + self.cost(**edge) == costs[node.index()];
            let choices: SmallVec<[_; 16]> =
                graph.leaving(node).iter().filter(is_shortest).collect();
            let edge = choices[(hash(connection, node) % choices.len() as u64) as usize];
            route.push(edge.hop);
            node = edge.to;
        }
        route.extend(last.map(|edge| edge.hop.reversed()));
        true
    }

    pub(crate) fn connects(&self, graph: &Graph, src: NodeId, dst: NodeId) -> bool {
        let goal = graph.uplink(dst).map_or(dst, |edge| edge.to);
        self.costs_to(goal, graph)[src.index()] != UNREACHABLE
    }

    fn cost(&self, edge: Edge) -> Cost {
        self.costs[edge.hop.link().index()]
    }

    fn costs_to(&self, goal: NodeId, graph: &Graph) -> Arc<[Cost]> {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if cache.len() * self.nodes > MOST_CACHED_COSTS {
            cache.clear();
        }
        Arc::clone(cache.entry(goal).or_insert_with(|| self.search(goal, graph).into()))
    }

    fn search(&self, goal: NodeId, graph: &Graph) -> Vec<Cost> {
        let mut costs = vec![UNREACHABLE; self.nodes];
        costs[goal.index()] = 0;
        let mut pending = BinaryHeap::from([Reverse((0, goal))]);
        while let Some(Reverse((cost, node))) = pending.pop() {
            if cost > costs[node.index()] {
                continue;
            }
            for edge in graph.leaving(node) {
                let further = cost + self.cost(*edge);
                if further < costs[edge.to.index()] {
                    costs[edge.to.index()] = further;
                    if graph.uplink(edge.to).is_none() {
                        pending.push(Reverse((further, edge.to)));
                    }
                }
            }
        }
        costs
    }
}

/// The node counts, or else all nodes would choose alike and leave paths unused.
fn hash(connection: FlowKey, node: NodeId) -> u64 {
    let words = [connection.origin.index() as u64, connection.serial.into(), node.index() as u64];
    words.into_iter().fold(0, |state: u64, word| {
        let mixed = (state ^ word).wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    })
}
