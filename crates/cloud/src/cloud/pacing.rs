//! Keeping VMs' speeds and alarms true to what their tasks and hosts do.
//!
//! A change *touches* its VM, and the handler ends with a [flush](Cloud::flush). So a VM is paced
//! once for an event, however many of its tasks that moves.

use gridweave_kernel::{Handle, Time};

use super::guest::{Guest, Phase, VmKey};
use super::{Cloud, Ctx};
use crate::{Activity, Happening, HostId, Scheduling};

/// A VM's [alarm](Guest::alarm) has gone off.
struct Alarm(VmKey);

impl Handle<Alarm> for Cloud {
    fn handle(&mut self, Alarm(vm): Alarm, ctx: &mut Ctx<'_>) {
        let now = ctx.now();
        self.touch(vm, now).alarm = None;
        while let Some(task) = self.fleet[vm].cpu.pop_done(now) {
            if self.runs.activity(task) == Activity::Computing {
                self.fleet[vm].cpu.remove(self.runs[task].cores);
                self.stirred.push_back(task);
            }
        }
        self.flush(ctx);
    }
}

impl Cloud {
    /// Comes before any change to a VM's load, tasks, phase or host.
    #[inline]
    pub(super) fn touch(&mut self, vm: VmKey, now: Time) -> &mut Guest {
        let guest = &mut self.fleet[vm];
        guest.cpu.catch_up(now);
        if !guest.is_dirty {
            guest.is_dirty = true;
            self.dirty.push_back(vm);
        }
        guest
    }

    /// Lets tasks go on as far as they can at this instant, and then sets all paces.
    pub(super) fn flush(&mut self, ctx: &mut Ctx<'_>) {
        loop {
            if let Some(task) = self.stirred.pop_front() {
                self.advance(task, ctx);
            } else if let Some(vm) = self.dirty.pop_front() {
                self.refresh(vm, ctx);
            } else if let Some(task) = self.suspects.pop() {
                self.end_if_deadlocked(task, ctx);
            } else {
                break;
            }
        }
        while let Some(host) = self.strained.pop() {
            self.repace_host(host, ctx);
        }
        self.note_hosts(ctx);
    }

    fn refresh(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) {
        let Some(guest) = self.fleet.vms.get(vm.0 as usize).filter(|it| it.is_dirty) else {
            return;
        };
        if guest.phase == Phase::Running && !guest.queue.is_empty() {
            if guest.spec.scheduling == Scheduling::Overlap && !self.agenda.is_settling {
                // An older task may yet wake at this instant.
                self.agenda.seatings.push(vm);
                self.settle_later(ctx);
            } else if !self.seat_queued(vm, ctx) {
                // Tasks that were woken by one that got its cores may be older than the next in line.
                return self.dirty.push_front(vm);
            }
        }
        let guest = &mut self.fleet[vm];
        guest.is_dirty = false;
        if guest.phase != Phase::Waiting {
            let asking = if guest.phase == Phase::Running { guest.cpu.asking() } else { 0.0 };
            self.set_demand(vm, asking, ctx.now());
        }
        self.repace(vm, ctx);
    }

    /// Takes a VM off its host, whose other VMs may then run faster.
    pub(super) fn leave_host(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) {
        self.set_demand(vm, 0.0, ctx.now());
        if let Some((_, alarm)) = self.fleet[vm].alarm.take() {
            ctx.cancel(alarm);
        }
        self.fleet.move_out(vm, ctx.now());
        self.settle_later(ctx);
    }

    #[inline]
    fn set_demand(&mut self, vm: VmKey, cores: f64, now: Time) {
        self.fleet.set_demand(vm, cores, now);
        let host = self.fleet[vm].host;
        if self.fleet.share(host) != self.fleet.hosts[host.index()].paced_at {
            // Not equal to any share, in case it comes back before the host's turn.
            self.fleet.hosts[host.index()].paced_at = f64::NAN;
            self.strained.push(host);
        }
    }

    fn repace_host(&mut self, host: HostId, ctx: &mut Ctx<'_>) {
        let share = self.fleet.share(host);
        if std::mem::replace(&mut self.fleet.hosts[host.index()].paced_at, share) != share {
            for place in 0..self.fleet.hosts[host.index()].guests.len() {
                self.repace(self.fleet.hosts[host.index()].guests[place], ctx);
            }
        }
    }

    /// An alarm that is too early is left: it costs less to go off in vain than to move each time.
    #[inline]
    fn repace(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) {
        let is_running = self.fleet[vm].phase == Phase::Running;
        let share = if is_running { self.fleet.share(self.fleet[vm].host) } else { 0.0 };
        let guest = &mut self.fleet[vm];
        guest.cpu.catch_up(ctx.now());
        let due = guest.cpu.repace(share, |task| self.runs.activity(task) == Activity::Computing);
        // The alarm keeps the run going until a timer in the background has gone off.
        let due = if guest.holds_tasks_up() { due.min(guest.quiet_until) } else { due };
        if let Some((_, alarm)) = guest.alarm.take_if(|(set, _)| due < *set || due == Time::NEVER) {
            ctx.cancel(alarm);
        }
        if guest.alarm.is_none() && due != Time::NEVER {
            guest.alarm = Some((due, ctx.set_timer(Alarm(vm), due - ctx.now())));
        }
    }

    #[inline]
    pub(super) fn note_hosts(&mut self, ctx: &mut Ctx<'_>) {
        for (host, state) in self.fleet.switched.drain(..) {
            ctx.note(|| Happening::Host(host, state));
        }
    }
}
