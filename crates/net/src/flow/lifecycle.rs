//! A transfer's way through the network: started, held back, flowing and ended.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Handle, Request, Span, Time};
use tracing::debug;

use super::channels::lane;
use super::gates::Lanes;
use super::legs::has_legs;
use super::{Active, Cancel, Ctx, FlowNetwork, Phase};
use crate::sharing::FlowId;
use crate::topology::{Condition, Hop, Route, Service};
use crate::{Happening, Reason, Transfer, TransferReport};

/// A transfer's first byte has crossed its route.
struct LatencyOver(FlowId, u64);

impl Handle<Request<Transfer>> for FlowNetwork {
    fn handle(&mut self, Request { query: transfer, reply }: Request<Transfer>, ctx: &mut Ctx<'_>) {
        self.catch_up(ctx);
        ctx.note(|| Happening::Began(transfer));
        let now = ctx.now();
        let mut route = Route::default();
        if let Err(reason) = self.find_way(&transfer, &mut route) {
            debug!(id = ?transfer.id, ?reason, "rejected");
            let report = TransferReport {
                transfer,
                started: now,
                finished: None,
                delivered: Bytes::ZERO,
                reason: Some(reason),
            };
            ctx.note(|| Happening::Ended(report.clone()));
            return ctx.reply(reply, report, Span::ZERO);
        }
        debug!(id = ?transfer.id, hops = route.hops().len(), "started");
        self.first_start = self.first_start.min(now);
        let ticket = self.next_ticket;
        self.next_ticket += 1;
        let flow = FlowId(self.flows.insert(Active {
            transfer,
            reply,
            ticket,
            started: now,
            latency: route.extra_latency(),
            leg: (self.rules.is_hop_by_hop && has_legs(&transfer, &route)).then_some(0),
            route,
            route_back: self.route_back(&transfer),
            penalty: 0.0,
            first_bandwidth: f64::INFINITY,
            is_watching: false,
            delivered: 0.0,
            phase: Phase::Queued,
        }) as u32);
        self.by_id.extend(transfer.id.map(|id| ((transfer.src, id), flow)));
        self.foreground += usize::from(transfer.bytes.is_some());

        match self.survey(flow, now) {
            Err(reason) => self.end(flow, Some(reason), now, ctx),
            Ok(lanes) if lanes.is_empty() => self.depart(flow, ctx),
            Ok(lanes) => {
                self.gates.enqueue(flow, ticket, lanes);
                self.open_round(ctx);
            }
        }
        if !self.is_round_open {
            self.set_alarm(ctx);
        }
    }
}

impl Handle<LatencyOver> for FlowNetwork {
    fn handle(&mut self, LatencyOver(flow, ticket): LatencyOver, ctx: &mut Ctx<'_>) {
        // A link may fail at this very instant.
        self.catch_up(ctx);
        if self.flows.get(flow.0 as usize).is_some_and(|active| active.ticket == ticket) {
            self.begin_to_flow(flow, ctx);
        }
    }
}

impl Handle<Cancel> for FlowNetwork {
    fn handle(&mut self, Cancel(src, id): Cancel, ctx: &mut Ctx<'_>) {
        self.catch_up(ctx);
        if let Some(&flow) = self.by_id.get(&(src, id)) {
            self.open_round(ctx);
            self.end(flow, Some(Reason::Cancelled), ctx.now(), ctx);
        }
    }
}

impl Active {
    /// Its route, and then any way back.
    pub(super) fn all_hops(&self) -> impl Iterator<Item = Hop> {
        self.route.hops().iter().chain(self.route_back.iter().flat_map(|back| back.hops())).copied()
    }

    /// Whether it has nothing to send, or nothing to limit its rate.
    #[inline]
    fn needs_only_latency(&self) -> bool {
        let is_unlimited =
            self.route.hops().is_empty() && self.transfer.max_rate.as_bytes_per_sec().is_infinite();
        is_unlimited || self.transfer.bytes == Some(Bytes::ZERO)
    }

    pub(super) fn report(
        &self,
        delivered: f64,
        finished: Option<Time>,
        reason: Option<Reason>,
    ) -> TransferReport {
        let whole = self.transfer.bytes.unwrap_or(Bytes::new(u64::MAX));
        let delivered = if self.is_on_last_leg() { delivered } else { 0.0 };
        let delivered =
            if reason.is_none() { whole } else { whole.min(Bytes::new(delivered.round() as u64)) };
        TransferReport {
            transfer: self.transfer,
            started: self.started,
            finished,
            delivered,
            reason,
        }
    }
}

impl FlowNetwork {
    fn find_way(&self, transfer: &Transfer, route: &mut Route) -> Result<(), Reason> {
        if !transfer.is_valid()
            || transfer.src.max(transfer.dst).index() >= self.topology.nodes().len()
        {
            return Err(Reason::Invalid);
        }
        if transfer.id.is_some_and(|id| self.by_id.contains_key(&(transfer.src, id))) {
            return Err(Reason::DuplicateId);
        }
        if !self.topology.find_route(transfer.src, transfer.dst, route) {
            return Err(Reason::NoRoute);
        }
        if transfer.bytes.is_none() && route.hops().is_empty() {
            Err(Reason::Invalid)
        } else {
            Ok(())
        }
    }

    fn route_back(&self, transfer: &Transfer) -> Option<Box<Route>> {
        self.rules.simgrid.filter(|simgrid| simgrid.reverse_load > 0.0)?;
        let mut back = Box::<Route>::default();
        self.topology.find_route(transfer.dst, transfer.src, &mut back).then_some(back)
    }

    /// Takes the measure of a new transfer's route. Returns the lanes on which it must take a turn.
    #[inline]
    fn survey(&mut self, flow: FlowId, now: Time) -> Result<Lanes, Reason> {
        let active = &mut self.flows[flow.0 as usize];
        let (mut lanes, mut seconds_per_byte) = (Lanes::new(), 0.0);
        for &hop in active.route.hops() {
            let link = self.topology.link(hop.link());
            let Condition { bandwidth, latency, is_on } = link.condition_at(now);
            if !is_on {
                return Err(Reason::LinkDown(hop.link()));
            }
            active.latency += latency;
            active.first_bandwidth = active.first_bandwidth.min(bandwidth.as_bytes_per_sec());
            seconds_per_byte += 1.0 / bandwidth.as_bytes_per_sec();
            if link.service() != Service::Together && active.transfer.bytes.is_some() {
                lanes.push((lane(hop, link), link.service()));
            }
        }
        if let Some(simgrid) = self.rules.simgrid {
            let latency = active.latency.as_secs_f64();
            let is_instant = latency * self.rules.latency_factor == 0.0;
            active.penalty =
                if is_instant { 1.0 } else { latency + simgrid.penalty_bytes * seconds_per_byte };
        }
        let mut is_watching = false;
        for id in active.all_hops().map(Hop::link).filter(|&id| self.topology.link(id).has_traces())
        {
            self.watchlist.watch(id, self.topology.link(id), flow, now);
            is_watching = true;
        }
        active.is_watching = is_watching;
        lanes.sort_unstable_by_key(|lane| lane.0);
        lanes.dedup();
        Ok(lanes)
    }

    /// Sends the first byte of a transfer that has its turn.
    #[inline]
    pub(super) fn depart(&mut self, flow: FlowId, ctx: &mut Ctx<'_>) {
        let active = &mut self.flows[flow.0 as usize];
        match active.latency_ahead(&self.topology, ctx.now()).mul_f64(self.rules.latency_factor) {
            Span::ZERO => self.begin_to_flow(flow, ctx),
            wait => {
                let timer = ctx.set_timer(LatencyOver(flow, active.ticket), wait);
                active.phase = Phase::Latent { timer, until: ctx.now() + wait };
            }
        }
    }

    #[inline]
    fn begin_to_flow(&mut self, flow: FlowId, ctx: &mut Ctx<'_>) {
        self.open_round(ctx);
        if self.flows[flow.0 as usize].needs_only_latency() {
            self.end(flow, None, ctx.now(), ctx);
        } else {
            self.add_to_sharing(flow);
        }
    }

    /// Takes a transfer out of everything, and reports it to its owner. A round must be open,
    /// unless it has only just started.
    pub(super) fn end(
        &mut self,
        flow: FlowId,
        mut reason: Option<Reason>,
        time: Time,
        ctx: &mut Ctx<'_>,
    ) {
        match self.flows[flow.0 as usize].phase {
            Phase::Queued => {}
            Phase::Latent { timer, until } => {
                ctx.cancel(timer);
                // One that arrives at this very instant is done, though its timer has yet to go off.
                if until == time && self.flows[flow.0 as usize].needs_only_latency() {
                    reason = None;
                }
            }
            Phase::Flowing => self.take_from_sharing(flow),
        }
        let active = self.flows.remove(flow.0 as usize);
        let report = active.report(active.delivered, Some(time), reason);
        debug!(id = ?report.transfer.id, status = %report.status(), "ended");
        ctx.note(|| Happening::Ended(report.clone()));
        let carried = if active.is_on_last_leg() {
            report.delivered.get() as f64
        } else {
            active.delivered.round()
        };
        for &hop in active.hops_in_use() {
            self.carried[hop.place()] += carried;
        }
        if active.is_watching {
            active.all_hops().for_each(|hop| self.watchlist.unwatch(hop.link(), flow));
        }
        if let Some(id) = active.transfer.id {
            self.by_id.remove(&(active.transfer.src, id));
        }
        self.gates.leave(flow, active.ticket);
        self.foreground -= usize::from(active.transfer.bytes.is_some());
        ctx.reply(active.reply, report, Span::ZERO);
    }
}
