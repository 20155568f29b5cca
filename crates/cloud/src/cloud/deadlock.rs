//! Finding applications whose tasks wait for each other.
//!
//! VMs serve applications in one order, so the oldest is never held up by another, and a deadlock
//! lies within one application.

use std::mem;

use rustc_hash::FxHashMap;

use super::runs::{Run, TaskKey};
use super::{Cloud, Ctx};
use crate::application::Op;
use crate::{Activity, Reason, Scheduling, Wait};

/// Whether nothing of it moves, and no cores are sure to come.
#[inline]
fn is_stalled(run: &Run) -> bool {
    run.receiving > 0
        && run.receiving + run.queued == run.left
        && !run.has_flights()
        && (run.queued == 0 || run.extras.as_ref().is_some_and(|extras| extras.is_crowded))
}

impl Cloud {
    /// Has a task's application looked at when the flush is over, if it may be deadlocked.
    #[inline]
    pub(super) fn suspect(&mut self, task: TaskKey) {
        let is_new = self.suspects.last().is_none_or(|last| last.ticket != task.ticket);
        if is_new && is_stalled(&self.runs[task.run]) {
            self.suspects.push(task);
        }
    }

    pub(super) fn end_if_deadlocked(&mut self, any: TaskKey, ctx: &mut Ctx<'_>) {
        if !self.runs.of(any).is_some_and(is_stalled) {
            return;
        }
        // While one of those is still queued, there is no need to look at all tasks again.
        let mut hopefuls = mem::take(&mut self.runs[any.run].extras().hopefuls);
        let is_served = |task: &mut u32| self.runs[any.peer(*task)].activity != Activity::Queued;
        while hopefuls.pop_if(is_served).is_some() {}
        if hopefuls.is_empty() {
            let waits = self.waits(&self.runs[any.run], &mut hopefuls);
            if hopefuls.is_empty() {
                self.runs[any.run].extras().waits = waits;
                return self.abort(any, Reason::Deadlock, ctx);
            }
        }
        self.runs[any.run].extras().hopefuls = hopefuls;
    }

    /// What each task of a stalled application waits for. Those that will go on are `hopefuls`.
    fn waits(&self, run: &Run, hopefuls: &mut Vec<u32>) -> Vec<Wait> {
        // For each VM: the cores that the application's own tasks keep, and the first that keeps any.
        let mut kept = FxHashMap::<u32, (u32, u32)>::default();
        let mut waits = Vec::new();
        // A VM seats them in this order, so those that keep its cores come before those it queues.
        for (number, task) in (0..).zip(&run.tasks).filter(|it| it.1.activity != Activity::Ended) {
            let vm = &self.fleet[task.vm].spec;
            let cores = task.cores.min(vm.cores);
            let (held, holder) = kept.entry(task.vm.0).or_insert((0, number));
            if task.activity == Activity::Receiving
                && let Some(Op::Receive(channel)) = run.application.op(number, task.passed)
            {
                let peer = run.application.channels()[channel as usize].from;
                waits.push(Wait { task: number, peer, is_for_cores: false });
                *held += if task.holds_cores { cores } else { 0 };
                continue;
            }
            let keeps_cores = vm.scheduling == Scheduling::SpaceShared;
            if keeps_cores && !task.holds_cores && *held + cores > vm.cores {
                waits.push(Wait { task: number, peer: *holder, is_for_cores: true });
            } else {
                hopefuls.push(number);
            }
            // No later task may pass it.
            *held = vm.cores;
        }
        waits
    }
}
