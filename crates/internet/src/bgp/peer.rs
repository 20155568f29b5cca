//! One end of a session: its state, its timers, and what it has told the other end.

use std::collections::BTreeSet;

use gridweave_kernel::{Span, Time};
use gridweave_net::packet::router::Node;
use rustc_hash::FxHashMap;

use super::route::Route;
use crate::{Bgp, PrefixId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    /// It has no connection, or one whose handshake is not over.
    Idle,
    OpenSent,
    OpenConfirm,
    Established,
}

pub(super) struct Peer {
    pub(super) state: State,
    /// The lesser of both ends' hold times, once they have told each other.
    pub(super) hold: Span,
    /// The start of a message whose end has not come.
    pub(super) inbox: Vec<u8>,
    pub(super) told: FxHashMap<PrefixId, Route>,
    /// The prefixes whose announcements wait for the advertisement timer.
    pub(super) held: BTreeSet<PrefixId>,
    pub(super) quiet_until: Time,
    /// The updates that it has sent, less those that it has got.
    pub(super) balance: i64,
    /// When it connects again if it is idle, and otherwise gives the session up.
    pub(super) gives_up: Time,
    pub(super) keepalive_due: Time,
    /// The time of its entry in the speaker's agenda.
    pub(super) listed: Time,
}

impl Peer {
    pub(super) fn idle(connects: Time) -> Self {
        Self {
            state: State::Idle,
            hold: Span::FOREVER,
            inbox: Vec::new(),
            told: FxHashMap::default(),
            held: BTreeSet::new(),
            quiet_until: Time::ZERO,
            balance: 0,
            gives_up: connects,
            keepalive_due: Time::NEVER,
            listed: Time::NEVER,
        }
    }

    pub(super) fn deadline(&self) -> Time {
        let advertises = if self.held.is_empty() { Time::NEVER } else { self.quiet_until };
        self.gives_up.min(self.keepalive_due).min(advertises)
    }

    /// Any message that it sends shows that it is alive.
    pub(super) fn has_sent(&mut self, timers: &Bgp, node: &mut Node<'_>) {
        self.keepalive_due = jittered(timers.keepalive.min(self.hold / 3), node);
    }
}

/// RFC 4271's section 10 shortens timers by up to a quarter, so that routers do not fall into step.
pub(super) fn jittered(span: Span, node: &mut Node<'_>) -> Time {
    node.now() + span.mul_f64(node.random().uniform(0.75, 1.0))
}
