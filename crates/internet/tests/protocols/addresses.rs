//! Addresses, prefixes, and forwarding by the longest match.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use gridweave_internet::Relationship::{BackupProvider, Provider};
use gridweave_internet::{Asn, Block, Internet, InternetBuilder, PrefixId};
use gridweave_kernel::random::Stream;
use gridweave_net::topology::Topology;

use crate::rig::{Run, ases, at, line, link, node, secs, seeds, sketch, way};
use crate::world::below;

fn range(block: Block) -> std::ops::Range<u64> {
    let first = u64::from(block.address().to_bits());
    first..first + (1 << (32 - block.length()))
}

#[test]
fn blocks_are_aligned_and_nested_or_apart_and_hold_just_their_nodes() {
    for seed in seeds(40) {
        let mut random = Stream::new(seed, "addresses");
        let (nodes, count) = (1 + below(&mut random, 999), 1 + random.below(4));
        let asns: Vec<_> = (0..nodes).map(|_| 70_000 * random.below(count) as u32).collect();
        let parts: Vec<_> = (0..nodes).map(|_| random.below(3) * random.below(3)).collect();
        let mut plan = sketch(&asns, &[]);
        let groups: BTreeSet<_> = asns.iter().copied().zip(parts.iter().copied()).collect();
        for &group in groups.iter().filter(|group| group.1 > 0) {
            let members = (0..nodes).filter(|&it| (asns[it], parts[it]) == group);
            plan.prefix(&format!("{group:?}"), members.map(node));
        }
        let internet = plan.build().unwrap();
        for (a, b) in internet.prefixes().flat_map(|a| internet.prefixes().map(move |b| (a, b))) {
            let (first, second) = (range(internet.block(a)), range(internet.block(b)));
            assert_eq!(first.start % (first.end - first.start), 0);
            let is_apart = first.end <= second.start || second.end <= first.start;
            let is_around = first.start <= second.start && second.end <= first.end;
            assert!(a >= b || is_apart || is_around && first != second, "seed {seed}");
        }
        for number in 0..nodes {
            let address = internet.address(node(number));
            assert_eq!((internet.node_at(address), address.octets()[0]), (Some(node(number)), 10));
            let mut expected = vec!["default".to_owned(), format!("AS{}", asns[number])];
            expected.extend(
                (parts[number] > 0).then(|| format!("{:?}", (asns[number], parts[number]))),
            );
            let around = internet.prefixes().filter(|&it| internet.block(it).contains(address));
            assert_eq!(around.map(|it| internet.prefix_name(it)).collect::<Vec<_>>(), expected);
            let (own, bits) = (internet.prefix_of(node(number)), u64::from(address.to_bits()));
            assert_eq!(internet.prefix(expected.last().unwrap()), Some(own));
            let own = range(internet.block(own));
            assert!(own.start < bits && bits < own.end - 1, "seed {seed}");
        }
    }
}

#[test]
fn a_block_of_256_holds_254_nodes() {
    let blocks = |nodes: usize| {
        let internet = sketch(&[vec![3], vec![8; nodes]].concat(), &[]).build().unwrap();
        assert_eq!(internet.address(node(0)), Ipv4Addr::new(10, 0, 0, 1));
        assert_eq!(internet.node_at(Ipv4Addr::new(10, 0, 0, 2)), None);
        internet.prefixes().map(|it| internet.block(it).to_string()).collect::<Vec<_>>()
    };
    assert_eq!(blocks(254), ["0.0.0.0/0", "10.0.0.0/24", "10.0.1.0/24"]);
    assert_eq!(blocks(255), ["0.0.0.0/0", "10.0.0.0/24", "10.0.2.0/23"]);
}

#[test]
fn more_ases_than_there_are_such_blocks_get_smaller_ones() {
    let mut graph = Topology::builder();
    let nodes: Vec<_> = (0..=1 << 16).map(|number| graph.router(&format!("r{number}"))).collect();
    let mut plan = Internet::builder(&graph.build());
    for (asn, &node) in (0..).zip(&nodes) {
        plan.assign(node, Asn(asn));
    }
    let internet = plan.build().unwrap();
    assert_eq!(internet.block(internet.prefix_of(nodes[1 << 16])).to_string(), "10.4.0.0/30");
}

/// AS 1, with the hosts 4 and 5, has the providers 2 and 3. Those are customers of 4.
fn multihomed() -> InternetBuilder {
    let mut plan = sketch(&[1, 2, 3, 4, 1, 1], &[(0, 1), (0, 2), (1, 3), (2, 3), (0, 4), (0, 5)]);
    for (customer, provider) in [(1, 2), (1, 3), (2, 4), (3, 4)] {
        plan.relate(Asn(customer), Asn(provider), Provider);
    }
    plan
}

#[test]
fn the_longest_prefix_counts_and_that_of_the_as_stands_in_for_it() {
    let mut plan = multihomed();
    plan.prefix("lab", [node(5)]).announce_to("lab", [Asn(3)]);
    plan.withdraw("lab", at(100)).withdraw("AS1", at(200)).announce("lab", at(300));
    let mut run = Run::new(&plan, crate::rig::bgp());
    let mut ways = |time| {
        let computed = run.internet.at(at(time));
        let found = [4, 5].map(|dst| run.until(at(time)).way(3, dst));
        assert_eq!([4, 5].map(|dst| way(&computed, 3, dst)), found);
        found
    };
    assert_eq!(ways(99), [Some(vec![3, 1, 0, 4]), Some(vec![3, 2, 0, 5])]);
    assert_eq!(ways(199), [Some(vec![3, 1, 0, 4]), Some(vec![3, 1, 0, 5])]);
    assert_eq!(ways(299), [None, None]);
    assert_eq!(ways(399), [None, Some(vec![3, 2, 0, 5])]);
}

#[test]
fn a_stub_has_only_a_default_route_and_uses_its_backup_only_when_it_must() {
    let mut plan = multihomed();
    plan.relate(Asn(1), Asn(2), BackupProvider).take_default_routes(Asn(1));
    let run = Run::settled(&plan);
    assert_eq!((run.path(0, "default"), run.path(0, "AS4")), (Some(vec![3]), None));
    assert_eq!(run.way(4, 1), Some(vec![4, 0, 2, 3, 1]));
    assert_eq!(run.way(1, 4), Some(vec![1, 3, 2, 0, 4]));
    assert_eq!(run.internet.prefix("default"), Some(PrefixId::DEFAULT));

    let run = Run::settled(plan.link_outage(link(1), at(100), gridweave_kernel::Span::FOREVER));
    assert_eq!(run.way(4, 2), Some(vec![4, 0, 1, 3, 2]));
    let route = run.route(2, "AS1").unwrap();
    assert_eq!((route.local_pref, route.is_backup), (10, true));
}

#[test]
fn default_routes_that_form_a_loop_lead_nowhere() {
    let mut plan = ases(4, &[(0, 1), (1, 2), (2, 0)]);
    for asn in 0..3 {
        plan.relate(Asn(asn), Asn((asn + 1) % 3), Provider).take_default_routes(Asn(asn));
    }
    assert_eq!(Run::settled(&plan).way(0, 3), None);
}

#[test]
fn only_the_named_prefixes_are_known_at_first() {
    let mut plan = ases(3, &line(3));
    plan.announce_only(["AS0", "AS1"]).announce("AS1", at(50));
    let internet = plan.router_outage(node(0), at(60), secs(1)).build().unwrap();
    let known = |internet: &Internet| {
        let routes = internet.prefixes().skip(1).map(|it| internet.routes_to(it).unwrap());
        routes.map(|it| it.lengths().map(|it| it.1).collect()).collect::<Vec<Vec<_>>>()
    };
    assert_eq!(known(&internet), [vec![0, 1, 2], vec![], vec![]]);
    assert_eq!(known(&internet.at(at(50))), [vec![0, 1, 2], vec![1, 0, 1], vec![]]);
    assert_eq!(known(&internet.at(at(60))), [vec![], vec![0, 1], vec![]]);
}
