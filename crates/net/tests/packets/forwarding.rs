//! Equal-cost multipath and flooding, and the topologies that suit them.

use gridweave_kernel::Span;
use gridweave_net::Reason;
use gridweave_net::packet::{Cause, Forwarding, ModelError, PacketModel, Traffic};
use gridweave_net::topology::{Metric, Topology};

use crate::links::platform;
use crate::rig::{Rig, assert_near, graph, link, millis, outage, plain, rate, secs, wire};

/// The share of 2,000 transfers that cross each link.
fn shares(topology: &Topology, dst: usize) -> Vec<f64> {
    let mut rig = Rig::new(topology, &plain().with_forwarding(Forwarding::Ecmp));
    for _ in 0..2000 {
        rig.send(0, dst, 1);
    }
    assert_eq!(rig.durations().len(), 2000);
    let usage = rig.network.usage(&mut rig.sim).unwrap();
    usage.iter().map(|link| (link.forward + link.backward).get() as f64 / 2000.0).collect()
}

#[track_caller]
fn assert_shares(actual: &[f64], expected: &[f64]) {
    assert_eq!(actual.len(), expected.len());
    actual
        .iter()
        .zip(expected)
        .for_each(|(&actual, &expected)| assert_near(actual, expected, 0.15));
}

#[test]
fn ecmp_chooses_afresh_at_each_node() {
    // Two ways to two ways each.
    let ends = [(0, 1), (0, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 5), (4, 5), (5, 6)];
    let topology = graph(7, ends.map(|(from, to)| (from, to, wire(1))));
    assert_shares(&shares(&topology, 6), &[0.5, 0.5, 0.25, 0.25, 0.25, 0.25, 0.5, 0.5, 1.0]);
}

#[test]
fn ecmp_uses_the_parallel_links_that_are_shortest_by_the_metric() {
    let topology = graph(2, [(0, 1, wire(1)), (1, 0, wire(1)), (0, 1, wire(2))]);
    assert_shares(&shares(&topology, 1), &[0.5, 0.5, 0.0]);
    assert_shares(&shares(&topology.routed_by(Metric::Hops), 1), &[1.0 / 3.0; 3]);
}

#[test]
fn ecmp_goes_round_no_circle_of_links_without_latency() {
    let ends = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 3)];
    let topology = graph(4, ends.map(|(from, to)| (from, to, wire(0))));
    assert_shares(&shares(&topology, 3), &[0.0, 0.0, 1.0, 1.0, 0.0]);
}

#[test]
fn ecmp_keeps_a_connection_on_one_path() {
    let topology = graph(2, [(0, 1, link(1.0, 1)), (0, 1, link(1.0, 1))]);
    let mut rig = Rig::new(&topology, &PacketModel::new().with_forwarding(Forwarding::Ecmp));
    rig.send(0, 1, 100_000).run();
    let usage = rig.network.usage(&mut rig.sim).unwrap();
    assert_eq!(usage.iter().filter(|link| link.forward.get() > 0).count(), 1);
}

#[test]
fn a_flood_delivers_each_packet_once_by_the_quickest_way() {
    let pairs = (0..5).flat_map(|from| (0..from).map(move |to| (from, to)));
    let links = pairs.map(|(from, to)| (from, to, wire(if (from, to) == (4, 0) { 9 } else { 1 })));
    let mut rig = Rig::new(&graph(5, links), &plain().with_forwarding(Forwarding::Flooding));
    let id =
        rig.generate(&Traffic::constant(rig.node(0), rig.node(4), rate(0.15)).lasting(secs(1)));
    let (totals, report) = (rig.run().totals(), rig.traffic(id));
    assert_eq!((report.sent, report.arrived()), (100, 100));
    assert_near(report.delays.max().unwrap(), 0.002, 1e-6);
    // The source sends four copies, and each of three others sends three.
    assert_eq!((totals.hops, totals.drops.by(Cause::Surplus)), (1300, totals.sent - 100));
}

#[test]
fn a_flood_misses_no_packet_when_one_way_fails() {
    let links = [(0, 2, outage(wire(1), 5, 50)), (0, 1, link(1.0, 1)), (1, 2, wire(1))];
    let mut rig =
        Rig::new(&graph(3, links), &PacketModel::new().with_forwarding(Forwarding::Flooding));
    rig.send(0, 2, 50_000).duration();
    assert!(rig.totals().drops.by(Cause::LinkDown) > 0);
    assert_eq!(rig.totals().retransmissions, 0);
}

#[test]
fn a_flooded_plain_transfer_fails_when_all_ways_do() {
    let topology = graph(2, [(0, 1, outage(link(1.0, 1), 5, 8))]);
    let mut rig = Rig::new(&topology, &plain().with_forwarding(Forwarding::Flooding));
    assert_eq!(rig.send(0, 1, 50_000).only_report().reason, Some(Reason::PacketLost));
}

#[test]
fn no_forwarding_joins_islands() {
    for forwarding in
        [Forwarding::Shortest, Forwarding::Ecmp, Forwarding::Rip, Forwarding::Flooding]
    {
        let topology = graph(5, [(0, 1, wire(1)), (2, 3, wire(1))]);
        let mut rig = Rig::new(&topology, &PacketModel::new().with_forwarding(forwarding));
        rig.send(0, 3, 1).send(0, 4, 1).send(4, 0, 1).run();
        let reasons: Vec<_> = rig.reports().iter().map(|report| report.reason).collect();
        assert_eq!(reasons, [Some(Reason::NoRoute); 3]);
    }
}

#[test]
fn only_given_routes_suit_links_that_join_no_nodes() {
    let topology = platform(&[link(1.0, 1)], None, millis(1));
    assert_eq!(PacketModel::new().check(&topology), Ok(()));
    for forwarding in [Forwarding::Ecmp, Forwarding::Rip, Forwarding::Flooding] {
        let model = PacketModel::new().with_forwarding(forwarding);
        let unsuited = ModelError::NoGraph("loose".into());
        assert_eq!(model.check(&topology), Err(unsuited.clone()));
        let mut rig = Rig::new(&topology, &model);
        let traffic = Traffic::constant(rig.node(0), rig.node(1), rate(1.0));
        assert!(rig.packets.generate(&mut rig.sim, "noise", &traffic, Span::ZERO).is_err());
        let error = rig.send(0, 1, 1).sim.run().unwrap_err();
        assert!(error.to_string().contains(&unsuited.to_string()), "{error}");
    }
}

#[test]
fn rip_does_not_suit_a_huge_network() {
    let model = PacketModel::new().with_forwarding(Forwarding::Rip);
    assert_eq!(model.check(&graph(5000, [])), Ok(()));
    assert_eq!(model.check(&graph(5001, [])), Err(ModelError::TooLargeForRip(5001)));
}
