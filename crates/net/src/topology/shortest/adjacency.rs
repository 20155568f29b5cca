//! The graph as searches want it: each node's edges side by side, with their costs.

use std::ops::Range;

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::Metric;
use crate::topology::{Direction, Hop, Parts};

/// A [`Metric`] as one number, with any latency above the bits that count links. It is above zero
/// for every link, and no path of fewer than 2^32 links carries from the count into the latency.
pub(super) type Cost = u128;

fn cost(metric: Metric, latency_picos: u128) -> Cost {
    let latency = latency_picos.min(u64::MAX.into());
    match metric {
        Metric::Latency => latency << 32 | 1,
        Metric::Hops => 1,
    }
}

/// One direction of a link.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) hop: Hop,
    pub(super) cost: Cost,
}

/// A graph without loops or parallel edges, that has each edge in both directions.
pub(super) struct Adjacency {
    /// Where the edges of each node start, and lastly where they all end.
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

impl Adjacency {
    /// Of parallel links, only the quickest is kept, or the first of those.
    pub(super) fn of(parts: &Parts, metric: Metric) -> Self {
        let (mut graph, mut edges) = (Self::empty(), Vec::new());
        for from in 0..parts.graph.node_count() as u32 {
            edges.extend(parts.graph.edges(NodeIndex::from(from)).map(|edge| {
                let (link, to) = (*edge.weight(), edge.target().index() as u32);
                let cable = &parts.cables[link.index()];
                let is_forward = cable.ends.is_some_and(|(first, _)| first.0 == from);
                let direction = if is_forward { Direction::Forward } else { Direction::Backward };
                let cost = cost(metric, cable.link.latency().as_picos());
                Edge { from, to, hop: Hop::new(link, direction), cost }
            }));
            let latency = |edge: &Edge| parts.cables[edge.hop.link().index()].link.latency();
            edges.sort_unstable_by_key(|edge| (edge.to, latency(edge), edge.hop));
            edges.dedup_by_key(|edge| edge.to);
            graph.push_node(edges.drain(..).filter(|edge| edge.to != from));
        }
        graph
    }

    pub(super) fn empty() -> Self {
        Self { starts: vec![0], edges: Vec::new() }
    }

    pub(super) fn push_node(&mut self, edges: impl Iterator<Item = Edge>) {
        self.edges.extend(edges);
        self.starts.push(self.edges.len() as u32);
    }

    pub(super) fn nodes(&self) -> Range<u32> {
        0..self.starts.len() as u32 - 1
    }

    pub(super) fn has_equal_costs(&self) -> bool {
        self.edges.windows(2).all(|pair| pair[0].cost == pair[1].cost)
    }

    /// The numbers of the edges that leave `node`.
    #[inline]
    pub(super) fn numbers(&self, node: u32) -> Range<u32> {
        self.starts[node as usize]..self.starts[node as usize + 1]
    }

    #[inline]
    pub(super) fn edge(&self, number: u32) -> &Edge {
        &self.edges[number as usize]
    }

    #[inline]
    pub(super) fn leaving(&self, node: u32) -> &[Edge] {
        let Range { start, end } = self.numbers(node);
        &self.edges[start as usize..end as usize]
    }

    /// For each node, the lowest node that it can reach.
    pub(super) fn components(&self) -> Vec<u32> {
        const UNSEEN: u32 = u32::MAX;
        let (mut components, mut pending) = (vec![UNSEEN; self.nodes().len()], Vec::new());
        for lowest in self.nodes() {
            pending.push(lowest);
            while let Some(node) = pending.pop() {
                if components[node as usize] == UNSEEN {
                    components[node as usize] = lowest;
                    pending.extend(self.leaving(node).iter().map(|edge| edge.to));
                }
            }
        }
        components
    }
}
