//! How far each flow has come, and when the next one ends.
//!
//! Each group has a virtual clock that runs at the group's level, and so reads the bytes that a
//! member of weight 1 would have sent. A member ends at a reading that is known when it joins,
//! whatever the level does afterwards.

use gridweave_kernel::{Span, Time, prefetch};

use super::heap::{Heap, Places, Queue};
use super::numbers::Sum;
use super::table::{LimitId, Table};
use crate::sharing::FlowId;

/// A clock restarts from zero once it reads this many times what it has to measure. A [`Sum`] then
/// still has more digits to spare than an `f64` has.
const RESTART_RATIO: f64 = 1e12;

#[derive(Debug, Default)]
pub(super) struct Progress {
    now: Time,
    clocks: Table<LimitId, Clock>,
    flows: Table<FlowId, Member>,
    member_places: Places<FlowId>,
    /// The groups that have an end ahead, by the first.
    ends: Queue<LimitId, Time>,
    /// The flow of each such end. It is kept apart from the clocks, to stay in the cache.
    enders: Table<LimitId, Option<FlowId>>,
    /// The groups whose entry in `ends` is out of date.
    changed: Vec<LimitId>,
}

#[derive(Debug, Default)]
struct Clock {
    level: f64,
    reading: Sum,
    read_at: Time,
    /// The members, by the reading at which they end.
    members: Heap<FlowId, Sum>,
    /// Whether it is in [`Progress::changed`].
    changed: bool,
}

impl Clock {
    #[inline]
    fn reading_at(&self, time: Time) -> Sum {
        let mut reading = self.reading;
        reading.add(self.level * (time - self.read_at).as_secs_f64());
        reading
    }

    /// The member that ends first at the present level, and when.
    #[inline]
    fn first_end(&self) -> Option<(FlowId, Time)> {
        let (flow, end) = self.members.first()?;
        let secs = end.minus(self.reading).max(0.0) / self.level;
        Some((flow, self.read_at + significant_span(secs)))
    }
}

#[derive(Debug, Default)]
struct Member {
    group: LimitId,
    bytes: f64,
    weight: f64,
    /// The reading of the group's clock when `done` and `left` were true.
    since: Sum,
    /// Bytes sent, divided by the weight. `left` cannot tell them for a vast or endless flow.
    done: f64,
    /// Bytes to send, divided by the weight.
    left: f64,
}

impl Member {
    /// Books what it has sent up to a reading of its group's clock.
    fn catch_up(&mut self, reading: Sum) {
        let step = reading.minus(self.since);
        self.done += step;
        self.left = (self.left - step).max(0.0);
    }

    /// Counts on from `reading`. Returns the reading at which it ends.
    fn resume(&mut self, mut reading: Sum) -> Sum {
        self.since = reading;
        if self.left.is_infinite() {
            return Sum::of(f64::INFINITY);
        }
        reading.add(self.left);
        reading
    }
}

impl Progress {
    pub(super) fn now(&self) -> Time {
        self.now
    }

    /// Moves on to `now`, and hands over the flows that end by then.
    pub(super) fn advance(&mut self, now: Time, finished: &mut Vec<FlowId>) {
        self.now = now;
        while let Some((group, end)) = self.ends.first()
            && end <= now
        {
            self.ends.remove(group);
            // The clock is as it was when `end` was worked out, so at least one flow is due.
            let clock = &mut self.clocks[group];
            while let Some((flow, end)) = clock.first_end()
                && end <= now
            {
                clock.members.remove(flow, &mut self.member_places);
                finished.push(flow);
            }
            self.prepare_change(group);
        }
    }

    pub(super) fn next_end(&mut self) -> Time {
        for group in self.changed.drain(..) {
            let clock = &mut self.clocks[group];
            clock.changed = false;
            match clock.first_end() {
                Some((flow, end)) if end < Time::NEVER => {
                    *self.enders.reach(group) = Some(flow);
                    self.ends.set(group, end);
                }
                _ => self.ends.remove(group),
            }
        }
        self.ends.first().map_or(Time::NEVER, |(_, end)| end)
    }

    /// After [`next_end`](Self::next_end), the flow that ends then, and its group.
    #[inline]
    pub(super) fn next_to_end(&self) -> Option<(FlowId, LimitId)> {
        let (group, _) = self.ends.first()?;
        Some((self.enders[group]?, group))
    }

    #[inline]
    pub(super) fn prefetch_clock(&self, group: LimitId) {
        prefetch(&self.clocks[group]);
    }

    #[inline]
    pub(super) fn prefetch_members(&self, group: LimitId) {
        self.clocks[group].members.prefetch_first();
    }

    pub(super) fn set_level(&mut self, group: LimitId, level: f64) {
        if self.clocks.reach(group).level != level {
            self.prepare_change(group).level = level;
            self.keep_precise(group, level);
        }
    }

    /// Starts a flow in a group that has its level set.
    pub(super) fn start(&mut self, flow: FlowId, group: LimitId, bytes: f64, weight: f64) {
        let left = bytes / weight;
        *self.flows.reach(flow) = Member { bytes, weight, left, ..Member::default() };
        self.enter(flow, group);
    }

    pub(super) fn stop(&mut self, flow: FlowId) {
        let group = self.flows[flow].group;
        let reading = self.prepare_change(group).reading;
        self.flows[flow].catch_up(reading);
        self.clocks[group].members.remove(flow, &mut self.member_places);
    }

    pub(super) fn transfer(&mut self, flow: FlowId, group: LimitId) {
        self.stop(flow);
        self.enter(flow, group);
    }

    pub(super) fn sent(&self, flow: FlowId, time: Time) -> f64 {
        let member = &self.flows[flow];
        let step = self.clocks[member.group].reading_at(time).minus(member.since);
        ((member.done + step) * member.weight).min(member.bytes)
    }

    pub(super) fn rate(&self, flow: FlowId) -> f64 {
        let member = &self.flows[flow];
        member.weight * self.clocks[member.group].level
    }

    fn enter(&mut self, flow: FlowId, group: LimitId) {
        self.prepare_change(group);
        if self.flows[flow].left > 0.0 {
            self.keep_precise(group, self.flows[flow].left);
        }
        let (member, clock) = (&mut self.flows[flow], &mut self.clocks[group]);
        member.group = group;
        clock.members.set(flow, member.resume(clock.reading), &mut self.member_places);
    }

    /// Brings a clock up to now, and notes that its first end will have to be worked out again.
    #[inline]
    fn prepare_change(&mut self, group: LimitId) -> &mut Clock {
        let clock = &mut self.clocks[group];
        if clock.members.first().is_none() {
            clock.reading = Sum::ZERO;
        } else if clock.read_at != self.now {
            clock.reading = clock.reading_at(self.now);
        }
        clock.read_at = self.now;
        if !std::mem::replace(&mut clock.changed, true) {
            self.changed.push(group);
        }
        clock
    }

    /// Restarts an up-to-date clock if it has run too far to measure `step` well, as it can when
    /// a background flow keeps the group from ever being empty.
    #[inline]
    fn keep_precise(&mut self, group: LimitId, step: f64) {
        if self.clocks[group].reading.value() > RESTART_RATIO * step {
            self.restart(group);
        }
    }

    #[cold]
    fn restart(&mut self, group: LimitId) {
        let clock = &mut self.clocks[group];
        let reading = std::mem::take(&mut clock.reading);
        let end_from_zero = |flow| {
            let member: &mut Member = &mut self.flows[flow];
            member.catch_up(reading);
            member.resume(Sum::ZERO)
        };
        clock.members.rekey(end_from_zero, &mut self.member_places);
    }
}

/// Rounds to a picosecond, and to the 15 digits that an `f64` can vouch for. The digits beyond are
/// noise, which would keep a transfer of exactly one day from ending on the second.
#[inline]
fn significant_span(secs: f64) -> Span {
    let span = Span::from_secs_f64(secs);
    if secs < 1e3 || span == Span::FOREVER {
        return span;
    }
    let unit = 10_u128.pow(span.as_picos().ilog10().saturating_sub(14));
    Span::from_picos((span.as_picos() + unit / 2) / unit * unit)
}
