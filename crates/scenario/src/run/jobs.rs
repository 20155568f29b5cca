//! The resources' side of a run: every job's row, and the resources' totals.

use gridweave_grid::{Grid, GridletReport};
use gridweave_kernel::Time;
use gridweave_kernel::units::{Energy, Money};
use gridweave_resource::{Reason, Status};

use crate::model::{BookingState, Model, Other, Turned};
use crate::plan::{Key, Plan};
use crate::results::details::{Attached, JobCollector};
use crate::results::{self, JobRow, ReservationSummary, ResourceSummary, Summary, Table, Tally};
use crate::{Error, ResultsFolder};

/// Every job passes through here once.
pub(super) struct JobRows<'a> {
    plan: &'a Plan,
    pub(super) tally: Tally,
    table: Option<Table>,
    pub(super) details: Option<JobCollector>,
}

impl<'a> JobRows<'a> {
    pub(super) fn new(plan: &'a Plan, folder: Option<&mut ResultsFolder>) -> Result<Self, Error> {
        let details = folder.is_some().then(|| JobCollector::new(plan));
        let folder = folder.filter(|_| !plan.streams.is_empty());
        let table = folder
            .map(|folder| Table::create(folder, "jobs.csv", &JobRow::header(plan)))
            .transpose()?;
        let mut this = Self { plan, tally: Tally::new(plan.resources.len()), table, details };
        this.add_left_out()?;
        Ok(this)
    }

    /// Accounts for the jobs that are still at their resources at `end`.
    pub(super) fn finish(mut self, model: &mut Model, end: Time) -> Result<Summary, Error> {
        self.details.iter_mut().for_each(|details| details.end_at(end));
        for &resource in &model.resources {
            model.sim[resource]
                .unfinished(end)
                .iter()
                .filter(|report| !Grid::owns(report.id))
                .try_for_each(|report| self.add(&report.into()))?;
        }
        if let Some(grid) = &model.grid {
            grid.grid
                .unfinished(&model.sim)
                .iter()
                .try_for_each(|report| self.add_gridlet(report))?;
        }
        self.table.as_mut().map_or(Ok(()), Table::flush)?;
        let details = Attached::new(self.details.map(|details| details.finish(self.plan)));
        Ok(Summary { details, ..summarise(self.plan, model, &self.tally, end) })
    }

    #[inline]
    fn add(&mut self, row: &JobRow) -> Result<(), Error> {
        self.add_paying(row, row.cost)
    }

    /// `cost` is the part of the row's that goes to its own resource.
    #[inline]
    fn add_paying(&mut self, row: &JobRow, cost: Money) -> Result<(), Error> {
        self.tally.add(row, row.resource(self.plan), cost);
        self.details.iter_mut().for_each(|details| details.add(row, row.resource(self.plan)));
        self.table.as_mut().map_or(Ok(()), |table| row.write(table, self.plan))
    }

    fn add_gridlet(&mut self, report: &GridletReport) -> Result<(), Error> {
        let row = JobRow::from(report);
        let mut at_last_site = row.cost;
        for &(site, cost) in &report.earlier_costs {
            self.tally.resources[site.index()].cost += cost;
            at_last_site -= cost;
        }
        self.add_paying(&row, Money::from_amount(at_last_site.as_amount().max(0.0)))
    }

    /// The records that will not be submitted: unusable ones, and those due after the end.
    fn add_left_out(&mut self) -> Result<(), Error> {
        for (stream, jobs) in self.plan.streams.iter().enumerate() {
            let Some(workload) = jobs.workload() else { continue };
            for (index, record) in (0..).zip(workload.iter()) {
                let words = match record.demand() {
                    Err(reason) => ("skipped", reason.as_str()),
                    Ok(_) if record.submit().is_some_and(|time| !self.plan.reaches(time)) => {
                        (Status::Unfinished.as_str(), results::DUE_TOO_LATE)
                    }
                    Ok(_) => continue,
                };
                self.add(&JobRow::unseen(
                    Key { stream, index },
                    words,
                    record.submit(),
                    record.pes(),
                ))?;
            }
        }
        Ok(())
    }

    /// Takes what the recorder has, in the order in which it came.
    pub(super) fn add_recorded(&mut self, model: &mut Model) -> Result<(), Error> {
        let recorder = &mut model.sim[model.recorder];
        let mut written = 0;
        for (before, other) in recorder.others.drain(..) {
            recorder.reports[written..before]
                .iter()
                .try_for_each(|report| self.add(&report.into()))?;
            written = before;
            match other {
                Other::Gridlet(report) => self.add_gridlet(&report)?,
                Other::Turned(Turned { id, submitted, pes }) => {
                    let reason = Reason::NoReservation;
                    let words = (reason.status().as_str(), reason.as_str());
                    self.add(&JobRow::unseen(id.into(), words, Some(submitted), Some(pes)))?;
                }
            }
        }
        recorder.reports[written..].iter().try_for_each(|report| self.add(&report.into()))?;
        recorder.reports.clear();
        Ok(())
    }
}

fn summarise(plan: &Plan, model: &mut Model, tally: &Tally, end: Time) -> Summary {
    let resources = plan.resources.iter().zip(&model.resources).zip(&tally.resources).map(
        |((planned, &resource), tally)| {
            let resource = &mut model.sim[resource];
            let usage = resource.usage(end);
            let fixed = resource.characteristics();
            ResourceSummary {
                name: planned.name.clone(),
                policy: planned.policy_name.clone(),
                architecture: fixed.architecture.clone(),
                os: fixed.operating_system.clone(),
                machines: fixed.machines,
                pes: fixed.pes,
                total_mips: fixed.total_speed.as_mips(),
                jobs: tally.jobs,
                utilisation: usage.utilisation,
                availability: 1.0
                    - usage.down_pe_seconds
                        / (usage.period.as_secs_f64() * f64::from(fixed.pes))
                            .max(f64::MIN_POSITIVE),
                machine_failures: usage.machine_failures,
                cost: tally.cost.as_amount(),
                energy: usage.energy.map(Energy::as_joules),
            }
        },
    );
    let resources: Vec<_> = resources.collect();
    let all_pes: f64 = resources.iter().map(|resource| f64::from(resource.pes)).sum();
    let reservations =
        plan.reservations.iter().zip(&model.sim[model.recorder].bookings).map(|(wish, booking)| {
            let (status, reason) = booking.state.words();
            ReservationSummary {
                name: wish.name.clone(),
                status: status.to_owned(),
                reason,
                start: booking.slot.start.as_secs_f64(),
                finish: booking.slot.end().as_secs_f64(),
                pes: booking.slot.pes,
            }
        });
    Summary {
        format_version: results::FORMAT_VERSION,
        gridweave_version: env!("CARGO_PKG_VERSION").to_owned(),
        seed: model.sim.seed(),
        makespan: tally.last_finish.map_or(0.0, |last| (last - plan.start).as_secs_f64()),
        start: plan.start.as_secs_f64(),
        end: end.as_secs_f64(),
        utilisation: resources.iter().fold(0.0, |sum, resource| {
            sum + resource.utilisation * (f64::from(resource.pes) / all_pes)
        }),
        cost: resources.iter().fold(0.0, |sum, resource| sum + resource.cost),
        energy: resources
            .iter()
            .filter_map(|resource| resource.energy)
            .reduce(|sum, energy| sum + energy),
        jobs: tally.rows,
        jobs_by_status: tally.setbacks.by_status(tally.rows),
        reasons: tally.setbacks.reasons(),
        wait: tally.wait.spread(),
        bounded_slowdown: tally.slowdown.spread(),
        reservations: reservations.collect(),
        resources,
        grid: None,
        cloud: None,
        network: None,
        internet: None,
        live: None,
        parallel: None,
        why_unsplit: None,
        events: model.sim.delivered_events(),
        warnings: [plan.warnings.clone(), warnings_of_run(plan, model)].concat(),
        details: Attached::default(),
    }
}

fn warnings_of_run(plan: &Plan, model: &Model) -> Vec<String> {
    let recorder = &model.sim[model.recorder];
    let refused = recorder
        .bookings
        .iter()
        .filter(|booking| matches!(booking.state, BookingState::Refused(_)))
        .count();
    let ignored = recorder.outcomes.iter().flatten().filter(|outcome| outcome.is_err()).count();
    let counts = [
        (refused, plan.reservations.len(), "reservations"),
        (ignored, plan.actions.len(), "actions"),
    ];
    let rejected = counts.into_iter().filter(|&(count, ..)| count > 0);
    rejected
        .map(|(count, all, what)| {
            format!("{count} of {all} {what} were rejected; {what}.csv says why")
        })
        .collect()
}
