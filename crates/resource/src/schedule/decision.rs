//! What a scheduler sees and can do.

use std::cell::OnceCell;
use std::fmt;

use gridweave_kernel::{Span, Time};

use super::queue::Queue;
use super::running::RunningSet;
use super::{Opening, Outlook, Profile, Running, Scheduler, Waiting};

/// The jobs that a scheduler is in charge of, which are all but those of reservations.
#[derive(Default)]
pub(crate) struct Floor {
    pub(crate) queue: Queue,
    running: RunningSet,
    pub(crate) changes: Changes,
    /// No job that ever waited had a longer estimate.
    longest_estimate: Span,
}

/// What has happened since the scheduler was last called.
#[derive(Default)]
pub(crate) struct Changes {
    /// The least ticket that a job which arrived since can have.
    first_new_ticket: u64,
    ended: Vec<Running>,
    withdrawn: Vec<Waiting>,
    pub(crate) capacity: bool,
}

impl Floor {
    #[inline]
    pub(crate) fn enqueue(&mut self, job: Waiting) {
        self.longest_estimate = self.longest_estimate.max(job.estimate);
        self.queue.push(job);
    }

    pub(crate) fn withdraw(&mut self, ticket: u64) {
        let seen = self.queue.remove(ticket).filter(|_| ticket < self.changes.first_new_ticket);
        self.changes.withdrawn.extend(seen);
    }

    /// Takes the head of the queue with no scheduler involved, as time sharing does.
    pub(crate) fn pop(&mut self) -> Option<Waiting> {
        self.queue.remove(self.queue.head()?.ticket)
    }

    #[inline]
    pub(crate) fn end(&mut self, job: Running) {
        self.running.remove(&job);
        self.changes.ended.push(job);
    }

    pub(crate) fn outlook<'a>(&'a self, capacity: u32, booked: Option<&'a Profile>) -> Outlook<'a> {
        Outlook { capacity, running: &self.running, booked }
    }

    /// Adds the jobs that `scheduler` starts to `started`, and returns when it wants to be woken.
    #[inline]
    pub(crate) fn decide(
        &mut self,
        scheduler: &mut dyn Scheduler,
        (now, next_ticket): (Time, u64),
        (up_pes, booked): (u32, Option<&Profile>),
        started: &mut Vec<(Waiting, Running)>,
    ) -> Time {
        let reserved = booked.map_or(0, |booked| -booked.level_at(now) as u32);
        let free_pes = (up_pes - self.running.pes()).saturating_sub(reserved);
        let mut decision = Decision {
            floor: self,
            now,
            up_pes,
            free_pes,
            booked,
            drops: OnceCell::new(),
            started,
            wake: Time::NEVER,
        };
        scheduler.schedule(&mut decision);
        let wake = decision.wake;
        self.changes.first_new_ticket = next_ticket;
        self.changes.ended.clear();
        self.changes.withdrawn.clear();
        self.changes.capacity = false;
        wake
    }
}

/// One call of a [`Scheduler`]: the state of the resource, and the means to start jobs.
///
/// It shows estimates, never true run times. Reserved PEs and their jobs are left out, and machines
/// that are down count as down for good.
pub struct Decision<'a> {
    floor: &'a mut Floor,
    now: Time,
    up_pes: u32,
    free_pes: u32,
    booked: Option<&'a Profile>,
    /// See [`Outlook::drops`]. It is forgotten at each start.
    drops: OnceCell<Vec<(Span, u32)>>,
    started: &'a mut Vec<(Waiting, Running)>,
    wake: Time,
}

impl Decision<'_> {
    /// The simulated time.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// How many PEs are on machines that are up.
    pub fn up_pes(&self) -> u32 {
        self.up_pes
    }

    /// How many PEs are neither busy nor reserved at this instant.
    #[inline]
    pub fn free_pes(&self) -> u32 {
        self.free_pes
    }

    /// The waiting jobs, oldest first.
    pub fn queue(&self) -> impl Iterator<Item = Waiting> {
        self.floor.queue.since(0)
    }

    /// How many jobs wait.
    #[inline]
    pub fn queue_len(&self) -> usize {
        self.floor.queue.len()
    }

    /// The oldest waiting job.
    #[inline]
    pub fn head(&self) -> Option<Waiting> {
        self.floor.queue.head()
    }

    /// Whether the job has neither started nor been withdrawn.
    pub fn is_waiting(&self, job: &Waiting) -> bool {
        self.floor.queue.contains(job.ticket)
    }

    /// The running jobs, by expected end.
    pub fn running(&self) -> impl Iterator<Item = Running> {
        self.floor.running.iter().copied()
    }

    /// The waiting jobs that came since the last call, oldest first.
    pub fn arrived(&self) -> impl Iterator<Item = Waiting> {
        self.floor.queue.since(self.floor.changes.first_new_ticket)
    }

    /// The jobs that gave up their PEs since the last call, for whatever reason.
    pub fn ended(&self) -> &[Running] {
        &self.floor.changes.ended
    }

    /// The jobs that were waiting at the last call, and have since been cancelled or paused.
    pub fn withdrawn(&self) -> &[Waiting] {
        &self.floor.changes.withdrawn
    }

    /// Whether, since the last call, a machine went down or came up, or a reservation was booked
    /// or cancelled. Plans made before no longer hold.
    pub fn capacity_changed(&self) -> bool {
        self.floor.changes.capacity
    }

    /// Whether the job could start now and, by its estimate, be out of the way of all reservations.
    #[inline]
    pub fn fits(&self, job: &Waiting) -> bool {
        job.pes <= self.free_pes
            && (self.booked.is_none() || clears(self.drops(), job.pes, job.estimate))
    }

    /// The oldest job that [fits](Self::fits) and whose width and estimate `accepts` agrees to.
    ///
    /// It takes about logarithmic time. For that, `accepts` must agree to every job that is no
    /// wider and no longer than one that it agrees to; otherwise jobs may be missed.
    #[inline]
    pub fn find(&mut self, accepts: impl Fn(u32, Span) -> bool) -> Option<Waiting> {
        if self.free_pes == 0 {
            return None;
        }
        if self.booked.is_none() {
            return self.floor.queue.find(self.free_pes, accepts);
        }
        let drops = self.drops().to_vec();
        self.floor.queue.find(self.free_pes, |pes, estimate| {
            clears(&drops, pes, estimate) && accepts(pes, estimate)
        })
    }

    /// When the job could start if no other did first. Nothing, if it is wider than what is up
    /// or needs PEs that are taken for ever.
    #[inline]
    pub fn earliest_start(&self, job: &Waiting) -> Option<Opening> {
        if self.booked.is_some() || job.pes <= self.free_pes {
            return self.outlook().earliest(job.pes, self.now, job.estimate);
        }
        let (time, released) = self.floor.running.time_to_release(job.pes - self.free_pes)?;
        (time != Time::NEVER)
            .then_some(Opening { time, spare_pes: self.free_pes + released - job.pes })
    }

    /// The PEs that running jobs and reservations leave free from now on, as a copy to plan with.
    pub fn profile(&self) -> Profile {
        Profile::from_steps(self.outlook().steps(self.now))
    }

    /// Starts the job on the fastest free PEs. Returns false, and does nothing, if it does not
    /// [fit](Self::fits) or is not waiting.
    #[inline]
    pub fn start(&mut self, job: &Waiting) -> bool {
        if !self.fits(job) {
            return false;
        }
        let Some(job) = self.floor.queue.remove(job.ticket) else { return false };
        let running = Running {
            expected_end: self.now + job.estimate,
            ticket: job.ticket,
            id: job.id,
            pes: job.pes,
        };
        self.floor.running.insert(running);
        self.started.push((job, running));
        self.free_pes -= job.pes;
        self.drops.take();
        true
    }

    /// Asks to be called at a later `time` even if nothing happens. The wish lapses at the next
    /// call or when no job is left at the resource, and of several the earliest counts.
    pub fn wake_at(&mut self, time: Time) {
        if time > self.now {
            self.wake = self.wake.min(time);
        }
    }

    fn outlook(&self) -> Outlook<'_> {
        self.floor.outlook(self.up_pes, self.booked)
    }

    fn drops(&self) -> &[(Span, u32)] {
        self.drops.get_or_init(|| self.outlook().drops(self.now, self.floor.longest_estimate))
    }
}

fn clears(drops: &[(Span, u32)], pes: u32, estimate: Span) -> bool {
    drops[..drops.partition_point(|drop| drop.0 < estimate)].last().is_none_or(|drop| pes <= drop.1)
}

impl fmt::Debug for Decision<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decision")
            .field("now", &self.now)
            .field("free_pes", &self.free_pes)
            .field("waiting", &self.queue_len())
            .finish_non_exhaustive()
    }
}
