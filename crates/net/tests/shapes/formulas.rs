//! Fat trees, tori and dragonflies.

use std::collections::HashSet;

use gridweave_kernel::Time;
use gridweave_net::topology::Trace;
use gridweave_net::topology::generate::{Dragonfly, dragonfly, fat_tree, torus};

use crate::{assert_minimal, cable, path, size, walk};

#[test]
fn fat_trees_have_their_sizes_and_minimal_routes() {
    for (children, parents, cables, expected) in [
        (&[3][..], &[1][..], &[1][..], (3, 1, 3)),
        (&[4, 4], &[1, 2], &[1, 2], (16, 4 + 2, 16 + 16)),
        (&[2, 3, 2], &[2, 2, 3], &[2, 1, 2], (12, 12 + 8 + 12, 48 + 24 + 48)),
        (&[1, 2, 1], &[1, 1, 2], &[1, 1, 1], (2, 2 + 1 + 2, 2 + 2 + 2)),
    ] {
        let tree = fat_tree(children, parents, cables, &cable()).unwrap();
        assert_eq!(size(&tree), expected);
        assert_minimal(&tree);
    }
}

/// This is what D-mod-k routing is for.
#[test]
fn a_full_fat_tree_carries_every_shift_without_sharing_a_link() {
    let tree = fat_tree(&[3, 3, 3], &[1, 3, 3], &[1, 1, 1], &cable()).unwrap();
    let hosts: Vec<_> = tree.hosts().collect();
    for shift in 1..hosts.len() {
        let mut used = HashSet::new();
        for (&src, &dst) in hosts.iter().zip(hosts.iter().cycle().skip(shift)) {
            assert!(tree.route(src, dst).unwrap().hops().iter().all(|&hop| used.insert(hop)));
        }
    }
}

#[test]
fn tori_have_their_sizes_and_minimal_routes() {
    for (sides, hosts, links) in
        [(&[1][..], 1, 0), (&[2], 2, 2), (&[7], 7, 7), (&[4, 3, 2], 24, 72), (&[5, 1, 6], 30, 60)]
    {
        let torus = torus(sides, &cable()).unwrap();
        assert_eq!(size(&torus), (hosts, 0, links));
        assert_minimal(&torus);
    }
}

#[test]
fn a_torus_breaks_ties_forward_except_towards_zero() {
    let torus = torus(&[4, 3], &cable()).unwrap();
    assert_eq!(path(&torus, "h0", "h10"), "h0 h1 h2 h10");
    assert_eq!(path(&torus, "h3", "h1"), "h3 h0 h1");
    assert_eq!(path(&torus, "h2", "h0"), "h2 h1 h0");
}

#[test]
fn dragonfly_routes_cross_at_most_one_link_between_groups() {
    for ([groups, chassis, routers, hosts], expected) in [
        ([1, 1, 1, 1], (1, 1, 1)),
        ([3, 4, 5, 2], (120, 60, 120 + 12 * 10 + 15 * 6 + 3)),
        ([7, 2, 2, 1], (28, 28, 28 + 14 + 14 + 21)),
    ] {
        let shape = dragonfly(Dragonfly::new(groups, chassis, routers, hosts), &cable()).unwrap();
        assert_eq!(size(&shape), expected);
        for (src, dst) in shape.hosts().flat_map(|src| shape.hosts().map(move |dst| (src, dst))) {
            let nodes = walk(&shape, src, dst);
            let group_of = |&node| shape.name(node).split_once('.').map(|(group, _)| group);
            let groups: HashSet<_> = nodes.iter().filter_map(group_of).collect();
            assert!(groups.len() <= 2 && nodes.len() <= 2 + 3 * groups.len());
        }
    }
    assert_minimal(&dragonfly(Dragonfly::new(1, 3, 4, 2), &cable()).unwrap());
}

#[test]
fn a_dragonflys_parallel_cables_are_one_wide_link() {
    let rate = cable().bandwidth();
    let link = cable().with_bandwidth_trace(Trace::new([(Time::ZERO, rate)]).unwrap()).unwrap();
    let shape = dragonfly(Dragonfly::new(2, 2, 2, 1).with_cables(5, 3, 2), &link).unwrap();
    assert_eq!(path(&shape, "h2", "h4"), "h2 router0.1.0 router0.1.1 router0.0.1 router1.0.0 h4");

    let [src, dst] = ["h2", "h4"].map(|name| shape.node(name).unwrap());
    for (hop, cables) in shape.route(src, dst).unwrap().hops().iter().zip([1.0, 2.0, 3.0, 5.0, 1.0])
    {
        let link = shape.link(hop.link());
        assert_eq!(link.bandwidth(), rate * cables);
        assert_eq!(link.bandwidth_trace().unwrap().at(Time::ZERO), Some(rate * cables));
    }
}

#[test]
fn a_hundred_thousand_hosts_need_no_table() {
    let tree = fat_tree(&[50, 50, 40], &[1, 4, 4], &[1, 1, 1], &cable()).unwrap();
    assert_eq!(path(&tree, "h0", "h99999").split(' ').count(), 7);
}

#[test]
fn impossible_shapes_are_refused() {
    let (link, huge) = (&cable(), u32::MAX);
    for (outcome, expected) in [
        (fat_tree(&[2, 2], &[1], &[1, 1], link), "have 2, 1 and 2 numbers"),
        (fat_tree(&[], &[], &[], link), "there are 0 levels"),
        (fat_tree(&[2], &[1], &[0], link), "the number of cables is 0"),
        (fat_tree(&[huge; 3], &[huge; 3], &[1; 3], link), "more than 20000000 nodes"),
        (fat_tree(&[2], &[1], &[huge], link), "more than 20000000 links"),
        (torus(&[1; 33], link), "there are 33 dimensions"),
        (torus(&[3, 0], link), "hosts along a side is 0"),
        (torus(&[65_536, 65_536], link), "more than 20000000 nodes"),
        (dragonfly(Dragonfly::new(2, 0, 2, 2), link), "chassis in a group is 0"),
        (dragonfly(Dragonfly::new(70_000, 1, 1, 1), link), "more than 20000000 links"),
    ] {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
