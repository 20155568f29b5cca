//! Warnings of what a scenario has and its network model cannot use.

use super::network::given;
use super::{NetworkPlan, Plan, TransferStream};
use crate::spec::{ScenarioSpec, TrafficKind};

impl Plan {
    pub(super) fn warnings_of_model(
        &self,
        spec: &ScenarioSpec,
        network: &NetworkPlan,
    ) -> Vec<String> {
        let any_stream =
            |test: fn(&TransferStream) -> bool| self.transfers.iter().any(|it| test(it));
        if network.packet_model().is_some() {
            let has_priority = any_stream(TransferStream::has_priority)
                || spec.background.iter().any(|it| it.get_ref().priority.is_some());
            let ignored = network.ignoring(&given([("priority", has_priority)]));
            return ignored
                .into_iter()
                .chain(self.warnings_of_effort(spec, &network.topology))
                .collect();
        }
        let traffic = &self.activity.traffic;
        let has_class = any_stream(TransferStream::has_class)
            || spec.background.iter().any(|it| it.get_ref().class > Some(0))
            || traffic.iter().any(|it| it.class != 0);
        let ignored = [given([("class", has_class)]), self.activity.only_for_packets()].concat();
        let as_flows = traffic.iter().any(|it| it.kind != TrafficKind::Web).then(|| {
            "the datagrams of `[[traffic]]` become flows, capped at their mean rate".to_owned()
        });
        let parts: Vec<_> = network.ignoring(&ignored).into_iter().chain(as_flows).collect();
        (!parts.is_empty()).then(|| parts.join("; ")).into_iter().collect()
    }
}
