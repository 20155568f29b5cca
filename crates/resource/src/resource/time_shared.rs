//! The time-shared mode: ties the shares to the clock and to the pool's PEs.

use gridweave_kernel::units::Speed;
use gridweave_kernel::{Handle, Span, Time};
use smallvec::SmallVec;

use super::tenant::Activity;
use super::{Ctx, Mode, Resource, Seat};
use crate::calendar::Calendar;
use crate::pool::{Allocation, Pool};
use crate::shares::Shares;
use crate::{Demand, Happening, JobId, Reason};

pub(super) struct TimeShared {
    pub(super) shares: Shares,
    /// The PEs that have a thread, fastest first.
    allocation: Allocation,
    /// The same as counts by speed, which are far fewer on a large resource.
    speeds: Vec<(Speed, u32)>,
    advanced_to: Time,
    next_end: Time,
}

impl TimeShared {
    pub(super) fn new(pool: &Pool) -> Self {
        Self {
            shares: Shares::new(pool.fastest(), pool.is_mixed()),
            allocation: Allocation::default(),
            speeds: Vec::new(),
            advanced_to: Time::ZERO,
            next_end: Time::NEVER,
        }
    }

    /// Looking changes nothing, so no result depends on how often it is done.
    pub(super) fn progress(&self, ticket: u64, now: Time, calendar: &Calendar) -> (Span, Demand) {
        self.shares.progress(ticket, calendar.cpu_between(self.advanced_to, now))
    }

    fn advance(&mut self, now: Time, calendar: &Calendar) {
        if now > self.advanced_to {
            self.shares.advance(calendar.cpu_between(self.advanced_to, now));
            self.advanced_to = now;
        }
    }

    /// How many PEs have a thread.
    pub(super) fn pes(&self) -> u32 {
        self.allocation.pes()
    }

    /// Gives up all PEs until the decision of this instant, which takes the fastest then free.
    pub(super) fn vacate(&mut self, pool: &mut Pool, now: Time) {
        pool.resize(&mut self.allocation, 0, now);
        self.speeds.clear();
    }

    /// The jobs that have a thread on a machine that `is_lost`.
    pub(super) fn jobs_on(&self, pool: &Pool, is_lost: impl Fn(usize) -> bool) -> Vec<Seat> {
        let (mut first, mut seats) = (0, Vec::new());
        for (machine, _, count) in pool.parts(&self.allocation) {
            if is_lost(machine) {
                seats.extend(self.shares.jobs_on(first..first + count, self.allocation.pes()));
            }
            first += count;
        }
        seats
    }

    fn deal(&mut self, pes: u32, pool: &mut Pool, now: Time) {
        let held = self.allocation.pes();
        if pes != held {
            pool.resize(&mut self.allocation, pes, now);
            self.drop_speeds(held.saturating_sub(pes));
            self.add_speeds(pes.saturating_sub(held), pool);
        }
        self.shares.deal(pes, self.speeds.iter().copied());
    }

    /// Notes that the allocation has lost its `pes` slowest PEs.
    fn drop_speeds(&mut self, mut pes: u32) {
        while let Some((_, count)) = self.speeds.pop_if(|last| last.1 <= pes) {
            pes -= count;
        }
        if let Some((_, count)) = self.speeds.last_mut() {
            *count -= pes;
        }
    }

    /// Notes that the allocation's last `pes` PEs are new, without a look at the others.
    fn add_speeds(&mut self, mut pes: u32, pool: &Pool) {
        let added = pool.parts(&self.allocation).rev().map_while(|(_, speed, count)| {
            let count = count.min(pes);
            pes -= count;
            (count > 0).then_some((speed, count))
        });
        for (speed, count) in added.collect::<SmallVec<[_; 2]>>().into_iter().rev() {
            match self.speeds.last_mut() {
                Some((last, sum)) if *last == speed => *sum += count,
                _ => self.speeds.push((speed, count)),
            }
        }
    }
}

/// A time-shared job has run for its walltime.
struct WalltimeEnds(JobId);

impl Handle<WalltimeEnds> for Resource {
    fn handle(&mut self, WalltimeEnds(id): WalltimeEnds, ctx: &mut Ctx<'_>) {
        // A job that ends at this very instant is done, not killed.
        self.end_shared_jobs(ctx);
        if let Some(seat) = self.tenants.find(id) {
            self.send_home(seat, Some(Reason::Walltime), ctx);
        }
        self.catch_up(ctx);
    }
}

impl Resource {
    /// Sends home the jobs that are done.
    pub(super) fn end_shared_jobs(&mut self, ctx: &mut Ctx<'_>) {
        while let Mode::Time(shared) = &mut self.mode
            && shared.next_end <= ctx.now()
        {
            shared.advance(ctx.now(), &self.calendar);
            match shared.shares.next_to_end() {
                Some((left, seat)) if left.is_zero() => self.send_home(seat, None, ctx),
                _ => shared.next_end = Time::NEVER,
            }
        }
    }

    /// Starts all waiting jobs if any PE is to be had, and deals the shares again.
    /// Returns when the next job ends.
    pub(super) fn share_out(&mut self, ctx: &mut Ctx<'_>) -> Time {
        let Mode::Time(shared) = &mut self.mode else { return Time::NEVER };
        let now = ctx.now();
        shared.advance(now, &self.calendar);
        if std::mem::take(&mut self.floor.changes.capacity) {
            shared.vacate(&mut self.pool, now);
        }
        let available = self.pool.up().saturating_sub(self.ledger.pes_at(now));
        while available > 0
            && let Some(job) = self.floor.pop()
        {
            let tenant = &mut self.tenants[job.seat];
            shared.shares.add(job.ticket, job.seat, job.pes, tenant.left);
            ctx.note(|| Happening::Started(job.id, job.pes));
            tenant.started = tenant.started.min(now);
            let walltime = ctx.set_timer(WalltimeEnds(job.id), tenant.walltime_left);
            tenant.activity = Activity::Sharing { since: now, walltime };
        }
        shared.deal(shared.shares.threads().min(available.into()) as u32, &mut self.pool, now);
        let next = shared.shares.next_to_end();
        shared.next_end = next.map_or(Time::NEVER, |(cpu, _)| self.calendar.time_after(now, cpu));
        shared.next_end
    }
}
