//! The turns that messages take at VMs of limited bandwidth.

use std::collections::VecDeque;

use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Handle, Span, Timer};

use super::flights::{Cargo, Flight};
use super::{Cloud, Ctx};
use crate::{HostId, VmId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Out,
    In,
}

/// A port is there only while it is busy, and may outlast its VM.
pub(super) type PortKey = (VmId, Side);

#[derive(Default)]
pub(super) struct Port {
    /// The first has its turn. Recalled ones stay until they are first.
    line: VecDeque<Turn>,
    timer: Option<Timer>,
}

#[derive(Clone, Copy)]
struct Turn {
    flight: u32,
    ticket: u64,
    length: Span,
}

impl Turn {
    fn is_live(self, flight: Option<&Flight>) -> bool {
        flight.is_some_and(|it| it.ticket == self.ticket && matches!(it.cargo, Cargo::Message(_)))
    }
}

struct TurnOver(PortKey);

impl Handle<TurnOver> for Cloud {
    fn handle(&mut self, TurnOver(key): TurnOver, ctx: &mut Ctx<'_>) {
        let Some(port) = self.ports.get_mut(&key) else { return };
        port.timer = None;
        if let Some(Turn { flight, .. }) = port.line.pop_front() {
            self.flights[flight as usize].ports[key.1 as usize] = None;
            self.land_if_through(flight, ctx);
        }
        self.reopen(key, ctx);
        self.flush(ctx);
    }
}

impl Cloud {
    /// A message leaves when its turn at an outbound port begins.
    pub(super) fn line_up(&mut self, key: u32, port: PortKey, rate: Bandwidth, ctx: &mut Ctx<'_>) {
        let flight = &mut self.flights[key as usize];
        flight.ports[port.1 as usize] = Some(port);
        flight.max_rate = flight.max_rate.filter(|&other| other < rate).or(Some(rate));
        let turn = Turn { flight: key, ticket: flight.ticket, length: flight.bytes / rate };
        self.ports.entry(port).or_default().line.push_back(turn);
        self.reopen(port, ctx);
    }

    /// Gives the first message that has not been recalled its turn, unless it has it already.
    pub(super) fn reopen(&mut self, key: PortKey, ctx: &mut Ctx<'_>) {
        let Some(port) = self.ports.get_mut(&key) else { return };
        let is_recalled = |turn: &mut Turn| !turn.is_live(self.flights.get(turn.flight as usize));
        while port.line.pop_front_if(is_recalled).is_some() {
            if let Some(timer) = port.timer.take() {
                ctx.cancel(timer);
            }
        }
        match port.line.front() {
            None => drop(self.ports.remove(&key)),
            Some(&Turn { flight, length, .. }) if port.timer.is_none() => {
                port.timer = Some(ctx.set_timer(TurnOver(key), length));
                if key.1 == Side::Out {
                    self.release_message(flight, ctx);
                }
            }
            Some(_) => {}
        }
    }

    /// What a VM has yet to send moves with it.
    pub(super) fn move_port(&mut self, vm: VmId, host: HostId) {
        let turns = self.ports.get(&(vm, Side::Out)).into_iter().flat_map(|port| &port.line);
        let live = turns.filter(|turn| turn.is_live(self.flights.get(turn.flight as usize)));
        for flight in live.map(|turn| turn.flight).collect::<Vec<_>>() {
            self.rehome(flight, host);
        }
    }
}
