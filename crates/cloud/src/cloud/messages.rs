//! Messages between tasks.

use gridweave_kernel::units::Bytes;

use super::flights::Cargo;
use super::guest::VmKey;
use super::ports::Side;
use super::runs::{RunKey, TaskKey};
use super::{Cloud, Ctx};
use crate::{Activity, HostId};

/// How many messages an application may have on their way, besides two on each channel. A sender
/// that never waits could otherwise take all memory.
const MOST_UNDER_WAY: usize = 2_000_000;

#[derive(Clone, Copy)]
pub(super) struct Message {
    pub(super) sender: TaskKey,
    channel: u32,
    number: u32,
    /// Its place among its application's flights.
    place: u32,
}

impl Cloud {
    /// Returns whether a message was there. If not, the task is stirred when one is.
    #[inline]
    pub(super) fn take_message(&mut self, task: TaskKey, channel: u32) -> bool {
        let mailbox = &mut self.runs[task.run].extras().mailboxes[channel as usize];
        mailbox.is_awaited = mailbox.taken == mailbox.arrived;
        mailbox.taken += u32::from(!mailbox.is_awaited);
        !mailbox.is_awaited
    }

    /// Fails the run if an application can send no more.
    #[inline]
    pub(super) fn is_flooding(&mut self, run: RunKey, ctx: &mut Ctx<'_>) -> bool {
        let extras = self.runs[run].extras();
        let most = MOST_UNDER_WAY + 2 * extras.mailboxes.len();
        let is_flooding = extras.flights.len() > most;
        if is_flooding {
            ctx.fail(format!(
                "application {} has more than {most} messages on their way; expected its senders \
                 to wait for replies, or to send fewer and larger ones",
                self.runs[run].id.0
            ));
        }
        is_flooding
    }

    pub(super) fn send_message(
        &mut self,
        sender: TaskKey,
        channel: u32,
        bytes: Bytes,
        ctx: &mut Ctx<'_>,
    ) {
        let receiver = self.receiver(sender, channel);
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
        let flight = self.board(Cargo::Message(message), [from, to], bytes);
        let spec = &self.fleet[vm].spec;
        match spec.bandwidth {
            Some(rate) => self.line_up(flight, (spec.id, Side::Out), rate, ctx),
            None => self.release_message(flight, ctx),
        }
    }

    /// Lets a message leave, for where its receiver is now.
    pub(super) fn release_message(&mut self, flight: u32, ctx: &mut Ctx<'_>) {
        let Cargo::Message(message) = self.flights[flight as usize].cargo else { return };
        let receiver = self.receiver(message.sender, message.channel);
        self.flights[flight as usize].to = self.host_of(receiver);
        if let Some(spec) = self.vm_of(receiver).map(|vm| &self.fleet[vm].spec)
            && let Some(rate) = spec.bandwidth
        {
            self.line_up(flight, (spec.id, Side::In), rate, ctx);
        }
        self.depart(flight, ctx);
    }

    #[inline]
    fn receiver(&self, sender: TaskKey, channel: u32) -> TaskKey {
        sender.peer(self.runs[sender.run].application.channels()[channel as usize].to)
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

    /// Takes a message that has come from another host.
    pub(super) fn land(&mut self, message: Message, ctx: &mut Ctx<'_>) {
        let flights = &mut self.runs[message.sender.run].extras().flights;
        flights.swap_remove(message.place as usize);
        if let Some(&moved) = flights.get(message.place as usize)
            && let Cargo::Message(moved) = &mut self.flights[moved as usize].cargo
        {
            moved.place = message.place;
        }
        self.deliver(message);
        self.suspect(message.sender);
        self.end_if_complete(message.sender.run, ctx);
    }

    fn deliver(&mut self, Message { sender, channel, number, .. }: Message) {
        let receiver = self.receiver(sender, channel);
        let extras = self.runs[sender.run].extras();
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
        // All are recalled first, so that none of them gets a turn.
        let mut ports = Vec::new();
        for flight in std::mem::take(&mut self.runs[run].extras().flights) {
            ports.extend(self.flights[flight as usize].ports.into_iter().flatten());
            self.recall(flight, ctx);
        }
        for port in ports {
            self.reopen(port, ctx);
        }
    }

    /// The senders of the messages that have not wholly left these hosts, in order.
    pub(super) fn senders_from(&self, hosts: &[HostId]) -> Vec<TaskKey> {
        let flights = hosts.iter().flat_map(|host| &self.fleet.hosts[host.index()].sending);
        let senders = flights.filter_map(|&flight| match self.flights[flight as usize].cargo {
            Cargo::Message(message) => Some(message.sender),
            Cargo::Memory(_) | Cargo::Nothing => None,
        });
        let mut senders: Vec<_> = senders.collect();
        senders.sort_unstable();
        senders
    }
}
