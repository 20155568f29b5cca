//! Warnings of how well a scenario suits its network model.

use gridweave_kernel::Time;
use gridweave_kernel::units::Bytes;
use gridweave_net::topology::{Link, Topology};

use super::network::given;
use super::{NetworkPlan, Plan, TransferStream};
use crate::spec::{ScenarioSpec, TrafficKind};

/// So many take hours.
const MOST_PACKETS: f64 = 1e10;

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
            let packets = self.expected_packets(spec, &network.topology);
            let long = (packets > MOST_PACKETS).then(|| {
                format!(
                    "this is about {packets:.0e} packets or more, which will take hours; \
                     a flow model, or an earlier `until`, would be quicker"
                )
            });
            let ignored = network.ignoring(&given([("priority", has_priority)]));
            return ignored.into_iter().chain(long).collect();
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

    /// A low guess, from transfers, background flows and datagrams, without acknowledgements.
    fn expected_packets(&self, spec: &ScenarioSpec, topology: &Topology) -> f64 {
        let links = || topology.links().map(|link| topology.link(link));
        let mtu = links().map(Link::mtu).max().unwrap_or(Bytes::new(1));
        let last_transfer = self.transfers.iter().filter_map(|it| it.last_start()).max();
        let last_ping = self.activity.pings.iter().map(|it| it.time_of(it.count - 1)).max();
        let lasts = [last_transfer, last_ping, self.activity.starts().max()].into_iter().flatten();
        let horizon = lasts.fold(self.horizon(), Time::max).min(self.until);
        let seconds = |start: Time, end: Time| {
            let end = if end == Time::NEVER { horizon } else { end.min(self.until) };
            (end.max(start) - start).as_secs_f64()
        };
        let mut bytes: f64 = self.transfers.iter().map(|it| it.expected_bytes(self.until)).sum();
        if self.until != Time::NEVER {
            let both_ways = links().map(|link| 2.0 * link.bandwidth().as_bytes_per_sec());
            bytes = bytes.min(both_ways.sum::<f64>() * seconds(self.start, self.until));
        }
        bytes += (self.background.iter().zip(&spec.background))
            .map(|(it, table)| it.rate_alone(table.get_ref(), topology) * seconds(it.start, it.end))
            .sum::<f64>();
        let datagrams = (self.activity.traffic.iter())
            .map(|it| it.datagrams_per_second(mtu) * seconds(it.start, it.end));
        bytes / mtu.get() as f64 + datagrams.sum::<f64>()
    }
}
