//! One resource in a simulation of its own, and short ways to talk to it.

use std::collections::BTreeMap;

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::{Speed, Work};
use gridweave_kernel::{
    Address, Context, Entity, EntityRef, Handle, Process, Query, Request, RunError, Simulation,
    Span, Time,
};
use gridweave_resource::schedule::{Conservative, Easy, Fcfs, ShortestFirst};
use gridweave_resource::{
    Job, JobId, JobReport, Machine, Resource, ResourceBuilder, Submit, Usage,
};

pub(crate) fn at(seconds: impl Into<f64>) -> Time {
    Time::from_secs_f64(seconds.into())
}

pub(crate) fn secs(seconds: impl Into<f64>) -> Span {
    Span::from_secs_f64(seconds.into())
}

pub(crate) fn mi(length: impl Into<f64>) -> Work {
    Work::from_mi(length.into())
}

pub(crate) fn machine(pes: u32, mips: impl Into<f64>) -> Machine {
    Machine::new(pes, Speed::from_mips(mips.into()))
}

/// A job of one PE that runs for `seconds`.
pub(crate) fn job(id: u64, seconds: impl Into<f64>) -> Job {
    Job::new(JobId(id), secs(seconds))
}

/// A whole number from `low` to `high`, both included.
pub(crate) fn between(random: &mut Stream, low: u32, high: u32) -> u32 {
    low + random.below(u64::from(high - low) + 1) as u32
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

/// Checks when a job first started and when it left.
#[track_caller]
pub(crate) fn assert_ran(report: &JobReport, from: impl Into<f64>, to: impl Into<f64>) {
    assert_eq!((report.started, report.finished), (Some(at(from)), Some(at(to))), "{report:?}");
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Policy {
    Fcfs,
    ShortestFirst,
    Easy,
    Conservative,
    TimeShared,
}

impl Policy {
    pub(crate) const SPACE_SHARED: [Self; 4] =
        [Self::Fcfs, Self::ShortestFirst, Self::Easy, Self::Conservative];
    pub(crate) const ALL: [Self; 5] =
        [Self::Fcfs, Self::ShortestFirst, Self::Easy, Self::Conservative, Self::TimeShared];

    /// A resource with no machines yet. A failing test's output ends with the policy to blame.
    pub(crate) fn builder(self) -> ResourceBuilder {
        #[expect(clippy::print_stdout, reason = "the test runner shows it only on failure")]
        {
            println!("under {self:?}");
        }
        let builder = Resource::builder();
        match self {
            Self::Fcfs => builder.space_shared(Fcfs::new()),
            Self::ShortestFirst => builder.space_shared(ShortestFirst::new()),
            Self::Easy => builder.space_shared(Easy::new()),
            Self::Conservative => builder.space_shared(Conservative::new()),
            Self::TimeShared => builder.time_shared(),
        }
    }

    /// Equal machines of 1 MIPS.
    pub(crate) fn cluster(self, machines: usize, pes_each: u32) -> ResourceBuilder {
        self.builder().machines(machines, machine(pes_each, 1))
    }
}

/// Keeps the reports. It is added before the resource, so what it sends precedes the resource's
/// own timers of the same instant.
#[derive(Default)]
pub(crate) struct Owner(Vec<JobReport>);

struct Forward<M>(Address<M>, M, Time);

impl Entity for Owner {}

impl Handle<JobReport> for Owner {
    fn handle(&mut self, report: JobReport, _: &mut Context<'_, Self>) {
        self.0.push(report);
    }
}

impl<M: Send + 'static> Handle<Forward<M>> for Owner {
    fn handle(&mut self, Forward(to, message, time): Forward<M>, ctx: &mut Context<'_, Self>) {
        ctx.send(to, message, time - ctx.now());
    }
}

pub(crate) struct Rig {
    pub(crate) sim: Simulation,
    pub(crate) resource: EntityRef<Resource>,
    pub(crate) owner: EntityRef<Owner>,
    questions: u32,
}

impl Rig {
    pub(crate) fn new(builder: ResourceBuilder) -> Self {
        Self::seeded(1, builder)
    }

    pub(crate) fn seeded(seed: u64, builder: ResourceBuilder) -> Self {
        let mut sim = Simulation::new(seed);
        let owner = sim.add("owner", Owner::default());
        let resource = sim.add("resource", builder.build().unwrap());
        Self { sim, resource, owner, questions: 0 }
    }

    pub(crate) fn submit(&mut self, time: Time, job: Job) {
        self.send(time, Submit::new(job, self.owner));
    }

    /// The message comes after the resource's own timers of that instant.
    pub(crate) fn send<M: Send + 'static>(&mut self, time: Time, message: M)
    where
        Resource: Handle<M>,
    {
        self.sim.send(self.resource, message, time - self.sim.now());
    }

    /// The message comes before the resource's own timers of that instant.
    pub(crate) fn send_early<M: Send + 'static>(&mut self, time: Time, message: M)
    where
        Resource: Handle<M>,
    {
        self.sim.send(self.owner, Forward(self.resource.address(), message, time), Span::ZERO);
    }

    /// Runs through `time`, and then asks.
    pub(crate) fn ask<Q: Query>(&mut self, time: Time, query: Q) -> Q::Answer
    where
        Resource: Handle<Request<Q>>,
    {
        self.sim.run_until(time).unwrap();
        self.questions += 1;
        let (name, resource) = (format!("question {}", self.questions), self.resource);
        let asker = self.sim.spawn(&name, move |p: Process| async move {
            p.request(resource, query, Span::ZERO).await
        });
        self.sim.run_until(time).unwrap();
        self.sim[asker].take_output().unwrap()
    }

    /// Runs through `time`, and then reads the meters.
    pub(crate) fn usage(&mut self, time: Time) -> Usage {
        self.sim.run_until(time).unwrap();
        self.sim[self.resource].usage(time)
    }

    /// Runs through `time`, and then lists the jobs that are still there.
    pub(crate) fn unfinished(&mut self, time: Time) -> Vec<JobReport> {
        self.sim.run_until(time).unwrap();
        self.sim[self.resource].unfinished(time)
    }

    /// The reports so far, in the order in which they came.
    pub(crate) fn reports(&self) -> &[JobReport] {
        &self.sim[self.owner].0
    }

    /// Runs until every job has left, and returns the reports by id.
    #[track_caller]
    pub(crate) fn finish(&mut self) -> BTreeMap<u64, JobReport> {
        let reports = self.settle();
        assert_eq!(self.unfinished(self.sim.now()), []);
        reports
    }

    /// Runs until nothing more happens, and returns one report on each job, gone or not, by id.
    #[track_caller]
    pub(crate) fn settle(&mut self) -> BTreeMap<u64, JobReport> {
        let outcome = self.sim.advance(Time::NEVER, 20_000_000);
        assert!(matches!(outcome, Ok(_) | Err(RunError::Stuck { .. })), "{outcome:?}");
        assert_eq!(self.sim.pending_events(), 0, "the run does not end");
        let unfinished = self.unfinished(self.sim.now());
        assert_eq!(outcome.is_ok(), unfinished.is_empty(), "{outcome:?}");
        let mut by_id = BTreeMap::new();
        for report in self.reports().iter().cloned().chain(unfinished) {
            assert_eq!(by_id.insert(report.id.0, report), None, "a job was reported twice");
        }
        by_id
    }
}
