//! The jobs now at a resource.

use std::collections::hash_map::Entry;
use std::ops::{Index, IndexMut};

use gridweave_kernel::units::{Money, Speed};
use gridweave_kernel::{Address, Span, Time, Timer};
use rustc_hash::FxHashMap;
use slab::Slab;

use crate::pool::Allocation;
use crate::schedule::Running;
use crate::{Demand, Job, JobId, JobReport, JobState, Reason};

/// Where a tenant is kept. It is used again once the job has left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Seat(u32);

impl Seat {
    pub(super) const FIRST: Self = Self(0);
}

/// A job at a resource. Its progress is as of the last time that it stopped.
pub(super) struct Tenant {
    pub(super) job: Job,
    pub(super) owner: Address<JobReport>,
    /// Numbers the jobs by submission.
    pub(super) arrival: u64,
    /// Numbers the job's latest admission: on submission, resumption or retry.
    pub(super) ticket: u64,
    pub(super) submitted: Time,
    /// Never, until it has.
    pub(super) started: Time,
    pub(super) left: Demand,
    pub(super) walltime_left: Span,
    pub(super) cpu_time: Span,
    pub(super) restarts: u32,
    pub(super) waits_for_repair: bool,
    /// Whether its reservation is to end when it leaves.
    pub(super) owns_reservation: bool,
    pub(super) activity: Activity,
}

pub(super) enum Activity {
    /// Between two other states, within one turn.
    Stopped,
    /// In the resource's queue, or in its reservation's.
    Waiting,
    Dedicated(Dedicated),
    Sharing {
        since: Time,
        walltime: Timer,
    },
    Paused,
}

/// A stretch on PEs of the job's own.
pub(super) struct Dedicated {
    pub(super) allocation: Allocation,
    /// That of its slowest PE.
    pub(super) speed: Speed,
    pub(super) since: Time,
    pub(super) ends: Time,
    /// Whether it is the walltime that ends it.
    pub(super) overruns: bool,
    pub(super) timer: Timer,
    /// The scheduler's view, unless the job is in a reservation.
    pub(super) planned: Option<Running>,
}

impl Tenant {
    #[inline]
    pub(super) fn new(job: Job, owner: Address<JobReport>, arrival: u64, now: Time) -> Self {
        Self {
            job,
            owner,
            arrival,
            ticket: arrival,
            submitted: now,
            started: Time::NEVER,
            left: job.demand,
            walltime_left: job.walltime,
            cpu_time: Span::ZERO,
            restarts: 0,
            waits_for_repair: true,
            owns_reservation: false,
            activity: Activity::Stopped,
        }
    }

    pub(super) fn state(&self) -> JobState {
        match self.activity {
            Activity::Stopped | Activity::Waiting => JobState::Waiting,
            Activity::Dedicated(_) | Activity::Sharing { .. } => JobState::Running,
            Activity::Paused => JobState::Paused,
        }
    }

    /// The share of its demand that is done when `left` remains.
    pub(super) fn share_done(&self, left: Demand, speed: Speed) -> f64 {
        let [left, whole] = [left, self.job.demand].map(|demand| demand.time_at(speed).as_picos());
        if whole == 0 { 0.0 } else { whole.saturating_sub(left) as f64 / whole as f64 }
    }

    #[inline]
    pub(super) fn report(
        &self,
        reason: Option<Reason>,
        left_at: Option<Time>,
        (cpu_time, done): (Span, f64),
        price: Money,
    ) -> JobReport {
        let started = (self.started != Time::NEVER).then_some(self.started);
        let cost = if price == Money::ZERO {
            price
        } else {
            price * (cpu_time.as_secs_f64() * f64::from(self.job.pes))
        };
        JobReport {
            id: self.job.id,
            pes: self.job.pes,
            submitted: self.submitted,
            started,
            finished: started.and(left_at),
            reason,
            cpu_time,
            done,
            cost,
            restarts: self.restarts,
        }
    }
}

#[derive(Default)]
pub(super) struct Tenants {
    seats: Slab<Tenant>,
    by_id: FxHashMap<JobId, Seat>,
    pub(super) paused: usize,
    /// What they need together.
    pub(super) pes: u64,
}

impl Tenants {
    pub(super) fn len(&self) -> usize {
        self.seats.len()
    }

    pub(super) fn find(&self, id: JobId) -> Option<Seat> {
        self.by_id.get(&id).copied()
    }

    /// Seats the tenant that `make` gives, unless `id` is taken.
    #[inline]
    pub(super) fn insert(&mut self, id: JobId, make: impl FnOnce() -> Tenant) -> Option<Seat> {
        let Entry::Vacant(entry) = self.by_id.entry(id) else { return None };
        let seat = self.seats.insert(make());
        self.pes += u64::from(self.seats[seat].job.pes);
        Some(*entry.insert(Seat(seat as u32)))
    }

    #[inline]
    pub(super) fn remove(&mut self, seat: Seat) {
        let job = &self.seats[seat.0 as usize].job;
        self.pes -= u64::from(job.pes);
        self.by_id.remove(&job.id);
        self.seats.remove(seat.0 as usize);
    }

    /// In order of submission.
    pub(super) fn seats(&self) -> Vec<Seat> {
        self.wider_than(0)
    }

    /// Those that need more than `pes` PEs, in order of submission.
    pub(super) fn wider_than(&self, pes: u32) -> Vec<Seat> {
        let wider = self.seats.iter().filter(|(_, tenant)| tenant.job.pes > pes);
        self.in_order(wider.map(|(index, _)| Seat(index as u32)).collect())
    }

    /// Sorts by submission, and drops repeats.
    pub(super) fn in_order(&self, mut seats: Vec<Seat>) -> Vec<Seat> {
        seats.sort_unstable_by_key(|&seat| self[seat].arrival);
        seats.dedup();
        seats
    }
}

impl Index<Seat> for Tenants {
    type Output = Tenant;

    #[inline]
    fn index(&self, seat: Seat) -> &Tenant {
        &self.seats[seat.0 as usize]
    }
}

impl IndexMut<Seat> for Tenants {
    #[inline]
    fn index_mut(&mut self, seat: Seat) -> &mut Tenant {
        &mut self.seats[seat.0 as usize]
    }
}
