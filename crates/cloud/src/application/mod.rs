//! What runs on VMs.

mod pattern;
mod script;
mod task;

use std::sync::Arc;

use gridweave_kernel::units::{Bytes, Work};
use gridweave_kernel::{Query, Span};
use gridweave_resource::JobId;
pub use pattern::{Pattern, Tier};
use script::Script;
pub(crate) use script::{Channel, Op};
use smallvec::SmallVec;
pub(crate) use task::Target;
pub use task::{Cloudlet, NetworkCloudlet, Stage};

use crate::infrastructure::MOST_CORES;
use crate::{ApplicationReport, PoolId};

const MOST_TASKS: u64 = 1_000_000;
const MOST_STAGES: u64 = 10_000_000;

/// Why tasks make no application.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say what each field is")]
pub enum ApplicationError {
    /// There are no tasks.
    #[error("an application has no tasks; expected at least one")]
    Empty,
    /// There is more of something than its limit.
    #[error("an application has more than {1} {0}; expected at most that many")]
    TooLarge(&'static str, u64),
    /// A task has an impossible number of cores.
    #[error("task {task} has {cores} cores; expected 1 to {MOST_CORES}")]
    Cores { task: u32, cores: u32 },
    /// A task has no rounds.
    #[error("task {task} has 0 rounds; expected at least 1")]
    NoRounds { task: u32 },
    /// A stage's work is negative or not finite.
    #[error("task {task} computes {work}; expected a finite amount that is not negative")]
    Work { task: u32, work: Work },
    /// A stage names a task that there is not.
    #[error("task {task} names task {peer}; expected one of the {tasks} tasks, numbered from 0")]
    NoSuchTask { task: u32, peer: u32, tasks: u32 },
    /// A task waits for a message that nobody sends.
    #[error(
        "task {task} receives more messages from task {from} ({receives}) than that task sends it \
         ({sends}); expected a send for each receive"
    )]
    NoSender { task: u32, from: u32, receives: u64, sends: u64 },
    /// A workflow's task depends on itself.
    #[error("task {task} of a workflow lies on a cycle or after one; expected no cycle")]
    Cycle { task: u32 },
}

fn check_size(tasks: u64, stages: u64) -> Result<(), ApplicationError> {
    if tasks == 0 {
        Err(ApplicationError::Empty)
    } else if tasks > MOST_TASKS {
        Err(ApplicationError::TooLarge("tasks", MOST_TASKS))
    } else if stages > MOST_STAGES {
        Err(ApplicationError::TooLarge("stages", MOST_STAGES))
    } else {
        Ok(())
    }
}

/// Tasks that are submitted together and may send each other messages, or one plain [`Cloudlet`].
/// Clones share their memory, so one can be submitted many times.
#[derive(Clone, Debug)]
pub struct Application(Body);

#[derive(Clone, Debug)]
enum Body {
    /// Needs no allocation, since they come by the million.
    Plain(Cloudlet),
    Staged(Arc<Script>),
}

impl From<Cloudlet> for Application {
    fn from(cloudlet: Cloudlet) -> Self {
        Self(Body::Plain(cloudlet))
    }
}

impl From<&Self> for Application {
    fn from(application: &Self) -> Self {
        application.clone()
    }
}

impl Application {
    /// An application of these tasks, which are numbered from 0. See [`Pattern`] for common ones.
    ///
    /// # Errors
    /// If a task waits for a message that nobody sends, names a task that there is not, or has an
    /// impossible number; or if there are no tasks, or too many.
    pub fn new(tasks: impl IntoIterator<Item = NetworkCloudlet>) -> Result<Self, ApplicationError> {
        let tasks: Vec<_> = tasks.into_iter().take(MOST_TASKS as usize + 1).collect();
        Ok(Self(Body::Staged(Arc::new(Script::new(&tasks)?))))
    }

    /// How many tasks it has.
    pub fn tasks(&self) -> u32 {
        match &self.0 {
            Body::Plain(_) => 1,
            Body::Staged(script) => script.parts.len() as u32,
        }
    }

    /// How many messages its tasks send in all their rounds.
    pub fn messages(&self) -> u64 {
        self.channels().iter().map(|channel| channel.sends).sum()
    }

    /// The size of all those messages together.
    pub fn bytes(&self) -> Bytes {
        Bytes::new(self.channels().iter().map(|channel| channel.bytes).fold(0, u64::saturating_add))
    }

    pub(crate) fn is_valid(&self) -> bool {
        match &self.0 {
            Body::Plain(one) => script::is_work(one.work) && (1..=MOST_CORES).contains(&one.cores),
            Body::Staged(_) => true,
        }
    }

    #[inline]
    pub(crate) fn needs(&self, task: u32) -> (u32, Target) {
        match &self.0 {
            Body::Plain(one) => (one.cores, one.target),
            Body::Staged(script) => {
                let part = &script.parts[task as usize];
                (part.cores, part.target)
            }
        }
    }

    /// The pools of its tasks, each once.
    pub(crate) fn pools(&self) -> impl Iterator<Item = PoolId> + use<> {
        let pools = (0..self.tasks()).filter_map(|task| match self.needs(task).1 {
            Target::Pool(pool) => Some(pool),
            Target::Vm(_) => None,
        });
        let mut pools: SmallVec<[_; 4]> = pools.collect();
        pools.sort_unstable();
        pools.dedup();
        pools.into_iter()
    }

    pub(crate) fn partner(&self, task: u32) -> Option<u32> {
        match &self.0 {
            Body::Plain(_) => None,
            Body::Staged(script) => script.parts[task as usize].partner,
        }
    }

    /// What a task does once it has been through this many stages. Nothing, at its end.
    #[inline]
    pub(crate) fn op(&self, task: u32, passed: u32) -> Option<Op> {
        match &self.0 {
            Body::Plain(one) => (passed == 0).then_some(Op::Compute(one.work)),
            Body::Staged(script) => {
                let part = &script.parts[task as usize];
                let stages = part.ops.len() as u32;
                (passed < stages * part.rounds).then(|| part.ops[(passed % stages) as usize])
            }
        }
    }

    #[inline]
    pub(crate) fn channels(&self) -> &[Channel] {
        match &self.0 {
            Body::Plain(_) => &[],
            Body::Staged(script) => &script.channels,
        }
    }
}

/// A cloudlet or an application to run. Send it to a [`Cloud`](crate::Cloud).
#[derive(Clone, Debug)]
#[must_use]
pub struct Submission {
    pub(crate) id: JobId,
    pub(crate) application: Application,
    pub(crate) deadline: Span,
    pub(crate) is_traced: bool,
}

impl Submission {
    /// The id only tells its report from others.
    pub fn new(id: JobId, application: impl Into<Application>) -> Self {
        Self { id, application: application.into(), deadline: Span::FOREVER, is_traced: false }
    }

    /// Has it count as late unless it is done this soon. It runs on all the same.
    pub fn with_deadline(self, deadline: Span) -> Self {
        Self { deadline, ..self }
    }

    /// Has its report hold its first 100,000 [steps](ApplicationReport::steps).
    pub fn traced(self) -> Self {
        Self { is_traced: true, ..self }
    }
}

impl Query for Submission {
    type Answer = ApplicationReport;
}
