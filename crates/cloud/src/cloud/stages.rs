//! Taking tasks through their stages.

use std::cmp::Reverse;

use gridweave_kernel::units::Work;
use gridweave_kernel::{Handle, Span};

use super::guest::{Phase, VmKey};
use super::runs::{RunKey, TaskKey};
use super::{Cloud, Ctx};
use crate::application::Op;
use crate::{Activity, Happening, Reason, Scheduling};

/// A task has slept.
struct Wake(TaskKey);

impl Handle<Wake> for Cloud {
    fn handle(&mut self, Wake(task): Wake, ctx: &mut Ctx<'_>) {
        self.sleepers.remove(&task);
        self.stirred.push_back(task);
        self.flush(ctx);
    }
}

impl Cloud {
    /// Takes a task that nothing holds up any more as far as it can go at this instant.
    pub(super) fn advance(&mut self, key: TaskKey, ctx: &mut Ctx<'_>) {
        if self.runs.activity(key) == Activity::Ended {
            return;
        }
        let (vm, now) = (self.runs[key].vm, ctx.now());
        loop {
            let (run, guest) = (&mut self.runs[key.run], &self.fleet[vm]);
            let task = &mut run.tasks[key.number as usize];
            let op = run.application.op(key.number, task.passed);
            let needs_cores = match guest.spec.scheduling {
                Scheduling::TimeShared => false,
                Scheduling::SpaceShared => true,
                Scheduling::Overlap => matches!(op, Some(Op::Compute(_) | Op::Send(..))),
            };
            let is_over = op.is_none() && task.passed > 0;
            if !is_over && (guest.phase != Phase::Running || needs_cores && !task.holds_cores) {
                self.touch(vm, now).queue.push(Reverse(key));
                return self.stand_by(key, Activity::Queued, ctx);
            }
            task.started = task.started.min(now);
            let Some(op) = op else { return self.end_task(key, None, ctx) };
            if let Op::Receive(channel) = op
                && !self.take_message(key, channel)
            {
                return self.stand_by(key, Activity::Receiving, ctx);
            }
            self.runs[key].passed += 1;
            match op {
                Op::Compute(work) if work > Work::ZERO => {
                    let cores = self.runs[key].cores;
                    self.touch(vm, now).cpu.add(key, work, cores);
                    return self.turn(key, Activity::Computing, ctx);
                }
                Op::Sleep(span) if span > Span::ZERO => {
                    if span != Span::FOREVER {
                        self.sleepers.insert(key, ctx.set_timer(Wake(key), span));
                    }
                    return self.stand_by(key, Activity::Sleeping, ctx);
                }
                Op::Send(..) if self.is_flooding(key.run, ctx) => return,
                Op::Send(channel, bytes) => self.send_message(key, channel, bytes, ctx),
                Op::Compute(_) | Op::Sleep(_) | Op::Receive(_) => {}
            }
        }
    }

    /// Gives cores to a running VM's queued tasks, strictly by age. Returns false if it stopped
    /// early because other tasks were stirred.
    pub(super) fn seat_queued(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) -> bool {
        while let Some(&Reverse(key)) = self.fleet[vm].queue.peek() {
            let guest = &mut self.fleet[vm];
            if self.runs.activity(key) != Activity::Ended {
                let task = &mut self.runs[key];
                if guest.spec.scheduling != Scheduling::TimeShared && !task.holds_cores {
                    let held = guest.cores_held + task.cores.min(guest.spec.cores);
                    if held > guest.spec.cores {
                        break;
                    }
                    (guest.cores_held, task.holds_cores) = (held, true);
                }
            }
            guest.queue.pop();
            self.advance(key, ctx);
            if !self.stirred.is_empty() {
                return false;
            }
        }
        true
    }

    fn stand_by(&mut self, key: TaskKey, activity: Activity, ctx: &mut Ctx<'_>) {
        if self.fleet[self.runs[key].vm].spec.scheduling == Scheduling::Overlap {
            self.free_cores(key, ctx);
        }
        self.turn(key, activity, ctx);
    }

    fn free_cores(&mut self, key: TaskKey, ctx: &mut Ctx<'_>) {
        let task = &mut self.runs[key];
        if std::mem::take(&mut task.holds_cores) {
            let (vm, cores) = (task.vm, task.cores);
            let guest = self.touch(vm, ctx.now());
            guest.cores_held -= cores.min(guest.spec.cores);
        }
    }

    #[inline]
    fn turn(&mut self, key: TaskKey, activity: Activity, ctx: &mut Ctx<'_>) {
        let run = &mut self.runs[key.run];
        if run.turn(key.number, activity, ctx.now()) {
            let vm = run.tasks[key.number as usize].vm_id;
            ctx.note(|| Happening::Task(run.id, key.number, vm, activity));
        }
        self.suspect(key);
    }

    /// Ends a task that computes no longer, and its application if nothing else is left of that.
    fn end_task(&mut self, key: TaskKey, reason: Option<Reason>, ctx: &mut Ctx<'_>) {
        self.free_cores(key, ctx);
        let task = &mut self.runs[key];
        let (vm, place) = (task.vm, task.place_on_vm);
        let guest = &mut self.fleet[vm];
        (task.host, task.reason) = (guest.host, reason);
        guest.task_cores -= u64::from(task.cores);
        guest.tasks.swap_remove(place as usize);
        if let Some(&moved) = guest.tasks.get(place as usize) {
            self.runs[moved].place_on_vm = place;
        }
        self.turn(key, Activity::Ended, ctx);
        self.end_if_drained(vm, ctx);
        self.end_if_complete(key.run, ctx);
    }

    pub(super) fn end_if_complete(&mut self, key: RunKey, ctx: &mut Ctx<'_>) {
        let run = &self.runs[key];
        if run.left == 0 && !run.has_flights() {
            self.end_run(key, run.reason, ctx);
        }
    }

    pub(super) fn end_run(&mut self, key: RunKey, reason: Option<Reason>, ctx: &mut Ctx<'_>) {
        let run = self.runs.remove(key);
        let report = run.report(ctx.now(), reason, |vm| self.fleet[vm].host);
        ctx.note(|| Happening::Ended(report.id, reason));
        self.tally.add_application(&report);
        self.outbox.applications.hand_over(report, run.reply, ctx);
    }

    /// Ends the tasks of these VMs, and the applications that cannot go on without them. All are
    /// struck before any peer is, so that what they did at the time changes no reason.
    pub(super) fn strike(&mut self, vms: &[VmKey], reason: Reason, ctx: &mut Ctx<'_>) {
        let mut victims: Vec<_> =
            vms.iter().flat_map(|&vm| &self.fleet[vm].tasks).copied().collect();
        victims.sort_unstable();
        for &task in &victims {
            self.kill(task, reason, ctx);
        }
        victims.dedup_by_key(|task| task.ticket);
        for task in victims {
            if self.runs.of(task).is_some_and(|run| !run.application.channels().is_empty()) {
                self.abort(task, Reason::PeerLost, ctx);
            }
        }
    }

    /// Ends the application of a task, with all its tasks and messages.
    pub(super) fn abort(&mut self, any: TaskKey, reason: Reason, ctx: &mut Ctx<'_>) {
        self.recall_messages(any.run, ctx);
        let run = &mut self.runs[any.run];
        run.reason.get_or_insert(reason);
        if run.left == 0 {
            return self.end_if_complete(any.run, ctx);
        }
        for number in 0..run.application.tasks() {
            self.kill(any.peer(number), reason, ctx);
        }
    }

    /// Comes after a flush, when a task's activity is true to where it is kept.
    fn kill(&mut self, key: TaskKey, reason: Reason, ctx: &mut Ctx<'_>) {
        let activity = self.runs.activity(key);
        if activity == Activity::Ended {
            return;
        }
        let (vm, cores) = (self.runs[key].vm, self.runs[key].cores);
        let guest = self.touch(vm, ctx.now());
        if activity == Activity::Computing {
            guest.cpu.remove(cores);
        }
        if let Some(timer) = self.sleepers.remove(&key) {
            ctx.cancel(timer);
        }
        self.runs[key.run].reason.get_or_insert(reason);
        self.end_task(key, Some(reason), ctx);
    }
}
