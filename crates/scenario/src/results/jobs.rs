//! `jobs.csv`: one row for every job of the input, in the order in which their fate was sealed.

use gridweave_grid::GridletReport;
use gridweave_kernel::units::Money;
use gridweave_kernel::{Span, Time};
use gridweave_resource::JobReport;

use super::Table;
use crate::Error;
use crate::plan::{Destination, Key, Plan};

pub(crate) struct JobRow {
    pub(crate) key: Key,
    pub(crate) status: &'static str,
    pub(crate) reason: &'static str,
    pub(crate) submit: Option<Time>,
    pub(crate) start: Option<Time>,
    pub(crate) finish: Option<Time>,
    pub(crate) pes: Option<u32>,
    pub(crate) cpu_time: Span,
    pub(crate) cost: Money,
    pub(crate) restarts: u32,
    /// The position of the resource that a broker or a workflow chose.
    pub(crate) site: Option<usize>,
    pub(crate) dispatched: Option<Time>,
    pub(crate) returned: Option<Time>,
}

impl JobRow {
    pub(crate) fn header(plan: &Plan) -> String {
        let of_grid = if plan.grid.is_some() { ",user,dispatched,returned" } else { "" };
        format!("id,status,submit,start,finish,pes,resource,reason,cpu_time,cost,restarts{of_grid}")
    }

    /// The position of its resource, if it has one.
    #[inline]
    pub(crate) fn resource(&self, plan: &Plan) -> Option<usize> {
        match plan.streams[self.key.stream].destination {
            Destination::Resource(resource) => Some(resource),
            _ => self.site,
        }
    }

    #[inline]
    pub(crate) fn write(&self, table: &mut Table, plan: &Plan) -> Result<(), Error> {
        let stream = &plan.streams[self.key.stream];
        table.row(stream, self.key.index, |csv| {
            csv.word(self.status)
                .time(self.submit)
                .time(self.start)
                .time(self.finish)
                .count(self.pes);
            csv.text(self.resource(plan).map_or("", |resource| &plan.resources[resource].name))
                .word(self.reason);
            csv.span(Some(self.cpu_time))
                .real(Some(self.cost.as_amount()))
                .count(Some(self.restarts));
            if let Some(grid) = &plan.grid {
                let owner = match stream.destination {
                    Destination::Workflow(workflow) => &grid.workflows[workflow].name,
                    others => {
                        others.user_of(self.key.index).map_or("", |user| &grid.users[user].name)
                    }
                };
                csv.text(owner).time(self.dispatched).time(self.returned);
            }
        })
    }

    /// For a job that no resource saw.
    pub(crate) fn unseen(
        key: Key,
        (status, reason): (&'static str, &'static str),
        submit: Option<Time>,
        pes: Option<u32>,
    ) -> Self {
        Self {
            key,
            status,
            reason,
            submit,
            start: None,
            finish: None,
            pes,
            cpu_time: Span::ZERO,
            cost: Money::ZERO,
            restarts: 0,
            site: None,
            dispatched: None,
            returned: None,
        }
    }
}

impl From<&JobReport> for JobRow {
    #[inline]
    fn from(report: &JobReport) -> Self {
        Self {
            key: report.id.into(),
            status: report.status().as_str(),
            reason: report.reason.map_or("", |reason| reason.as_str()),
            submit: Some(report.submitted),
            start: report.started,
            finish: report.finished,
            pes: Some(report.pes),
            cpu_time: report.cpu_time,
            cost: report.cost,
            restarts: report.restarts,
            site: None,
            dispatched: None,
            returned: None,
        }
    }
}

impl From<&GridletReport> for JobRow {
    fn from(report: &GridletReport) -> Self {
        Self {
            key: report.id.into(),
            status: report.status().as_str(),
            reason: report.reason.map_or("", |reason| reason.as_str()),
            submit: Some(report.submitted),
            start: report.started,
            finish: report.finished,
            pes: Some(report.pes),
            cpu_time: report.cpu_time,
            cost: report.cost,
            restarts: report.restarts,
            site: report.site.map(gridweave_grid::SiteId::index),
            dispatched: report.dispatched,
            returned: report.returned,
        }
    }
}
