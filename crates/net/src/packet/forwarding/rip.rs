//! One router's part in RIP (RFC 2453), with poisoned reverse and triggered updates.
//!
//! Both ends of a link notice at once when it fails. Regular updates pause while they could change
//! no table, so that a quiet year costs nothing, and therefore routes do not time out.

use std::collections::VecDeque;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};

use super::{Edge, Graph};
use crate::packet::parcel::{IP_HEADER, UDP_HEADER};
use crate::topology::{Hop, NodeId, Topology};

const INFINITY: u8 = 16;
/// Infinity too, but only because the route leads through the listener.
const POISONED: u8 = INFINITY + 1;
const PERIOD: Span = Span::from_secs(30);
/// Regular updates go on for so long after the last sign that they are needed.
const UNREST: Span = Span::from_secs(180);
const MOST_ENTRIES: u32 = 25;
const HEADERS: u32 = IP_HEADER + UDP_HEADER + 4;
const ENTRY_SIZE: u32 = 20;

/// One packet for a neighbour.
pub(crate) struct Update {
    pub(crate) edge: Edge,
    pub(crate) entries: Box<[(NodeId, u8)]>,
}

impl Update {
    /// With its RIP, UDP and IP headers.
    pub(crate) fn size(&self) -> u32 {
        HEADERS + ENTRY_SIZE * self.entries.len() as u32
    }
}

#[derive(Clone, Copy)]
struct Entry {
    via: Option<Hop>,
    distance: u8,
    is_changed: bool,
}

pub(crate) struct Rip {
    table: Vec<Entry>,
    /// This router's links, and whether each is on.
    links: Vec<(Edge, bool)>,
    next_link_change: Time,
    /// Where in the period its regular updates fall.
    phase: Span,
    next_regular: Time,
    restless_until: Time,
    next_triggered: Time,
    /// Triggered updates are a second or more apart.
    hushed_until: Time,
}

impl Rip {
    /// A router with the table that it would have learnt from the links that are on `now`.
    pub(crate) fn converged(
        node: NodeId,
        topology: &Topology,
        graph: &Graph,
        now: Time,
        random: &mut Stream,
    ) -> Self {
        let is_on = |edge: &Edge| topology.link(edge.hop.link()).condition_at(now).is_on;
        let unknown = Entry { via: None, distance: INFINITY, is_changed: false };
        let mut table = vec![unknown; topology.nodes().len()];
        table[node.index()].distance = 0;
        let mut pending = VecDeque::from([node]);
        while let Some(near) = pending.pop_front() {
            let Entry { via, distance, .. } = table[near.index()];
            for edge in graph.leaving(near).iter().filter(|edge| is_on(edge)) {
                if distance + 1 < table[edge.to.index()].distance {
                    let via = via.or(Some(edge.hop));
                    table[edge.to.index()] = Entry { via, distance: distance + 1, ..unknown };
                    pending.push_back(edge.to);
                }
            }
        }
        let mut router = Self {
            table,
            links: graph.leaving(node).iter().map(|edge| (*edge, is_on(edge))).collect(),
            next_link_change: now,
            phase: PERIOD.mul_f64(random.unit()),
            next_regular: Time::NEVER,
            restless_until: Time::ZERO,
            next_triggered: Time::NEVER,
            hushed_until: Time::ZERO,
        };
        router.sense_links(topology, now);
        router
    }

    /// The next hop towards `dst`. Being asked in vain is a sign that updates are needed.
    #[inline]
    pub(crate) fn next_hop(&mut self, dst: NodeId, now: Time) -> Option<Hop> {
        let hop = self.route_to(dst);
        if hop.is_none() {
            self.stir(now);
        }
        hop
    }

    #[inline]
    pub(crate) fn route_to(&self, dst: NodeId) -> Option<Hop> {
        let entry = self.table[dst.index()];
        entry.via.filter(|_| entry.distance < INFINITY)
    }

    /// Takes in a neighbour's distances, which came over the link `via`.
    pub(crate) fn hear(&mut self, via: Hop, entries: &[(NodeId, u8)], now: Time) {
        // An update can arrive in the very instant in which its link fails.
        let place = self.links.binary_search_by_key(&via, |(edge, _)| edge.hop);
        if !place.is_ok_and(|place| self.links[place].1) {
            return;
        }
        for &(dst, theirs) in entries {
            let (ours, offered) = (self.table[dst.index()], (theirs + 1).min(INFINITY));
            if offered < ours.distance || (ours.via == Some(via) && offered > ours.distance) {
                self.set(dst, via, offered, now);
            } else if theirs != POISONED && ours.distance + 1 < theirs && ours.via != Some(via) {
                self.stir(now);
            }
        }
    }

    /// When to [`wake`](Self::wake) it.
    pub(crate) fn deadline(&self) -> Time {
        self.next_link_change.min(self.next_regular).min(self.next_triggered)
    }

    /// Does what is due, and returns the updates to send.
    pub(crate) fn wake(
        &mut self,
        topology: &Topology,
        graph: &Graph,
        now: Time,
        random: &mut Stream,
    ) -> Vec<Update> {
        if self.next_link_change <= now {
            self.sense_links(topology, now);
        }
        let is_regular = self.next_regular <= now;
        if is_regular {
            self.next_regular = if now < self.restless_until { now + PERIOD } else { Time::NEVER };
        } else if self.next_triggered <= now {
            self.hushed_until = now + Span::from_secs_f64(random.uniform(1.0, 5.0));
        } else {
            return Vec::new();
        }
        self.next_triggered = Time::NEVER;
        let is_told =
            |dst: &NodeId| std::mem::take(&mut self.table[dst.index()].is_changed) || is_regular;
        let mut told: Vec<_> = topology.nodes().filter(is_told).collect();
        // A short queue would otherwise always drop the same routes.
        random.shuffle(&mut told);
        self.updates(&told, topology, graph)
    }

    fn updates(&self, told: &[NodeId], topology: &Topology, graph: &Graph) -> Vec<Update> {
        // A node with one link has no choice to make.
        let listeners =
            self.links.iter().filter(|(edge, is_on)| *is_on && graph.uplink(edge.to).is_none());
        let packets = listeners.flat_map(|&(edge, _)| {
            let entry = move |&dst: &NodeId| match self.table[dst.index()] {
                Entry { via, distance: ..INFINITY, .. } if via == Some(edge.hop) => (dst, POISONED),
                Entry { distance, .. } => (dst, distance),
            };
            let update =
                move |dsts: &[NodeId]| Update { edge, entries: dsts.iter().map(entry).collect() };
            let room = topology.link(edge.hop.link()).mtu().get() as u32 - HEADERS;
            told.chunks((room / ENTRY_SIZE).min(MOST_ENTRIES) as usize).map(update)
        });
        packets.collect()
    }

    fn sense_links(&mut self, topology: &Topology, now: Time) {
        self.next_link_change = Time::NEVER;
        for index in 0..self.links.len() {
            let (edge, was_on) = self.links[index];
            let link = topology.link(edge.hop.link());
            let next = link.state_trace().map_or(Time::NEVER, |trace| trace.next_after(now));
            self.next_link_change = self.next_link_change.min(next);
            self.links[index].1 = link.condition_at(now).is_on;
            if was_on && !self.links[index].1 {
                for dst in topology.nodes() {
                    if self.table[dst.index()].via == Some(edge.hop) {
                        self.set(dst, edge.hop, INFINITY, now);
                    }
                }
            } else if !was_on && self.links[index].1 {
                self.stir(now);
            }
        }
        for index in 0..self.links.len() {
            let (edge, is_on) = self.links[index];
            if is_on && self.table[edge.to.index()].distance > 1 {
                self.set(edge.to, edge.hop, 1, now);
            }
        }
    }

    fn set(&mut self, dst: NodeId, via: Hop, distance: u8, now: Time) {
        self.table[dst.index()] = Entry { via: Some(via), distance, is_changed: true };
        self.next_triggered = self.next_triggered.min(self.hushed_until.max(now));
        self.stir(now);
    }

    /// Takes up the regular updates, at the times that they would have had.
    pub(crate) fn stir(&mut self, now: Time) {
        self.restless_until = now + UNREST;
        if self.next_regular == Time::NEVER {
            let into_period = (now + self.phase).as_picos() % PERIOD.as_picos();
            self.next_regular = now + (PERIOD - Span::from_picos(into_period));
        }
    }
}
