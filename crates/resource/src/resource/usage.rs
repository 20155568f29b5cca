//! Reading a resource between runs.

use gridweave_kernel::units::Energy;
use gridweave_kernel::{Span, Time};

use super::Resource;
use crate::{JobReport, Reason};

/// What a resource has done since it opened.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Usage {
    /// The time since it opened.
    pub period: Span,
    /// The time that jobs held PEs, summed over the PEs.
    pub busy_pe_seconds: f64,
    /// The time that PEs were down, summed likewise.
    pub down_pe_seconds: f64,
    /// The busy time as a share of all PEs throughout the period, from 0 to 1.
    pub utilisation: f64,
    /// How often a machine went down.
    pub machine_failures: u64,
    /// What its machines drew, if any has a power curve.
    pub energy: Option<Energy>,
}

impl Resource {
    /// Reads the meters. `now` is the simulation's time, to which an idle resource first catches up.
    pub fn usage(&mut self, now: Time) -> Usage {
        // A change that may hit a job is left to the resource's own alarm, which is never late.
        while let time = self.timetable.next_time()
            && time <= now
            && self.pool.busy() == 0
            && (self.tenants.len() == 0 || time < self.timetable.next_loss())
            && let Some(transition) = self.timetable.pop_at(time)
        {
            self.apply(transition, time);
        }
        let period = now - self.opens;
        let (busy_pe_seconds, down_pe_seconds) = self.pool.pe_seconds_by(now);
        let offered = period.as_secs_f64() * f64::from(self.pool.pes());
        Usage {
            period,
            busy_pe_seconds,
            down_pe_seconds,
            utilisation: if period.is_zero() { 0.0 } else { busy_pe_seconds / offered },
            machine_failures: self.machine_failures,
            energy: self.pool.energy_by(now),
        }
    }

    /// A report on each job that is still here at `now`, the simulation's time, in their order of
    /// submission. The jobs stay, so a run can go on.
    pub fn unfinished(&self, now: Time) -> Vec<JobReport> {
        let report = |seat| {
            let tenant = &self.tenants[seat];
            let (cpu_time, left) = self.progress(tenant, now);
            tenant.report(
                Some(Reason::Left(tenant.state())),
                None,
                (cpu_time, tenant.share_done(left, self.pool.fastest())),
                self.characteristics.price,
            )
        };
        self.tenants.seats().into_iter().map(report).collect()
    }
}
