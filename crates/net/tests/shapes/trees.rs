//! Stars, dogbones, lines, trees and baud rates.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::generate::{ShapeError, baud_rates, dogbone, line, star, tree};
use gridweave_net::topology::{Duplex, Service};

use crate::{assert_minimal, cable, path, size};

#[test]
fn a_star_routes_through_its_hub() {
    let star = star(5, &cable()).unwrap();
    assert_eq!(size(&star), (5, 1, 5));
    assert_eq!(path(&star, "h4", "h1"), "h4 hub h1");
    assert_minimal(&star);
}

#[test]
fn a_dogbone_has_its_own_link_in_the_middle() {
    let dogbone = dogbone(2, 3, &cable(), &cable().with_latency(Span::from_micros(40))).unwrap();
    assert_eq!(size(&dogbone), (5, 2, 6));
    assert_eq!(path(&dogbone, "h1", "h2"), "h1 left right h2");
    let [src, dst] = ["h4", "h0"].map(|name| dogbone.node(name).unwrap());
    assert_eq!(dogbone.latency_of(&dogbone.route(src, dst).unwrap()), Span::from_micros(42));
    assert_minimal(&dogbone);
}

#[test]
fn a_line_passes_the_hosts_between() {
    for hosts in [1, 2, 12] {
        let line = line(hosts, &cable()).unwrap();
        assert_eq!(size(&line), (hosts as usize, 0, hosts as usize - 1));
        assert_minimal(&line);
    }
    assert_eq!(path(&line(5, &cable()).unwrap(), "h1", "h4"), "h1 h2 h3 h4");
}

#[test]
fn a_tree_fans_out_from_its_root() {
    let tree = tree(&[2, 3, 4], &cable()).unwrap();
    assert_eq!(size(&tree), (24, 1 + 2 + 6, 2 + 6 + 24));
    assert_eq!(path(&tree, "h3", "h4"), "h3 switch2.0 switch1.0 switch2.1 h4");
    assert_minimal(&tree);
}

#[test]
fn baud_rates_give_each_host_a_link_that_serves_in_order() {
    let rate = Bandwidth::from_bytes_per_sec;
    let network = baud_rates([("user", rate(10.0)), ("hub", rate(20.0))]).unwrap();
    assert_eq!(path(&network, "user", "hub"), "user _hub hub");
    for (link, expected) in network.links().map(|link| network.link(link)).zip([10.0, 20.0]) {
        assert_eq!((link.bandwidth(), link.latency()), (rate(expected), Span::ZERO));
        assert_eq!((link.duplex(), link.service()), (Duplex::Full, Service::InOrder));
    }

    let twice = baud_rates([("a", rate(1.0)), ("a", rate(2.0))]);
    assert_eq!(twice.unwrap_err(), ShapeError::RepeatedName("a".to_owned()));
    assert!(matches!(baud_rates([("a", rate(0.0))]), Err(ShapeError::Link(_))));
}

#[test]
fn empty_and_huge_trees_are_refused() {
    let link = &cable();
    for (outcome, expected) in [
        (star(0, link), "the number of hosts is 0; expected at least 1"),
        (baud_rates([]), "the number of hosts is 0"),
        (dogbone(3, 0, link, link), "hosts on a side is 0"),
        (tree(&[], link), "there are 0 levels; expected 1 to 32"),
        (tree(&[2, 0], link), "children is 0"),
        (line(20_000_001, link), "more than 20000000 nodes"),
        (dogbone(u32::MAX, 2, link, link), "more than 20000000 nodes"),
        (tree(&[65_536; 4], link), "more than 20000000 nodes"),
    ] {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
