//! Graphs with attributes. GML and GraphML differ only in syntax, and mean what is decided here.

mod distance;
pub(super) mod gml;
pub(super) mod graphml;
mod item;
mod speed;

use std::str::FromStr;

use gridweave_kernel::Span;
use gridweave_kernel::units::ParseQuantityError;
use gridweave_net::topology::{Link, NodeId};
use rustc_hash::FxHashMap;

use super::Draft;
use super::defaults::Fallbacks;
use super::wiring::{POSSIBLE_BANDWIDTH, Tally, Wiring};
use crate::error::{Problem, Quoted};
use crate::ids::{LONGEST_NODE_NAME, NODE_NAME, Repeat, already_on, find_repeats};
use distance::Position;
use item::{Attribute, Item};

/// A graph as its file describes it.
#[derive(Default)]
pub(super) struct Graph<'a> {
    nodes: Vec<Item<'a>>,
    edges: Vec<Item<'a>>,
    directed: Tally,
}

/// A node of the topology, and where it came from.
type Site<'g> = (NodeId, &'g Item<'g>);

impl Graph<'_> {
    pub(super) fn draft(&self, fallbacks: Fallbacks) -> Result<Draft, Problem> {
        let mut wiring = Wiring::default();
        let sites = self.add_nodes(&mut wiring)?;
        let mut links = LinkReader { fallbacks, unitless: Tally::default() };
        for edge in &self.edges {
            let end = |key| {
                let id = edge.needed(key)?;
                sites.get(id.text()).ok_or_else(|| id.unexpected("the id of a node"))
            };
            let (&(from, source), &(to, target)) = (end("source")?, end("target")?);
            wiring.connect(from, to, links.read(edge, source, target)?);
        }
        wiring.warnings.extend(links.warnings().chain(self.directed.directions_ignored()));
        Ok(wiring.finish())
    }

    /// Adds the nodes under distinct names, and gives them by their ids.
    fn add_nodes(&self, wiring: &mut Wiring) -> Result<FxHashMap<&str, Site<'_>>, Problem> {
        let names: Vec<_> = self.nodes.iter().map(name_of).collect::<Result<_, _>>()?;
        let repeats = find_repeats(names.iter().copied());
        if let Some(Repeat { index, first, new_id }) = repeats.first() {
            let found = already_on("name", names[*index], self.nodes[*first].line());
            let (name, count) = (Quoted(new_id), repeats.len());
            let message = format_args!("{found}, so this node is {name} ({count} renamed in all)");
            wiring.warnings.push(Problem::at(self.nodes[*index].line(), message));
        }
        let mut repeats = repeats.iter().peekable();
        let mut sites = FxHashMap::default();
        for (index, (node, name)) in self.nodes.iter().zip(names).enumerate() {
            let repeat = repeats.next_if(|repeat| repeat.index == index);
            let name = repeat.map_or(name, |repeat| &repeat.new_id);
            let id = node.needed("id")?.text();
            if let Some((_, first)) = sites.insert(id, (wiring.node(name), node)) {
                let found = already_on("id", id, first.line());
                let message = format_args!("{found}; give each node its own");
                return Err(Problem::at(node.line(), message));
            }
        }
        Ok(sites)
    }
}

fn name_of<'g>(node: &'g Item<'_>) -> Result<&'g str, Problem> {
    let name = node.get("label").or(node.get("name")).map_or_else(|| node.needed("id"), Ok)?;
    if name.text().len() > LONGEST_NODE_NAME || name.text().contains(char::is_control) {
        return Err(name.unexpected(NODE_NAME));
    }
    Ok(name.text())
}

/// Turns edges into links, and counts what it has to assume.
struct LinkReader {
    fallbacks: Fallbacks,
    unitless: Tally,
}

impl LinkReader {
    fn read(&mut self, edge: &Item<'_>, from: &Item<'_>, to: &Item<'_>) -> Result<Link, Problem> {
        let (bandwidth, latency) = (edge.number("bandwidth"), edge.number("latency"));
        // Other tools mean Mbps and milliseconds by a bare number as often as not.
        let lacks_unit = |value: &Attribute<'_>| value.text().parse().is_ok_and(f64::is_normal);
        if bandwidth.into_iter().chain(latency).any(lacks_unit) {
            self.unitless.add(edge.line());
        }
        let stated = match bandwidth {
            Some(bandwidth) => Some((quantity(bandwidth)?, bandwidth)),
            None => speed::of_edge(edge)?,
        };
        let latency = match latency {
            Some(latency) => Some(quantity(latency)?),
            None => light_time(from, to)?,
        };
        let link = self.fallbacks.link(edge.line(), stated.map(|(rate, _)| rate), latency);
        link.map_err(|error| match stated {
            Some((_, attribute)) => attribute.unexpected(POSSIBLE_BANDWIDTH),
            None => Problem::at(edge.line(), error),
        })
    }

    fn warnings(self) -> impl Iterator<Item = Problem> {
        self.fallbacks.warnings().chain(self.unitless.warning(
            "has a bandwidth or latency with no unit",
            "that is taken as bytes per second or as seconds",
        ))
    }
}

fn quantity<T: FromStr<Err = ParseQuantityError>>(value: &Attribute<'_>) -> Result<T, Problem> {
    value.text().parse().map_err(|error| Problem::quantity(value.line, value.key, &error))
}

fn light_time(from: &Item<'_>, to: &Item<'_>) -> Result<Option<Span>, Problem> {
    Ok(Position::of(from)?.zip(Position::of(to)?).map(|(from, to)| from.latency_to(to)))
}
