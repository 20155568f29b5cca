//! Messages between tasks, and all that a cloud has on the network.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Handle, Span, Time, Timer};
use gridweave_net::{Transfer, TransferId, TransferReport};

use super::guest::VmKey;
use super::runs::{RunKey, TaskKey};
use super::{Cloud, Ctx};
use crate::{Activity, HostId, Reason};

/// A transfer's id has this bit, then a serial number, and then its flight's place.
const OUR_BIT: u64 = 1 << 62;

/// Data on its way from one host to another.
pub(super) struct Flight {
    cargo: Cargo,
    from: HostId,
    to: HostId,
    bytes: Bytes,
    leg: Leg,
}

#[derive(Clone, Copy)]
pub(super) enum Cargo {
    Message(Message),
    Memory(VmKey),
    /// It was recalled, and only the network's report is awaited.
    Nothing,
}

#[derive(Clone, Copy)]
pub(super) struct Message {
    sender: TaskKey,
    channel: u32,
    number: u32,
    /// Its place among its application's flights.
    place: u32,
}

#[derive(Clone, Copy)]
enum Leg {
    /// It waits for its turn at its sender's bandwidth, or for its host to wake.
    Leaving(Option<Timer>),
    /// It counts as arrived no sooner than this time, by its receiver's bandwidth.
    Crossing(TransferId, Time),
    Arriving(Timer),
}

/// A flight's wait to leave or to arrive is over.
struct Proceed(u32);

impl Handle<Proceed> for Cloud {
    fn handle(&mut self, Proceed(flight): Proceed, ctx: &mut Ctx<'_>) {
        match self.flights[flight as usize].leg {
            Leg::Leaving(_) => self.depart(flight, ctx),
            Leg::Crossing(..) | Leg::Arriving(_) => self.land(flight, None, ctx),
        }
    }
}

/// Only for the cloud's own transfers. A report on any other is ignored.
impl Handle<TransferReport> for Cloud {
    fn handle(&mut self, report: TransferReport, ctx: &mut Ctx<'_>) {
        let Some(id) = report.transfer.id() else { return };
        let Some(flight) = self.flights.get_mut(id.0 as u32 as usize) else { return };
        match (flight.leg, flight.cargo) {
            (Leg::Crossing(own, due), Cargo::Message(_))
                if own == id && due > ctx.now() && report.reason.is_none() =>
            {
                flight.leg = Leg::Arriving(ctx.set_timer(Proceed(id.0 as u32), due - ctx.now()));
            }
            (Leg::Crossing(own, _), _) if own == id => {
                self.land(id.0 as u32, report.reason.map(Reason::Network), ctx);
            }
            _ => {}
        }
    }
}

impl Cloud {
    /// Whether a transfer with this id is a cloud's: those from 2^62 to below 2^63 are.
    pub fn owns(id: TransferId) -> bool {
        id.0 >> 62 == 1
    }

    /// Returns whether a message was there. If not, the task is stirred when one is.
    #[inline]
    pub(super) fn take_message(&mut self, task: TaskKey, channel: u32) -> bool {
        let mailbox = &mut self.runs[task.run].extras().mailboxes[channel as usize];
        mailbox.is_awaited = mailbox.taken == mailbox.arrived;
        mailbox.taken += u32::from(!mailbox.is_awaited);
        !mailbox.is_awaited
    }

    pub(super) fn send_message(
        &mut self,
        sender: TaskKey,
        channel: u32,
        bytes: Bytes,
        ctx: &mut Ctx<'_>,
    ) {
        let receiver =
            sender.peer(self.runs[sender.run].application.channels()[channel as usize].to);
        let (from, to, vm) = (self.host_of(sender), self.host_of(receiver), self.runs[sender].vm);
        let extras = self.runs[sender.run].extras();
        let number = extras.mailboxes[channel as usize].sent;
        extras.mailboxes[channel as usize].sent += 1;
        let message = Message { sender, channel, number, place: extras.flights.len() as u32 };
        if from == to {
            return self.deliver(message);
        }
        extras.remote_bytes = extras.remote_bytes.saturating_add(bytes.get());
        extras.flights.push(self.flights.vacant_key() as u32);
        let wait = self.fleet[vm].book_outbound(bytes, ctx.now()) - ctx.now();
        self.dispatch(Cargo::Message(message), [from, to], bytes, wait, ctx);
    }

    /// Starts a flight after `wait`, and returns its place.
    pub(super) fn dispatch(
        &mut self,
        cargo: Cargo,
        [from, to]: [HostId; 2],
        bytes: Bytes,
        wait: Span,
        ctx: &mut Ctx<'_>,
    ) -> u32 {
        let flight = self.flights.vacant_key() as u32;
        let timer = (!wait.is_zero()).then(|| ctx.set_timer(Proceed(flight), wait));
        self.flights.insert(Flight { cargo, from, to, bytes, leg: Leg::Leaving(timer) });
        if timer.is_none() {
            self.depart(flight, ctx);
        }
        flight
    }

    fn depart(&mut self, flight: u32, ctx: &mut Ctx<'_>) {
        let Flight { cargo, from, to, bytes, .. } = self.flights[flight as usize];
        let id = TransferId(OUR_BIT | (self.next_ticket() % (1 << 30)) << 32 | u64::from(flight));
        let [src, dst] = [from, to].map(|host| self.fleet.infrastructure.node(host));
        let (mut transfer, mut due) = (Transfer::new(src, dst, bytes).with_id(id), ctx.now());
        if let Cargo::Message(Message { sender, channel, .. }) = cargo {
            let to = self.runs[sender.run].application.channels()[channel as usize].to;
            let [sending, receiving] = [sender, sender.peer(to)].map(|task| self.vm_of(task));
            let rates = [sending, receiving].into_iter().flatten();
            let rates = rates.filter_map(|vm| self.fleet[vm].spec.bandwidth);
            if let Some(rate) = rates.reduce(|a, b| if a < b { a } else { b }) {
                transfer = transfer.with_max_rate(rate);
            }
            due = receiving.map_or(due, |vm| self.fleet[vm].book_inbound(bytes, due));
        }
        self.flights[flight as usize].leg = Leg::Crossing(id, due);
        let owner = ctx.me();
        self.network.start(ctx, transfer, owner, Span::ZERO);
    }

    /// A task's VM, even after the task's end, while there is one of that id.
    fn vm_of(&self, key: TaskKey) -> Option<VmKey> {
        let task = &self.runs[key];
        let is_same =
            self.fleet.vms.get(task.vm.0 as usize).is_some_and(|it| it.spec.id == task.vm_id);
        is_same.then_some(task.vm)
    }

    fn host_of(&self, key: TaskKey) -> HostId {
        let task = &self.runs[key];
        if task.activity == Activity::Ended { task.host } else { self.fleet[task.vm].host }
    }

    fn land(&mut self, flight: u32, fault: Option<Reason>, ctx: &mut Ctx<'_>) {
        let Flight { cargo, bytes, .. } = self.flights.remove(flight as usize);
        match cargo {
            Cargo::Nothing => {}
            Cargo::Memory(vm) => self.finish_round(vm, bytes, fault, ctx),
            Cargo::Message(message) => {
                let flights = &mut self.runs[message.sender.run].extras().flights;
                flights.swap_remove(message.place as usize);
                if let Some(&moved) = flights.get(message.place as usize)
                    && let Cargo::Message(moved) = &mut self.flights[moved as usize].cargo
                {
                    moved.place = message.place;
                }
                if let Some(reason) = fault {
                    self.abort(message.sender, reason, ctx);
                } else {
                    self.deliver(message);
                    self.suspect(message.sender);
                    self.end_if_complete(message.sender.run, ctx);
                }
            }
        }
        self.flush(ctx);
    }

    fn deliver(&mut self, Message { sender, channel, number, .. }: Message) {
        let run = &mut self.runs[sender.run];
        let receiver = sender.peer(run.application.channels()[channel as usize].to);
        let extras = run.extras();
        let mailbox = &mut extras.mailboxes[channel as usize];
        if number > mailbox.arrived {
            extras.early.insert((channel, number));
            return;
        }
        mailbox.arrived += 1;
        while extras.early.remove(&(channel, mailbox.arrived)) {
            mailbox.arrived += 1;
        }
        if std::mem::take(&mut mailbox.is_awaited) {
            self.stirred.push_back(receiver);
        }
    }

    pub(super) fn recall_messages(&mut self, run: RunKey, ctx: &mut Ctx<'_>) {
        for flight in std::mem::take(&mut self.runs[run].extras().flights) {
            self.recall(flight, ctx);
        }
    }

    pub(super) fn recall(&mut self, key: u32, ctx: &mut Ctx<'_>) {
        let flight = &mut self.flights[key as usize];
        match flight.leg {
            Leg::Crossing(id, _) => {
                flight.cargo = Cargo::Nothing;
                self.network.cancel(
                    ctx,
                    self.fleet.infrastructure.node(flight.from),
                    id,
                    Span::ZERO,
                );
            }
            Leg::Leaving(Some(timer)) | Leg::Arriving(timer) => {
                ctx.cancel(timer);
                self.flights.remove(key as usize);
            }
            Leg::Leaving(None) => unreachable!("a flight with no wait has left"),
        }
    }

    /// The senders of the messages that are on their way from hosts of this kind, in order.
    pub(super) fn senders_from(&self, is_meant: impl Fn(HostId) -> bool) -> Vec<TaskKey> {
        let senders = self.flights.iter().filter_map(|(_, flight)| match flight.cargo {
            _ if matches!(flight.leg, Leg::Arriving(_)) => None,
            Cargo::Message(message) if is_meant(flight.from) => Some(message.sender),
            _ => None,
        });
        let mut senders: Vec<_> = senders.collect();
        senders.sort_unstable();
        senders
    }
}
