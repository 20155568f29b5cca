//! Nodes, links and the routes between them.
//!
//! ```
//! use gridweave_kernel::Span;
//! use gridweave_net::topology::{Link, Topology};
//!
//! let cable = Link::new("1Gbps".parse()?, Span::from_millis(5))?;
//! let mut builder = Topology::builder();
//! let (paris, lyon, nice) = (builder.host("paris"), builder.router("lyon"), builder.host("nice"));
//! builder.connect(paris, lyon, cable.clone());
//! builder.connect(lyon, nice, cable);
//! let topology = builder.build();
//!
//! let route = topology.route(paris, nice)?;
//! assert_eq!(topology.latency_of(&route), Span::from_millis(10));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
pub mod generate;
mod link;
mod route;
mod shortest;
mod trace;
pub mod zones;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

pub use builder::TopologyBuilder;
use gridweave_kernel::Span;
pub(crate) use link::Condition;
pub use link::{Duplex, Link, LinkError, Service};
pub use route::{Direction, Hop, NoRoute, Route, Routing};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
pub use shortest::Metric;
pub use trace::{Trace, TraceError};

/// A host or a router of one topology. They are numbered from 0 in the order they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(u32);

/// A link of one topology. They are numbered from 0 in the order they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LinkId(u32);

impl NodeId {
    /// Its number, to index a list with.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl LinkId {
    /// Its number, to index a list with.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone)]
struct Node {
    name: Arc<str>,
    is_host: bool,
}

#[derive(Clone)]
struct Cable {
    link: Link,
    /// Without one, it is named after its ends.
    name: Option<Box<str>>,
    /// SimGrid's links need not join any two nodes: they are only named by routes.
    ends: Option<(NodeId, NodeId)>,
}

/// A node's index in the graph is its id, and an edge leads from a link's first end to its second.
type Graph = petgraph::graph::UnGraph<Node, LinkId>;

/// The nodes and links, apart from how routes are found.
#[derive(Clone, Default)]
struct Parts {
    graph: Graph,
    by_name: FxHashMap<Arc<str>, NodeId>,
    cables: Vec<Cable>,
}

impl Parts {
    fn node(&self, node: NodeId) -> &Node {
        &self.graph[petgraph::graph::NodeIndex::new(node.index())]
    }
}

/// A network's shape. It never changes, and clones share their memory.
///
/// Its methods panic on an id from another topology that is out of its range.
#[derive(Clone)]
pub struct Topology {
    parts: Arc<Parts>,
    routing: Arc<dyn Routing>,
    /// Nothing if routes are not the shortest paths of the graph.
    metric: Option<Metric>,
}

impl Topology {
    /// Begins an empty topology.
    pub fn builder() -> TopologyBuilder {
        TopologyBuilder::default()
    }

    /// The node of that name.
    pub fn node(&self, name: &str) -> Option<NodeId> {
        self.parts.by_name.get(name).copied()
    }

    /// All hosts and routers.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + use<> {
        (0..self.parts.graph.node_count() as u32).map(NodeId)
    }

    /// The nodes that are not routers. Routers too can send and receive.
    pub fn hosts(&self) -> impl Iterator<Item = NodeId> {
        self.nodes().filter(|&node| self.parts.node(node).is_host)
    }

    /// A node's name.
    pub fn name(&self, node: NodeId) -> &str {
        &self.parts.node(node).name
    }

    /// All links.
    pub fn links(&self) -> impl ExactSizeIterator<Item = LinkId> + use<> {
        (0..self.parts.cables.len() as u32).map(LinkId)
    }

    /// A link's properties.
    #[inline]
    pub fn link(&self, link: LinkId) -> &Link {
        &self.parts.cables[link.index()].link
    }

    /// A link's own name, or else those of its ends, as `from-to`.
    pub fn link_name(&self, link: LinkId) -> Cow<'_, str> {
        match &self.parts.cables[link.index()] {
            Cable { name: Some(name), .. } => Cow::Borrowed(name),
            Cable { ends: Some((from, to)), .. } => {
                format!("{}-{}", self.name(*from), self.name(*to)).into()
            }
            _ => Cow::Borrowed(""),
        }
    }

    /// The nodes that a link joins, in its [forward](Direction::Forward) direction, if it has any.
    pub fn ends(&self, link: LinkId) -> Option<(NodeId, NodeId)> {
        self.parts.cables[link.index()].ends
    }

    /// What its routes are shortest by. Nothing, if it has routes of its own.
    pub fn metric(&self) -> Option<Metric> {
        self.metric
    }

    /// The same nodes and links, with the shortest paths by `metric` as routes.
    #[must_use]
    pub fn routed_by(&self, metric: Metric) -> Self {
        Self::shortest(Arc::clone(&self.parts), metric)
    }

    /// The same nodes and links, with the routes that `routing` gives.
    #[must_use]
    pub fn with_routing(&self, routing: impl Routing) -> Self {
        Self { parts: Arc::clone(&self.parts), routing: Arc::new(routing), metric: None }
    }

    /// The same nodes and routes, with each link as `change` leaves it.
    #[must_use]
    pub fn with_links(&self, mut change: impl FnMut(LinkId, &mut Link)) -> Self {
        let mut parts = Parts::clone(&self.parts);
        for (link, cable) in self.links().zip(&mut parts.cables) {
            change(link, &mut cable.link);
        }
        let parts = Arc::new(parts);
        match self.metric {
            Some(metric) => Self::shortest(parts, metric),
            None => Self { parts, ..self.clone() },
        }
    }

    /// The links from one node to another. Routes are worked out when asked for, and never change.
    ///
    /// # Errors
    /// If there is no way.
    pub fn route(&self, src: NodeId, dst: NodeId) -> Result<Route, NoRoute> {
        let mut route = Route::default();
        if self.find_route(src, dst, &mut route) { Ok(route) } else { Err(self.no_route(src, dst)) }
    }

    /// Checks that there is a route, often at far less cost than finding it.
    ///
    /// # Errors
    /// If there is none.
    pub fn connects(&self, src: NodeId, dst: NodeId) -> Result<(), NoRoute> {
        self.routing.connects(src, dst).then_some(()).ok_or_else(|| self.no_route(src, dst))
    }

    pub(crate) fn no_route(&self, src: NodeId, dst: NodeId) -> NoRoute {
        NoRoute::new(self.name(src), self.name(dst), self.routing.why_not(src, dst))
    }

    /// The one-way latency of a route, before any trace changes it.
    pub fn latency_of(&self, route: &Route) -> Span {
        route.hops().iter().map(|hop| self.link(hop.link()).latency()).sum::<Span>()
            + route.extra_latency()
    }

    /// The first of a route's narrowest links, before any trace changes them.
    pub fn bottleneck_of(&self, route: &Route) -> Option<LinkId> {
        let bandwidth = |link: &LinkId| self.link(*link).bandwidth().as_bytes_per_sec();
        route
            .hops()
            .iter()
            .map(|hop| hop.link())
            .min_by(|a, b| bandwidth(a).total_cmp(&bandwidth(b)))
    }

    /// As [`route`](Self::route), into memory that is used again.
    #[inline]
    pub(crate) fn find_route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        route.clear();
        self.routing.route(src, dst, route)
    }

    fn shortest(parts: Arc<Parts>, metric: Metric) -> Self {
        let routing = Arc::new(shortest::ShortestPaths::new(Arc::clone(&parts), metric));
        Self { parts, routing, metric: Some(metric) }
    }
}

impl fmt::Debug for Topology {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Topology")
            .field("nodes", &self.nodes().len())
            .field("links", &self.links().len())
            .finish_non_exhaustive()
    }
}
