//! Shortest paths, found when they are asked for.
//!
//! Most nodes of a large network are hosts on access links, in trees that hang off a much smaller
//! core. A tree has only one way through it, so a route climbs to the core, is searched for there,
//! and climbs down again.

mod adjacency;
mod core;
mod forest;
mod search;

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use self::core::Core;
use super::{Hop, NodeId, Parts, Route, Routing};
use adjacency::Adjacency;
use forest::Forest;

/// What the routes of a graph are shortest by.
///
/// Of routes that tie, a pair of nodes always gets the same one, and the way back is
/// that route reversed. In comparing routes, a link's latency counts for at most 213 days.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// The sum of the links' latencies, and then their number.
    #[default]
    Latency,
    /// The number of links. Latency breaks no tie between paths, since routers that count hops
    /// do not know it.
    Hops,
}

/// The hops of part of a route.
type Path = SmallVec<[Hop; 16]>;

pub(super) struct ShortestPaths {
    parts: Arc<Parts>,
    metric: Metric,
    /// Left until needed, since a topology is often changed or routed otherwise before its use.
    prepared: OnceLock<(Forest, Core)>,
}

impl ShortestPaths {
    pub(super) fn new(parts: Arc<Parts>, metric: Metric) -> Self {
        Self { parts, metric, prepared: OnceLock::new() }
    }

    fn prepared(&self) -> &(Forest, Core) {
        self.prepared.get_or_init(|| {
            let graph = Adjacency::of(&self.parts, self.metric);
            let (forest, core) = Forest::strip(&graph);
            (forest, Core::new(core))
        })
    }
}

impl Routing for ShortestPaths {
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        if !self.connects(src, dst) {
            return false;
        }
        let (forest, core) = self.prepared();
        let mut way_back = Path::new();
        if let Some((entry, exit)) = forest.climb(src.0, dst.0, route, &mut way_back) {
            core.cross(entry, exit, route);
        }
        route.extend(reversed(&way_back));
        true
    }

    fn connects(&self, src: NodeId, dst: NodeId) -> bool {
        let (forest, core) = self.prepared();
        core.connects(forest.root(src.0), forest.root(dst.0))
    }
}

fn reversed(hops: &[Hop]) -> impl Iterator<Item = Hop> {
    hops.iter().rev().map(|hop| hop.reversed())
}
