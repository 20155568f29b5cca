//! Routes against a breadth-first search of the cables, and what cannot be built.

use std::collections::{BTreeSet, VecDeque};

use gridweave_cloud::{
    BuildError, DataCentre, DataCentreId, Fabric, Host, HostId, Infrastructure,
    InfrastructureBuilder, Switches,
};
use gridweave_kernel::Span;
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Money;
use gridweave_net::topology::{Direction, Link, NodeId, Topology};

use crate::random_cloud::below;
use crate::rig::{alone, centre, host, outage, rate, secs, seeds, size, speed, star};

/// Each level has its own delay, so a sum tells which switches were counted.
const DELAYS: [(&str, u32); 3] = [("edge", 1), ("aggregate", 100), ("root", 10_000)];

fn switches(ports: u32) -> Switches {
    Switches::new(rate(1)).with_ports(ports)
}

fn filled(name: &str, fabric: Fabric, hosts: u32) -> DataCentre {
    DataCentre::new(name, fabric).with_hosts(hosts, host(1, 1))
}

fn random_centre(random: &mut Stream, name: &str) -> DataCentre {
    if random.chance(0.4) {
        let cube = switches(2 + below(random, 3)).with_delay(secs(DELAYS[0].1));
        return filled(name, Fabric::bcube(cube), 1 + below(random, 27));
    }
    let (height, mut reach) = (1 + below(random, 3), 1);
    let levels = (1..=height).zip(DELAYS).map(|(level, (_, delay))| {
        let (ports, uplinks) =
            (1 + below(random, 3), if level < height { 1 + below(random, 3) } else { 1 });
        reach *= ports;
        switches(ports).with_uplinks(uplinks).with_delay(secs(delay))
    });
    let fabric = Fabric::tree(levels);
    filled(name, fabric, 1 + below(random, reach))
}

/// The fewest links from a node to each other. A gateway is no short cut within its data centre.
fn distances(topology: &Topology, from: NodeId, uses_gateways: bool) -> Vec<Option<usize>> {
    let mut distances = vec![None; topology.nodes().len()];
    let mut queue = VecDeque::from([(from, 0)]);
    while let Some((node, distance)) = queue.pop_front() {
        if distances[node.index()].is_none()
            && (uses_gateways || !topology.name(node).ends_with("gateway"))
        {
            distances[node.index()] = Some(distance);
            let ends = topology.links().filter_map(|link| topology.ends(link));
            let onward = ends.flat_map(|(a, b)| [(a, b), (b, a)]).filter(|ends| ends.0 == node);
            queue.extend(onward.map(|ends| (ends.1, distance + 1)));
        }
    }
    distances
}

/// The nodes of a route, which must be a walk from one host to the other.
fn walk(topology: &Topology, src: NodeId, dst: NodeId) -> Vec<NodeId> {
    let mut nodes = vec![src];
    for hop in topology.route(src, dst).unwrap().hops() {
        let (a, b) = topology.ends(hop.link()).unwrap();
        let (from, to) = if hop.direction() == Direction::Forward { (a, b) } else { (b, a) };
        assert_eq!(Some(&from), nodes.last());
        nodes.push(to);
    }
    assert_eq!(nodes.last(), Some(&dst));
    nodes
}

#[test]
fn routes_are_shortest_walks_that_pay_for_each_switch_once() {
    const WIDE: u32 = 1_000_000;
    for seed in seeds(150) {
        let random = &mut Stream::new(seed, "fabrics");
        let names = &["a", "b", "c"][..=below(random, 3) as usize];
        let builder = names.iter().fold(Infrastructure::builder(), |builder, name| {
            builder.data_centre(random_centre(random, name))
        });
        let link = Link::new(rate(1), secs(WIDE)).unwrap();
        let builder = names
            .windows(2)
            .fold(builder, |it, ends| it.wide_area_link(ends[0], ends[1], link.clone()));
        let infrastructure = builder.build().unwrap();
        let topology = infrastructure.topology();
        for src in infrastructure.hosts() {
            let shortest =
                [false, true].map(|it| distances(topology, infrastructure.node(src), it));
            for dst in infrastructure.hosts() {
                let [from, to] = [src, dst].map(|host| infrastructure.node(host));
                let apart = infrastructure
                    .data_centre_of(src)
                    .0
                    .abs_diff(infrastructure.data_centre_of(dst).0);
                let nodes = walk(topology, from, to);
                assert_eq!(
                    Some(nodes.len() - 1),
                    shortest[usize::from(apart > 0)][to.index()],
                    "seed {seed}"
                );
                let delays = nodes.iter().filter_map(|&node| {
                    DELAYS
                        .iter()
                        .find(|level| topology.name(node).contains(level.0))
                        .map(|level| level.1)
                });
                let latency = topology.latency_of(&topology.route(from, to).unwrap());
                assert_eq!(latency, secs(delays.sum::<u32>() + apart * WIDE), "seed {seed}");
            }
            let ranges: Vec<_> = infrastructure.neighbourhoods(src).collect();
            assert_eq!(ranges[0], src.0..src.0 + 1);
            assert!(
                ranges.windows(2).all(|it| it[1].start <= it[0].start && it[0].end <= it[1].end)
            );
            assert_eq!(
                ranges[ranges.len() - 2],
                infrastructure.hosts_in(infrastructure.data_centre_of(src))
            );
        }
    }
}

#[test]
fn all_links_are_used_both_ways_in_full_fabrics() {
    let fat = Fabric::tree([switches(3).with_uplinks(3), switches(3).with_uplinks(3), switches(2)]);
    for (fabric, hosts, links) in [(fat, 18, 3 * 18), (Fabric::bcube(switches(3)), 27, 3 * 27)] {
        let infrastructure = alone(filled("dc", fabric, hosts));
        let topology = infrastructure.topology();
        let pairs = topology.hosts().flat_map(|src| topology.hosts().map(move |dst| (src, dst)));
        let hops = pairs.flat_map(|(src, dst)| topology.route(src, dst).unwrap().hops().to_vec());
        assert_eq!(
            (topology.links().len(), hops.collect::<BTreeSet<_>>().len()),
            (links, 2 * links)
        );
    }
}

#[test]
fn data_centres_are_joined_by_the_way_of_least_latency_or_not_at_all() {
    let builder = ["a", "b", "c", "d"].map(|name| centre(name).with_hosts(2, host(1, 1)));
    let builder =
        builder.into_iter().fold(Infrastructure::builder(), InfrastructureBuilder::data_centre);
    let links = [("a", "c", 9), ("a", "b", 2), ("c", "b", 3)];
    let builder = links.into_iter().fold(builder, |builder, (from, to, latency)| {
        builder.wide_area_link(from, to, Link::new(rate(1), secs(latency)).unwrap())
    });
    let infrastructure = builder.build().unwrap();
    let topology = infrastructure.topology();
    let [a, c, d] = ["a.h0", "c.h1", "d.h0"].map(|name| topology.node(name).unwrap());
    assert_eq!(topology.latency_of(&topology.route(a, c).unwrap()), secs(5));
    assert_eq!(walk(topology, c, a).len(), 7);
    assert!(topology.route(a, d).is_err());
    assert_eq!(infrastructure.host_named("c.h1"), Some(HostId(5)));
    assert_eq!(infrastructure.host_named("c.edge0"), None);
    assert_eq!(infrastructure.name(DataCentreId(3)), "d");
}

#[test]
fn impossible_data_centres_are_refused_before_they_take_memory() {
    let tree =
        |levels: &[Switches], hosts| filled("dc", Fabric::tree(levels.iter().copied()), hosts);
    let (two, most) = (switches(2), switches(u32::MAX).with_uplinks(u32::MAX));
    let cases = [
        (centre("dc"), BuildError::NoHosts),
        (star(0, host(1, 1)), BuildError::NoHosts),
        (tree(&[], 1), BuildError::Levels(0)),
        (tree(&[two; 4], 1), BuildError::Levels(4)),
        (tree(&[switches(0)], 1), BuildError::NoPorts),
        (tree(&[two.with_uplinks(0), two], 1), BuildError::NoPorts),
        (tree(&[two.with_uplinks(2)], 1), BuildError::UplinksAtTop),
        (tree(&[two, two], 5), BuildError::TooFewPorts { reach: 4, hosts: 5 }),
        (
            filled("dc", Fabric::bcube(switches(1)), 2),
            BuildError::TooFewPorts { reach: 1, hosts: 2 },
        ),
        (tree(&[most, most, two], 1), BuildError::TooLarge("links", 10_000_000)),
        (tree(&[two.with_uplinks(9_000_000), two], 1), BuildError::TooLarge("switches", 1_000_000)),
        (
            filled("dc", Fabric::bcube(switches(100)), 5_000_000),
            BuildError::TooLarge("links", 10_000_000),
        ),
        (star(1, host(0, 1)), BuildError::Cores(0)),
        (star(1, host(u32::MAX, 1)), BuildError::Cores(u32::MAX)),
        (star(1, Host::new(1, speed(0), size(1))), BuildError::Speed(speed(0))),
        (star(1, host(1, 1).with_overcommit(0.5)), BuildError::Overcommit(0.5)),
        (
            star(1, host(1, 1)).with_energy_price(Money::from_amount(-1.0)),
            BuildError::Price(Money::from_amount(-1.0)),
        ),
    ];
    for (centre, cause) in cases {
        let error = Infrastructure::builder().data_centre(centre).build().unwrap_err();
        assert_eq!(error, BuildError::InDataCentre { name: "dc".into(), cause: cause.into() });
    }
}

#[test]
fn impossible_wholes_are_refused() {
    let one = || Infrastructure::builder().data_centre(star(1, host(1, 1)));
    let link = Link::new(rate(1), Span::ZERO).unwrap();
    let cases = [
        (Infrastructure::builder(), BuildError::NoHosts),
        (one().data_centre(star(1, host(1, 1))), BuildError::RepeatedName("dc".into())),
        (one().data_centre(star(u32::MAX, host(1, 1))), BuildError::TooLarge("hosts", 5_000_000)),
        (one().wide_area_link("dc", "dc", link.clone()), BuildError::LinkToItself("dc".into())),
        (one().wide_area_link("dc", "x", link), BuildError::NoSuchDataCentre("x".into())),
    ];
    for (builder, error) in cases {
        assert_eq!(builder.build().unwrap_err(), error);
    }
    let absent =
        one().data_centre(centre("b").with_hosts(1, host(1, 1)).with_outage(outage(1, 0, 1)));
    assert!(absent.build().unwrap_err().to_string().contains("machine 1"));
    let dotted = one().data_centre(centre("a.b")).build().unwrap_err();
    assert!(dotted.to_string().contains("`a.b` cannot be a data centre's name"));
}

#[test]
fn spare_ports_cost_nothing() {
    let most = switches(u32::MAX);
    for (fabric, links) in [(Fabric::tree([most; 3]), 5), (Fabric::bcube(most), 3)] {
        let infrastructure = alone(filled("dc", fabric, 3));
        let [src, dst] = [0, 2].map(|host| infrastructure.node(HostId(host)));
        assert_eq!(walk(infrastructure.topology(), src, dst).len(), 3);
        assert_eq!(infrastructure.topology().links().len(), links);
        assert!(infrastructure.neighbourhoods(HostId(1)).skip(1).all(|hosts| hosts == (0..3)));
    }
}
