//! Putting a topology together.

use std::fmt;
use std::sync::Arc;

use petgraph::graph::NodeIndex;

use super::{Cable, Link, LinkId, Metric, Node, NodeId, Parts, Routing, Topology};

/// Builds a [`Topology`].
#[derive(Clone, Default)]
pub struct TopologyBuilder {
    parts: Parts,
}

impl TopologyBuilder {
    /// The node of that name, which is added as a host if there is none.
    pub fn host(&mut self, name: &str) -> NodeId {
        self.node_or_add(name, true)
    }

    /// The node of that name, which is added as a router if there is none.
    pub fn router(&mut self, name: &str) -> NodeId {
        self.node_or_add(name, false)
    }

    /// The node of that name, if there is one.
    pub fn node(&self, name: &str) -> Option<NodeId> {
        self.parts.by_name.get(name).copied()
    }

    /// A node's name.
    pub fn name(&self, node: NodeId) -> &str {
        &self.parts.node(node).name
    }

    /// Joins two nodes. The link works both ways.
    pub fn connect(&mut self, from: NodeId, to: NodeId, link: Link) -> LinkId {
        let id = self.add(Cable { link, name: None, ends: Some((from, to)) });
        self.parts.graph.add_edge(NodeIndex::new(from.index()), NodeIndex::new(to.index()), id);
        id
    }

    /// Adds a link that joins no nodes, for a [`Routing`] to put on its routes.
    pub fn add_link(&mut self, name: &str, link: Link) -> LinkId {
        self.add(Cable { link, name: Some(name.into()), ends: None })
    }

    /// Gives a link a name of its own.
    pub fn name_link(&mut self, link: LinkId, name: &str) {
        self.parts.cables[link.index()].name = Some(name.into());
    }

    /// A link's properties, to change.
    pub fn link_mut(&mut self, link: LinkId) -> &mut Link {
        &mut self.parts.cables[link.index()].link
    }

    /// The topology, with the paths of least latency as its routes. A node reaches itself at no cost.
    pub fn build(self) -> Topology {
        Topology::shortest(Arc::new(self.parts), Metric::Latency)
    }

    /// The topology, with the routes that `routing` gives.
    pub fn build_with(self, routing: impl Routing) -> Topology {
        Topology { parts: Arc::new(self.parts), routing: Arc::new(routing), metric: None }
    }

    /// The id that the next link will get.
    pub(super) fn next_link(&self) -> LinkId {
        LinkId(self.parts.cables.len() as u32)
    }

    /// As [`build_with`](Self::build_with), for a routing that looks at the graph.
    pub(super) fn build_around<R: Routing>(
        self,
        routing: impl FnOnce(Arc<Parts>) -> R,
    ) -> Topology {
        let parts = Arc::new(self.parts);
        Topology { routing: Arc::new(routing(Arc::clone(&parts))), parts, metric: None }
    }

    fn node_or_add(&mut self, name: &str, is_host: bool) -> NodeId {
        self.node(name).unwrap_or_else(|| {
            let name: Arc<str> = name.into();
            let index = self.parts.graph.add_node(Node { name: Arc::clone(&name), is_host });
            let id = NodeId(index.index() as u32);
            self.parts.by_name.insert(name, id);
            id
        })
    }

    fn add(&mut self, cable: Cable) -> LinkId {
        // A hop keeps its direction in the bit that this leaves free.
        assert!(self.parts.cables.len() < 1 << 31, "a topology cannot have 2^31 links");
        self.parts.cables.push(cable);
        LinkId(self.parts.cables.len() as u32 - 1)
    }
}

impl fmt::Debug for TopologyBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TopologyBuilder")
            .field("nodes", &self.parts.graph.node_count())
            .field("links", &self.parts.cables.len())
            .finish()
    }
}
