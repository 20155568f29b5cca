//! A router's OSPF, packet by packet: one area of point-to-point links.
//!
//! It differs from RFC 2328 in two ways. A new neighbour is sent the whole database, not first a
//! description of it, and LSAs do not age.

mod flooding;
mod table;
mod wire;

use std::collections::{BTreeMap, BTreeSet};

use gridweave_kernel::{Span, Time};
use gridweave_net::topology::Hop;
pub(crate) use table::Table;
use wire::{Lsa, Packet, Version, Writer};
pub(crate) use wire::{MOST_LINKS, PROTOCOL};

use crate::Ospf;
use crate::plan::Plan;
use crate::protocols::Shift;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    Down,
    /// It has not shown that it hears us.
    Heard,
    Adjacent,
}

struct Neighbour {
    state: State,
    dies: Time,
    /// Whether it has yet to answer our request for its database.
    is_asked: bool,
    /// Whether it has been sent ours.
    has_database: bool,
    /// By their origins, the LSAs that it is to be sent, and those that it has not acknowledged.
    unsent: BTreeSet<u32>,
    unacknowledged: BTreeMap<u32, Version>,
    resend: Time,
    /// What we are to acknowledge, with the number of links in each.
    received: Vec<(u32, Version, usize)>,
}

impl Neighbour {
    fn new(state: State, dies: Time) -> Self {
        Self {
            state,
            dies,
            is_asked: false,
            has_database: false,
            unsent: BTreeSet::new(),
            unacknowledged: BTreeMap::new(),
            resend: Time::NEVER,
            received: Vec::new(),
        }
    }
}

/// Up to a tenth early, so that no two routers' packets keep meeting.
fn jittered(span: Span, shift: &mut Shift<'_, '_>) -> Time {
    shift.now() + span.mul_f64(shift.node.random().uniform(0.9, 1.0))
}

pub(crate) struct Process {
    timers: Ospf,
    system: u32,
    router: u32,
    /// By port.
    neighbours: Vec<Neighbour>,
    /// By origin.
    database: Vec<Option<Lsa>>,
    /// The highest sequence number of its own LSA that it has sent or seen.
    sequence: u32,
    may_originate: Time,
    hello_due: Time,
    origination_due: Time,
    flood_due: Time,
    search_due: Time,
    /// No neighbour's timer goes off sooner.
    check_due: Time,
}

impl Process {
    pub(crate) fn start(timers: Ospf, system: u32, router: u32, shift: &Shift<'_, '_>) -> Self {
        let area = &shift.plan.systems[system as usize];
        let down = |_| Neighbour::new(State::Down, Time::NEVER);
        Self {
            timers,
            system,
            router,
            neighbours: area.ports(router).iter().map(down).collect(),
            database: vec![None; area.routers.len()],
            sequence: wire::FIRST_SEQUENCE - 1,
            may_originate: Time::ZERO,
            hello_due: if area.ports(router).is_empty() { Time::NEVER } else { shift.now() },
            origination_due: Time::NEVER,
            flood_due: Time::NEVER,
            search_due: Time::NEVER,
            check_due: Time::NEVER,
        }
    }

    pub(crate) fn deadline(&self) -> Time {
        self.hello_due
            .min(self.origination_due)
            .min(self.flood_due)
            .min(self.search_due)
            .min(self.check_due)
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.origination_due.min(self.flood_due).min(self.search_due) != Time::NEVER
            || self.neighbours.iter().any(|it| it.is_asked || !it.unacknowledged.is_empty())
    }

    /// Whether its adjacencies are not just those over the links that work.
    pub(crate) fn is_behind(&self, plan: &Plan, now: Time) -> bool {
        let ports = plan.systems[self.system as usize].ports(self.router);
        let mut neighbours = self.neighbours.iter().zip(ports);
        neighbours
            .any(|(it, edge)| (it.state == State::Adjacent) != plan.carries(edge.hop.link(), now))
    }

    /// Returns its new table, if it has made one.
    pub(crate) fn wake(&mut self, shift: &mut Shift<'_, '_>) -> Option<Table> {
        let now = shift.now();
        let is_due = |due: &mut Time| *due <= now && std::mem::replace(due, Time::NEVER) <= now;
        if is_due(&mut self.check_due) {
            (0..self.neighbours.len()).for_each(|port| self.check(port, shift));
        }
        if is_due(&mut self.hello_due) {
            (0..self.neighbours.len()).for_each(|port| self.greet(port, shift));
            if self.is_behind(shift.plan, now) {
                shift.note_work();
            }
            self.hello_due = jittered(self.timers.hello, shift);
        }
        if is_due(&mut self.origination_due) {
            self.originate(shift);
        }
        if is_due(&mut self.flood_due) {
            (0..self.neighbours.len()).for_each(|port| self.flush(port, shift));
        }
        let Writer { plan, system, router } = self.writer(shift);
        is_due(&mut self.search_due).then(|| Table::new(plan, system, router, &self.database))
    }

    pub(crate) fn hear(&mut self, link: Hop, packet: &[u8], shift: &mut Shift<'_, '_>) {
        let ports = self.writer(shift).system.ports(self.router);
        let Ok(port) = ports.binary_search_by_key(&link.link(), |edge| edge.hop.link()) else {
            return;
        };
        let packet = wire::read(packet, shift.plan);
        if !matches!(packet, Some(Packet::Hello { .. })) {
            shift.note_work();
        }
        match packet {
            Some(Packet::Hello { knows_us }) => {
                self.hear_of(port, if knows_us { State::Adjacent } else { State::Heard }, shift);
            }
            Some(Packet::Request) => {
                self.hear_of(port, State::Adjacent, shift);
                self.send(port, self.writer(shift).description(false), shift);
                self.send_database(port, shift.now());
            }
            _ if self.neighbours[port].state != State::Adjacent => {}
            Some(Packet::Promise) => {
                self.neighbours[port].is_asked = false;
                // If only we lost the adjacency, it does not ask for the news that it has missed.
                if !self.neighbours[port].has_database {
                    self.send_database(port, shift.now());
                }
            }
            Some(Packet::Update(lsas)) => {
                for (origin, lsa) in lsas {
                    self.take_lsa(port, origin, lsa, shift.now());
                }
            }
            Some(Packet::Acknowledgement(headers)) => {
                for (origin, version) in headers {
                    self.tick_off(port, origin, version);
                }
            }
            None => {}
        }
    }

    fn writer<'a>(&self, shift: &Shift<'a, '_>) -> Writer<'a> {
        Writer {
            plan: shift.plan,
            system: &shift.plan.systems[self.system as usize],
            router: self.router,
        }
    }

    fn send(&self, port: usize, packet: Vec<u8>, shift: &mut Shift<'_, '_>) {
        let link = self.writer(shift).system.ports(self.router)[port].hop;
        shift.node.send(link, PROTOCOL, packet);
    }

    fn greet(&self, port: usize, shift: &mut Shift<'_, '_>) {
        let writer = self.writer(shift);
        let heard = (self.neighbours[port].state > State::Down)
            .then(|| writer.system.ports(self.router)[port].to);
        let [hello, dead] =
            [self.timers.hello, self.timers.dead].map(|span| span.as_secs_f64().ceil());
        self.send(port, writer.hello(hello as u16, dead as u32, heard), shift);
    }

    /// A change is answered at once, so that routers need not wait for the next hello.
    fn hear_of(&mut self, port: usize, state: State, shift: &mut Shift<'_, '_>) {
        let dies = shift.now() + self.timers.dead;
        self.check_due = self.check_due.min(dies);
        if self.neighbours[port].state == state {
            self.neighbours[port].dies = dies;
            return;
        }
        self.replace(port, Neighbour::new(state, dies), shift);
        self.greet(port, shift);
        if state == State::Adjacent {
            self.neighbours[port].is_asked = true;
            self.send(port, self.writer(shift).description(true), shift);
            self.await_answer(port, shift);
        }
    }

    fn replace(&mut self, port: usize, neighbour: Neighbour, shift: &mut Shift<'_, '_>) {
        let after = neighbour.state;
        let before = std::mem::replace(&mut self.neighbours[port], neighbour).state;
        if before == State::Adjacent {
            shift.note_lost_adjacency();
        }
        if before.max(after) == State::Adjacent {
            shift.note_upset();
            self.originate_soon(shift.now());
        }
    }

    fn check(&mut self, port: usize, shift: &mut Shift<'_, '_>) {
        if self.neighbours[port].dies <= shift.now() {
            self.replace(port, Neighbour::new(State::Down, Time::NEVER), shift);
        } else if self.neighbours[port].resend <= shift.now() {
            self.resend(port, shift);
        }
        let neighbour = &self.neighbours[port];
        self.check_due = self.check_due.min(neighbour.dies).min(neighbour.resend);
    }
}
