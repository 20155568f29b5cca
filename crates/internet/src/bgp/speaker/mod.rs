//! A router's BGP, message by message.

mod sessions;
mod table;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gridweave_kernel::{Span, Time};
use rustc_hash::FxHashMap;
use table::Entry;

use super::peer::{Peer, State};
use super::route::{Exit, Lists};
use crate::plan::Plan;
use crate::protocols::Shift;
use crate::{BgpRoute, PrefixId};

/// Sessions start within this time, and not all at one instant.
const STARTUP: Span = Span::from_millis(100);

pub(crate) struct Speaker {
    number: u32,
    /// In the order of its sessions in the plan.
    peers: Vec<Peer>,
    /// No later than each peer's deadline. Entries that are not a peer's latest are stale.
    agenda: BinaryHeap<Reverse<(Time, u32)>>,
    table: FxHashMap<PrefixId, Entry>,
    lists: Lists,
    /// The prefixes whose best route has changed since peers were last told.
    changed: Vec<PrefixId>,
    /// When one of its own prefixes is next announced or withdrawn.
    next_change: Time,
}

impl Speaker {
    pub(crate) fn start(number: u32, shift: &mut Shift<'_, '_>) -> Self {
        let mut speaker = Self {
            number,
            peers: Vec::with_capacity(shift.plan.speaker(number).sessions.len()),
            agenda: BinaryHeap::new(),
            table: FxHashMap::default(),
            lists: Lists::unique(),
            changed: Vec::new(),
            next_change: Time::NEVER,
        };
        for peer in 0..shift.plan.speaker(number).sessions.len() as u32 {
            let connects = shift.now() + STARTUP.mul_f64(shift.node.random().unit());
            speaker.peers.push(speaker.idle_peer(peer, connects, shift.plan));
            speaker.list(peer);
        }
        speaker.originate(shift);
        speaker.changed.clear();
        speaker
    }

    pub(crate) fn deadline(&self) -> Time {
        self.agenda.peek().map_or(Time::NEVER, |first| first.0.0).min(self.next_change)
    }

    pub(crate) fn wake(&mut self, shift: &mut Shift<'_, '_>) {
        if self.next_change <= shift.now() {
            self.originate(shift);
        }
        while let Some(&Reverse((time, peer))) =
            self.agenda.peek().filter(|it| it.0.0 <= shift.now())
        {
            self.agenda.pop();
            if self.peers[peer as usize].listed == time {
                self.peers[peer as usize].listed = Time::NEVER;
                self.wake_peer(peer, shift);
                self.list(peer);
            }
        }
        self.tell_changes(shift);
    }

    #[inline]
    pub(crate) fn exit(&self, prefix: PrefixId, plan: &Plan) -> Option<Exit> {
        let best = self.table.get(&prefix)?.best.as_ref()?;
        Exit::of(plan, best.session, best.source)
    }

    pub(crate) fn route(&self, prefix: PrefixId, plan: &Plan) -> Option<BgpRoute> {
        Some(self.table.get(&prefix)?.best?.describe(self.number, &self.lists, plan))
    }

    /// The prefixes of which it has yet to tell a peer.
    pub(crate) fn held(&self) -> impl Iterator<Item = PrefixId> {
        self.peers.iter().flat_map(|peer| &peer.held).copied()
    }

    /// Over all speakers, this adds up to the updates that are on their way.
    pub(crate) fn balance(&self) -> i64 {
        self.peers.iter().map(|peer| peer.balance).sum()
    }

    /// Whether a prefix of its own is due to change, or its sessions are not those that could work.
    pub(crate) fn is_behind(&self, plan: &Plan, now: Time, can_talk: impl Fn(u32) -> bool) -> bool {
        let mut sessions = plan.speaker(self.number).sessions.clone().zip(&self.peers);
        self.next_change <= now
            || sessions
                .any(|(session, peer)| (peer.state == State::Established) != can_talk(session))
    }

    /// The number in the plan of the session to a peer.
    fn outward(&self, peer: u32, plan: &Plan) -> u32 {
        plan.speaker(self.number).sessions.start + peer
    }

    /// Comes after any change to a peer's timers.
    fn list(&mut self, number: u32) {
        let peer = &mut self.peers[number as usize];
        if peer.deadline() < peer.listed {
            peer.listed = peer.deadline();
            self.agenda.push(Reverse((peer.listed, number)));
        }
    }
}
