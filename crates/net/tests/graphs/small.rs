//! Graphs whose routes are plain to see.

use gridweave_kernel::Span;
use gridweave_net::topology::Metric;

use crate::{Edge, graph, sound_route};

/// The numbers of the links from node 0 to node 1.
fn links(edges: &[Edge], metric: Metric) -> Vec<usize> {
    let (topology, nodes) = graph(5, edges, metric);
    sound_route(&topology, nodes[0], nodes[1]).hops().iter().map(|hop| hop.link().index()).collect()
}

#[test]
fn the_metric_chooses_between_a_slow_link_and_a_quick_detour() {
    let edges = [(0, 1, 10), (0, 2, 4), (1, 2, 5)];
    assert_eq!(links(&edges, Metric::Latency), [1, 2]);
    assert_eq!(links(&edges, Metric::Hops), [0]);
}

#[test]
fn fewer_links_break_a_tie_in_latency() {
    assert_eq!(links(&[(0, 2, 0), (2, 1, 0), (0, 1, 0)], Metric::Latency), [2]);
}

#[test]
fn latency_breaks_no_tie_in_hops() {
    let route = |micros| links(&[(0, 2, 5), (2, 1, 5), (0, 3, micros), (3, 1, 0)], Metric::Hops);
    assert_eq!(route(1), route(100));
}

#[test]
fn the_first_of_the_quickest_parallel_links_is_taken_and_no_loop() {
    let edges = [(0, 0, 0), (0, 1, 7), (1, 0, 3), (0, 1, 3), (1, 1, 0)];
    assert_eq!(links(&edges, Metric::Latency), [2]);
    assert_eq!(links(&edges, Metric::Hops), [2]);
}

#[test]
fn a_node_reaches_itself_and_no_other_island() {
    let (topology, nodes) = graph(3, &[(0, 1, 1), (2, 2, 1)], Metric::Latency);
    assert!(nodes.iter().all(|&node| sound_route(&topology, node, node).hops().is_empty()));
    let refusal = topology.route(nodes[0], nodes[2]).unwrap_err();
    assert_eq!(refusal.to_string(), "there is no route from `0` to `2`");
    assert_eq!(topology.connects(nodes[0], nodes[2]), Err(refusal));
}

#[test]
fn endless_latencies_do_not_overflow() {
    let (topology, nodes) = graph(3, &[(0, 1, 1), (1, 2, 1), (2, 0, 1)], Metric::Latency);
    let endless = topology.with_links(|_, link| *link = link.clone().with_latency(Span::FOREVER));
    assert_eq!(sound_route(&endless, nodes[0], nodes[2]).hops().len(), 1);
}
