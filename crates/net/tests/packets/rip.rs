//! Distance-vector routing.

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use gridweave_net::packet::{Cause, Forwarding, PacketModel};
use gridweave_net::topology::{Link, Topology};

use crate::rig::{Rig, graph, link, millis, outage, plain, secs, trace, wire};

fn rip() -> PacketModel {
    PacketModel::new().with_forwarding(Forwarding::Rip)
}

/// `first` joins nodes 0 and 1.
fn ring(nodes: usize, first: Link) -> Topology {
    let others = (1..nodes).map(|from| (from, (from + 1) % nodes, link(1.0, 1)));
    graph(nodes, std::iter::once((0, 1, first)).chain(others))
}

/// The hops from `src` to each node over these links, by relaxing them again and again.
fn distances(nodes: usize, links: &[(usize, usize)], src: usize) -> Vec<Option<usize>> {
    let mut known = vec![None; nodes];
    known[src] = Some(0);
    for hops in 0..nodes {
        for (from, to) in links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            if known[from] == Some(hops) {
                known[to].get_or_insert(hops + 1);
            }
        }
    }
    known
}

#[test]
fn tables_start_converged_on_the_fewest_hops() {
    let mut rig = Rig::new(&ring(5, link(1.0, 100)), &rip());
    assert_eq!(rig.path(0, 2), Some(vec![1, 2]));
    assert_eq!(rig.path(0, 3), Some(vec![4, 3]));
    assert_eq!((rig.totals().sent, rig.sim.pending_events()), (8, 0));
}

#[test]
fn routes_follow_a_failure_and_its_repair_and_then_all_is_quiet() {
    let mut rig = Rig::new(&ring(5, outage(link(1.0, 1), 10_000, 200_000)), &rip());
    assert_eq!(rig.run_until(secs(150)).path(0, 1), Some(vec![4, 3, 2, 1]));
    assert_eq!(rig.run_until(secs(300)).path(0, 2), Some(vec![1, 2]));
    assert_eq!(rig.run_until(secs(1000)).sim.pending_events(), 0);
}

#[test]
fn a_transfer_outlives_a_link_only_if_routes_change() {
    let topology = ring(4, link(1.0, 1).with_state_trace(trace(&[(100, false)])));
    let is_done =
        |model| Rig::new(&topology, &model).send(0, 1, 500_000).only_report().reason.is_none();
    assert!(is_done(rip()) && !is_done(PacketModel::new()));
}

#[test]
fn sixteen_hops_are_too_far() {
    let mut rig = Rig::new(&ring(32, link(1.0, 1)), &rip());
    assert_eq!(rig.path(0, 15).map(|path| path.len()), Some(15));
    assert!(rig.ping(0, 16).is_err());
    assert_eq!(rig.totals().drops.by(Cause::NoRoute), 1);
}

#[test]
fn a_loop_of_routers_counts_to_infinity_and_stops() {
    // Node 3 is cut off from a triangle, in which the news is slow to cross one side.
    let cut = wire(1).with_state_trace(trace(&[(1000, false)]));
    let links = [(0, 1, wire(1)), (1, 2, wire(1)), (2, 0, wire(40_000)), (0, 3, cut)];
    let mut rig = Rig::capturing(&graph(4, links), rip());
    let frames = rig.run_until(secs(3000)).frames();
    let entries = frames.iter().flat_map(|(_, frame)| frame[34..].chunks(20));
    let metrics: Vec<_> = entries.filter(|entry| entry[7] == 4).map(|entry| entry[19]).collect();
    assert!(metrics.iter().any(|metric| (13..16).contains(metric)), "{metrics:?}");
    assert_eq!((metrics.last(), rig.sim.pending_events()), (Some(&16), 0));
    assert!(rig.ping(1, 3).is_err());
    assert_eq!(rig.totals().drops.by(Cause::NoRoute), 1);
}

#[test]
fn updates_fit_the_mtu() {
    let narrow = outage(link(1.0, 1).with_mtu(Bytes::new(128)).unwrap(), 10, 20);
    let frames = Rig::capturing(&ring(12, narrow), rip()).run_until(secs(60)).frames();
    // Four routes, their headers and the framing.
    assert_eq!(frames.iter().map(|(_, frame)| frame.len()).max(), Some(4 * 20 + 32 + 2));
}

#[test]
fn an_update_that_arrives_as_its_link_fails_leaves_no_route_over_it() {
    // Node 1 learns of node 3 at 1 s, and its update takes a picosecond and 1 ms to node 0.
    let arrival = Time::from_secs(1) + millis(1) + Span::PICOSECOND;
    let failing = gridweave_net::topology::Trace::new([(arrival, false)]).unwrap();
    let links = [
        (0, 1, wire(1).with_state_trace(failing)),
        (0, 2, wire(1)),
        (2, 1, wire(1)),
        (1, 3, wire(1).with_state_trace(trace(&[(0, false), (1000, true)]))),
    ];
    let mut rig = Rig::new(&graph(4, links), &rip());
    assert_eq!(rig.run_until(secs(1000)).path(0, 3), Some(vec![2, 1, 3]));
}

#[test]
fn a_plain_sender_keeps_the_pace_of_the_link_that_its_table_names() {
    let topology =
        graph(3, [(0, 1, link(0.1, 50).with_queue(0)), (0, 2, wire(1)), (2, 1, wire(1))]);
    let mut rig = Rig::new(&topology, &plain().with_forwarding(Forwarding::Rip));
    assert_eq!(rig.send(0, 1, 15_000).duration(), millis(200));
}

#[test]
fn after_random_failures_routes_are_the_shortest_that_are_left() {
    for seed in 0..150 {
        let mut random = Stream::new(seed, "rip");
        let nodes = 3 + random.below(7) as usize;
        let (mut links, mut left) = (Vec::new(), Vec::new());
        for _ in 0..nodes + random.below(8) as usize {
            let [from, to] = [(); 2].map(|()| random.below(nodes as u64) as usize);
            let (mut at, mut is_on) = (0, random.chance(0.8));
            let mut changes = vec![(at, is_on)];
            for _ in 0..random.below(4) {
                let longest = *random.choose(&[5, 5000, 300_000]).unwrap();
                (at, is_on) = (at + 1 + random.below(longest), !is_on);
                changes.push((at, is_on));
            }
            links.push((from, to, link(1.0, random.below(5)).with_state_trace(trace(&changes))));
            left.extend(is_on.then_some((from, to)));
        }
        let mut rig = Rig::seeded(seed, &graph(nodes, links), &rip());
        assert_eq!(rig.run_until(secs(3000)).sim.pending_events(), 0, "seed {seed}");
        for src in 0..nodes {
            let expected = distances(nodes, &left, src);
            for dst in (0..nodes).filter(|&dst| dst != src) {
                let hops = rig.path(src, dst).map(|path| path.len());
                assert_eq!(hops, expected[dst], "seed {seed}, from {src} to {dst}");
            }
        }
    }
}
