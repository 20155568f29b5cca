//! What goes on in a network beside transfers and background flows.

mod capture;
mod ping;
mod process;
mod traffic;

pub(crate) use capture::CapturePlan;
use gridweave_kernel::Time;
pub(crate) use ping::PingPlan;
pub(crate) use process::ProcessPlan;
pub(crate) use traffic::TrafficPlan;

use super::NetworkPlan;
use super::network::given;
use crate::Registry;
use crate::source::Problem;
use crate::spec::{ScenarioSpec, TrafficKind};

/// Each list is in the scenario's order. All are checked under any model.
#[derive(Default)]
pub(crate) struct Activity {
    pub(crate) traffic: Vec<TrafficPlan>,
    pub(crate) pings: Vec<PingPlan>,
    pub(crate) captures: Vec<CapturePlan>,
    pub(crate) processes: Vec<ProcessPlan>,
    pub(super) warnings: Vec<String>,
}

impl Activity {
    /// What has no `start` of its own starts at `first`.
    pub(super) fn new(
        spec: &ScenarioSpec,
        network: &NetworkPlan,
        registry: &Registry,
        first: Time,
    ) -> Result<Self, Problem> {
        let (topology, mut warnings) = (&network.topology, Vec::new());
        let pings = spec.ping.iter().map(|table| PingPlan::new(table, topology, first));
        let processes =
            spec.process.iter().map(|table| ProcessPlan::new(table, topology, registry, first));
        Ok(Self {
            traffic: traffic::plan_all(&spec.traffic, network, first, &mut warnings)?,
            pings: pings.collect::<Result<_, _>>()?,
            captures: capture::plan_all(&spec.capture, topology)?,
            processes: processes.collect::<Result<_, _>>()?,
            warnings,
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.starts().next().is_none() && self.captures.is_empty()
    }

    pub(super) fn starts(&self) -> impl Iterator<Item = Time> {
        (self.traffic.iter().map(|it| it.start))
            .chain(self.pings.iter().map(|it| it.start))
            .chain(self.processes.iter().map(|it| it.start))
    }

    /// The keys and tables that have no form in a flow model.
    pub(super) fn only_for_packets(&self) -> Vec<&'static str> {
        given([
            ("kind = \"web\"", self.traffic.iter().any(|it| it.kind == TrafficKind::Web)),
            ("[[ping]]", !self.pings.is_empty()),
            ("[[capture]]", !self.captures.is_empty()),
            ("[[process]]", !self.processes.is_empty()),
        ])
    }
}
