//! Warnings of scenarios that would take very long packet by packet.

use gridweave_kernel::Time;
use gridweave_kernel::units::Bytes;
use gridweave_net::topology::{Link, Topology};

use super::{Plan, TrafficPlan};
use crate::spec::ScenarioSpec;

/// So many take hours.
const MOST_PACKETS: f64 = 1e10;
/// A longer lead on the work is likely a start at 0 beside work in Unix time.
const YEAR_SECONDS: f64 = 365.0 * 86_400.0;

impl Plan {
    pub(super) fn warnings_of_effort(
        &self,
        spec: &ScenarioSpec,
        topology: &Topology,
    ) -> Vec<String> {
        let packets = self.expected_packets(spec, topology);
        let many = (packets > MOST_PACKETS).then(|| {
            format!(
                "this is about {packets:.0e} packets, which will take hours; \
                 a flow model, or an earlier `until`, would be quicker"
            )
        });
        let floods = self.activity.traffic.iter().filter_map(|it| it.warning_of_flood(topology));
        many.into_iter().chain(self.warning_of_early_start()).chain(floods).collect()
    }

    fn warning_of_early_start(&self) -> Option<String> {
        let lead = |(start, end): (Time, Time)| seconds_between(start, end.min(self.start));
        let years = self.spells().map(lead).fold(0.0, f64::max) / YEAR_SECONDS;
        (years > 1.0).then(|| {
            format!(
                "traffic runs for {years:.1} years before the first job or transfer comes, \
                 at {} s; `start` is on the input's own clock",
                self.start
            )
        })
    }

    /// The start and end of each background flow and each `[[traffic]]`.
    fn spells(&self) -> impl Iterator<Item = (Time, Time)> {
        let traffic = self.activity.traffic.iter().map(|it| (it.start, it.end));
        self.background.iter().map(|it| (it.start, it.end)).chain(traffic)
    }

    /// The last time that the scenario names. What has no end of its own lasts at least until then.
    pub(super) fn least_end(&self) -> Time {
        let transfers = self.transfers.iter().filter_map(|it| it.last_start());
        let pings = self.activity.pings.iter().map(|it| it.time_of(it.count - 1));
        let ends = self.spells().map(|(_, end)| end);
        let cloud = self.cloud.iter().flat_map(|it| it.last_arrivals());
        let times = transfers.chain(pings).chain(ends).chain(cloud).chain(self.activity.starts());
        times.filter(|&time| time != Time::NEVER).fold(self.horizon(), Time::max).min(self.until)
    }

    /// A rough guess, without acknowledgements and retransmissions.
    fn expected_packets(&self, spec: &ScenarioSpec, topology: &Topology) -> f64 {
        let links = || topology.links().map(|link| topology.link(link));
        let mtu = links().map(Link::mtu).max().unwrap_or(Bytes::new(1));
        let least_end = self.least_end();
        let seconds = |start, end: Time| seconds_between(start, end.min(least_end));
        let capacity: f64 = links().map(|link| 2.0 * link.bandwidth().as_bytes_per_sec()).sum();

        let traffic = || self.activity.traffic.iter();
        let mut bytes: f64 = (self.transfers.iter().map(|it| it.expected_bytes(self.until)))
            .chain(self.streams.iter().map(|it| it.expected_staged_bytes(self.until)))
            .chain(self.cloud.iter().map(|it| it.expected_bytes(&self.actions, mtu)))
            .chain(traffic().map(TrafficPlan::bytes_awaited))
            .sum();
        if self.until != Time::NEVER {
            bytes = bytes.min(capacity * seconds(self.start, self.until));
        }
        bytes += (self.background.iter().zip(&spec.background))
            .map(|(it, table)| it.rate_alone(table.get_ref(), topology) * seconds(it.start, it.end))
            .sum::<f64>();
        let generated =
            traffic().map(|it| it.packets_per_second(topology, mtu) * seconds(it.start, it.end));
        bytes / mtu.get() as f64 + generated.sum::<f64>()
    }
}

fn seconds_between(start: Time, end: Time) -> f64 {
    (end.max(start) - start).as_secs_f64()
}
