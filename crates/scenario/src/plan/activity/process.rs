//! `[[process]]`.

use gridweave_kernel::Time;
use gridweave_net::topology::{NodeId, Topology};
use toml::Spanned;

use crate::Registry;
use crate::plan::configured::Configured;
use crate::plan::network::nodes_matching;
use crate::registry::Body;
use crate::source::{Blame, Problem};
use crate::spec::ProcessSpec;

pub(crate) struct ProcessPlan {
    pub(crate) body: Configured<Body>,
    pub(crate) hosts: Vec<NodeId>,
    pub(crate) start: Time,
}

impl ProcessPlan {
    pub(super) fn new(
        table: &Spanned<ProcessSpec>,
        topology: &Topology,
        registry: &Registry,
        first: Time,
    ) -> Result<Self, Problem> {
        let ProcessSpec { kind, host, start, settings } = table.get_ref();
        let make = registry.body(kind.get_ref()).at(kind)?;
        Ok(Self {
            body: Configured::new("process", kind, make, settings.as_ref())?.0,
            hosts: nodes_matching(topology, host, &topology.hosts().collect::<Vec<_>>())?,
            start: start.map_or(first, |start| start.0),
        })
    }
}
