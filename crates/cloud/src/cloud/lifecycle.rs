//! A VM's way through a cloud: asked for, waiting, booting, running and ended.

use std::mem;

use gridweave_kernel::{Handle, Reply, Request, Span, Time};

use super::guest::{Guest, Phase, Service, VmKey, blank_report};
use super::{Cloud, Ctx};
use crate::{Happening, HostId, Reason, Status, Stop, Vm, VmId, VmReport};

/// A VM's [timer](Guest::timer) has gone off.
struct Due(VmKey);

impl Handle<Vm> for Cloud {
    fn handle(&mut self, vm: Vm, ctx: &mut Ctx<'_>) {
        self.request(vm, None, ctx);
    }
}

impl Handle<Request<Vm>> for Cloud {
    fn handle(&mut self, Request { query, reply }: Request<Vm>, ctx: &mut Ctx<'_>) {
        self.request(query, Some(reply), ctx);
    }
}

impl Handle<Stop> for Cloud {
    fn handle(&mut self, Stop(id): Stop, ctx: &mut Ctx<'_>) {
        if let Some(&vm) = self.fleet.by_id.get(&id) {
            self.agenda.endings.push((vm, self.fleet[vm].ticket, Some(Reason::Stopped)));
            self.settle_later(ctx);
        }
    }
}

impl Handle<Due> for Cloud {
    fn handle(&mut self, Due(vm): Due, ctx: &mut Ctx<'_>) {
        self.set_vm_timer(vm, Span::FOREVER, ctx);
        let guest = &self.fleet[vm];
        match guest.phase {
            Phase::Waiting => {
                self.agenda.impatient.push((vm, guest.ticket));
                self.settle_later(ctx);
            }
            Phase::Booting => self.make_ready(vm, ctx),
            Phase::Running | Phase::Still => self.follow_life(vm, ctx),
        }
        self.flush(ctx);
    }
}

impl Cloud {
    fn request(&mut self, vm: Vm, reply: Option<Reply<VmReport>>, ctx: &mut Ctx<'_>) {
        if self.fleet.by_id.contains_key(&vm.id) {
            self.agenda.namesakes.push((vm, reply));
            self.settle_later(ctx);
        } else {
            self.enrol(vm, Service::OncePlaced, reply, ctx);
        }
    }

    pub(super) fn enrol(
        &mut self,
        spec: Vm,
        service: Service,
        reply: Option<Reply<VmReport>>,
        ctx: &mut Ctx<'_>,
    ) {
        ctx.note(|| Happening::VmRequested(spec.id, spec.pool));
        if let reason @ Some(_) = self.objection_to(&spec) {
            return self.report_vm(
                VmReport { reason, ..blank_report(&spec, ctx.now()) },
                reply,
                ctx,
            );
        }
        let id = spec.id;
        let vm = VmKey(self.fleet.vms.insert(Guest::new(spec, service, reply, ctx.now())) as u32);
        self.fleet.by_id.insert(id, vm);
        self.begin_to_wait(vm, ctx);
    }

    /// The VM, unless it has ended or lost its host since it had this ticket.
    pub(super) fn guest_with(&self, vm: VmKey, ticket: u64) -> Option<&Guest> {
        self.fleet.vms.get(vm.0 as usize).filter(|guest| guest.ticket == ticket)
    }

    fn begin_to_wait(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) {
        let (ticket, kind) = (self.next_ticket(), self.kind_of(vm));
        let guest = &mut self.fleet[vm];
        (guest.phase, guest.ticket, guest.waiting_since) = (Phase::Waiting, ticket, ctx.now());
        self.waiting.push(kind, ticket, vm, guest.spec.memory);
        self.agenda.newcomers.push((vm, ticket));
        match guest.spec.patience {
            Span::ZERO => self.agenda.impatient.push((vm, ticket)),
            patience => self.set_vm_timer(vm, patience, ctx),
        }
        if !self.fleet[vm].is_incidental() {
            self.vigil.waiting_vms += 1;
            self.owe_review(ctx.now());
        }
        self.settle_later(ctx);
    }

    fn cease_to_wait(&mut self, vm: VmKey) {
        self.waiting.remove(self.kind_of(vm), self.fleet[vm].ticket);
        if !self.fleet[vm].is_incidental() {
            self.vigil.waiting_vms -= 1;
            self.vigil.fruitless = 0;
        }
    }

    fn set_vm_timer(&mut self, vm: VmKey, delay: Span, ctx: &mut Ctx<'_>) {
        let guest = &mut self.fleet[vm];
        if let Some(old) = guest.timer.take() {
            ctx.cancel(old);
            self.vigil.timed_vms -= usize::from(guest.quiet_until == Time::NEVER);
        }
        if mem::replace(&mut guest.quiet_until, Time::NEVER) != Time::NEVER {
            self.vigil.expected.remove(&(guest.waiting_since, vm));
        }
        if ctx.now() + delay == Time::NEVER {
            return;
        }
        let is_ready = matches!(guest.phase, Phase::Running | Phase::Still);
        let is_endless = is_ready && guest.spec.lifetime() == Span::FOREVER;
        guest.timer = Some(if is_endless || guest.is_incidental() {
            guest.quiet_until = ctx.now() + delay;
            self.vigil.expected.extend((!is_endless).then_some((guest.waiting_since, vm)));
            ctx.set_timer_in_background(Due(vm), delay)
        } else {
            self.vigil.timed_vms += 1;
            ctx.set_timer(Due(vm), delay)
        });
    }

    pub(super) fn place(&mut self, vm: VmKey, host: HostId, ctx: &mut Ctx<'_>) {
        self.cease_to_wait(vm);
        self.fleet.reserve(vm, host, ctx.now());
        self.fleet.move_in(vm, host, ctx.now());
        self.note_hosts(ctx);
        let guest = &mut self.fleet[vm];
        ctx.note(|| Happening::VmPlaced(guest.spec.id, host));
        guest.phase = Phase::Booting;
        self.agenda.retries.append(&mut guest.backlog);
        if guest.service == Service::OncePlaced {
            self.open_to_tasks(vm, ctx);
        }
        match self.fleet.waking(host, ctx.now()) + self.fleet[vm].spec.boot_time {
            Span::ZERO => self.make_ready(vm, ctx),
            delay => self.set_vm_timer(vm, delay, ctx),
        }
    }

    fn open_to_tasks(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) {
        self.fleet.join_pool(vm);
        if let Some(backlog) = self.backlogs.remove(&self.fleet[vm].spec.pool) {
            self.agenda.retries.extend(backlog);
            self.settle_later(ctx);
        }
    }

    fn make_ready(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) {
        let guest = self.touch(vm, ctx.now());
        (guest.phase, guest.booted) = (Phase::Running, ctx.now());
        guest.record.ready.get_or_insert(ctx.now());
        ctx.note(|| Happening::VmReady(guest.spec.id));
        if guest.service == Service::OnceReady {
            self.open_to_tasks(vm, ctx);
        }
        self.follow_life(vm, ctx);
    }

    /// Takes the step that its age calls for, and sets the timer for the next.
    fn follow_life(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) {
        let now = ctx.now();
        let guest = self.touch(vm, now);
        let (age, mut next) = (guest.age(now), guest.spec.lifetime());
        if age >= next {
            let ticket = guest.ticket;
            self.agenda.endings.push((vm, ticket, None));
            return self.settle_later(ctx);
        }
        if let Some(load) = &guest.spec.load {
            let (share, change) = load.at(age);
            (guest.cpu.load, next) = (share * f64::from(guest.spec.cores), next.min(change));
        }
        self.set_vm_timer(vm, if next == Span::FOREVER { next } else { next - age }, ctx);
    }

    pub(super) fn retire(&mut self, id: VmId, ctx: &mut Ctx<'_>) {
        let Some(&vm) = self.fleet.by_id.get(&id) else { return };
        self.fleet.leave_pool(vm);
        self.fleet[vm].service = Service::Retired;
        self.end_if_drained(vm, ctx);
    }

    #[inline]
    pub(super) fn end_if_drained(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) {
        let guest = &self.fleet[vm];
        if guest.service == Service::Retired && guest.tasks.is_empty() {
            self.agenda.endings.push((vm, guest.ticket, None));
            self.settle_later(ctx);
        }
    }

    /// Ends a VM that has no tasks.
    pub(super) fn end_vm(&mut self, vm: VmKey, reason: Option<Reason>, ctx: &mut Ctx<'_>) {
        self.vacate(vm, if reason == Some(Reason::HostFailed) { reason } else { None }, ctx);
        let mut guest = self.fleet.vms.remove(vm.0 as usize);
        self.fleet.by_id.remove(&guest.spec.id);
        self.agenda.retries.append(&mut guest.backlog);
        // One that lost its host and found no other was not turned away, but has failed.
        let is_orphan = reason == Some(Reason::NoRoom) && guest.record.restarts > 0;
        let reason = if is_orphan { Some(Reason::HostFailed) } else { reason };
        let finished = reason.is_none_or(|reason| reason.status() != Status::Rejected);
        let report = guest.report(ctx.now(), finished.then_some(ctx.now()), reason);
        self.report_vm(report, guest.reply, ctx);
    }

    /// Ends a VM whose host has failed and whose tasks are gone, or has it placed again.
    pub(super) fn evict(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) {
        if self.backlog(self.fleet[vm].spec.pool) > 0 {
            self.owe_review(ctx.now());
        }
        let guest = &mut self.fleet[vm];
        if guest.record.restarts == guest.spec.restarts || guest.service == Service::Retired {
            return self.end_vm(vm, Some(Reason::HostFailed), ctx);
        }
        guest.record.restarts += 1;
        guest.lived = guest.age(ctx.now());
        ctx.note(|| Happening::VmRestarted(guest.spec.id));
        self.vacate(vm, Some(Reason::HostFailed), ctx);
        self.begin_to_wait(vm, ctx);
    }

    /// Takes a VM that has no tasks out of everything. `blow` is what its migration fails of.
    fn vacate(&mut self, vm: VmKey, blow: Option<Reason>, ctx: &mut Ctx<'_>) {
        self.set_vm_timer(vm, Span::FOREVER, ctx);
        if self.fleet[vm].phase == Phase::Waiting {
            return self.cease_to_wait(vm);
        }
        self.end_move(vm, Some(blow.unwrap_or(Reason::VmEnded)), ctx);
        self.fleet.leave_pool(vm);
        let guest = self.touch(vm, ctx.now());
        (guest.cpu.load, guest.phase) = (0.0, Phase::Waiting);
        guest.queue.clear();
        self.leave_host(vm, ctx);
    }

    fn report_vm(&mut self, report: VmReport, reply: Option<Reply<VmReport>>, ctx: &mut Ctx<'_>) {
        ctx.note(|| Happening::VmEnded(report.id, report.reason));
        self.tally.add_vm(&report);
        self.outbox.vms.hand_over(report, reply, ctx);
    }
}
