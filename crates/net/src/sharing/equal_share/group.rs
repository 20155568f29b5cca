//! The flows that one limit holds back, and the clock that measures their progress.

use std::collections::BTreeSet;

use gridweave_kernel::{Span, Time};

use crate::sharing::FlowId;
use crate::sharing::wide::Wide;

/// A clock that has run this many seconds at its present level still resolves far less than a
/// picosecond.
const SHARP_SECS: f64 = 1e15;

/// A bandwidth divided among claims. The two are kept apart so that round cases stay round.
#[derive(Clone, Copy, Debug)]
pub(super) struct Share {
    pub(super) bandwidth: f64,
    pub(super) claims: f64,
}

impl Default for Share {
    fn default() -> Self {
        Self { bandwidth: 0.0, claims: 1.0 }
    }
}

impl Share {
    /// The rate for each unit of weight.
    pub(super) fn level(self) -> f64 {
        self.bandwidth / self.claims
    }

    pub(super) fn rate(self, weight: f64) -> f64 {
        self.bandwidth / (self.claims / weight)
    }
}

/// Flows that run at one level. Their work is counted in bytes for each unit of weight, so one
/// clock serves them all, and a change of level touches none of them.
#[derive(Debug, Default)]
pub(super) struct Group {
    share: Share,
    /// The work done by a flow that had been a member all along, up to `since`.
    clock: Wide,
    since: Time,
    /// The members, by the reading at which they end.
    members: BTreeSet<(Wide, FlowId)>,
}

/// The clock's readings when a member joined, and when it will end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ticket {
    joined: Wide,
    end: Wide,
}

impl Group {
    pub(super) fn share(&self) -> Share {
        self.share
    }

    pub(super) fn set_share(&mut self, share: Share, now: Time) {
        self.catch_up(now);
        self.share = share;
    }

    pub(super) fn join(&mut self, id: FlowId, work: f64, now: Time) -> Ticket {
        self.catch_up(now);
        let ticket = Ticket { joined: self.clock, end: self.clock + work };
        self.members.insert((ticket.end, id));
        ticket
    }

    pub(super) fn leave(&mut self, id: FlowId, ticket: Ticket) {
        self.members.remove(&(ticket.end, id));
    }

    pub(super) fn members(&self) -> impl Iterator<Item = FlowId> {
        self.members.iter().map(|&(_, id)| id)
    }

    /// Whether the level has fallen so far that the clock must start again from zero.
    pub(super) fn is_blurred(&self) -> bool {
        self.share.bandwidth > 0.0 && self.clock.get() > self.share.level() * SHARP_SECS
    }

    pub(super) fn work_done(&self, ticket: Ticket, time: Time) -> f64 {
        self.reading(time) - ticket.joined
    }

    pub(super) fn work_left(&self, ticket: Ticket, time: Time) -> f64 {
        (ticket.end - self.reading(time)).max(0.0)
    }

    /// The member that ends first and when, unless none ever will.
    pub(super) fn next_end(&self) -> Option<(Time, FlowId)> {
        let &(end, id) = self.members.first()?;
        let work = end - self.clock;
        let secs = if work > 0.0 { work * self.share.claims / self.share.bandwidth } else { 0.0 };
        let time = self.since + Span::from_secs_f64(secs);
        (time < Time::NEVER).then_some((time, id))
    }

    fn reading(&self, time: Time) -> Wide {
        self.clock + (time - self.since).as_secs_f64() * self.share.bandwidth / self.share.claims
    }

    fn catch_up(&mut self, now: Time) {
        self.clock = if self.members.is_empty() { Wide::default() } else { self.reading(now) };
        self.since = now;
    }
}
