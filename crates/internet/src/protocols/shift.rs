//! What a protocol has at hand while it works, and the record of that work.

use gridweave_kernel::{Span, Time};
use gridweave_net::packet::router::{Node, SessionId};

use super::{Counts, MARGIN, Setup};
use crate::Bgp;
use crate::ospf::Table;
use crate::plan::Plan;

/// What a router did in one second of one episode.
pub(super) struct Slice {
    pub(super) episode: usize,
    pub(super) second: u64,
    pub(super) counts: Counts,
    pub(super) last_change: Option<Time>,
}

#[derive(Default)]
pub(super) struct Log {
    pub(super) slices: Vec<Slice>,
    /// When it last gained or lost a session or an adjacency.
    pub(super) last_upset: Time,
}

pub(crate) struct Shift<'a, 'n> {
    pub(crate) plan: &'a Plan,
    pub(crate) node: &'a mut Node<'n>,
    setup: &'a Setup,
    table: Option<&'a Table>,
    log: &'a mut Log,
    pub(super) needs_review: bool,
}

impl<'a, 'n> Shift<'a, 'n> {
    pub(super) fn new(
        setup: &'a Setup,
        table: Option<&'a Table>,
        log: &'a mut Log,
        node: &'a mut Node<'n>,
    ) -> Self {
        Self { plan: setup.plan(), node, setup, table, log, needs_review: false }
    }

    pub(crate) fn now(&self) -> Time {
        self.node.now()
    }

    /// Those of the sender of a session.
    pub(crate) fn timers(&self, session: u32) -> Bgp {
        let own = self.plan.session(session).terms.as_ref().and_then(|terms| terms.timers);
        own.or(self.setup.bgp).unwrap_or_default()
    }

    /// The cost from this router's speaker to another of its AS, if there is a way.
    pub(crate) fn distance(&self, own: u32, other: u32) -> Option<u32> {
        match self.table {
            Some(table) => table.cost_to_speaker(self.plan.speaker(other).rank),
            None => self.setup.converged.distance(own, other),
        }
    }

    pub(crate) fn count(&mut self) -> &mut Counts {
        &mut self.slice().counts
    }

    pub(crate) fn note_route_change(&mut self) {
        let now = self.now();
        let slice = self.slice();
        slice.counts.route_changes += 1;
        slice.last_change = Some(now);
    }

    /// Keeps the run going until a timer has gone off.
    pub(crate) fn wait_for(&mut self, time: Time) {
        self.node.keep_running_until((time + MARGIN).min(self.setup.patience.horizon));
    }

    /// Sends updates, and keeps the run going until they have arrived.
    pub(crate) fn deliver(&mut self, session: SessionId, bytes: Vec<u8>) {
        self.node.write(session, bytes);
        if self.now() < self.setup.patience.horizon {
            self.node.keep_running_until_delivered(session);
        }
    }

    /// Keeps the run going until the router's sessions and its OSPF are at rest.
    pub(crate) fn note_work(&mut self) {
        self.needs_review = true;
    }

    /// A session or an adjacency has come or gone, which is a cause for routes to change.
    pub(crate) fn note_upset(&mut self) {
        self.log.last_upset = self.now();
        self.note_work();
    }

    pub(crate) fn note_lost_session(&mut self) {
        self.count().lost_sessions += 1;
        self.note_upset();
    }

    pub(crate) fn note_lost_adjacency(&mut self) {
        self.count().lost_adjacencies += 1;
        self.note_upset();
    }

    fn slice(&mut self) -> &mut Slice {
        let (now, slices) = (self.node.now(), &mut self.log.slices);
        let episode = self.plan.timetable.episode(now);
        let second = (now.as_picos() / Span::from_secs(1).as_picos()) as u64;
        if slices.last().is_none_or(|last| (last.episode, last.second) != (episode, second)) {
            slices.push(Slice { episode, second, counts: Counts::default(), last_change: None });
        }
        let last = slices.len() - 1;
        &mut slices[last]
    }
}
