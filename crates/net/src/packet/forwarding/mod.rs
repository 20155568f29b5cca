//! The ways of forwarding that need more than the topology's routes.

mod flood;
mod multipath;
mod rip;

pub(super) use flood::Flood;
pub(super) use multipath::Multipath;
pub(super) use rip::{Rip, Update};

use crate::topology::{Direction, Hop, NodeId, Topology};

/// A link, as one of its ends sees it.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) hop: Hop,
    pub(super) to: NodeId,
}

/// Each node's links to other nodes, parallel ones included, in the order of their ids.
#[derive(Default)]
pub(super) struct Graph(Vec<Vec<Edge>>);

impl Graph {
    pub(super) fn of(topology: &Topology) -> Self {
        let mut edges = vec![Vec::new(); topology.nodes().len()];
        for link in topology.links() {
            if let Some((first, second)) = topology.ends(link).filter(|ends| ends.0 != ends.1) {
                let hop = Hop::new(link, Direction::Forward);
                edges[first.index()].push(Edge { hop, to: second });
                edges[second.index()].push(Edge { hop: hop.reversed(), to: first });
            }
        }
        Self(edges)
    }

    #[inline]
    pub(super) fn leaving(&self, node: NodeId) -> &[Edge] {
        &self.0[node.index()]
    }

    /// The only link of a node that has just one.
    #[inline]
    pub(super) fn uplink(&self, node: NodeId) -> Option<Edge> {
        if let [edge] = self.leaving(node) { Some(*edge) } else { None }
    }
}
