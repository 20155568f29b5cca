//! The map of a network whose links have no ends, as in SimGrid: what follows what on its routes.

use std::collections::{BTreeMap, BTreeSet};

use gridweave_net::topology::{LinkId, NodeId};
use gridweave_scenario::details::NetworkDetails;

use super::brief;
use super::network::ranked;
use super::topology::{MOST_EDGES, MOST_NODES, NUMBERED, colour};
use crate::chart::{Edge, Graph, Node, Role};
use crate::shell::Page;
use crate::words::count;

const MOST_SAMPLES: usize = 2_000;
const STOPS_OF_PART: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stop {
    End(NodeId),
    Link(LinkId),
}

pub(super) fn map(page: &mut Page, network: &NetworkDetails) {
    let topology = &network.topology;
    let busiest: Vec<_> = ranked(network).iter().map(|usage| usage.link).collect();
    let routes = routes(network);
    let stops = choose_stops(&routes, &busiest);
    let places: BTreeMap<_, _> = stops.iter().zip(0_usize..).collect();
    let mut joined = BTreeSet::new();
    let edges = (routes.iter().flat_map(|route| route.windows(2)))
        .filter_map(|pair| Some((*places.get(&pair[0])?, *places.get(&pair[1])?)))
        .filter(|&(a, b)| a != b && joined.insert((a.min(b), a.max(b))))
        .map(|ends| Edge { ends, name: String::new(), value: f64::NAN, badge: None })
        .take(MOST_EDGES)
        .collect();
    let node = |&stop: &Stop| match stop {
        Stop::End(node) => Node { name: brief(topology.name(node)), role: Role::Leaf },
        Stop::Link(link) => {
            let usage = network.usage.iter().find(|usage| usage.link == link);
            let value = usage.and_then(|usage| usage.utilisation).unwrap_or(f64::NAN);
            let rank = busiest.iter().take(NUMBERED).position(|&busy| busy == link);
            let badge = rank.map(|rank| (rank + 1).to_string());
            Node { name: brief(&topology.link_name(link)), role: Role::Gauge { value, badge } }
        }
    };
    let caption = format!(
        "This platform gives routes, and not the ends of its links. So boxes are links and discs \
         are hosts, and a line joins two that follow each other on a route. Shown: {} of {} \
         links. Numbers rank the busiest, which the next chart names. Grey links were idle, or \
         are fat pipes.",
        stops.iter().filter(|stop| matches!(stop, Stop::Link(_))).count(),
        count(topology.links().len() as u64),
    );
    let graph = Graph { colour: colour(), nodes: stops.iter().map(node).collect(), edges };
    page.panel("Topology", &caption, graph.draw());
}

/// The routes of the first transfers, and then a sample: all of them, if there are few hosts.
fn routes(network: &NetworkDetails) -> Vec<Vec<Stop>> {
    let hosts: Vec<_> = network.topology.hosts().collect();
    let size = hosts.len();
    let all_pairs = size.saturating_mul(size);
    let sample = (0..all_pairs.min(MOST_SAMPLES)).map(|turn| {
        let (src, dst) = if all_pairs <= MOST_SAMPLES {
            (turn / size, turn % size)
        } else {
            // Sources in even steps, and destinations scattered by the golden ratio.
            let scattered = (turn as f64 * 0.618_033_988_75).fract() * size as f64;
            (turn * size / MOST_SAMPLES, scattered as usize)
        };
        (hosts[src], hosts[dst])
    });
    let mut seen = BTreeSet::new();
    (network.pairs.iter().copied().chain(sample.filter(|(src, dst)| src != dst)))
        .filter(|&pair| seen.insert(pair))
        .filter_map(|(src, dst)| {
            let route = network.topology.route(src, dst).ok()?;
            let links = route.hops().iter().map(|hop| Stop::Link(hop.link()));
            let stops = [Stop::End(src)].into_iter().chain(links).chain([Stop::End(dst)]);
            (!route.hops().is_empty()).then(|| stops.collect())
        })
        .collect()
}

/// Every stop if there are few, and otherwise one route over each of the busiest links.
fn choose_stops(routes: &[Vec<Stop>], busiest: &[LinkId]) -> Vec<Stop> {
    let mut route_over = BTreeMap::new();
    for route in routes {
        for &stop in route {
            route_over.entry(stop).or_insert(route);
        }
    }
    if route_over.len() <= MOST_NODES {
        return route_over.into_keys().collect();
    }
    let mut chosen = Vec::new();
    for &link in busiest {
        if chosen.len() >= STOPS_OF_PART {
            break;
        }
        let link = Stop::Link(link);
        let Some(route) = route_over.get(&link).filter(|_| !chosen.contains(&link)) else {
            continue;
        };
        for stop in *route {
            if chosen.len() < MOST_NODES && !chosen.contains(stop) {
                chosen.push(*stop);
            }
        }
    }
    chosen
}
