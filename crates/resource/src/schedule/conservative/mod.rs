//! Conservative backfilling.

mod freed;
mod promises;

use gridweave_kernel::Time;

use super::{Decision, Profile, Scheduler, Waiting};
use promises::Promises;

/// Promises every job, on arrival, the earliest start that delays no other.
///
/// When a job ends or is withdrawn, each waiting job in turn, oldest first, moves as early as it
/// can. No job ever moves later, unless an outage or a reservation changes the capacity.
#[derive(Clone, Debug, Default)]
pub struct Conservative {
    /// The PEs that neither running jobs nor promises take.
    unpromised: Option<Profile>,
    promises: Promises,
    /// The last pass moved a job, so another might move more.
    has_gaps: bool,
}

impl Conservative {
    /// The policy.
    pub fn new() -> Self {
        Self::default()
    }

    fn promise(&mut self, job: Waiting, free: &mut Profile, now: Time) {
        let start = free.earliest(job.pes(), now, job.estimate()).unwrap_or(Time::NEVER);
        free.take(job.pes(), start, job.estimate());
        self.promises.push(job, start);
    }

    /// Frees what ended and withdrawn jobs no longer need.
    fn reclaim(&mut self, decision: &Decision<'_>, free: &mut Profile) {
        let now = decision.now();
        for job in decision.ended().iter().filter(|job| job.expected_end() > now) {
            free.give_back(job.pes(), now, job.expected_end() - now);
            self.has_gaps = true;
        }
        for job in decision.withdrawn() {
            if let Some(start) = self.promises.remove(job) {
                free.give_back(job.pes(), start, job.estimate());
                self.has_gaps = true;
            }
        }
    }
}

impl Scheduler for Conservative {
    fn schedule(&mut self, decision: &mut Decision<'_>) {
        let now = decision.now();
        let kept = self.unpromised.take().filter(|_| !decision.capacity_changed());
        let free = if let Some(mut free) = kept {
            free.forget_before(now);
            self.reclaim(decision, &mut free);
            if self.has_gaps && !(decision.ended().is_empty() && decision.withdrawn().is_empty()) {
                self.has_gaps = self.promises.move_earlier(&mut free, now);
            }
            decision.arrived().for_each(|job| self.promise(job, &mut free, now));
            free
        } else {
            *self = Self::default();
            let mut free = decision.profile();
            decision.queue().for_each(|job| self.promise(job, &mut free, now));
            free
        };
        while let Some(job) = self.promises.pop_due(now) {
            let started = decision.start(&job);
            assert!(started, "a promise was made for PEs that are not free");
        }
        if let Some(start) = self.promises.next_start() {
            decision.wake_at(start);
        }
        self.unpromised = Some(free);
    }
}
