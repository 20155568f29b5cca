//! The events of transfers, of staging and of a workflow's files.

use gridweave_cloud::Cloud;
use gridweave_grid::workflow::FileId;
use gridweave_grid::{Grid, SiteId};
use gridweave_kernel::Time;
use gridweave_kernel::units::Bytes;
use gridweave_net::{Happening, Transfer, TransferId, TransferReport};
use gridweave_resource::JobId;

use super::jobs::owner;
use super::{Attempt, Narrator, Writer};
use crate::plan::{Key, Named, Origin, Plan};
use crate::results::TransferRow;

/// What a transfer is to the user.
pub(super) struct Cargo<'a> {
    subject: &'static str,
    name: String,
    site: Option<SiteId>,
    user: &'a str,
}

impl<'a> Cargo<'a> {
    pub(super) fn of_file(
        plan: &'a Plan,
        workflow: usize,
        file: FileId,
        to: Option<SiteId>,
    ) -> Option<Self> {
        let planned = &plan.grid.as_ref()?.workflows[workflow];
        let Origin::Tasks(tasks) = &plan.streams[planned.stream].origin else { return None };
        let name = tasks.workflow.file(file).name().to_owned();
        Some(Self { subject: "file", name, site: to, user: &planned.name })
    }

    fn of_attempt(plan: &'a Plan, Attempt { job, site, has_left }: Attempt) -> Self {
        let key = Key::from(job);
        let subject = if has_left { "output" } else { "input" };
        let name = plan.streams[key.stream].name(key.index);
        Self { subject, name, site: Some(site), user: owner(plan, key) }
    }

    fn of_scenario(plan: &Plan, key: Key) -> Self {
        let (subject, name) = match (plan.transfers.get(key.stream), plan.traffic_of(key)) {
            (Some(stream), _) => ("transfer", stream.name(key.index)),
            (None, Some(position)) => (
                "background",
                format!("{}-{}", plan.activity.traffic[position].name, key.index + 1),
            ),
            (None, None) => ("background", key.index.to_string()),
        };
        Self { subject, name, site: None, user: "" }
    }
}

impl Narrator<'_> {
    pub(super) fn on_network(&mut self, time: Time, happening: &Happening) {
        match happening {
            Happening::Began(transfer) => {
                if let Some(id @ TransferId(ticket)) = transfer.id()
                    && let Some(&attempt) = self.attempts.get(&JobId(ticket))
                {
                    self.cargoes.insert(id, Cargo::of_attempt(self.plan, attempt));
                }
                if let Some(event) = self.transfer(time, transfer, "started") {
                    event.count("bytes", transfer.bytes().map(Bytes::get));
                }
            }
            // The network learns late of a failure that hits only background flows.
            Happening::Ended(report) => self.end_transfer(report.finished.unwrap_or(time), report),
            _ => {}
        }
    }

    pub(super) fn end_transfer(&mut self, time: Time, report: &TransferReport) {
        let Some(network) = &self.plan.network else { return };
        let row = TransferRow::new(report, &network.topology);
        if let Some(event) = self.transfer(time, &row.transfer, "ended") {
            event.count("bytes", Some(row.delivered.get()));
            event.text("status", row.status.as_str()).text("reason", &row.reason);
        }
        if let Some(id) = row.transfer.id() {
            self.cargoes.remove(&id);
        }
    }

    fn transfer(&mut self, time: Time, transfer: &Transfer, kind: &str) -> Option<&mut Writer> {
        self.agenda.tell_until(time, &mut self.log);
        // A cloud's transfers are told as the stages and migrations that they are part of.
        let (plan, id) = (self.plan, transfer.id().filter(|&id| !Cloud::owns(id))?);
        let topology = &plan.network.as_ref()?.topology;
        let cargo = if Grid::owns(JobId(id.0)) {
            self.cargoes.get(&id)?
        } else {
            &Cargo::of_scenario(plan, id.into())
        };
        let event = self.log.event(time, cargo.subject, &cargo.name, kind);
        event.text("resource", cargo.site.map_or("", |site| &plan.resources[site.index()].name));
        event.text("user", cargo.user).text("src", topology.name(transfer.src()));
        Some(event.text("dst", topology.name(transfer.dst())))
    }
}
