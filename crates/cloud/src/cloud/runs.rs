//! Applications under way, and their tasks.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Reply, Span, Time};
use slab::Slab;
use smallvec::SmallVec;

use super::guest::VmKey;
use crate::{
    Activity, Application, ApplicationReport, HostId, JobId, Reason, Status, Step, Submission,
    TaskReport, VmId, Wait,
};

const MOST_STEPS: usize = 100_000;

/// An application's place among the runs. It is used again once the application has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RunKey(u32);

/// Names a task for good, and orders tasks by when they were mapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TaskKey {
    pub(super) ticket: u64,
    pub(super) number: u32,
    pub(super) run: RunKey,
}

impl TaskKey {
    pub(super) fn peer(self, number: u32) -> Self {
        Self { number, ..self }
    }
}

pub(super) struct Task {
    pub(super) activity: Activity,
    /// When that began.
    since: Time,
    /// `Time::NEVER` until it has.
    pub(super) started: Time,
    computing: Span,
    pub(super) cores: u32,
    /// How many stages it has been through.
    pub(super) passed: u32,
    /// The key holds only until the task has ended, and the host is set then.
    pub(super) vm: VmKey,
    pub(super) vm_id: VmId,
    pub(super) host: HostId,
    pub(super) place_on_vm: u32,
    pub(super) holds_cores: bool,
    pub(super) reason: Option<Reason>,
}

/// The messages of one channel, numbered from 0 in the order of sending.
#[derive(Clone, Copy, Default)]
pub(super) struct Mailbox {
    pub(super) sent: u32,
    /// All below this have arrived.
    pub(super) arrived: u32,
    pub(super) taken: u32,
    pub(super) is_awaited: bool,
}

/// What a plain cloudlet has no use for.
#[derive(Default)]
pub(super) struct Extras {
    pub(super) mailboxes: Vec<Mailbox>,
    /// The channels and numbers of messages that have overtaken earlier ones.
    pub(super) early: BTreeSet<(u32, u32)>,
    /// Its messages on their way, by their places among the flights.
    pub(super) flights: Vec<u32>,
    pub(super) remote_bytes: u64,
    pub(super) waits: Vec<Wait>,
    /// Whether a VM on which tasks keep their cores has too few for all that it got of these.
    pub(super) is_crowded: bool,
    /// Queued tasks that were sure to get cores when it was last looked at.
    pub(super) hopefuls: Vec<u32>,
    /// The task that last kept it from being mapped.
    pub(super) obstacle: u32,
    /// How long each task has received, and slept.
    idle: Vec<[Span; 2]>,
    steps: Option<Vec<Step>>,
}

pub(super) struct Run {
    pub(super) id: JobId,
    pub(super) application: Application,
    /// Given anew when it is mapped, so that every VM sees applications in one order and they
    /// cannot wait for each other's cores.
    pub(super) ticket: u64,
    submitted: Time,
    due: Time,
    /// Empty until it is mapped.
    pub(super) tasks: SmallVec<[Task; 1]>,
    /// How many tasks have not ended, and how many of those are queued, and receive.
    pub(super) left: u32,
    pub(super) queued: u32,
    pub(super) receiving: u32,
    /// Whether it has been in a backlog.
    pub(super) has_waited: bool,
    pub(super) reason: Option<Reason>,
    pub(super) extras: Option<Box<Extras>>,
    pub(super) reply: Option<Reply<ApplicationReport>>,
}

impl Run {
    pub(super) fn new(
        Submission { id, application, deadline, is_traced }: Submission,
        ticket: u64,
        reply: Option<Reply<ApplicationReport>>,
        now: Time,
    ) -> Self {
        let extras =
            is_traced.then(|| Box::new(Extras { steps: Some(Vec::new()), ..Extras::default() }));
        let left = application.tasks();
        Self {
            id,
            application,
            ticket,
            submitted: now,
            due: now + deadline,
            tasks: SmallVec::new(),
            left,
            queued: left,
            receiving: 0,
            has_waited: false,
            reason: None,
            extras,
            reply,
        }
    }

    #[inline]
    pub(super) fn extras(&mut self) -> &mut Extras {
        self.extras.get_or_insert_default()
    }

    #[inline]
    pub(super) fn has_flights(&self) -> bool {
        self.extras.as_ref().is_some_and(|extras| !extras.flights.is_empty())
    }

    pub(super) fn add_task(&mut self, vm: VmKey, vm_id: VmId, cores: u32, place_on_vm: u32) {
        self.tasks.push(Task {
            activity: Activity::Queued,
            since: self.submitted,
            started: Time::NEVER,
            computing: Span::ZERO,
            cores,
            passed: 0,
            vm,
            vm_id,
            host: HostId(0),
            place_on_vm,
            holds_cores: false,
            reason: None,
        });
    }

    /// Returns whether that is a change.
    #[inline]
    pub(super) fn turn(&mut self, number: u32, activity: Activity, now: Time) -> bool {
        let task = &mut self.tasks[number as usize];
        if task.activity == activity {
            return false;
        }
        let (before, span) = (task.activity, now - task.since);
        (task.activity, task.since) = (activity, now);
        match before {
            Activity::Queued => self.queued -= 1,
            Activity::Computing => task.computing += span,
            Activity::Receiving | Activity::Sleeping => {
                self.receiving -= u32::from(before == Activity::Receiving);
                let tasks = self.tasks.len();
                let idle = &mut self.extras().idle;
                idle.resize(tasks, [Span::ZERO; 2]);
                idle[number as usize][usize::from(before == Activity::Sleeping)] += span;
            }
            Activity::Ended => {}
        }
        self.queued += u32::from(activity == Activity::Queued);
        self.receiving += u32::from(activity == Activity::Receiving);
        self.left -= u32::from(activity == Activity::Ended);
        let steps = self.extras.as_mut().and_then(|extras| extras.steps.as_mut());
        if let Some(steps) = steps.filter(|steps| steps.len() < MOST_STEPS) {
            steps.push(Step { time: now, task: number, activity });
        }
        true
    }

    /// `host_of` finds the VMs of tasks that have not ended.
    pub(super) fn report(
        &self,
        now: Time,
        reason: Option<Reason>,
        host_of: impl Fn(VmKey) -> HostId,
    ) -> ApplicationReport {
        let status = reason.map_or(Status::Done, Reason::status);
        let blank = Extras::default();
        let extras = self.extras.as_deref().unwrap_or(&blank);
        let tasks = (0..self.application.tasks() as usize).map(|number| {
            let idle = extras.idle.get(number).copied().unwrap_or([Span::ZERO; 2]);
            match self.tasks.get(number) {
                Some(task) => task.report(self.submitted, idle, now, &host_of),
                None => unmapped(now - self.submitted, reason),
            }
        });
        let sum = |count: fn(&Mailbox) -> u32| {
            extras.mailboxes.iter().map(|mailbox| u64::from(count(mailbox))).sum()
        };
        let is_lost = !matches!(status, Status::Done | Status::Unfinished);
        ApplicationReport {
            id: self.id,
            submitted: self.submitted,
            finished: (!matches!(status, Status::Rejected | Status::Unfinished)).then_some(now),
            is_late: now > self.due || is_lost && self.due != Time::NEVER,
            tasks: tasks.collect(),
            sent: sum(|mailbox| mailbox.sent),
            received: sum(|mailbox| mailbox.taken),
            remote_bytes: Bytes::new(extras.remote_bytes),
            waits: extras.waits.clone(),
            steps: extras.steps.clone().unwrap_or_default(),
            reason,
        }
    }
}

fn unmapped(queued: Span, reason: Option<Reason>) -> TaskReport {
    TaskReport {
        vm: None,
        host: None,
        started: None,
        finished: None,
        queued,
        computing: Span::ZERO,
        receiving: Span::ZERO,
        sleeping: Span::ZERO,
        reason,
    }
}

impl Task {
    fn report(
        &self,
        submitted: Time,
        [receiving, sleeping]: [Span; 2],
        now: Time,
        host_of: impl Fn(VmKey) -> HostId,
    ) -> TaskReport {
        let is_over = self.activity == Activity::Ended;
        let with_present = |past: Span, activity| {
            if self.activity == activity { past + (now - self.since) } else { past }
        };
        let computing = with_present(self.computing, Activity::Computing);
        let receiving = with_present(receiving, Activity::Receiving);
        let sleeping = with_present(sleeping, Activity::Sleeping);
        let whole = if is_over { self.since } else { now } - submitted;
        TaskReport {
            vm: Some(self.vm_id),
            host: Some(if is_over { self.host } else { host_of(self.vm) }),
            started: Some(self.started).filter(|&started| started != Time::NEVER),
            finished: is_over.then_some(self.since),
            queued: whole - (computing + receiving + sleeping),
            computing,
            receiving,
            sleeping,
            reason: if is_over { self.reason } else { Some(Reason::UnderWay) },
        }
    }
}

#[derive(Default)]
pub(super) struct Runs(Slab<Run>);

impl Runs {
    pub(super) fn insert(&mut self, run: Run) -> RunKey {
        RunKey(self.0.insert(run) as u32)
    }

    pub(super) fn remove(&mut self, run: RunKey) -> Run {
        self.0.remove(run.0 as usize)
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = &Run> {
        self.0.iter().map(|(_, run)| run)
    }

    /// A task's application, unless that has ended.
    #[inline]
    pub(super) fn of(&self, task: TaskKey) -> Option<&Run> {
        self.0.get(task.run.0 as usize).filter(|run| run.ticket == task.ticket)
    }

    #[inline]
    pub(super) fn activity(&self, task: TaskKey) -> Activity {
        self.of(task).map_or(Activity::Ended, |run| run.tasks[task.number as usize].activity)
    }
}

impl Index<RunKey> for Runs {
    type Output = Run;

    #[inline]
    fn index(&self, run: RunKey) -> &Run {
        &self.0[run.0 as usize]
    }
}

impl IndexMut<RunKey> for Runs {
    #[inline]
    fn index_mut(&mut self, run: RunKey) -> &mut Run {
        &mut self.0[run.0 as usize]
    }
}

impl Index<TaskKey> for Runs {
    type Output = Task;

    #[inline]
    fn index(&self, task: TaskKey) -> &Task {
        &self[task.run].tasks[task.number as usize]
    }
}

impl IndexMut<TaskKey> for Runs {
    #[inline]
    fn index_mut(&mut self, task: TaskKey) -> &mut Task {
        &mut self[task.run].tasks[task.number as usize]
    }
}
