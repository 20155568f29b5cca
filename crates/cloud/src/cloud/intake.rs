//! Taking applications in, and mapping their tasks to VMs.

use std::mem;

use gridweave_kernel::{Handle, Reply, Request};
use rustc_hash::FxHashMap;

use super::guest::{Phase, Service, VmKey};
use super::runs::{Mailbox, Run, RunKey, TaskKey};
use super::{Cloud, Ctx};
use crate::application::Target;
use crate::mapping::Choice;
use crate::{ApplicationReport, Happening, PoolId, Reason, Scheduling, Submission};

impl Handle<Submission> for Cloud {
    fn handle(&mut self, submission: Submission, ctx: &mut Ctx<'_>) {
        self.take_in(submission, None, ctx);
    }
}

impl Handle<Request<Submission>> for Cloud {
    fn handle(&mut self, Request { query, reply }: Request<Submission>, ctx: &mut Ctx<'_>) {
        self.take_in(query, Some(reply), ctx);
    }
}

/// Why an application cannot be mapped now.
enum Obstacle {
    EmptyPool(PoolId),
    Unplaced(VmKey),
    NoSuchVm,
}

impl Cloud {
    pub(crate) fn backlog(&self, pool: PoolId) -> usize {
        self.wanted.get(&pool).copied().unwrap_or(0)
    }

    fn take_in(
        &mut self,
        submission: Submission,
        reply: Option<Reply<ApplicationReport>>,
        ctx: &mut Ctx<'_>,
    ) {
        ctx.note(|| Happening::Submitted(submission.id, submission.application.tasks()));
        let (is_valid, ticket) = (submission.application.is_valid(), self.next_ticket());
        let run = self.runs.insert(Run::new(submission, ticket, reply, ctx.now()));
        if is_valid {
            self.agenda.arrivals.push(run);
            self.settle_later(ctx);
        } else {
            self.end_run(run, Some(Reason::Invalid), ctx);
        }
    }

    pub(super) fn map_arrivals(&mut self, ctx: &mut Ctx<'_>) {
        let mut runs = mem::take(&mut self.agenda.arrivals);
        if !self.agenda.retries.is_empty() {
            self.unmapped -= self.agenda.retries.len();
            runs.append(&mut self.agenda.retries);
            runs.sort_unstable_by_key(|&run| self.runs[run].ticket);
        }
        for run in runs.drain(..) {
            let obstacle = self.find_obstacle(run);
            self.count_as_waiting(run, !matches!(obstacle, None | Some(Obstacle::NoSuchVm)), ctx);
            match obstacle {
                None => self.map(run, ctx),
                Some(Obstacle::NoSuchVm) => self.end_run(run, Some(Reason::NoSuchVm), ctx),
                Some(Obstacle::EmptyPool(pool)) => self.backlogs.entry(pool).or_default().push(run),
                Some(Obstacle::Unplaced(vm)) => self.fleet[vm].backlog.push(run),
            }
        }
        self.agenda.arrivals = runs;
    }

    #[inline]
    fn count_as_waiting(&mut self, key: RunKey, waits: bool, ctx: &Ctx<'_>) {
        let run = &mut self.runs[key];
        if mem::replace(&mut run.has_waited, waits) != waits {
            for pool in run.application.pools() {
                let count = self.wanted.entry(pool).or_default();
                *count = if waits { *count + 1 } else { *count - 1 };
            }
            self.vigil.fruitless = 0;
        }
        if waits {
            self.unmapped += 1;
            self.owe_review(ctx.now());
        }
    }

    /// Goes on from the last one, so that VMs which come one by one cost no search each.
    fn find_obstacle(&mut self, key: RunKey) -> Option<Obstacle> {
        let run = &self.runs[key];
        let last = run.extras.as_ref().map_or(0, |extras| extras.obstacle);
        let (task, obstacle) = (last..run.application.tasks())
            .chain(0..last)
            .find_map(|task| Some((task, self.obstacle(run.application.needs(task).1)?)))?;
        if task != last {
            self.runs[key].extras().obstacle = task;
        }
        Some(obstacle)
    }

    fn obstacle(&self, target: Target) -> Option<Obstacle> {
        match target {
            Target::Pool(pool) => {
                self.fleet.members(pool).is_empty().then_some(Obstacle::EmptyPool(pool))
            }
            Target::Vm(id) => match self.fleet.by_id.get(&id).map(|&vm| (vm, &self.fleet[vm])) {
                Some((_, guest)) if guest.service == Service::Retired => Some(Obstacle::NoSuchVm),
                Some((vm, guest)) => {
                    (guest.phase == Phase::Waiting).then_some(Obstacle::Unplaced(vm))
                }
                None => Some(Obstacle::NoSuchVm),
            },
        }
    }

    fn map(&mut self, key: RunKey, ctx: &mut Ctx<'_>) {
        let ticket = self.next_ticket();
        let (run, mut is_first) = (&mut self.runs[key], true);
        run.ticket = ticket;
        run.tasks.reserve_exact(run.left as usize);
        self.chosen.clear();
        for number in 0..run.left {
            let (cores, target) = run.application.needs(number);
            let vm = match target {
                Target::Vm(id) => self.fleet.by_id[&id],
                Target::Pool(pool) => {
                    let members = self.fleet.members(pool);
                    let place = self.mapping.0.choose(&mut Choice {
                        application: &run.application,
                        chosen: &self.chosen,
                        is_first: mem::take(&mut is_first),
                        pool,
                        members,
                        fleet: &self.fleet,
                        random: &mut self.mapping.1,
                    });
                    *members.get(place).unwrap_or_else(|| {
                        let size = members.len();
                        ctx.fail(format!(
                            "the mapping chose place {place} in a pool of {size} VMs"
                        ));
                        &members[0]
                    })
                }
            };
            let (guest, task) = (&mut self.fleet[vm], TaskKey { ticket, number, run: key });
            run.add_task(vm, guest.spec.id, cores, guest.tasks.len() as u32);
            guest.tasks.push(task);
            guest.task_cores += u64::from(cores);
            self.chosen.push(vm);
            self.stirred.push_back(task);
        }
        let channels = run.application.channels().len();
        if channels > 0 {
            let is_crowded = self.is_crowded(key);
            let extras = self.runs[key].extras();
            (extras.mailboxes, extras.is_crowded) =
                (vec![Mailbox::default(); channels], is_crowded);
        }
        // So that the next choice sees which cores are busy, and no list grows with the arrivals.
        self.flush(ctx);
    }

    fn is_crowded(&self, run: RunKey) -> bool {
        let mut taken = FxHashMap::<u32, u32>::default();
        self.runs[run].tasks.iter().any(|task| {
            let spec = &self.fleet[task.vm].spec;
            spec.scheduling == Scheduling::SpaceShared && {
                let taken = taken.entry(task.vm.0).or_default();
                *taken += task.cores.min(spec.cores);
                *taken > spec.cores
            }
        })
    }
}
