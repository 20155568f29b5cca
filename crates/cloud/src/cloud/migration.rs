//! Moving a running VM: its memory is copied while it runs, and then it stands still for a while.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Handle, Reply, Request, Span, Time, Timer};

use super::flights::Cargo;
use super::guest::{Phase, VmKey};
use super::{Cloud, Ctx};
use crate::{Happening, HostId, HostState, Migrate, MigrationReport, Reason};

pub(crate) struct Move {
    pub(crate) report: MigrationReport,
    reply: Option<Reply<MigrationReport>>,
    /// Among the VMs that are moving to its destination.
    place: u32,
    /// The round that is on its way, and when it began.
    flight: Option<u32>,
    round_began: Time,
    /// When the VM stopped, or `Time::NEVER`.
    stopped: Time,
    resume: Option<Timer>,
}

impl Move {
    pub(super) fn downtime(&self, now: Time) -> Span {
        now - self.stopped.min(now)
    }
}

/// A VM's downtime is over.
struct Resume(VmKey);

impl Handle<Migrate> for Cloud {
    fn handle(&mut self, order: Migrate, ctx: &mut Ctx<'_>) {
        self.agenda.moves.push((order, None));
        self.settle_later(ctx);
    }
}

impl Handle<Request<Migrate>> for Cloud {
    fn handle(&mut self, Request { query, reply }: Request<Migrate>, ctx: &mut Ctx<'_>) {
        self.agenda.moves.push((query, Some(reply)));
        self.settle_later(ctx);
    }
}

impl Handle<Resume> for Cloud {
    fn handle(&mut self, Resume(vm): Resume, ctx: &mut Ctx<'_>) {
        self.end_move(vm, None, ctx);
        self.flush(ctx);
    }
}

fn blank_report(Migrate { vm, to }: Migrate, from: Option<HostId>, now: Time) -> MigrationReport {
    let (bytes, downtime) = (Bytes::ZERO, Span::ZERO);
    MigrationReport { vm, from, to, started: now, finished: None, bytes, downtime, reason: None }
}

impl Cloud {
    pub(super) fn begin_move(
        &mut self,
        order: Migrate,
        reply: Option<Reply<MigrationReport>>,
        ctx: &mut Ctx<'_>,
    ) {
        match self.admit_move(order, ctx.now()) {
            Ok(vm) => {
                if let Some(moving) = &mut self.fleet[vm].moving {
                    moving.reply = reply;
                }
                self.copy_memory(vm, ctx);
            }
            Err(reason) => {
                let from = self.vm(order.vm).and_then(crate::VmView::host);
                let report = MigrationReport {
                    reason: Some(reason),
                    ..blank_report(order, from, ctx.now())
                };
                self.outbox.migrations.hand_over(report, reply, ctx);
            }
        }
    }

    /// Reserves the room for a move, if it can be made. [`copy_memory`](Self::copy_memory) follows.
    pub(crate) fn admit_move(&mut self, order: Migrate, now: Time) -> Result<VmKey, Reason> {
        let (&vm, to) = (self.fleet.by_id.get(&order.vm).ok_or(Reason::NoSuchVm)?, order.to);
        let guest = &self.fleet[vm];
        if to.index() >= self.fleet.hosts.len() {
            return Err(Reason::NoSuchHost);
        } else if guest.phase != Phase::Running || guest.moving.is_some() || guest.host == to {
            return Err(Reason::NotMovable);
        } else if self.fleet.rooms.get(to).state == HostState::Down {
            return Err(Reason::HostDown);
        } else if !self.fleet.rooms.fits(&guest.spec, to) {
            return Err(Reason::NoRoom);
        }
        self.fleet[vm].moving = Some(Box::new(Move {
            report: blank_report(order, Some(guest.host), now),
            reply: None,
            place: self.fleet.hosts[to.index()].incoming.len() as u32,
            flight: None,
            round_began: now,
            stopped: Time::NEVER,
            resume: None,
        }));
        self.vigil.moves += 1;
        self.fleet.reserve(vm, to, now);
        self.fleet.hosts[to.index()].incoming.push(vm);
        Ok(vm)
    }

    pub(super) fn copy_memory(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) {
        self.note_hosts(ctx);
        let guest = &self.fleet[vm];
        if let Some(moving) = &guest.moving {
            ctx.note(|| Happening::VmMoving(guest.spec.id, moving.report.to));
        }
        self.begin_round(vm, guest.spec.memory, ctx);
    }

    fn begin_round(&mut self, vm: VmKey, bytes: Bytes, ctx: &mut Ctx<'_>) {
        let Some(mut moving) = self.fleet[vm].moving.take() else { return };
        let hosts = [self.fleet[vm].host, moving.report.to];
        let wait = self.fleet.waking(moving.report.to, ctx.now());
        let flight = self.board(Cargo::Memory(vm), hosts, bytes);
        self.depart_after(flight, wait, ctx);
        moving.flight = Some(flight);
        moving.round_began = ctx.now() + wait;
        self.fleet[vm].moving = Some(moving);
    }

    pub(super) fn finish_round(
        &mut self,
        vm: VmKey,
        sent: Bytes,
        fault: Option<Reason>,
        ctx: &mut Ctx<'_>,
    ) {
        let now = ctx.now();
        let guest = self.touch(vm, now);
        let Some(moving) = &mut guest.moving else { return };
        moving.flight = None;
        if fault.is_some() {
            return self.end_move(vm, fault, ctx);
        }
        moving.report.bytes = moving.report.bytes + sent;
        let rate = guest.spec.dirty_rate.filter(|_| guest.phase == Phase::Running);
        let seconds = (now - moving.round_began).as_secs_f64();
        let dirty = rate.map_or(0, |rate| (rate.as_bytes_per_sec() * seconds).round() as u64);
        let (dirty, memory) = (dirty.min(guest.spec.memory.get()), guest.spec.memory.get());
        let is_converging = dirty as f64 <= 0.9 * sent.get() as f64;
        if dirty == 0 || dirty < memory / 100 || !is_converging {
            (guest.phase, moving.stopped) = (Phase::Still, moving.stopped.min(now));
        }
        if dirty > 0 {
            self.begin_round(vm, Bytes::new(dirty), ctx);
        } else if guest.spec.downtime.is_zero() {
            self.end_move(vm, None, ctx);
        } else {
            moving.resume = Some(ctx.set_timer(Resume(vm), guest.spec.downtime));
        }
    }

    /// Lets a VM run on: at its destination or, with a reason, where it was.
    pub(super) fn end_move(&mut self, vm: VmKey, reason: Option<Reason>, ctx: &mut Ctx<'_>) {
        let Some(moving) = self.fleet[vm].moving.take() else { return };
        let (now, to) = (ctx.now(), moving.report.to);
        (self.vigil.moves, self.vigil.last_move) = (self.vigil.moves - 1, Some(now));
        if let Some(flight) = moving.flight {
            self.recall(flight, ctx);
        }
        if let Some(timer) = moving.resume {
            ctx.cancel(timer);
        }
        let (guest, downtime) = (self.touch(vm, now), moving.downtime(now));
        guest.phase = Phase::Running;
        guest.record.downtime += downtime;
        guest.record.migrations += u32::from(reason.is_none());
        ctx.note(|| Happening::VmMoved(guest.spec.id, to, reason));
        let incoming = &mut self.fleet.hosts[to.index()].incoming;
        incoming.swap_remove(moving.place as usize);
        if let Some(&other) = incoming.get(moving.place as usize)
            && let Some(other) = &mut self.fleet[other].moving
        {
            other.place = moving.place;
        }
        if reason.is_none() {
            self.leave_host(vm, ctx);
            self.fleet.move_in(vm, to, now);
            self.move_port(moving.report.vm, to);
        } else {
            self.fleet.release(vm, to, now);
            self.settle_later(ctx);
        }
        let report = MigrationReport { finished: Some(now), downtime, reason, ..moving.report };
        self.outbox.migrations.hand_over(report, moving.reply, ctx);
    }
}
