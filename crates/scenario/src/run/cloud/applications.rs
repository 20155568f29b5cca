//! Every cloudlet's and application's row, and their totals.

use std::iter::successors;

use gridweave_cloud::{ApplicationReport, Reason, Wait};
use gridweave_kernel::{Status, Time};
use rustc_hash::FxHashSet;

use super::create;
use crate::plan::{CloudPlan, Key, Plan};
use crate::results::cloud::tables;
use crate::results::{DUE_TOO_LATE, Series, Setbacks, Table};
use crate::{Error, ResultsFolder, StreamSummary};

/// How much of a deadlock a warning tells.
const WAITS_IN_WARNING: usize = 6;

pub(super) struct ApplicationRows<'a> {
    plan: &'a CloudPlan,
    table: Option<Table>,
    tasks: Option<Table>,
    pub(super) rows: u64,
    pub(super) setbacks: Setbacks,
    pub(super) last_finish: Option<Time>,
    streams: Vec<StreamTally>,
}

#[derive(Default)]
struct StreamTally {
    rows: u64,
    late: u64,
    responses: Series,
    remote_bytes: f64,
    deadlocks: u64,
    first_deadlock: Option<String>,
}

impl<'a> ApplicationRows<'a> {
    pub(super) fn new(
        (whole, plan): (&Plan, &'a CloudPlan),
        mut folder: Option<&mut ResultsFolder>,
    ) -> Result<Self, Error> {
        let has_stages = plan.streams.iter().any(|stream| stream.has_stages);
        let mut this = Self {
            plan,
            table: create(&mut folder, tables::APPLICATIONS, !plan.streams.is_empty())?,
            tasks: create(&mut folder, tables::TASKS, has_stages)?,
            rows: 0,
            setbacks: Setbacks::default(),
            last_finish: None,
            streams: plan.streams.iter().map(|_| StreamTally::default()).collect(),
        };
        this.add_left_out(whole)?;
        Ok(this)
    }

    /// The records that will not be submitted: unusable ones, and those due after the end.
    fn add_left_out(&mut self, whole: &Plan) -> Result<(), Error> {
        for (stream, planned) in self.plan.streams.iter().enumerate() {
            let Some(workload) = planned.workload() else { continue };
            for (index, record) in (0..).zip(workload.iter()) {
                let (status, reason) = match record.demand() {
                    Err(reason) => ("skipped", reason.as_str()),
                    Ok(_) if record.submit().is_some_and(|time| whole.reaches(time)) => continue,
                    Ok(_) => (Status::Unfinished.as_str(), DUE_TOO_LATE),
                };
                self.rows += 1;
                self.streams[stream].rows += 1;
                self.setbacks.add(status, reason.into());
                if let Some(table) = &mut self.table {
                    let item = (self.plan, Key { stream, index });
                    tables::write_unseen(table, item, (status, reason), record.submit())?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn add(&mut self, report: &ApplicationReport) -> Result<(), Error> {
        let stream = Key::from(report.id).stream;
        let tally = &mut self.streams[stream];
        self.rows += 1;
        self.last_finish = self.last_finish.max(report.finished);
        tally.rows += 1;
        tally.late += u64::from(report.is_late);
        tally.remote_bytes += report.remote_bytes.get() as f64;
        if let Some(reason) = report.reason {
            self.setbacks.add(reason.status().as_str(), reason.as_str().into());
        } else if let Some(response) = report.response_time() {
            tally.responses.add(response.as_secs_f64());
        }
        if report.reason == Some(Reason::Deadlock) {
            tally.deadlocks += 1;
            tally.first_deadlock.get_or_insert_with(|| {
                let told: Vec<_> = ring(&report.waits).take(WAITS_IN_WARNING).collect();
                let rest = if told.len() < report.waits.len() { ", and so on" } else { "" };
                let name = self.plan.application_name(report.id);
                format!("in `{name}`, {}{rest}", tables::deadlock(&told))
            });
        }
        if let Some(tasks) = self.tasks.as_mut().filter(|_| self.plan.streams[stream].has_stages) {
            tables::write_tasks(tasks, self.plan, report)?;
        }
        self.table.as_mut().map_or(Ok(()), |it| tables::write_application(it, self.plan, report))
    }

    pub(super) fn finish(
        &mut self,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<StreamSummary>, Error> {
        self.table.iter_mut().chain(&mut self.tasks).try_for_each(Table::flush)?;
        let streams = self.plan.streams.iter().zip(&self.streams).map(|(stream, tally)| {
            warnings.extend(tally.first_deadlock.as_ref().map(|first| {
                let (count, all, name) = (tally.deadlocks, tally.rows, &stream.name);
                format!("{count} of {all} applications of `{name}` ended in a deadlock: {first}")
            }));
            let response = tally.responses.spread();
            StreamSummary {
                name: stream.name.clone(),
                applications: tally.rows,
                done: response.map_or(0, |spread| spread.count),
                late: stream.deadline.map(|_| tally.late),
                response,
                remote_bytes: tally.remote_bytes,
            }
        });
        Ok(streams.collect())
    }
}

/// Tasks that each wait for the next, and the last for the first. They are the cause of a deadlock,
/// where most others only wait for them. `waits` are in the order of their tasks.
fn ring(waits: &[Wait]) -> impl Iterator<Item = Wait> {
    let next = |wait: &Wait| {
        waits.binary_search_by_key(&wait.peer, |other| other.task).ok().map(|at| waits[at])
    };
    let mut is_seen = FxHashSet::default();
    let first = successors(waits.first().copied(), next).find(|wait| !is_seen.insert(wait.task));
    let first = first.or(waits.first().copied());
    successors(first, move |wait| next(wait).filter(|&wait| Some(wait) != first))
}
