//! Generated topologies: their sizes by formula, and their routes against a breadth-first search.

mod formulas;
mod trees;

use std::collections::VecDeque;

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{Direction, Link, NodeId, Topology};

fn cable() -> Link {
    Link::new(Bandwidth::from_bytes_per_sec(1e9), Span::from_micros(1)).unwrap()
}

/// The counts of hosts, switches and links. Hosts must come first, under their numbers.
#[track_caller]
fn size(topology: &Topology) -> (usize, usize, usize) {
    for (number, host) in topology.hosts().enumerate() {
        assert_eq!((host.index(), topology.name(host)), (number, &*format!("h{number}")));
    }
    let hosts = topology.hosts().count();
    (hosts, topology.nodes().len() - hosts, topology.links().len())
}

/// The nodes along a route, each of whose links must begin where the one before ended.
#[track_caller]
fn walk(topology: &Topology, src: NodeId, dst: NodeId) -> Vec<NodeId> {
    assert_eq!(topology.connects(src, dst), Ok(()));
    let mut nodes = vec![src];
    for hop in topology.route(src, dst).unwrap().hops() {
        let (first, second) = topology.ends(hop.link()).unwrap();
        let is_forward = hop.direction() == Direction::Forward;
        let (from, to) = if is_forward { (first, second) } else { (second, first) };
        assert_eq!(nodes.last(), Some(&from), "a gap from {src:?} to {dst:?}");
        assert!(!nodes.contains(&to), "a loop from {src:?} to {dst:?}");
        nodes.push(to);
    }
    assert_eq!(nodes.last(), Some(&dst));
    nodes
}

#[track_caller]
fn path(topology: &Topology, src: &str, dst: &str) -> String {
    let [src, dst] = [src, dst].map(|name| topology.node(name).unwrap());
    let names: Vec<_> = walk(topology, src, dst).iter().map(|&node| topology.name(node)).collect();
    names.join(" ")
}

/// Checks that the routes between all nodes, switches too, have the fewest links.
#[track_caller]
fn assert_minimal(topology: &Topology) {
    let mut neighbours = vec![Vec::new(); topology.nodes().len()];
    for (first, second) in topology.links().map(|link| topology.ends(link).unwrap()) {
        neighbours[first.index()].push(second.index());
        neighbours[second.index()].push(first.index());
    }
    for src in topology.nodes() {
        let mut distances = vec![None; neighbours.len()];
        let mut queue = VecDeque::from([(src.index(), 0)]);
        while let Some((node, distance)) = queue.pop_front() {
            if distances[node].is_none() {
                distances[node] = Some(distance);
                queue.extend(neighbours[node].iter().map(|&next| (next, distance + 1)));
            }
        }
        for dst in topology.nodes() {
            assert_eq!(Some(walk(topology, src, dst).len() - 1), distances[dst.index()]);
        }
    }
}
