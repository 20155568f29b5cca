//! `[[background]]`, with its nodes found.

use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Span, Time};
use gridweave_net::Transfer;
use gridweave_net::topology::Topology;
use toml::Spanned;

use super::node_named;
use super::transfers::priority;
use crate::plan::Key;
use crate::source::{Blame, Problem};
use crate::spec::BackgroundSpec;

/// A flow with no size, from `start` to `end`.
#[derive(Clone, Copy)]
pub(crate) struct Background {
    pub(crate) flow: Transfer,
    pub(crate) start: Time,
    pub(crate) end: Time,
}

impl Background {
    pub(super) fn new(
        key: Key,
        table: &Spanned<BackgroundSpec>,
        topology: &Topology,
        first: Time,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let [src, dst] =
            [&spec.src, &spec.dst].map(|name| node_named(topology, name.get_ref()).at(name));
        let (src, dst) = (src?, dst?);
        if topology.route(src, dst).at(table)?.hops().is_empty() {
            return Err(Problem::at(
                table,
                "this flow would cross no link; expected two different hosts",
            ));
        }
        let mut flow = Transfer::background(src, dst)
            .with_id(key.into())
            .with_class(spec.class.unwrap_or(0))
            .with_priority(priority(spec.priority.as_ref())?);
        if let Some(rate) = &spec.max_rate {
            flow = Some(flow.with_max_rate(rate.get_ref().0))
                .filter(Transfer::is_valid)
                .ok_or_else(|| {
                    let found = rate.get_ref().0.as_bytes_per_sec();
                    format!("found {found:?} B/s; expected a rate of 1e-9 B/s or more")
                })
                .at(rate)?;
        }
        let start = spec.start.map_or(first, |start| start.0);
        Ok(Self {
            flow,
            start,
            end: start + spec.duration.map_or(Span::FOREVER, |duration| duration.0),
        })
    }

    /// The bytes a second that it would get on an idle network, if no window held it back.
    pub(in crate::plan) fn rate_alone(&self, spec: &BackgroundSpec, topology: &Topology) -> f64 {
        let route = topology.route(self.flow.src(), self.flow.dst()).unwrap_or_default();
        let links = route.hops().iter().map(|hop| topology.link(hop.link()).bandwidth());
        let limits = links.chain(spec.max_rate.as_ref().map(|rate| rate.get_ref().0));
        limits.map(Bandwidth::as_bytes_per_sec).reduce(f64::min).unwrap_or(0.0)
    }
}
