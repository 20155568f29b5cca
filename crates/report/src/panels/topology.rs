//! The map of the network, or of the part around its busiest links.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gridweave_net::LinkUsage;
use gridweave_net::topology::NodeId;
use gridweave_scenario::details::NetworkDetails;

use super::network::{ranked, utilisation};
use super::{Run, brief, routes};
use crate::chart::{Axis, Edge, Graph, Node, Role, Unit};
use crate::shell::Page;
use crate::words::count;

/// A network with more nodes than this is shown in part.
pub(super) const MOST_NODES: usize = 120;
const NODES_OF_PART: usize = 40;
pub(super) const MOST_EDGES: usize = 600;
pub(super) const NUMBERED: usize = 5;

pub(super) fn map(page: &mut Page, run: &Run) {
    let Some(network) = &run.details.network else { return };
    let topology = &network.topology;
    // The busiest first. A link of a SimGrid platform may have no ends.
    let idle = network.usage.iter().filter(|link| utilisation(link) <= 0.0);
    let links: Vec<_> = (ranked(network).into_iter().chain(idle).enumerate())
        .filter_map(|(rank, usage)| Some(Link { rank, usage, ends: topology.ends(usage.link)? }))
        .collect();
    let lacks_ends = |usage: &&LinkUsage| topology.ends(usage.link).is_none();
    if links.is_empty() || ranked(network).iter().any(lacks_ends) {
        return routes::map(page, network);
    }
    let (shown, linked_nodes) = choose_nodes(network, &links);
    let mut places = vec![None; topology.nodes().len()];
    for (place, node) in shown.iter().enumerate() {
        places[node.index()] = Some(place);
    }
    let edge = |&Link { rank, usage, ends }: &Link| {
        let is_numbered = rank < NUMBERED && utilisation(usage) > 0.0;
        Some(Edge {
            ends: (places[ends.0.index()]?, places[ends.1.index()]?),
            name: brief(&topology.link_name(usage.link)),
            value: usage.utilisation.unwrap_or(f64::NAN),
            badge: is_numbered.then(|| (rank + 1).to_string()),
        })
    };
    let edges: Vec<_> = links.iter().filter_map(edge).take(MOST_EDGES).collect();
    let mut is_host = vec![false; places.len()];
    topology.hosts().for_each(|host| is_host[host.index()] = true);
    let node = |&it: &NodeId| Node {
        name: brief(topology.name(it)),
        role: if is_host[it.index()] { Role::Leaf } else { Role::Hub },
    };

    let extent = if edges.len() == network.usage.len() {
        String::new()
    } else {
        let part = if shown.len() < linked_nodes || edges.len() == MOST_EDGES {
            "around the busiest links"
        } else {
            "whose links have known ends"
        };
        let links = count(network.usage.len() as u64);
        format!("This is the part {part}: {} of {links} links. ", edges.len())
    };
    let caption = format!(
        "{extent}Discs are hosts and squares are routers. Numbers rank the busiest links, which \
         the next chart names. Grey links were idle, or are fat pipes."
    );
    let graph = Graph { colour: colour(), nodes: shown.iter().map(node).collect(), edges };
    page.panel("Topology", &caption, graph.draw());
}

pub(super) fn colour() -> Axis {
    Axis::new("Link utilisation", Unit::Share).including(0.0)
}

struct Link<'a> {
    rank: usize,
    usage: &'a LinkUsage,
    ends: (NodeId, NodeId),
}

/// The nodes to show, those of busier links first, and how many have any link.
fn choose_nodes(network: &NetworkDetails, links: &[Link]) -> (Vec<NodeId>, usize) {
    let mut links_of = vec![Vec::new(); network.topology.nodes().len()];
    for (index, link) in links.iter().enumerate() {
        links_of[link.ends.0.index()].push(index);
        links_of[link.ends.1.index()].push(index);
    }
    let linked = links_of.iter().filter(|links| !links.is_empty()).count();
    let (seeds, most) =
        if linked <= MOST_NODES { (links.len(), linked) } else { (NUMBERED, NODES_OF_PART) };
    // Grows from the seeds, always along the busiest link that touches what is chosen.
    let mut next: BinaryHeap<_> = (0..seeds.min(links.len())).map(Reverse).collect();
    let mut chosen = Vec::new();
    while let Some(Reverse(index)) = next.pop().filter(|_| chosen.len() < most) {
        for node in <[NodeId; 2]>::from(links[index].ends) {
            let unseen = std::mem::take(&mut links_of[node.index()]);
            chosen.extend((!unseen.is_empty()).then_some(node));
            next.extend(unseen.into_iter().map(Reverse));
        }
    }
    (chosen, linked)
}
