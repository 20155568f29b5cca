//! Reading a network between runs.

use gridweave_kernel::Time;

use super::FlowNetwork;
use crate::sharing::FlowId;
use crate::{LinkUsage, Reason, TransferReport};

impl FlowNetwork {
    pub(crate) fn usage(&self, now: Time) -> Vec<LinkUsage> {
        let mut carried = self.carried.clone();
        for (index, active) in &self.flows {
            let delivered = self.delivered(FlowId(index as u32), now);
            active.hops_in_use().iter().for_each(|&hop| carried[hop.place()] += delivered);
        }
        let links = self.topology.links().zip(carried.as_chunks().0);
        let usage = links.map(|(link, &bytes)| {
            LinkUsage::new(&self.topology, link, bytes, self.first_start, now)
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
