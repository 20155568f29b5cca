//! Random graphs, rich in ties, parallel links, loops, trees and islands.

use gridweave_kernel::Span;
use gridweave_net::topology::Metric;
use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::{Edge, graph, sound_route};

/// More than any sum of one criterion here, so that the other can be weighed above it.
const OUTWEIGHING: u64 = 1_000_000;

#[derive(Clone, Debug)]
struct Case {
    size: usize,
    edges: Vec<Edge>,
    metric: Metric,
    /// Nodes with no links, which enlarge the core until it is searched from both ends.
    padding: usize,
}

fn cases() -> impl Strategy<Value = Case> {
    (1..30usize).prop_flat_map(|size| {
        let edges = vec((0..size, 0..size, prop_oneof![0..3u64, 0..100u64]), 0..3 * size);
        (edges, select(&[Metric::Latency, Metric::Hops]), select(&[0, 2_100]))
            .prop_map(move |(edges, metric, padding)| Case { size, edges, metric, padding })
    })
}

fn cost(metric: Metric, micros: u64, hops: u64) -> u64 {
    if metric == Metric::Hops { hops } else { micros * OUTWEIGHING + hops }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn routes_are_as_short_as_dijkstra_finds(Case { size, edges, metric, padding } in cases()) {
        let (topology, nodes) = graph(size + padding, &edges, metric);
        let mut reference = UnGraph::new_undirected();
        let indices: Vec<NodeIndex> = (0..size).map(|_| reference.add_node(())).collect();
        for &(from, to, micros) in &edges {
            reference.add_edge(indices[from], indices[to], cost(metric, micros, 1));
        }
        for (&src, &origin) in nodes.iter().zip(&indices) {
            let distances = dijkstra(&reference, origin, None, |edge| *edge.weight());
            for (&dst, index) in nodes.iter().zip(&indices) {
                let is_connected = topology.connects(src, dst).is_ok();
                prop_assert_eq!(topology.route(src, dst).is_ok(), is_connected);
                let found = is_connected.then(|| {
                    let route = sound_route(&topology, src, dst);
                    let picos = topology.latency_of(&route).as_picos();
                    let micros = picos / Span::from_micros(1).as_picos();
                    cost(metric, micros as u64, route.hops().len() as u64)
                });
                prop_assert_eq!(found, distances.get(index).copied());
            }
        }
    }

    #[test]
    fn a_route_does_not_depend_on_earlier_questions(
        Case { size, edges, metric, padding } in cases(),
        pairs in vec((0..30usize, 0..30usize), 1..30),
    ) {
        let (topology, nodes) = graph(size + padding, &edges, metric);
        for (src, dst) in pairs {
            let (src, dst) = (nodes[src % size], nodes[dst % size]);
            prop_assert_eq!(topology.route(src, dst), topology.routed_by(metric).route(src, dst));
        }
    }
}
