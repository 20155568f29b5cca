//! `[[ping]]`.

use gridweave_kernel::{Span, Time};
use gridweave_net::packet::socket::Probe;
use gridweave_net::topology::{NodeId, Topology};
use toml::Spanned;

use crate::plan::node_named;
use crate::plan::resource::at_least_one;
use crate::source::{Blame, Problem};
use crate::spec::PingSpec;

/// Their answers are kept until the run ends.
const MOST_PINGS: u32 = 1_000_000;
/// Those of IP and ICMP, which count towards the MTU.
const HEADER_BYTES: u64 = 28;

#[derive(Clone, Copy)]
pub(crate) struct PingPlan {
    pub(crate) src: NodeId,
    pub(crate) dst: NodeId,
    pub(crate) probe: Probe,
    pub(crate) class: u8,
    pub(crate) is_traceroute: bool,
    pub(crate) count: u32,
    pub(super) start: Time,
    interval: Span,
}

impl PingPlan {
    pub(super) fn new(
        table: &Spanned<PingSpec>,
        topology: &Topology,
        first: Time,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let [src, dst] =
            [&spec.src, &spec.dst].map(|name| node_named(topology, name.get_ref()).at(name));
        let (src, dst) = (src?, dst?);
        let route = topology.route(src, dst).at(table)?;
        let mut probe = Probe::new(dst);
        if let Some(payload) = &spec.payload {
            let mtus = route.hops().iter().map(|hop| topology.link(hop.link()).mtu().get());
            let (found, most) = (payload.get_ref().0.get(), mtus.min().map(|it| it - HEADER_BYTES));
            if let Some(most) = most.filter(|&most| found > most) {
                let message = format!("found {found} bytes; expected at most {most}, for the MTU");
                return Err(Problem::at(payload, message));
            }
            probe = probe.with_payload(payload.get_ref().0);
        }
        if let Some(timeout) = &spec.timeout {
            if timeout.get_ref().0.is_zero() {
                return Err(Problem::at(
                    timeout,
                    "no answer comes in no time; expected more than 0",
                ));
            }
            probe = probe.with_timeout(timeout.get_ref().0);
        }
        if let Some(count) = spec.count.as_ref().filter(|count| *count.get_ref() > MOST_PINGS) {
            let message = format!("found {}; expected at most {MOST_PINGS}", count.get_ref());
            return Err(Problem::at(count, message));
        }
        Ok(Self {
            src,
            dst,
            probe,
            class: spec.class.unwrap_or(0),
            is_traceroute: spec.traceroute,
            count: spec.count.as_ref().map_or(Ok(1), at_least_one)?,
            start: spec.start.map_or(first, |start| start.0),
            interval: spec.interval.map_or(Span::from_secs(1), |interval| interval.0),
        })
    }

    /// When the ping with this index is due.
    pub(crate) fn time_of(&self, index: u32) -> Time {
        self.start + self.interval * u64::from(index)
    }
}
