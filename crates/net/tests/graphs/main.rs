//! Shortest paths through graphs, by the public API.

mod large;
mod properties;
mod small;

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{Direction, Link, Metric, NodeId, Route, Topology};

/// Two nodes and a latency in microseconds.
type Edge = (usize, usize, u64);

fn graph(size: usize, edges: &[Edge], metric: Metric) -> (Topology, Vec<NodeId>) {
    let mut builder = Topology::builder();
    let nodes: Vec<_> = (0..size).map(|node| builder.host(&node.to_string())).collect();
    for &(from, to, micros) in edges {
        let link = Link::new(Bandwidth::from_bytes_per_sec(1.0), Span::from_micros(micros));
        builder.connect(nodes[from], nodes[to], link.unwrap());
    }
    (builder.build().routed_by(metric), nodes)
}

/// The route, once it is seen to lead from `src` to `dst` and to be the way back reversed.
#[track_caller]
fn sound_route(topology: &Topology, src: NodeId, dst: NodeId) -> Route {
    let route = topology.route(src, dst).unwrap();
    let end = route.hops().iter().fold(src, |here, hop| {
        let (first, second) = topology.ends(hop.link()).unwrap();
        let is_forward = hop.direction() == Direction::Forward;
        assert_eq!(here, if is_forward { first } else { second });
        if is_forward { second } else { first }
    });
    assert_eq!(end, dst);
    let back = topology.route(dst, src).unwrap();
    assert!(back.hops().iter().rev().map(|hop| hop.reversed()).eq(route.hops().iter().copied()));
    route
}
