//! What the readers of plain graphs share in putting a topology together.

use gridweave_net::topology::{Link, NodeId, TopologyBuilder};
use rustc_hash::FxHashMap;

use super::Draft;
use crate::error::Problem;

/// What to expect in place of a bandwidth that a link refuses.
pub(crate) const POSSIBLE_BANDWIDTH: &str = "a rate above zero, from 1e-9 to 1e30 B/s";

/// A topology whose nodes are hosts, unless they are added as routers.
#[derive(Default)]
pub(crate) struct Wiring {
    builder: TopologyBuilder,
    /// How many links are named after each pair of ends.
    namesakes: FxHashMap<(NodeId, NodeId), u32>,
    pub(crate) warnings: Vec<Problem>,
}

impl Wiring {
    pub(crate) fn node(&mut self, name: &str) -> NodeId {
        self.builder.host(name)
    }

    pub(crate) fn router(&mut self, name: &str) -> NodeId {
        self.builder.router(name)
    }

    pub(crate) fn connect_as(&mut self, name: &str, from: NodeId, to: NodeId, link: Link) {
        let link = self.builder.connect(from, to, link);
        self.builder.name_link(link, name);
    }

    /// Parallel links are named `a-b`, `a-b#2` and so on, so that results can tell them apart.
    pub(crate) fn connect(&mut self, from: NodeId, to: NodeId, link: Link) {
        let count = self.namesakes.entry((from, to)).or_default();
        *count += 1;
        if *count == 1 {
            self.builder.connect(from, to, link);
        } else {
            let name = format!("{}-{}#{count}", self.builder.name(from), self.builder.name(to));
            self.connect_as(&name, from, to, link);
        }
    }

    pub(crate) fn finish(self) -> Draft {
        let Self { builder, warnings, .. } = self;
        Draft { topology: builder.build(), hosts: Vec::new(), inputs: Vec::new(), warnings }
    }
}

/// The links that one warning is about.
#[derive(Default)]
pub(crate) struct Tally {
    count: usize,
    first_line: Option<u32>,
}

impl Tally {
    pub(crate) fn add(&mut self, line: u32) {
        self.count += 1;
        self.first_line.get_or_insert(line);
    }

    /// A warning on the line of the first link, if there is one.
    pub(crate) fn warning(&self, fault: &str, consequence: &str) -> Option<Problem> {
        let (line, count) = (self.first_line?, self.count);
        let message = format_args!("this link {fault} ({count} such in all), so {consequence}");
        Some(Problem::at(line, message))
    }

    /// The warning for a tally of directed edges.
    pub(crate) fn directions_ignored(&self) -> Option<Problem> {
        self.warning("is directed, which is not modelled", "it works both ways")
    }
}
