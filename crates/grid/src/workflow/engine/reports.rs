//! Accounting for every task.

use gridweave_kernel::units::Money;
use gridweave_kernel::{Span, Time};
use gridweave_resource::{JobId, JobReport, Reason as Local};
use rustc_hash::FxHashMap;
use tracing::debug;

use super::attempts::State;
use super::{Ctx, Engine};
use crate::workflow::TaskId;
use crate::{GridletReport, Happening, Reason, Stage};

impl Engine {
    /// `at_resources` is what the resources say of the jobs that they have, by ticket.
    pub(crate) fn unfinished(
        &self,
        at_resources: &FxHashMap<JobId, JobReport>,
        now: Time,
    ) -> Vec<GridletReport> {
        let report = |task: TaskId| {
            let (stage, job) = match self.tasks[task.index()].state {
                State::Reported => return None,
                State::Unsent | State::Staging { missing: 0, .. } => (Stage::Unsent, None),
                State::Staging { .. } => (Stage::StagingIn, None),
                State::Away { site, ticket, since } => {
                    let job = at_resources.get(&ticket);
                    let arrival = since + self.view.sites[site as usize].contact.out.latency;
                    match job.and_then(|job| job.reason) {
                        Some(Local::Left(state)) => (state.into(), job),
                        _ if now <= arrival => (Stage::StagingIn, job),
                        _ => (Stage::StagingOut, job),
                    }
                }
            };
            Some(GridletReport { reason: Some(Reason::Left(stage)), ..self.report_on(task, job) })
        };
        self.view.workflow.tasks().filter_map(report).collect()
    }

    pub(super) fn id_of(&self, task: TaskId) -> JobId {
        JobId(self.execution.first_id.0.wrapping_add(task.index() as u64))
    }

    pub(super) fn note_submitted(&self, task: TaskId, ctx: &mut Ctx<'_>) {
        ctx.note(|| Happening::Submitted(self.id_of(task), self.view.workflow.task(task).pes()));
    }

    /// The report on a task as it stands, with what the resource says of any attempt under way.
    pub(super) fn report_on(&self, task: TaskId, job: Option<&JobReport>) -> GridletReport {
        let progress = &self.tasks[task.index()];
        let mut report = progress.past.as_deref().cloned().unwrap_or_else(|| {
            GridletReport::unsent(
                self.id_of(task),
                self.view.workflow.task(task).pes(),
                progress.submitted,
            )
        });
        let (site, dispatched) = match progress.state {
            State::Unsent | State::Reported => return report,
            State::Staging { site, .. } => (site, None),
            State::Away { site, since, .. } => (site, Some(since)),
        };
        let earlier = report.earlier_costs.iter().map(|&(_, cost)| cost).sum::<Money>();
        if let Some(site) = report.site.filter(|_| report.cost > earlier) {
            report.earlier_costs.push((site, report.cost - earlier));
        }
        report.site = Some(self.view.sites[site as usize].id());
        report.dispatched = dispatched;
        report.started = job.and_then(|job| job.started);
        report.finished = job.and_then(|job| job.finished);
        report.returned = None;
        if let Some(job) = job {
            report.cpu_time += job.cpu_time;
            report.restarts += job.restarts;
            report.cost += job.cost;
        }
        report
    }

    /// Reports a task that is at no site as not done, and all its descendants as cancelled.
    pub(super) fn give_up(&mut self, task: TaskId, reason: Reason, ctx: &mut Ctx<'_>) {
        let mut doomed = vec![(task, reason)];
        while let Some((task, reason)) = doomed.pop() {
            if self.tasks[task.index()].state == State::Unsent {
                self.leave_plan(task);
                let report = GridletReport { reason: Some(reason), ..self.report_on(task, None) };
                self.close(task, report, ctx);
                let children = self.view.workflow.children(task).iter().rev();
                doomed.extend(children.map(|&child| (child, Reason::ParentNotDone)));
            }
        }
    }

    pub(super) fn close(&mut self, task: TaskId, report: GridletReport, ctx: &mut Ctx<'_>) {
        debug!(task = self.view.workflow.task(task).name(), status = %report.status(), "reported");
        ctx.note(|| Happening::Ended(report.id, report.site, report.reason));
        let progress = &mut self.tasks[task.index()];
        (progress.state, progress.past) = (State::Reported, None);
        if let Some(owner) = self.execution.owner {
            ctx.send(owner, report, Span::ZERO);
        }
        self.settle(ctx);
    }
}
