//! One attempt at a task: from the choice of its site until it is back.

use gridweave_kernel::{Handle, Span, Time};
use gridweave_resource::{Job, JobId, JobReport, Reason as Local};
use tracing::debug;

use super::{Ctx, Engine};
use crate::services::{LONGEST_DOWN, Order, Return, pause_after};
use crate::workflow::TaskId;
use crate::{GridletReport, Happening, Reason, SiteId};

pub(super) struct Progress {
    pub(super) state: State,
    pub(super) submitted: Time,
    /// How many of its parents are not done.
    parents: u32,
    pub(super) planned: Option<SiteId>,
    /// How many tasks it waits for to leave its PEs, and those that wait for it.
    pub(super) ahead: u32,
    pub(super) behind: Vec<TaskId>,
    /// Tells the files that it waits for from those of an attempt that is over.
    pub(super) attempt: u32,
    pub(super) failures: u32,
    /// When a link first failed under one of its files.
    first_loss: Option<Time>,
    /// The report as of its last attempt.
    pub(super) past: Option<Box<GridletReport>>,
}

/// Sites are given by position.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Unsent,
    Staging { site: u32, missing: u32 },
    Away { site: u32, ticket: JobId, since: Time },
    Reported,
}

impl Progress {
    pub(super) fn new(parents: usize, start: Time) -> Self {
        Self {
            state: State::Unsent,
            submitted: start,
            parents: parents as u32,
            planned: None,
            ahead: 0,
            behind: Vec::new(),
            attempt: 0,
            failures: 0,
            first_loss: None,
            past: None,
        }
    }
}

/// A task's pause is over.
struct Retry(TaskId);

impl Engine {
    /// Finds a site for a ready task.
    pub(super) fn map(&mut self, task: TaskId, ctx: &mut Ctx<'_>) {
        let planned = self.tasks[task.index()].planned;
        if let Some(site) = planned.and_then(|site| self.view.position_for(task, site)) {
            return self.stage(task, site, ctx);
        }
        self.leave_plan(task);
        let has_choice = self.view.sites_for(task).next().is_some();
        let choice = has_choice.then(|| self.execution.mapper.choose(task, &self.view)).flatten();
        if let Some(site) = choice.and_then(|site| self.view.position_for(task, site)) {
            return self.stage(task, site, ctx);
        }
        let pes = self.view.workflow.task(task).pes();
        if self.view.sites.iter().all(|site| site.widest < pes) {
            self.give_up(task, Reason::NoSite, ctx);
        } else if self.alarm.is_some() {
            self.parked.push(task);
        } else {
            self.give_up(task, Reason::Declined, ctx);
        }
    }

    fn stage(&mut self, task: TaskId, site: u32, ctx: &mut Ctx<'_>) {
        let (workflow, id) = (self.view.workflow.clone(), self.view.sites[site as usize].id());
        let inputs = workflow.task(task).inputs();
        let staged = self.view.staged_at(inputs, id);
        self.view.sites[site as usize].claim(workflow.task(task), staged);
        let missing =
            inputs.iter().filter(|&&file| self.must_wait_for(file, id, task, ctx)).count();
        self.tasks[task.index()].state = State::Staging { site, missing: missing as u32 };
        self.stirred.push_back(task);
    }

    pub(super) fn send_off(&mut self, id: TaskId, position: u32, ctx: &mut Ctx<'_>) {
        let (task, site) = (self.view.workflow.task(id), &self.view.sites[position as usize]);
        if !site.takes(task.pes()) {
            self.leave_site(id, position);
            return self.ready.push(id);
        }
        debug!(task = task.name(), site = site.name(), "dispatched");
        let ticket = self.client.tickets.draw();
        ctx.note(|| Happening::Dispatched { job: self.id_of(id), ticket, site: site.id() });
        let order = Order {
            job: Job::new(ticket, task.demand()).with_pes(task.pes()),
            awaits_input: false,
            output: None,
            reserve_by: None,
            client: ctx.me().address(),
            way_back: site.contact.back.latency,
        };
        ctx.send(site.contact.listing.gateway, order, site.contact.out.latency);
        self.tasks[id.index()].state = State::Away { site: position, ticket, since: ctx.now() };
        self.away.insert(ticket, id);
    }

    fn leave_site(&mut self, task: TaskId, site: u32) {
        self.view.sites[site as usize].release();
        self.leave_plan(task);
        let progress = &mut self.tasks[task.index()];
        progress.state = State::Unsent;
        progress.attempt += 1;
    }

    /// Ends the attempt at a task, as the resource reports it or for want of a file.
    pub(super) fn end_attempt(
        &mut self,
        task: TaskId,
        outcome: Result<&JobReport, Reason>,
        ctx: &mut Ctx<'_>,
    ) {
        let state = self.tasks[task.index()].state;
        let (State::Staging { site, .. } | State::Away { site, .. }) = state else { return };
        let mut report = self.report_on(task, outcome.ok());
        report.returned = report.dispatched.map(|_| ctx.now());
        report.reason = outcome.map_or_else(Some, |job| job.reason.map(Reason::AtResource));
        if let Ok(job) = outcome {
            self.record.cost += job.cost;
            self.view.sites[site as usize].down_since.take_if(|_| job.started.is_some());
        }
        self.leave_site(task, site);
        self.decide_soon(ctx);
        let Some(reason) = report.reason else { return self.complete(task, site, report, ctx) };

        let id = report.id;
        let failures = self.learn_from(reason, site, report.pes, ctx);
        let progress = &mut self.tasks[task.index()];
        let left = self.execution.retries - progress.failures;
        let failures = failures.filter(|&failures| failures <= left);
        report.restarts += failures.unwrap_or(0);
        progress.past = Some(Box::new(report));
        let Some(failures) = failures else { return self.give_up(task, reason, ctx) };
        progress.failures += failures;
        if failures > 0 {
            ctx.note(|| Happening::Restarted(id, reason));
        }
        // The fault may be at the file's source, and then other sites would use up the retries at once.
        let pause = match (reason, progress.first_loss) {
            (Reason::InputLost, Some(first)) => pause_after(ctx.now() - first),
            (Reason::InputLost, None) => {
                progress.first_loss = Some(ctx.now());
                Span::ZERO
            }
            _ => Span::ZERO,
        };
        ctx.send(ctx.me(), Retry(task), pause);
    }

    /// If another attempt could mend a setback, notes what it says of the site, and returns how many
    /// of the task's retries it uses up.
    fn learn_from(
        &mut self,
        reason: Reason,
        site: u32,
        pes: u32,
        ctx: &mut Ctx<'_>,
    ) -> Option<u32> {
        match reason {
            Reason::AtResource(Local::Outage) | Reason::InputLost => Some(1),
            Reason::AtResource(Local::MachinesLost) => {
                let widest = &mut self.view.sites[site as usize].widest;
                *widest = (*widest).min(pes - 1);
                Some(0)
            }
            Reason::AtResource(Local::Down) => {
                let site = &mut self.view.sites[site as usize];
                if ctx.now() - *site.down_since.get_or_insert(ctx.now()) > LONGEST_DOWN {
                    site.widest = 0;
                }
                let id = site.id();
                self.avoid(id, ctx);
                Some(0)
            }
            _ => None,
        }
    }

    fn complete(&mut self, task: TaskId, site: u32, report: GridletReport, ctx: &mut Ctx<'_>) {
        let (workflow, id) = (self.view.workflow.clone(), self.view.sites[site as usize].id());
        self.troubles.clear(site);
        self.record.done += 1;
        for &file in workflow.task(task).outputs() {
            self.view.catalogue.add(file, Some(id));
            self.send_ahead(file, ctx);
            if self.execution.fetches_outputs && workflow.file(file).readers().is_empty() {
                self.open += 1;
                self.fetch(file, None, ctx);
            }
        }
        let were_ready = self.ready.len();
        for &child in workflow.children(task) {
            let progress = &mut self.tasks[child.index()];
            progress.parents -= 1;
            if progress.parents == 0 && progress.state == State::Unsent {
                progress.submitted = ctx.now();
                self.ready.push(child);
            }
        }
        self.close(task, report, ctx);
        for &child in &self.ready[were_ready..] {
            self.note_submitted(child, ctx);
        }
    }
}

impl Handle<Return> for Engine {
    fn handle(&mut self, Return { ticket, report }: Return, ctx: &mut Ctx<'_>) {
        if let Some(task) = self.away.remove(&ticket) {
            self.end_attempt(task, report.as_ref().map_err(|&reason| reason), ctx);
        }
    }
}

impl Handle<Retry> for Engine {
    fn handle(&mut self, Retry(task): Retry, ctx: &mut Ctx<'_>) {
        self.ready.push(task);
        self.decide_soon(ctx);
    }
}
