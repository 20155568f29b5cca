//! Transfers that cross their route one link at a time.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};

use super::{Active, Ctx, FlowNetwork};
use crate::Transfer;
use crate::sharing::FlowId;
use crate::topology::{Hop, Route, Topology};

/// Whether there is anything to store, and anywhere to store it on the way.
pub(super) fn has_legs(transfer: &Transfer, route: &Route) -> bool {
    transfer.bytes > Some(Bytes::ZERO) && route.hops().len() > 1
}

impl Active {
    /// The links that it loads while it flows.
    #[inline]
    pub(super) fn hops_in_use(&self) -> &[Hop] {
        let ahead = self.hops_ahead();
        if self.leg.is_some() { &ahead[..1] } else { ahead }
    }

    /// The links that it still needs.
    #[inline]
    pub(super) fn hops_ahead(&self) -> &[Hop] {
        &self.route.hops()[self.leg.unwrap_or(0) as usize..]
    }

    #[inline]
    pub(super) fn is_on_last_leg(&self) -> bool {
        self.leg.is_none() || self.hops_ahead().len() == 1
    }

    /// What it waits for before it next flows.
    #[inline]
    pub(super) fn latency_ahead(&self, topology: &Topology, now: Time) -> Span {
        let Some(leg) = self.leg else { return self.latency };
        let extra = if leg == 0 { self.route.extra_latency() } else { Span::ZERO };
        topology.link(self.hops_ahead()[0].link()).condition_at(now).latency + extra
    }
}

impl FlowNetwork {
    pub(super) fn begin_next_leg(&mut self, flow: FlowId, ctx: &mut Ctx<'_>) {
        let active = &mut self.flows[flow.0 as usize];
        let bytes = active.transfer.bytes.unwrap_or(Bytes::ZERO);
        self.carried[active.hops_ahead()[0].place()] += bytes.get() as f64;
        active.leg = active.leg.map(|leg| leg + 1);
        active.delivered = 0.0;
        self.depart(flow, ctx);
    }
}
