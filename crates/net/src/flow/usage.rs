//! Reading a network between runs.

use gridweave_kernel::Time;
use gridweave_kernel::units::{Bandwidth, Bytes};

use super::FlowNetwork;
use super::channels::place;
use crate::sharing::FlowId;
use crate::topology::{Duplex, Link};
use crate::{LinkUsage, Reason, TransferReport};

impl FlowNetwork {
    pub(crate) fn usage(&self, now: Time) -> Vec<LinkUsage> {
        let mut carried = self.carried.clone();
        for (index, active) in &self.flows {
            let delivered = self.delivered(FlowId(index as u32), now);
            active.route.hops().iter().for_each(|&hop| carried[place(hop)] += delivered);
        }
        let links = self.topology.links().zip(carried.as_chunks().0);
        let usage = links.map(|(id, &[forward, backward])| {
            let link = self.topology.link(id);
            let competing = match link.duplex() {
                Duplex::Full => Some(forward.max(backward)),
                Duplex::Shared => Some(forward + backward),
                Duplex::FatPipe => None,
            };
            let share = |bytes: f64| {
                if bytes == 0.0 {
                    0.0
                } else {
                    (bytes / offered(link, self.first_start, now)).min(1.0)
                }
            };
            let [forward, backward] =
                [forward, backward].map(|bytes| Bytes::new(bytes.round() as u64));
            LinkUsage { link: id, forward, backward, utilisation: competing.map(share) }
        });
        usage.collect()
    }

    pub(crate) fn unfinished(&self, now: Time) -> Vec<TransferReport> {
        let mut flows: Vec<_> = self.flows.iter().collect();
        flows.sort_unstable_by_key(|(_, active)| active.ticket);
        let reports = flows.into_iter().map(|(index, active)| {
            active.report(self.delivered(FlowId(index as u32), now), None, Some(Reason::UnderWay))
        });
        reports.collect()
    }
}

/// The bytes that a link's bandwidth allows between two instants, whether it is on or off.
fn offered(link: &Link, from: Time, to: Time) -> f64 {
    let fixed = link.bandwidth().as_bytes_per_sec();
    match link.bandwidth_trace() {
        Some(trace) => trace.integral(from, to, fixed, Bandwidth::as_bytes_per_sec),
        None => fixed * (to - from).as_secs_f64(),
    }
}
