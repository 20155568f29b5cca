//! Each channel split by weight, with nothing passed on.
//!
//! Every [`Limit`] has a level, its bandwidth over the claims on it, which depends on no rate. A
//! flow sits in the [`Group`] of its lowest limit, and [`Fences`] say when that has changed.

mod fences;
mod group;
mod limit;

use std::collections::BTreeSet;
use std::mem;

use gridweave_kernel::Time;
use gridweave_kernel::units::Bandwidth;
use smallvec::SmallVec;

use super::lists::slot;
use super::wide::Wide;
use super::{ChannelId, Flow, FlowId, Sharing};
use fences::{Fences, Pair};
use group::{Group, Share, Ticket};
use limit::{Limit, PerLimit};

/// Gives a flow its share by weight of the tightest of its channels, or its cap if that is less.
///
/// A flow's share of a channel is `bandwidth × weight / Σ (load × weight)`. What it cannot use is
/// not passed on to the others, so a channel may stay partly idle.
///
/// A change costs logarithmic time for each channel that it touches, and for each flow whose
/// bottleneck it moves.
#[derive(Debug, Default)]
pub struct EqualShare {
    now: Time,
    flows: Vec<Option<Member>>,
    limits: PerLimit<LimitState>,
    fences: Fences,
    /// When each group's first member ends.
    agenda: BTreeSet<(Time, Limit)>,
    /// The limits whose share or members have changed since the last `settle`.
    changed: Vec<Limit>,
    /// The flows that wait for a group.
    unseated: Vec<FlowId>,
}

#[derive(Debug, Default)]
struct LimitState {
    bandwidth: f64,
    /// The sum of load × weight over `users` flows.
    claims: Wide,
    users: u32,
    group: Group,
    on_agenda: Option<Time>,
    is_changed: bool,
}

#[derive(Debug)]
struct Member {
    bytes: f64,
    weight: f64,
    /// Its limits, with its claim on each.
    claims: SmallVec<[(Limit, f64); 4]>,
    seat: Option<(Limit, Ticket)>,
    /// Its bytes for each unit of weight, as they stood when it last took or left a seat.
    work_done: f64,
    work_left: f64,
}

impl Member {
    fn limits(&self) -> impl Iterator<Item = Limit> {
        self.claims.iter().map(|&(limit, _)| limit)
    }

    fn pairs(&self, bottleneck: Limit) -> impl Iterator<Item = Pair> {
        let rivals = self.limits().filter(move |&limit| limit != bottleneck);
        rivals.map(move |rival| Pair { bottleneck, rival })
    }
}

impl PerLimit<LimitState> {
    fn level(&self, limit: Limit) -> f64 {
        self[limit].group.share().level()
    }
}

impl EqualShare {
    /// An empty network.
    pub fn new() -> Self {
        Self::default()
    }

    fn member(&self, id: FlowId) -> &Member {
        self.flows[id.0 as usize].as_ref().expect("the flow is under way")
    }

    /// A limit's state, noted for the next `settle`.
    fn change(&mut self, limit: Limit) -> &mut LimitState {
        let state = &mut self.limits[limit];
        if !mem::replace(&mut state.is_changed, true) {
            self.changed.push(limit);
        }
        state
    }

    /// Puts a flow in the group of its lowest limit, unless it has a seat or has gone.
    fn seat(&mut self, id: FlowId) {
        let Some(flow @ Member { seat: None, .. }) = &mut self.flows[id.0 as usize] else { return };
        let level = |limit| self.limits.level(limit);
        let lowest = flow.limits().min_by(|&a, &b| level(a).total_cmp(&level(b)));
        let bottleneck = lowest.expect("a flow has a channel or a finite cap");
        for pair in flow.pairs(bottleneck) {
            self.fences.watch(id, pair, level);
        }
        let ticket = self.limits[bottleneck].group.join(id, flow.work_left, self.now);
        flow.seat = Some((bottleneck, ticket));
        self.change(bottleneck);
    }

    /// Takes a flow out of its group, if it is in one.
    fn unseat(&mut self, id: FlowId) {
        let Some(flow) = &mut self.flows[id.0 as usize] else { return };
        let Some((bottleneck, ticket)) = flow.seat.take() else { return };
        for pair in flow.pairs(bottleneck) {
            self.fences.unwatch(id, pair);
        }
        let group = &mut self.limits[bottleneck].group;
        flow.work_done += group.work_done(ticket, self.now);
        flow.work_left = group.work_left(ticket, self.now);
        group.leave(id, ticket);
        self.change(bottleneck);
    }

    fn update_levels(&mut self) {
        for &limit in &self.changed {
            let LimitState { bandwidth, claims, users, ref mut group, .. } = self.limits[limit];
            if users > 0 {
                // Claims over more decades than the sum can hold might cancel to nothing.
                let claims = claims.get().max(f64::MIN_POSITIVE);
                group.set_share(Share { bandwidth, claims }, self.now);
            }
        }
    }

    /// Seats the new flows, and those whose group no longer suits them.
    fn reseat(&mut self) {
        let mut unseated = mem::take(&mut self.unseated);
        for &limit in &self.changed {
            if let Limit::Channel(_) = limit {
                self.fences.review(limit, |limit| self.limits.level(limit), &mut unseated);
                let group = &self.limits[limit].group;
                if group.is_blurred() {
                    unseated.extend(group.members());
                }
            }
        }
        // All leave before any joins, so that a blurred group empties and its clock starts again.
        for &id in &unseated {
            self.unseat(id);
        }
        for id in unseated.drain(..) {
            self.seat(id);
        }
        self.unseated = unseated;
    }

    fn update_agenda(&mut self) {
        for limit in self.changed.drain(..) {
            let state = &mut self.limits[limit];
            state.is_changed = false;
            let end = state.group.next_end().map(|(time, _)| time.max(self.now));
            if let Some(time) = mem::replace(&mut state.on_agenda, end) {
                self.agenda.remove(&(time, limit));
            }
            self.agenda.extend(end.map(|time| (time, limit)));
        }
    }
}

impl Sharing for EqualShare {
    fn advance(&mut self, now: Time, finished: &mut Vec<FlowId>) {
        self.now = now;
        while let Some(&(time, limit)) = self.agenda.first()
            && time <= now
        {
            self.agenda.pop_first();
            self.change(limit).on_agenda = None;
            // Levels stand until `settle`, so this repeats the arithmetic that set the time.
            while let Some((end, id)) = self.limits[limit].group.next_end()
                && end <= now
            {
                self.remove(id);
                finished.push(id);
            }
        }
    }

    fn set_bandwidth(&mut self, channel: ChannelId, bandwidth: Bandwidth) {
        self.change(Limit::Channel(channel)).bandwidth = bandwidth.as_bytes_per_sec();
    }

    fn add(&mut self, id: FlowId, flow: Flow<'_>) {
        let Flow { bytes, weight, cap, channels } = flow;
        let mut claims: SmallVec<_> =
            channels.iter().map(|&(id, load)| (Limit::Channel(id), load * weight)).collect();
        if cap.as_bytes_per_sec().is_finite() {
            self.change(Limit::Cap(id)).bandwidth = cap.as_bytes_per_sec();
            claims.push((Limit::Cap(id), weight));
        }
        for &(limit, claim) in &claims {
            let state = self.change(limit);
            state.users += 1;
            state.claims += claim;
        }
        let work_left = bytes / weight;
        *slot(&mut self.flows, id.0) =
            Some(Member { bytes, weight, claims, seat: None, work_done: 0.0, work_left });
        self.unseated.push(id);
    }

    fn remove(&mut self, id: FlowId) {
        self.unseat(id);
        let flow = self.flows[id.0 as usize].take().expect("the flow is under way");
        for (limit, claim) in flow.claims {
            let state = self.change(limit);
            state.users -= 1;
            state.claims = if state.users == 0 { Wide::default() } else { state.claims + -claim };
        }
    }

    fn settle(&mut self) -> Time {
        self.update_levels();
        self.reseat();
        self.update_agenda();
        self.agenda.first().map_or(Time::NEVER, |&(time, _)| time)
    }

    fn sent(&self, id: FlowId, time: Time) -> f64 {
        let flow = self.member(id);
        let in_seat = |(limit, ticket)| self.limits[limit].group.work_done(ticket, time);
        ((flow.work_done + flow.seat.map_or(0.0, in_seat)) * flow.weight).min(flow.bytes)
    }

    fn rate(&self, id: FlowId) -> Bandwidth {
        let flow = self.member(id);
        let in_seat = |(limit, _)| self.limits[limit].group.share().rate(flow.weight);
        Bandwidth::from_bytes_per_sec(flow.seat.map_or(0.0, in_seat))
    }
}
