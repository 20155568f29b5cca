//! The computed routes within an AS.

use gridweave_internet::{Costs, Internet};
use gridweave_kernel::Span;
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{Hop, Link};

use crate::naive::distances;
use crate::rig::{at, graph, link, node, nodes_of, secs, seeds, sketch, way};
use crate::world::{World, below, connected};

fn fibre(megabits: u64, micros: u64) -> Link {
    let bandwidth = Bandwidth::from_bytes_per_sec(megabits as f64 * 1e6 / 8.0);
    Link::new(bandwidth, Span::from_micros(micros)).unwrap()
}

#[test]
fn routes_are_the_cheapest_by_each_kind_of_cost_over_the_links_that_are_up() {
    for seed in seeds(150) {
        let mut random = Stream::new(seed, "shortest");
        let nodes = 1 + below(&mut random, 16);
        let kind = [Costs::Latency, Costs::Hops, Costs::Bandwidth][seed as usize % 3];
        let (mut links, mut costs) = (Vec::new(), Vec::new());
        for (a, b) in connected(&mut random, nodes, 2 * nodes) {
            let megabits = *random.choose(&[100, 1000, 10_000, 25_000]).unwrap();
            let micros = 10 * (1 + random.below(6));
            links.push((a, b, fibre(megabits, micros)));
            costs.push((a, b, [micros / 10, 1, 100_000 / megabits][seed as usize % 3]));
        }
        let mut plan = Internet::builder(&graph(nodes, links));
        plan.costs(kind);
        let mut left = Vec::new();
        for (number, cost) in costs.iter_mut().enumerate() {
            if random.chance(0.1) {
                cost.2 = 1 + random.below(9);
                plan.cost(link(number), cost.2 as u16);
            }
            if random.chance(0.25) {
                plan.link_outage(link(number), at(10), secs(10));
            } else {
                left.push(*cost);
            }
        }
        let whole = plan.build().unwrap();
        let states = [(whole.at(at(10)), &left), (whole.at(at(20)), &costs), (whole, &costs)];
        for (internet, up) in states {
            for (src, row) in distances(nodes, up).into_iter().enumerate() {
                for (dst, expected) in row.into_iter().enumerate() {
                    let cost = internet.topology().route(node(src), node(dst)).ok().map(|route| {
                        assert_eq!(nodes_of(internet.topology(), src, &route).pop(), Some(dst));
                        route.hops().iter().map(|hop| costs[hop.link().index()].2).sum()
                    });
                    assert_eq!(cost, expected, "seed {seed}, from {src} to {dst}");
                }
            }
        }
    }
}

#[test]
fn among_equal_routes_one_is_taken_both_ways_whatever_was_asked_before() {
    for seed in seeds(60) {
        let mut random = Stream::new(seed, "ties");
        let world = World::new(&mut random, 1, 20);
        let (plan, nodes) = (world.plan(), world.asns.len());
        let mut pairs: Vec<_> = (0..nodes * nodes).map(|it| (it / nodes, it % nodes)).collect();
        random.shuffle(&mut pairs);
        let [first, second] = [(); 2].map(|()| plan.build().unwrap());
        let hops = |internet: &Internet, src, dst| {
            internet.topology().route(node(src), node(dst)).unwrap().hops().to_vec()
        };
        let answers: Vec<_> = pairs.iter().map(|&(src, dst)| hops(&first, src, dst)).collect();
        for (&(src, dst), answer) in pairs.iter().zip(answers).rev() {
            assert_eq!(hops(&second, src, dst), answer, "seed {seed}");
            let back: Vec<_> =
                hops(&first, dst, src).into_iter().rev().map(Hop::reversed).collect();
            assert_eq!(back, answer, "seed {seed}");
        }
    }
}

#[test]
fn costs_are_rounded_and_fit_sixteen_bits() {
    let links = [fibre(400_000, 0), fibre(60_000, 26), fibre(1, 1_000_000)];
    let mut plan = Internet::builder(&graph(2, links.map(|link| (0, 1, link))));
    let mut costs = |kind| {
        let internet = plan.costs(kind).build().unwrap();
        [0, 1, 2].map(|number| internet.cost(link(number)))
    };
    assert_eq!(costs(Costs::Latency), [1, 3, 65_535]);
    assert_eq!(costs(Costs::Bandwidth), [1, 2, 65_535]);
}

#[test]
fn a_route_within_an_as_never_leaves_it() {
    let mut plan = sketch(&[1, 1, 2], &[(0, 1), (0, 2), (2, 1)]);
    let internet = plan.cost(link(0), 60_000).link_outage(link(0), at(5), secs(1)).build().unwrap();
    assert_eq!(way(&internet, 0, 1), Some(vec![0, 1]));
    assert_eq!(way(&internet.at(at(5)), 0, 1), None);
}
