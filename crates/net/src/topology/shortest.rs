//! Shortest paths, found when they are asked for.

use std::sync::Arc;

use petgraph::graph::NodeIndex;

use super::{Direction, Hop, NodeId, Parts, Route, Routing};

/// What the routes of a graph are shortest by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// The sum of the links' latencies, and then their number.
    #[default]
    Latency,
    /// The number of links, and then the sum of their latencies.
    Hops,
}

pub(super) struct ShortestPaths {
    parts: Arc<Parts>,
    metric: Metric,
}

impl ShortestPaths {
    pub(super) fn new(parts: Arc<Parts>, metric: Metric) -> Self {
        Self { parts, metric }
    }
}

impl Routing for ShortestPaths {
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        let Parts { graph, cables, .. } = &*self.parts;
        let cost = |link: super::LinkId| {
            let latency = cables[link.index()].link.latency().as_picos().min(1 << 64);
            if self.metric == Metric::Latency { latency << 32 | 1 } else { 1 << 96 | latency }
        };
        let [start, goal] = [src, dst].map(|node| NodeIndex::new(node.index()));
        let found = petgraph::algo::astar(
            graph,
            start,
            |node| node == goal,
            |edge| cost(*edge.weight()),
            |_| 0,
        );
        let Some((_, nodes)) = found else { return false };
        route.extend(nodes.windows(2).filter_map(|pair| {
            let link = graph
                .edges_connecting(pair[0], pair[1])
                .map(|edge| (cost(*edge.weight()), *edge.weight()))
                .min()?
                .1;
            let is_forward = cables[link.index()].ends?.0.index() == pair[0].index();
            Some(Hop::new(link, if is_forward { Direction::Forward } else { Direction::Backward }))
        }));
        true
    }
}
