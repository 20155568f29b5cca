//! What outages do to jobs.

use std::ops::Range;

use gridweave_kernel::Time;
use tracing::debug;

use super::{Ctx, Mode, Resource, Seat};
use crate::outage::{Change, Transition};
use crate::{Happening, JobState, Reason};

impl Resource {
    /// Makes all changes that are due at `time`. That is before now only if no job stood to be
    /// affected.
    pub(super) fn pass_transitions(&mut self, time: Time, ctx: &mut Ctx<'_>) {
        let transitions: Vec<_> = std::iter::from_fn(|| self.timetable.pop_at(time)).collect();
        if self.pool.busy() > 0 {
            let falling = transitions.iter().filter(|transition| transition.change != Change::Up);
            self.evict_from(
                &falling.map(|transition| transition.machines.clone()).collect::<Vec<_>>(),
                ctx,
            );
        }
        if time == ctx.now() {
            self.pacing.fruitless_changes = self.pacing.fruitless_changes.saturating_add(1);
        }
        let (surviving, was_up) = (self.pool.surviving(), self.pool.up() > 0);
        for transition in transitions {
            self.apply(transition, time);
        }
        if self.pool.surviving() < surviving {
            for seat in self.tenants.wider_than(self.pool.surviving()) {
                if !self.end_if_due(seat, ctx) {
                    self.send_home(seat, Some(Reason::MachinesLost), ctx);
                }
            }
        }
        if was_up && self.pool.up() == 0 {
            for seat in self.tenants.seats() {
                let tenant = &self.tenants[seat];
                if !tenant.waits_for_repair && tenant.state() != JobState::Paused {
                    self.send_home(seat, Some(Reason::Down), ctx);
                }
            }
        }
        self.capacity_changed(ctx);
    }

    pub(super) fn apply(&mut self, Transition { machines, change, .. }: Transition, time: Time) {
        debug!(?machines, up = change == Change::Up, at = %time, "outage");
        self.floor.changes.capacity = true;
        match change {
            Change::Up => self.pool.bring_up(machines, time),
            Change::Down | Change::DownForGood => {
                let fell = self.pool.take_down(machines, change == Change::DownForGood, time);
                self.machine_failures += if time < self.opens { 0 } else { fell };
            }
        }
    }

    fn evict_from(&mut self, falling: &[Range<usize>], ctx: &mut Ctx<'_>) {
        let mut victims = Vec::new();
        if let Some(occupants) = &self.occupants {
            let on = |machines: &Range<usize>| {
                occupants.range((machines.start, Seat::FIRST)..(machines.end, Seat::FIRST))
            };
            victims.extend(falling.iter().flat_map(on).map(|&(_, seat)| seat));
        }
        if let Mode::Time(shared) = &mut self.mode {
            victims.extend(shared.jobs_on(&self.pool, |machine| {
                falling.iter().any(|range| range.contains(&machine))
            }));
            shared.vacate(&mut self.pool, ctx.now());
        }
        for seat in self.tenants.in_order(victims) {
            if !self.end_if_due(seat, ctx) {
                self.restart_or_fail(seat, ctx);
            }
        }
    }

    fn restart_or_fail(&mut self, seat: Seat, ctx: &mut Ctx<'_>) {
        if self.tenants[seat].restarts == self.retries {
            return self.send_home(seat, Some(Reason::Outage), ctx);
        }
        self.stop(seat, ctx);
        let tenant = &mut self.tenants[seat];
        tenant.restarts += 1;
        ctx.note(|| Happening::Restarted(tenant.job.id));
        (tenant.left, tenant.walltime_left) = (tenant.job.demand, tenant.job.walltime);
        self.admit(seat, ctx);
    }
}
