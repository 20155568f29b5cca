//! All that a cloud has on the network: messages, and the memory of moving VMs.

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Handle, Span, Timer};
use gridweave_net::{Transfer, TransferId, TransferReport};

use super::guest::VmKey;
use super::messages::Message;
use super::ports::PortKey;
use super::{Cloud, Ctx};
use crate::{HostId, Reason};

/// A transfer's id has this bit, then a serial number, and then its flight's place.
const OUR_BIT: u64 = 1 << 62;

/// Data on its way from one host to another.
pub(super) struct Flight {
    pub(super) cargo: Cargo,
    /// Tells it from others that have had its place.
    pub(super) ticket: u64,
    from: HostId,
    /// Its place among what that host sends, until it has crossed.
    place_on_host: u32,
    pub(super) to: HostId,
    pub(super) bytes: Bytes,
    pub(super) max_rate: Option<Bandwidth>,
    /// Where it waits for a turn or has one. It lands once it has crossed and is through them.
    pub(super) ports: [Option<PortKey>; 2],
    leg: Leg,
}

impl Flight {
    fn id(&self, key: u32) -> TransferId {
        TransferId(OUR_BIT | (self.ticket % (1 << 30)) << 32 | u64::from(key))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Cargo {
    Message(Message),
    Memory(VmKey),
    /// It was recalled, and only the network's report is awaited.
    Nothing,
}

#[derive(Clone, Copy)]
enum Leg {
    /// It waits for its turn at its sender's port, or with a timer for its destination to wake.
    Leaving(Option<Timer>),
    Crossing,
    Crossed,
}

/// A flight's destination has woken.
struct Depart(u32);

impl Handle<Depart> for Cloud {
    fn handle(&mut self, Depart(flight): Depart, ctx: &mut Ctx<'_>) {
        self.depart(flight, ctx);
    }
}

/// Only for the cloud's own transfers. A report on any other is ignored.
impl Handle<TransferReport> for Cloud {
    fn handle(&mut self, report: TransferReport, ctx: &mut Ctx<'_>) {
        let Some(id) = report.transfer.id() else { return };
        let key = id.0 as u32;
        let is_ours = |it: &&mut Flight| matches!(it.leg, Leg::Crossing) && it.id(key) == id;
        let Some(flight) = self.flights.get_mut(key as usize).filter(is_ours) else { return };
        flight.leg = Leg::Crossed;
        let (cargo, bytes, fault) = (flight.cargo, flight.bytes, report.reason);
        self.unlist(key);
        match (cargo, fault.map(Reason::Network)) {
            (Cargo::Message(message), Some(reason)) => self.abort(message.sender, reason, ctx),
            (Cargo::Message(_), None) => self.land_if_through(key, ctx),
            (Cargo::Memory(vm), fault) => {
                self.flights.remove(key as usize);
                self.finish_round(vm, bytes, fault, ctx);
            }
            (Cargo::Nothing, _) => drop(self.flights.remove(key as usize)),
        }
        self.flush(ctx);
    }
}

impl Cloud {
    /// Whether a transfer with this id is a cloud's: those from 2^62 to below 2^63 are.
    pub fn owns(id: TransferId) -> bool {
        id.0 >> 62 == 1
    }

    /// Makes a flight that has yet to [depart](Self::depart), and returns its place.
    pub(super) fn board(&mut self, cargo: Cargo, [from, to]: [HostId; 2], bytes: Bytes) -> u32 {
        let ticket = self.next_ticket();
        let key = self.flights.insert(Flight {
            cargo,
            ticket,
            from,
            place_on_host: 0,
            to,
            bytes,
            max_rate: None,
            ports: [None; 2],
            leg: Leg::Leaving(None),
        }) as u32;
        self.list(key, from);
        key
    }

    pub(super) fn depart_after(&mut self, key: u32, wait: Span, ctx: &mut Ctx<'_>) {
        if wait.is_zero() {
            self.depart(key, ctx);
        } else {
            self.flights[key as usize].leg = Leg::Leaving(Some(ctx.set_timer(Depart(key), wait)));
        }
    }

    pub(super) fn depart(&mut self, key: u32, ctx: &mut Ctx<'_>) {
        let flight = &mut self.flights[key as usize];
        flight.leg = Leg::Crossing;
        let [src, dst] = [flight.from, flight.to].map(|host| self.fleet.infrastructure.node(host));
        let transfer = Transfer::new(src, dst, flight.bytes).with_id(flight.id(key));
        let transfer = flight.max_rate.map_or(transfer, |rate| transfer.with_max_rate(rate));
        let owner = ctx.me();
        self.network.start(ctx, transfer, owner, Span::ZERO);
    }

    /// Has a flight that has not left yet leave from another host.
    pub(super) fn rehome(&mut self, key: u32, host: HostId) {
        if matches!(self.flights[key as usize].leg, Leg::Leaving(_)) {
            self.unlist(key);
            self.list(key, host);
        }
    }

    pub(super) fn land_if_through(&mut self, key: u32, ctx: &mut Ctx<'_>) {
        if let Flight {
            cargo: Cargo::Message(message),
            leg: Leg::Crossed,
            ports: [None, None],
            ..
        } = self.flights[key as usize]
        {
            self.flights.remove(key as usize);
            self.land(message, ctx);
        }
    }

    /// The caller [reopens](Self::reopen) its ports.
    pub(super) fn recall(&mut self, key: u32, ctx: &mut Ctx<'_>) {
        let flight = &mut self.flights[key as usize];
        match flight.leg {
            Leg::Crossing => {
                flight.cargo = Cargo::Nothing;
                let src = self.fleet.infrastructure.node(flight.from);
                return self.network.cancel(ctx, src, flight.id(key), Span::ZERO);
            }
            Leg::Leaving(timer) => {
                if let Some(timer) = timer {
                    ctx.cancel(timer);
                }
                self.unlist(key);
            }
            Leg::Crossed => {}
        }
        self.flights.remove(key as usize);
    }

    fn list(&mut self, key: u32, host: HostId) {
        let flight = &mut self.flights[key as usize];
        let sending = &mut self.fleet.hosts[host.index()].sending;
        (flight.from, flight.place_on_host) = (host, sending.len() as u32);
        sending.push(key);
    }

    fn unlist(&mut self, key: u32) {
        let Flight { from, place_on_host, .. } = self.flights[key as usize];
        let sending = &mut self.fleet.hosts[from.index()].sending;
        sending.swap_remove(place_on_host as usize);
        if let Some(&moved) = sending.get(place_on_host as usize) {
            self.flights[moved as usize].place_on_host = place_on_host;
        }
    }
}
