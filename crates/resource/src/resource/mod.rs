//! The entity that runs jobs.
//!
//! Every message first brings the resource up to the present (`catch_up`), then changes its state,
//! and leaves starting jobs to one decision at the end of the instant (`decide`). A resource with
//! no jobs sets no timer, so that endless failures do not keep a run alive; it catches up on them
//! when it is next spoken to.

mod bookings;
mod builder;
mod control;
mod failures;
mod lifecycle;
mod tenant;
mod time_shared;
mod usage;

use std::collections::BTreeSet;
use std::{fmt, mem};

pub use builder::{Characteristics, ResourceBuilder};
use gridweave_kernel::{Context, Entity, Handle, Time, Timer};
pub(crate) use tenant::Seat;
use tenant::Tenants;
use time_shared::TimeShared;
pub use usage::Usage;

use crate::calendar::Calendar;
use crate::ledger::Ledger;
use crate::outage::Timetable;
use crate::pool::Pool;
use crate::schedule::{Floor, Running, Scheduler, Waiting};
use crate::{Happening, Outages};

/// With nothing running, a resource stops waiting for enough machines to be up at once after this
/// many failures and repairs. Otherwise a job that needs them all could keep a run going for ever.
const PATIENCE: u32 = 1_000_000;

/// A cluster, a multiprocessor or a single machine, which runs the jobs that it is sent.
///
/// It takes [`Submit`](crate::Submit) and the other [messages](crate#messages) of this crate.
pub struct Resource {
    characteristics: Characteristics,
    mode: Mode,
    pool: Pool,
    calendar: Calendar,
    tenants: Tenants,
    floor: Floor,
    ledger: Ledger,
    timetable: Timetable,
    /// Which jobs have PEs of their own on which machine. It is kept only if machines can fail.
    occupants: Option<BTreeSet<(usize, Seat)>>,
    retries: u32,
    opens: Time,
    pacing: Pacing,
    next_ticket: u64,
    /// Empty between decisions; kept for its memory.
    started: Vec<(Waiting, Running)>,
    machine_failures: u64,
}

enum Mode {
    Space(Box<dyn Scheduler>),
    Time(Box<TimeShared>),
}

impl Mode {
    /// The PEs of time-shared jobs, which make way for those of reservations.
    fn shared_pes(&self) -> u32 {
        match self {
            Self::Space(_) => 0,
            Self::Time(shared) => shared.pes(),
        }
    }
}

/// When the resource next acts of its own accord.
#[derive(Default)]
struct Pacing {
    will_decide: bool,
    alarm: Option<(Time, Timer)>,
    /// Failures and repairs waited through since a job last ran, came or left the queue, or a
    /// reservation began or ended.
    fruitless_changes: u32,
}

type Ctx<'a> = Context<'a, Resource>;

/// The end of the instant has come.
struct Decide;

/// An outage, a reservation, a time-shared job or the scheduler needs attention.
struct Alarm;

impl Resource {
    /// Begins to describe a resource.
    pub fn builder() -> ResourceBuilder {
        ResourceBuilder::new()
    }

    /// What does not change about it.
    pub fn characteristics(&self) -> &Characteristics {
        &self.characteristics
    }

    /// The share of every PE that local users take at `time`.
    pub fn local_load_at(&self, time: Time) -> f64 {
        self.calendar.load_at(time)
    }

    /// Does what is due by now, in an order that favours jobs: one that ends just as its machine
    /// fails or its reservation closes is done.
    #[inline]
    fn catch_up(&mut self, ctx: &mut Ctx<'_>) {
        if let Mode::Time(_) = self.mode {
            self.end_shared_jobs(ctx);
        }
        let now = ctx.now();
        while self.ledger.next_boundary() <= now {
            self.pass_boundaries(self.ledger.next_boundary(), ctx);
        }
        while self.timetable.next_time() <= now {
            self.pass_transitions(self.timetable.next_time(), ctx);
        }
    }

    #[inline]
    fn decide_soon(&mut self, ctx: &mut Ctx<'_>) {
        if !mem::replace(&mut self.pacing.will_decide, true) {
            ctx.defer(Decide);
        }
    }

    /// Returns when the scheduler wants to be called again.
    #[inline]
    fn start_queued_jobs(&mut self, ctx: &mut Ctx<'_>) -> Time {
        let Mode::Space(scheduler) = &mut self.mode else { return self.share_out(ctx) };
        let mut started = mem::take(&mut self.started);
        let capacity = (self.pool.up(), self.ledger.booked());
        let wake = self.floor.decide(
            &mut **scheduler,
            (ctx.now(), self.next_ticket),
            capacity,
            &mut started,
        );
        for (job, planned) in started.drain(..) {
            self.launch(job.seat, Some(planned), ctx);
        }
        self.started = started;
        wake
    }

    #[inline]
    fn set_alarm(&mut self, wake: Time, ctx: &mut Ctx<'_>) {
        let mut due = Time::NEVER;
        if self.tenants.len() > 0 {
            // Even a paused job must learn in time that it can never run again.
            due = wake.min(self.ledger.next_boundary()).min(self.timetable.next_loss());
        }
        if self.pool.busy() > 0 {
            self.pacing.fruitless_changes = 0;
        }
        if self.tenants.len() > self.tenants.paused && self.pacing.fruitless_changes < PATIENCE {
            due = due.min(self.timetable.next_time());
        }
        if self.pacing.alarm.map_or(Time::NEVER, |(time, _)| time) != due {
            if let Some((_, timer)) = self.pacing.alarm.take() {
                ctx.cancel(timer);
            }
            if due != Time::NEVER {
                self.pacing.alarm = Some((due, ctx.set_timer(Alarm, due - ctx.now())));
            }
        }
    }
}

impl Entity for Resource {
    fn start(&mut self, ctx: &mut Ctx<'_>) {
        self.opens = self.opens.max(ctx.now());
        self.pool.open_at(self.opens);
        self.timetable.start(self.opens, self.pool.machines(), ctx.random());
        if !self.timetable.is_empty() {
            let outages = || Outages::new(self.timetable.clone(), self.pool.machines());
            ctx.note(|| Happening::Outages(Box::new(outages())));
        }
    }

    fn waiting_for(&self) -> Option<String> {
        let (jobs, paused) = (self.tenants.len(), self.tenants.paused);
        (jobs > 0).then(|| format!("{jobs} unfinished jobs, of which {paused} are paused"))
    }
}

impl Handle<Decide> for Resource {
    fn handle(&mut self, _: Decide, ctx: &mut Ctx<'_>) {
        if !self.ledger.is_empty() {
            self.start_reserved_jobs(ctx);
        }
        let wake = self.start_queued_jobs(ctx);
        self.pacing.will_decide = false;
        self.set_alarm(wake, ctx);
    }
}

impl Handle<Alarm> for Resource {
    fn handle(&mut self, _: Alarm, ctx: &mut Ctx<'_>) {
        self.pacing.alarm = None;
        self.catch_up(ctx);
        self.decide_soon(ctx);
    }
}

impl fmt::Debug for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Resource")
            .field("characteristics", &self.characteristics)
            .field("jobs", &self.tenants.len())
            .finish_non_exhaustive()
    }
}
