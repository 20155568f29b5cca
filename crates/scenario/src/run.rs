//! One run of a plan, from its first event to its summary.

use std::ops::ControlFlow;
use std::sync::Arc;

use gridweave_kernel::units::Energy;
use gridweave_kernel::{Progress as Pause, RunError, Time};
use gridweave_resource::{Reason, Status};

use crate::model::{BookingState, Model, Turned};
use crate::plan::{JobKey, JobStream, Plan};
use crate::results::{
    self, JobRow, JobsTable, ReservationSummary, ResourceSummary, Summary, Tally,
};
use crate::{Error, ErrorKind, ResultsFolder};

/// Few enough that their reports are still in the cache when they are written, and that a slow
/// scheduler still lets the caller stop the run promptly.
const EVENTS_BETWEEN_PAUSES: u64 = 1_024;
const RESERVATIONS_FILE: &str = "reservations.csv";
const ACTIONS_FILE: &str = "actions.csv";

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The simulated time.
    pub now: Time,
    /// How many jobs have their result.
    pub jobs_done: u64,
    /// How many jobs there are, or about how many if they are generated for a duration.
    pub jobs_expected: u64,
}

/// Every job passes through here once.
struct Rows<'a> {
    plan: &'a Plan,
    tally: Tally,
    table: Option<JobsTable>,
}

impl Rows<'_> {
    #[inline]
    fn add(&mut self, row: &JobRow) -> Result<(), Error> {
        self.tally.add(row, self.plan.streams[row.key.stream].resource);
        self.table.as_mut().map_or(Ok(()), |table| table.write(row, self.plan))
    }

    /// The records that will not be submitted: unusable ones, and those due after the end.
    fn add_left_out(&mut self) -> Result<(), Error> {
        for (stream, jobs) in self.plan.streams.iter().enumerate() {
            let Some(workload) = jobs.workload() else { continue };
            for (index, record) in (0..).zip(workload.iter()) {
                let words = match record.demand() {
                    Err(reason) => ("skipped", reason.as_str()),
                    Ok(_) if record.submit().is_some_and(|time| !self.plan.reaches(time)) => {
                        (Status::Unfinished.as_str(), "due after the run ended")
                    }
                    Ok(_) => continue,
                };
                self.add(&JobRow::unseen(
                    JobKey { stream, index },
                    words,
                    record.submit(),
                    record.pes(),
                ))?;
            }
        }
        Ok(())
    }

    /// Takes what the recorder has, in the order in which it came.
    fn add_recorded(&mut self, model: &mut Model) -> Result<(), Error> {
        let recorder = &mut model.sim[model.recorder];
        let mut written = 0;
        for (before, Turned { id, submitted, pes }) in recorder.turned_away.drain(..) {
            recorder.reports[written..before]
                .iter()
                .try_for_each(|report| self.add(&report.into()))?;
            written = before;
            let words = (Reason::NoReservation.status().as_str(), Reason::NoReservation.as_str());
            self.add(&JobRow::unseen(id.into(), words, Some(submitted), Some(pes)))?;
        }
        recorder.reports[written..].iter().try_for_each(|report| self.add(&report.into()))?;
        recorder.reports.clear();
        Ok(())
    }
}

pub(crate) fn run(
    plan: &Arc<Plan>,
    mut folder: Option<&mut ResultsFolder>,
    watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
) -> Result<Summary, Error> {
    let side_tables =
        [(RESERVATIONS_FILE, plan.reservations.len()), (ACTIONS_FILE, plan.actions.len())];
    for (name, _) in side_tables.into_iter().filter(|&(_, rows)| rows > 0) {
        folder.as_deref().map_or(Ok(()), |folder| folder.check_free(name))?;
    }
    let table = folder.as_deref_mut().map(JobsTable::create).transpose()?;
    let mut rows = Rows { plan, tally: Tally::new(plan.resources.len()), table };
    rows.add_left_out()?;
    let mut model = Model::new(plan)?;
    let jobs_expected = plan.streams.iter().map(JobStream::expected_count).sum();
    loop {
        let pause = match model.sim.advance(plan.until, EVENTS_BETWEEN_PAUSES) {
            // Jobs that can never go on are reported as unfinished.
            Err(RunError::Stuck { .. }) => Pause::Finished,
            pause => pause?,
        };
        rows.add_recorded(&mut model)?;
        if watch(Progress { now: model.sim.now(), jobs_done: rows.tally.rows, jobs_expected })
            .is_break()
        {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted; no results were written"));
        }
        if pause != Pause::EventsReached {
            break;
        }
    }

    let end = if plan.until == Time::NEVER { model.sim.now().max(plan.start) } else { plan.until };
    for &resource in &model.resources {
        model.sim[resource]
            .unfinished(end)
            .iter()
            .try_for_each(|report| rows.add(&report.into()))?;
    }
    let summary = summarise(plan, &mut model, &rows.tally, end);
    if let (Some(folder), Some(table)) = (folder, &mut rows.table) {
        table.flush()?;
        let recorder = &model.sim[model.recorder];
        if !plan.reservations.is_empty() {
            folder
                .write(RESERVATIONS_FILE, &results::reservations_table(plan, &recorder.bookings))?;
        }
        if !plan.actions.is_empty() {
            folder.write(ACTIONS_FILE, &results::actions_table(plan, &recorder.outcomes))?;
        }
        folder.set_summary(
            serde_json::to_value(&summary).map_err(|error| Error::new(ErrorKind::Output, error))?,
        );
    }
    Ok(summary)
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
        seed: plan.seed,
        makespan: tally.last_finish.map_or(0.0, |last| (last - plan.start).as_secs_f64()),
        start: plan.start.as_secs_f64(),
        end: end.as_secs_f64(),
        utilisation: resources
            .iter()
            .map(|resource| resource.utilisation * (f64::from(resource.pes) / all_pes))
            .sum(),
        cost: resources.iter().map(|resource| resource.cost).sum(),
        energy: resources
            .iter()
            .filter_map(|resource| resource.energy)
            .reduce(|sum, energy| sum + energy),
        jobs: tally.rows,
        jobs_by_status: tally.by_status(),
        reasons: tally.reasons(),
        wait: tally.wait.spread(),
        bounded_slowdown: tally.slowdown.spread(),
        reservations: reservations.collect(),
        resources,
        events: model.sim.delivered_events(),
        warnings: [plan.warnings.clone(), warnings_of_run(plan, model)].concat(),
    }
}

fn warnings_of_run(plan: &Plan, model: &Model) -> Vec<String> {
    let recorder = &model.sim[model.recorder];
    let refused = recorder
        .bookings
        .iter()
        .filter(|booking| matches!(booking.state, BookingState::Refused(_)))
        .count();
    let ignored = recorder.outcomes.iter().filter(|outcome| outcome.0.is_err()).count();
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
