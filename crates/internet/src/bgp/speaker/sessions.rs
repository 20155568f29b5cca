//! Opening sessions, keeping them alive, and losing them.

use std::mem;

use gridweave_kernel::{Span, Time};
use gridweave_net::packet::router::SessionId;
use gridweave_net::packet::socket::Endpoint;
use gridweave_net::topology::{Hop, NodeId};

use super::Speaker;
use crate::bgp::peer::{Peer, State, jittered};
use crate::bgp::wire::{self, Message};
use crate::plan::Plan;
use crate::protocols::Shift;

impl Speaker {
    /// Only the lower of two speakers connects, so that no two connections collide.
    pub(super) fn idle_peer(&self, peer: u32, connects: Time, plan: &Plan) -> Peer {
        let is_active = self.number < plan.session(self.outward(peer, plan)).receiver;
        Peer::idle(if is_active { connects } else { Time::NEVER })
    }

    pub(crate) fn accept(
        &self,
        from: NodeId,
        port: u16,
        link: Option<Hop>,
        plan: &Plan,
    ) -> Option<SessionId> {
        let from = plan.place(from).speaker.filter(|_| port == wire::PORT)?;
        let own = plan.speaker(self.number);
        // Both parts of its sessions are in the order of their receivers.
        [own.sessions.start..own.restricted, own.restricted..own.sessions.end].into_iter().find_map(
            |part| {
                let sessions = &plan.sessions[part.start as usize..part.end as usize];
                let first = sessions.partition_point(|session| session.receiver < from);
                let mut theirs =
                    sessions[first..].iter().take_while(|session| session.receiver == from);
                let place = first + theirs.position(|session| session.link == link)?;
                Some(SessionId(part.start + place as u32 - own.sessions.start))
            },
        )
    }

    pub(crate) fn opened(&mut self, SessionId(number): SessionId, shift: &mut Shift<'_, '_>) {
        self.forget(number, shift);
        let (plan, timers) = (shift.plan, shift.timers(self.outward(number, shift.plan)));
        let peer = &mut self.peers[number as usize];
        (peer.state, peer.gives_up) = (State::OpenSent, shift.now() + timers.hold);
        let (asn, id) = (plan.speaker(self.number).asn.0, plan.seat(self.number).address);
        let mut out = Vec::new();
        wire::open(&mut out, asn, timers.hold.as_secs_f64().ceil() as u16, id);
        shift.node.write(SessionId(number), out);
        self.list(number);
        self.tell_changes(shift);
    }

    pub(crate) fn closed(&mut self, SessionId(peer): SessionId, shift: &mut Shift<'_, '_>) {
        // After an attempt that failed, the timer for the next is running already.
        if self.peers[peer as usize].state != State::Idle {
            self.forget(peer, shift);
            self.tell_changes(shift);
        }
    }

    /// Resets all its connections, as it goes down.
    pub(crate) fn stop(self, shift: &mut Shift<'_, '_>) {
        (0..self.peers.len() as u32).for_each(|peer| shift.node.reset(SessionId(peer)));
    }

    pub(crate) fn read(
        &mut self,
        SessionId(peer): SessionId,
        bytes: &[u8],
        shift: &mut Shift<'_, '_>,
    ) {
        let mut inbox = mem::take(&mut self.peers[peer as usize].inbox);
        let mut rest = bytes;
        if !inbox.is_empty() {
            inbox.extend(bytes);
            rest = &inbox;
        }
        while let Some((message, after)) = wire::whole(rest).map(|length| rest.split_at(length)) {
            if let Some(message) = wire::read(message, &mut self.lists, shift.plan) {
                self.take(peer, message, shift);
            }
            rest = after;
        }
        self.peers[peer as usize].inbox = rest.to_vec();
        self.list(peer);
        self.tell_changes(shift);
    }

    fn take(&mut self, number: u32, message: Message, shift: &mut Shift<'_, '_>) {
        let outward = self.outward(number, shift.plan);
        let (peer, inward) =
            (&mut self.peers[number as usize], shift.plan.session(outward).reverse);
        match (peer.state, message) {
            (State::OpenSent, Message::Open(secs)) => {
                peer.state = State::OpenConfirm;
                peer.hold = shift.timers(outward).hold.min(Span::from_secs(secs.into()));
                self.send_keepalive(number, shift);
            }
            (State::OpenConfirm, Message::Keepalive) => {
                peer.state = State::Established;
                shift.note_upset();
                let mut prefixes: Vec<_> = self.table.keys().copied().collect();
                prefixes.push(crate::PrefixId::DEFAULT);
                prefixes.sort_unstable();
                self.tell(number, &prefixes, shift);
            }
            (State::Established, Message::Announce(prefix, route)) => {
                peer.balance -= 1;
                self.learn(prefix, inward, Some(route), shift);
            }
            (State::Established, Message::Withdraw(prefixes)) => {
                peer.balance -= 1;
                for prefix in prefixes {
                    self.learn(prefix, inward, None, shift);
                }
            }
            _ => {}
        }
        let peer = &mut self.peers[number as usize];
        peer.gives_up = shift.now() + peer.hold;
    }

    fn send_keepalive(&mut self, peer: u32, shift: &mut Shift<'_, '_>) {
        let (mut out, timers) = (Vec::new(), shift.timers(self.outward(peer, shift.plan)));
        wire::keepalive(&mut out);
        shift.node.write(SessionId(peer), out);
        self.peers[peer as usize].has_sent(&timers, shift.node);
    }

    pub(super) fn wake_peer(&mut self, number: u32, shift: &mut Shift<'_, '_>) {
        let (now, outward) = (shift.now(), self.outward(number, shift.plan));
        let peer = &mut self.peers[number as usize];
        if peer.gives_up <= now && peer.state == State::Idle {
            peer.gives_up = jittered(shift.timers(outward).connect_retry, shift.node);
            shift.note_work();
            let session = shift.plan.session(outward);
            let to = Endpoint::new(shift.plan.speaker(session.receiver).node, wire::PORT);
            return shift.node.connect(SessionId(number), to, session.link);
        } else if peer.gives_up <= now {
            shift.node.reset(SessionId(number));
            return self.forget(number, shift);
        }
        if peer.quiet_until <= now && !peer.held.is_empty() {
            let held: Vec<_> = mem::take(&mut peer.held).into_iter().collect();
            self.tell(number, &held, shift);
        }
        if self.peers[number as usize].keepalive_due <= now {
            self.send_keepalive(number, shift);
        }
    }

    /// Makes a peer idle, and drops all that was heard from it.
    fn forget(&mut self, peer: u32, shift: &mut Shift<'_, '_>) {
        let outward = self.outward(peer, shift.plan);
        let connects = jittered(shift.timers(outward).connect_retry, shift.node);
        let idle = self.idle_peer(peer, connects, shift.plan);
        let before = mem::replace(&mut self.peers[peer as usize], idle).state;
        if before == State::Established {
            shift.note_lost_session();
            self.unlearn(shift.plan.session(outward).reverse, shift);
        }
        shift.note_work();
        self.list(peer);
    }
}
