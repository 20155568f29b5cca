//! A job's way through the resource: admitted, launched, stopped and sent home.

use gridweave_kernel::{Handle, Span, Time};
use tracing::debug;

use super::tenant::{Activity, Dedicated, Tenant};
use super::{Ctx, Mode, Resource, Seat};
use crate::pool::Allocation;
use crate::schedule::{Running, Waiting};
use crate::{Demand, Happening, Job, Reason, Submit};

/// A job on PEs of its own has reached its end or its walltime.
struct RunEnds(Seat);

impl Handle<Submit> for Resource {
    fn handle(&mut self, submit: Submit, ctx: &mut Ctx<'_>) {
        let Submit { mut job, owner, waits_for_repair, reserves_by } = submit;
        self.catch_up(ctx);
        ctx.note(|| Happening::Arrived(job.id, job.pes));
        let (now, arrival) = (ctx.now(), self.next_ticket);
        let seated = self.check(&job).and_then(|()| {
            if !waits_for_repair && self.pool.up() == 0 {
                return Err(Reason::Down);
            }
            if let Some(latest) = reserves_by.filter(|_| self.tenants.find(job.id).is_none()) {
                job.reservation = Some(self.book_for(&job, latest, ctx).ok_or(Reason::NoSlot)?);
            }
            // Whole picoseconds survive pauses and shares exactly, where amounts of work would not.
            if !self.pool.is_mixed() {
                job.demand = Demand::Runtime(job.demand.time_at(self.pool.fastest()));
            }
            self.tenants
                .insert(job.id, || Tenant {
                    waits_for_repair,
                    owns_reservation: reserves_by.is_some(),
                    ..Tenant::new(job, owner, arrival, now)
                })
                .ok_or(Reason::DuplicateId)
        });
        match seated {
            Ok(seat) => self.admit(seat, ctx),
            Err(reason) => {
                debug!(job = %job.id, %reason, "rejected");
                ctx.note(|| Happening::Left(job.id, Some(reason)));
                let tenant = Tenant::new(job, owner, arrival, now);
                ctx.send(
                    owner,
                    tenant.report(
                        Some(reason),
                        None,
                        (Span::ZERO, 0.0),
                        self.characteristics.price,
                    ),
                    Span::ZERO,
                );
            }
        }
    }
}

impl Handle<RunEnds> for Resource {
    fn handle(&mut self, RunEnds(seat): RunEnds, ctx: &mut Ctx<'_>) {
        // An outage at this instant must not find the seat empty, so the job goes first.
        self.end_if_due(seat, ctx);
        self.catch_up(ctx);
    }
}

impl Resource {
    #[inline]
    fn check(&mut self, job: &Job) -> Result<(), Reason> {
        if !job.is_valid() {
            return Err(Reason::Invalid);
        }
        if job.pes > self.pool.surviving() {
            return Err(if job.pes > self.pool.pes() {
                Reason::TooWide
            } else {
                Reason::MachinesLost
            });
        }
        match job.reservation.map(|id| self.ledger.get_mut(id)) {
            Some(None) => Err(Reason::NoReservation),
            Some(Some(booking)) if job.pes > booking.slot.pes => Err(Reason::WiderThanReservation),
            _ => Ok(()),
        }
    }

    /// Puts a stopped job at the back of its queue.
    #[inline]
    pub(super) fn admit(&mut self, seat: Seat, ctx: &mut Ctx<'_>) {
        let tenant = &mut self.tenants[seat];
        let ticket = self.next_ticket;
        self.next_ticket += 1;
        tenant.ticket = ticket;
        tenant.activity = Activity::Waiting;
        if let Some(booking) = tenant.job.reservation.and_then(|id| self.ledger.get_mut(id)) {
            booking.queue.insert(ticket, seat);
            booking.members.insert(tenant.arrival, seat);
        } else {
            let estimate = match tenant.walltime_left {
                Span::FOREVER => {
                    self.calendar.longest_for(tenant.left.time_at(self.pool.slowest()))
                }
                walltime => walltime,
            };
            // A job of no length still needs its PEs, for a moment that plans can see.
            let estimate = estimate.max(Span::PICOSECOND);
            let Job { id, pes, .. } = tenant.job;
            self.floor.enqueue(Waiting {
                ticket,
                seat,
                id,
                pes,
                estimate,
                submitted: tenant.submitted,
            });
        }
        self.pacing.fruitless_changes = 0;
        self.decide_soon(ctx);
    }

    /// Gives a job that has left its queue PEs of its own.
    #[inline]
    pub(super) fn launch(&mut self, seat: Seat, planned: Option<Running>, ctx: &mut Ctx<'_>) {
        let (now, tenant) = (ctx.now(), &mut self.tenants[seat]);
        debug!(job = %tenant.job.id, pes = tenant.job.pes, "started");
        ctx.note(|| Happening::Started(tenant.job.id, tenant.job.pes));
        let mut allocation = Allocation::default();
        self.pool.resize(&mut allocation, tenant.job.pes, now);
        let speed =
            self.pool.parts(&allocation).next_back().map_or(self.pool.slowest(), |part| part.1);
        if let Some(occupants) = &mut self.occupants {
            occupants.extend(self.pool.parts(&allocation).map(|(machine, ..)| (machine, seat)));
        }
        let finishes = self.calendar.time_after(now, tenant.left.time_at(speed));
        let limit = now + tenant.walltime_left;
        let (ends, overruns) = (finishes.min(limit), finishes > limit);
        let timer = ctx.set_timer(RunEnds(seat), ends - now);
        tenant.started = tenant.started.min(now);
        tenant.activity = Activity::Dedicated(Dedicated {
            allocation,
            speed,
            since: now,
            ends,
            overruns,
            timer,
            planned,
        });
    }

    /// Sends a job home if its run ends at this instant. Returns whether it did.
    #[inline]
    pub(super) fn end_if_due(&mut self, seat: Seat, ctx: &mut Ctx<'_>) -> bool {
        let tenant = &self.tenants[seat];
        let (ends, overruns) = match &tenant.activity {
            Activity::Dedicated(run) => (run.ends, run.overruns),
            // Had it been done by now, `end_shared_jobs` would have sent it home.
            Activity::Sharing { since, .. } => (*since + tenant.walltime_left, true),
            _ => return false,
        };
        let is_due = ends <= ctx.now();
        if is_due {
            self.send_home(seat, overruns.then_some(Reason::Walltime), ctx);
        }
        is_due
    }

    /// The processor time that a job has had by `now`, and what it then has left to do.
    #[inline]
    pub(super) fn progress(&self, tenant: &Tenant, now: Time) -> (Span, Demand) {
        let (cpu, left) = match (&tenant.activity, &self.mode) {
            (Activity::Dedicated(run), _) => {
                let cpu = self.calendar.cpu_between(run.since, now);
                (cpu, tenant.left.after(cpu, run.speed))
            }
            (Activity::Sharing { .. }, Mode::Time(shared)) => {
                shared.progress(tenant.ticket, now, &self.calendar)
            }
            _ => (Span::ZERO, tenant.left),
        };
        (tenant.cpu_time + cpu, left)
    }

    /// Takes a job off its PEs or out of its queue, and notes its progress.
    #[inline]
    pub(super) fn stop(&mut self, seat: Seat, ctx: &mut Ctx<'_>) {
        let now = ctx.now();
        let progress = self.progress(&self.tenants[seat], now);
        let tenant = &mut self.tenants[seat];
        (tenant.cpu_time, tenant.left) = progress;
        let booking = tenant.job.reservation.and_then(|id| self.ledger.get_mut(id));
        let mut affects_others = true;
        match &mut tenant.activity {
            Activity::Stopped => {}
            Activity::Paused => self.tenants.paused -= 1,
            Activity::Waiting => {
                self.pacing.fruitless_changes = 0;
                match booking {
                    Some(booking) => drop(booking.queue.remove(&tenant.ticket)),
                    None => self.floor.withdraw(tenant.ticket),
                }
            }
            Activity::Dedicated(run) => {
                ctx.cancel(run.timer);
                tenant.walltime_left -= now - run.since;
                if let Some(occupants) = &mut self.occupants {
                    for (machine, ..) in self.pool.parts(&run.allocation) {
                        occupants.remove(&(machine, seat));
                    }
                }
                self.pool.resize(&mut run.allocation, 0, now);
                if let Some(planned) = run.planned {
                    self.floor.end(planned);
                    affects_others = self.floor.queue.len() > 0 || self.pacing.alarm.is_some();
                } else if let Some(booking) = booking {
                    booking.idle += tenant.job.pes;
                    // Its PEs may be faster than some that time-shared jobs have.
                    self.floor.changes.capacity |= matches!(self.mode, Mode::Time(_));
                }
            }
            Activity::Sharing { since, walltime } => {
                ctx.cancel(*walltime);
                tenant.walltime_left -= now - *since;
                if let Mode::Time(shared) = &mut self.mode {
                    shared.shares.remove(tenant.ticket);
                }
            }
        }
        self.tenants[seat].activity = Activity::Stopped;
        if affects_others {
            self.decide_soon(ctx);
        }
    }

    /// Stops a job, and reports it to its owner.
    #[inline]
    pub(super) fn send_home(&mut self, seat: Seat, reason: Option<Reason>, ctx: &mut Ctx<'_>) {
        self.stop(seat, ctx);
        let tenant = &self.tenants[seat];
        if let Some(booking) = tenant.job.reservation.and_then(|id| self.ledger.get_mut(id)) {
            booking.members.remove(&tenant.arrival);
        }
        let done = reason.map_or(1.0, |_| tenant.share_done(tenant.left, self.pool.fastest()));
        let price = self.characteristics.price;
        let report = tenant.report(reason, Some(ctx.now()), (tenant.cpu_time, done), price);
        debug!(job = %report.id, status = %report.status(), "left");
        ctx.note(|| Happening::Left(report.id, reason));
        ctx.send(tenant.owner, report, Span::ZERO);
        if let Some(id) = tenant.job.reservation.filter(|_| tenant.owns_reservation) {
            self.ledger.close(id, ctx.now());
            self.capacity_changed(ctx);
        }
        self.tenants.remove(seat);
    }
}
