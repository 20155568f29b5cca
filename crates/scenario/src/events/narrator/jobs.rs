//! The events of jobs and tasks.

use gridweave_grid::{Grid, Happening as OnGrid, SiteId};
use gridweave_kernel::{EntityId, Status, Time};
use gridweave_net::TransferId;
use gridweave_resource::{Happening, JobId, Reason};

use super::{Attempt, Cargo, Narrator, Writer};
use crate::model::Turned;
use crate::plan::{Destination, Key, Named, Plan};

impl Narrator<'_> {
    pub(super) fn at_resource(&mut self, time: Time, resource: usize, happening: Happening) {
        let (id, kind, pes) = match happening {
            Happening::Arrived(id, pes) if Grid::owns(id) => (id, "queued", Some(pes)),
            Happening::Arrived(id, pes) => (id, "submitted", Some(pes)),
            Happening::Started(id, pes) => (id, "started", Some(pes)),
            Happening::Paused(id) => (id, "paused", None),
            Happening::Resumed(id) => (id, "resumed", None),
            Happening::Restarted(id) => {
                self.job(time, id, "restarted", Some(resource))
                    .text("reason", Reason::Outage.as_str());
                return;
            }
            Happening::Left(id, reason) => return self.leave(time, id, resource, reason),
            Happening::Outages(outages) => return self.agenda.expect(resource, outages),
            _ => return,
        };
        self.job(time, id, kind, Some(resource)).count("pes", pes);
    }

    /// That is the end of a job, unless it has a broker or a workflow to go back to.
    pub(super) fn leave(&mut self, time: Time, id: JobId, resource: usize, reason: Option<Reason>) {
        if let Some(attempt) = self.attempts.get_mut(&id) {
            attempt.has_left = true;
        }
        self.job(time, id, if Grid::owns(id) { "left" } else { "ended" }, Some(resource))
            .text("status", reason.map_or(Status::Done, Reason::status).as_str())
            .text("reason", reason.map_or("", Reason::as_str));
    }

    pub(super) fn turn_away(&mut self, &Turned { id, submitted, pes }: &Turned) {
        if let Destination::Resource(resource) = self.plan.streams[Key::from(id).stream].destination
        {
            self.at_resource(submitted, resource, Happening::Arrived(id, pes));
            self.leave(submitted, id, resource, Some(Reason::NoReservation));
        }
    }

    pub(super) fn on_grid(&mut self, time: Time, entity: EntityId, happening: OnGrid) {
        match happening {
            OnGrid::Submitted(job, pes) => {
                self.job(time, job, "submitted", None).count("pes", Some(pes));
            }
            OnGrid::Dispatched { job, ticket, site, .. } => {
                self.forget_attempt(job);
                self.tickets.insert(job, ticket);
                self.attempts.insert(ticket, Attempt { job, site, has_left: false });
                self.job(time, job, "dispatched", Some(site.index()));
            }
            OnGrid::Paused(id) => _ = self.job(time, id, "paused", None),
            OnGrid::Resumed(id) => _ = self.job(time, id, "resumed", None),
            OnGrid::Restarted(job, reason) => {
                self.job(time, job, "restarted", None).text("reason", reason.as_str());
            }
            OnGrid::Moved(job, site) => _ = self.job(time, job, "moved", Some(site.index())),
            OnGrid::Ended(job, site, reason) => self.end_on_grid(time, job, site, reason),
            OnGrid::Copying { file, ticket, to, .. } => {
                let cargo = Cargo::of_file(self.plan, self.positions[&entity], file, to);
                self.cargoes.extend(cargo.map(|cargo| (TransferId(ticket.0), cargo)));
            }
            _ => {}
        }
    }

    pub(super) fn end_on_grid(
        &mut self,
        time: Time,
        job: JobId,
        site: Option<SiteId>,
        reason: Option<gridweave_grid::Reason>,
    ) {
        self.forget_attempt(job);
        let (status, reason) = reason.map_or((Status::Done, ""), |it| (it.status(), it.as_str()));
        self.job(time, job, "ended", site.map(SiteId::index))
            .text("status", status.as_str())
            .text("reason", reason);
    }

    fn forget_attempt(&mut self, job: JobId) {
        if let Some(ticket) = self.tickets.remove(&job) {
            self.attempts.remove(&ticket);
        }
    }

    /// Begins an event of a job. `id` may be the ticket of its attempt.
    fn job(&mut self, time: Time, id: JobId, kind: &str, resource: Option<usize>) -> &mut Writer {
        let key = Key::from(self.attempts.get(&id).map_or(id, |attempt| attempt.job));
        let stream = &self.plan.streams[key.stream];
        let is_task = matches!(stream.destination, Destination::Workflow(_));
        self.log
            .event(time, if is_task { "task" } else { "job" }, &stream.name(key.index), kind)
            .text("resource", resource.map_or("", |resource| &self.plan.resources[resource].name))
            .text("user", owner(self.plan, key))
    }
}

/// The name of a job's user or workflow, if it has one.
pub(super) fn owner(plan: &Plan, key: Key) -> &str {
    let Some(grid) = &plan.grid else { return "" };
    match plan.streams[key.stream].destination {
        Destination::Workflow(workflow) => &grid.workflows[workflow].name,
        others => others.user_of(key.index).map_or("", |user| &grid.users[user].name),
    }
}
