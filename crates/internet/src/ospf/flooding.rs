//! Spreading LSAs reliably: RFC 2328's section 13.

use std::cmp::Ordering;
use std::mem;

use gridweave_kernel::{Span, Time};

use super::wire::{FULL, Lsa, Version};
use super::{Process, State, jittered};
use crate::protocols::Shift;

/// LSAs and acknowledgements wait this long for others to share their packets.
const PACING: Span = Span::from_millis(1);
/// The least time between two LSAs of one router.
const LEAST_INTERVAL: Span = Span::from_secs(1);
const HEADERS_PER_PACKET: usize = FULL / 20;

impl Process {
    pub(super) fn originate_soon(&mut self, now: Time) {
        self.origination_due = self.origination_due.min(self.may_originate.max(now + PACING));
    }

    pub(super) fn originate(&mut self, shift: &mut Shift<'_, '_>) {
        let adjacent = (0..).zip(&self.neighbours).filter(|(_, it)| it.state == State::Adjacent);
        self.sequence += 1;
        let lsa =
            self.writer(shift).own_lsa(self.sequence, adjacent.map(|(port, _)| port).collect());
        self.may_originate = shift.now() + LEAST_INTERVAL;
        self.install(self.router, lsa, shift.now());
    }

    fn install(&mut self, origin: u32, lsa: Lsa, now: Time) {
        self.database[origin as usize] = Some(lsa);
        for neighbour in self.neighbours.iter_mut().filter(|it| it.state == State::Adjacent) {
            neighbour.unacknowledged.remove(&origin);
            neighbour.unsent.insert(origin);
        }
        self.flood_soon(now);
        self.search_due = self.search_due.min(now + self.timers.search_delay);
    }

    fn flood_soon(&mut self, now: Time) {
        self.flood_due = self.flood_due.min(now + PACING);
    }

    pub(super) fn take_lsa(&mut self, port: usize, origin: u32, lsa: Lsa, now: Time) {
        let version = lsa.version;
        self.neighbours[port].received.push((origin, version, lsa.ports.len()));
        self.flood_soon(now);
        match Some(version).cmp(&self.database[origin as usize].as_ref().map(|own| own.version)) {
            Ordering::Less => {
                self.neighbours[port].unsent.insert(origin);
                return;
            }
            // From before it last went down. Only a higher number displaces that.
            Ordering::Greater if origin == self.router => {
                self.sequence = self.sequence.max(version.0);
                return self.originate_soon(now);
            }
            Ordering::Greater => self.install(origin, lsa, now),
            Ordering::Equal => {}
        }
        self.neighbours[port].unsent.remove(&origin);
        self.tick_off(port, origin, version);
    }

    pub(super) fn tick_off(&mut self, port: usize, origin: u32, version: Version) {
        let neighbour = &mut self.neighbours[port];
        if neighbour.unacknowledged.get(&origin) == Some(&version) {
            neighbour.unacknowledged.remove(&origin);
        }
        if neighbour.unacknowledged.is_empty() && !neighbour.is_asked {
            neighbour.resend = Time::NEVER;
        }
    }

    pub(super) fn send_database(&mut self, port: usize, now: Time) {
        let known = (0..).zip(&self.database).filter(|(_, lsa)| lsa.is_some());
        self.neighbours[port].unsent.extend(known.map(|(origin, _)| origin));
        self.neighbours[port].has_database = true;
        self.flood_soon(now);
    }

    pub(super) fn await_answer(&mut self, port: usize, shift: &mut Shift<'_, '_>) {
        let resend = &mut self.neighbours[port].resend;
        *resend = jittered(self.timers.retransmit, shift).min(*resend);
        self.check_due = self.check_due.min(*resend);
    }

    pub(super) fn resend(&mut self, port: usize, shift: &mut Shift<'_, '_>) {
        let neighbour = &mut self.neighbours[port];
        neighbour.resend = Time::NEVER;
        neighbour.unsent.extend(neighbour.unacknowledged.keys());
        if neighbour.is_asked {
            self.send(port, self.writer(shift).description(true), shift);
            self.await_answer(port, shift);
        }
        self.flush(port, shift);
    }

    pub(super) fn flush(&mut self, port: usize, shift: &mut Shift<'_, '_>) {
        let writer = self.writer(shift);
        for headers in mem::take(&mut self.neighbours[port].received).chunks(HEADERS_PER_PACKET) {
            self.send(port, writer.acknowledgement(headers), shift);
        }
        let mut unsent = mem::take(&mut self.neighbours[port].unsent).into_iter().peekable();
        while unsent.peek().is_some() {
            let (mut count, mut bytes) = (0, Vec::new());
            while let Some(origin) = unsent.next_if(|_| bytes.len() < FULL) {
                let Some(lsa) = &self.database[origin as usize] else { continue };
                writer.put_lsa(&mut bytes, origin, lsa);
                self.neighbours[port].unacknowledged.insert(origin, lsa.version);
                count += 1;
            }
            shift.count().lsas += u64::from(count);
            self.send(port, writer.update(count, &bytes), shift);
            self.await_answer(port, shift);
        }
    }
}
