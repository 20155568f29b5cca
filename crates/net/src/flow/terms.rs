//! What the sharing rule is told about a flow, and how that follows its links' traces.

use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Span, Time};

use super::channels::lane;
use super::conditions::Change;
use super::{Active, Ctx, FlowNetwork, Phase};
use crate::Reason;
use crate::sharing::{Flow, FlowId};
use crate::topology::{Direction, Duplex, Hop};

impl FlowNetwork {
    pub(super) fn add_to_sharing(&mut self, flow: FlowId) {
        let active = &mut self.flows[flow.0 as usize];
        active.phase = Phase::Flowing;
        let (rules, topology) = (&self.rules, &self.topology);
        let queued = active.route.hops().iter().filter(|_| rules.counts_queueing());
        let queueing: Span = queued.map(|hop| topology.link(hop.link()).queueing_delay()).sum();
        let (weight, window_rate) = rules.terms(active.latency, queueing, active.penalty);
        let mut cap = active.transfer.max_rate.as_bytes_per_sec() / rules.rate_factor();
        if !active.route.hops().is_empty() {
            cap = cap
                .min(window_rate)
                .min(rules.simgrid.map_or(f64::INFINITY, |_| active.first_bandwidth));
        }

        let reverse_load = rules.simgrid.map_or(0.0, |simgrid| simgrid.reverse_load);
        let mut fixed_limit = f64::INFINITY;
        self.loads.clear();
        let forward = active.hops_in_use().iter().map(|&hop| (hop, 1.0));
        let back = active.route_back.iter().flat_map(|back| back.hops());
        for (hop, load) in forward.chain(back.map(|&hop| (hop, reverse_load))) {
            let link = topology.link(hop.link());
            let bandwidth = link.condition_at(self.clock).bandwidth;
            let limit = bandwidth.as_bytes_per_sec() / load;
            if link.duplex() == Duplex::FatPipe {
                cap = cap.min(limit);
                continue;
            }
            self.loads
                .push((self.channels.open(lane(hop, link), bandwidth, &mut *self.sharing), load));
            if link.bandwidth_trace().is_none() {
                fixed_limit = fixed_limit.min(limit);
            }
        }
        self.loads.sort_unstable_by_key(|load| load.0);
        self.loads.dedup_by(|again, first| {
            let is_same = again.0 == first.0;
            first.1 += if is_same { again.1 } else { 0.0 };
            is_same
        });

        // A cap that can never bind would only cost the rule time.
        let cap =
            Bandwidth::from_bytes_per_sec(if cap < fixed_limit { cap } else { f64::INFINITY });
        let left = active
            .transfer
            .bytes
            .map_or(f64::INFINITY, |bytes| (bytes.get() as f64 - active.delivered).max(0.0));
        let terms = Flow::new(left / rules.rate_factor(), &self.loads);
        self.sharing.add(flow, terms.with_weight(weight * active.transfer.priority).with_cap(cap));
    }

    pub(super) fn take_from_sharing(&mut self, flow: FlowId) {
        let delivered = self.delivered(flow, self.clock);
        self.sharing.remove(flow);
        let active = &mut self.flows[flow.0 as usize];
        (active.delivered, active.phase) = (delivered, Phase::Queued);
    }

    pub(super) fn delivered(&self, flow: FlowId, time: Time) -> f64 {
        let active = &self.flows[flow.0 as usize];
        match active.phase {
            Phase::Flowing => {
                active.delivered + self.sharing.sent(flow, time) * self.rules.rate_factor()
            }
            _ => active.delivered,
        }
    }

    pub(super) fn apply(&mut self, change: &Change, ctx: &mut Ctx<'_>) {
        let &Change { link, before, after } = change;
        for direction in [Direction::Forward, Direction::Backward] {
            self.channels.update(Hop::new(link, direction), after.bandwidth, &mut *self.sharing);
        }
        let penalty_bytes = self.rules.simgrid.map_or(0.0, |simgrid| simgrid.penalty_bytes);
        let bandwidth_is_a_term =
            penalty_bytes > 0.0 || self.topology.link(link).duplex() == Duplex::FatPipe;
        let terms_change = after.latency != before.latency
            || bandwidth_is_a_term && after.bandwidth != before.bandwidth;
        if after.is_on && !terms_change {
            return;
        }
        let mut flows = self.watchlist.flows_on(link);
        flows.sort_unstable_by_key(|flow| self.flows[flow.0 as usize].ticket);
        for flow in flows {
            let active = &mut self.flows[flow.0 as usize];
            let crossings =
                active.route.hops().iter().filter(|hop| hop.link() == link).count() as u64;
            if !after.is_on && active.hops_ahead().iter().any(|hop| hop.link() == link) {
                self.end(flow, Some(Reason::LinkDown(link)), self.clock, ctx);
            } else if terms_change {
                let lanes = lanes_used(active, change, self.topology.link(link).duplex());
                let [was, is] = [before, after].map(|condition| {
                    let per_lane = penalty_bytes / condition.bandwidth.as_bytes_per_sec();
                    (condition.latency * crossings).as_secs_f64() + per_lane * lanes
                });
                active.penalty += is - was;
                active.latency =
                    active.latency - before.latency * crossings + after.latency * crossings;
                if let Phase::Flowing = active.phase {
                    self.take_from_sharing(flow);
                    self.add_to_sharing(flow);
                }
            }
        }
    }
}

/// To SimGrid the directions of a full-duplex link are two links, each of which adjusts a penalty.
fn lanes_used(active: &Active, change: &Change, duplex: Duplex) -> f64 {
    let uses = |direction| active.all_hops().any(|hop| hop == Hop::new(change.link, direction));
    if duplex == Duplex::Full && uses(Direction::Forward) && uses(Direction::Backward) {
        2.0
    } else {
        1.0
    }
}
