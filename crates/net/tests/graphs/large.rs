//! Graphs too large for a table of pairs or for recursion, with lengths that a formula gives.

use gridweave_net::topology::Metric;

use crate::{Edge, graph, sound_route};

/// Checks the number of hops between `count` scattered pairs of the first `ends` nodes.
fn check(edges: &[Edge], ends: usize, count: usize, hops: impl Fn(usize, usize) -> usize) {
    let size = edges.iter().map(|&(from, to, _)| from.max(to) + 1).max().unwrap();
    let (topology, nodes) = graph(size, edges, Metric::Latency);
    let scattered = (1..count).map(|step| (step * 7_919 % ends, step * step * 31 % ends));
    for (src, dst) in scattered.chain([(0, ends - 1)]) {
        let route = sound_route(&topology, nodes[src], nodes[dst]);
        assert_eq!(route.hops().len(), hops(src, dst), "from {src} to {dst}");
    }
}

fn around(ring: usize, one: usize, other: usize) -> usize {
    one.abs_diff(other).min(ring - one.abs_diff(other))
}

/// Has 100,000 hosts spread over the routers of a square torus.
fn check_hosts_on_a_torus(side: usize, count: usize) {
    const HOSTS: usize = 100_000;
    let router = |row: usize, column: usize| HOSTS + row % side * side + column % side;
    let mut edges: Vec<_> = (0..HOSTS).map(|host| (host, router(host / side, host), 5)).collect();
    for (row, column) in (0..side * side).map(|place| (place / side, place % side)) {
        let neighbours = [router(row + 1, column), router(row, column + 1)];
        edges.extend(neighbours.map(|next| (router(row, column), next, 1)));
    }
    check(&edges, HOSTS, count, |src, dst| {
        let rows = around(side, src / side % side, dst / side % side);
        if src == dst { 0 } else { 2 + rows + around(side, src % side, dst % side) }
    });
}

#[test]
fn many_hosts_on_a_small_core() {
    check_hosts_on_a_torus(20, 100_000);
}

#[test]
fn many_hosts_on_a_large_core() {
    check_hosts_on_a_torus(50, 1_000);
}

#[test]
fn a_long_chain() {
    let edges: Vec<_> = (1..200_000).map(|node| (node - 1, node, 0)).collect();
    check(&edges, 200_000, 10, usize::abs_diff);
}

/// Its routes have more hops in all than are remembered.
#[test]
fn a_long_ring() {
    const SIZE: usize = 100_000;
    let edges: Vec<_> = (0..SIZE).map(|node| (node, (node + 1) % SIZE, 0)).collect();
    check(&edges, SIZE, 70, |src, dst| around(SIZE, src, dst));
}
