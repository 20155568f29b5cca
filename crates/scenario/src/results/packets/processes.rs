//! `processes.csv` and `records.csv`.

use std::collections::BTreeMap;

use gridweave_kernel::stats::Statistics;
use gridweave_kernel::{Simulation, Status, Time};
use rustc_hash::FxHashMap;

use super::RecordSummary;
use crate::model::ActivityModel;
use crate::plan::Plan;
use crate::results::{Csv, DUE_TOO_LATE, Series};

const STILL_RUNNING: &str = "still running when the run ended";

/// What came of a scenario's processes.
pub(crate) struct Processes<'a> {
    rows: Vec<Row<'a>>,
    recorded: &'a Statistics,
}

struct Row<'a> {
    /// Its name in the simulation.
    entity: &'a str,
    kind: &'a str,
    host: &'a str,
    start: Time,
    finish: Option<Time>,
    status: Status,
    reason: String,
}

impl<'a> Processes<'a> {
    pub(crate) fn new(plan: &'a Plan, model: &'a ActivityModel, sim: &'a Simulation) -> Self {
        let mut rows = Vec::new();
        for (process, tasks) in plan.activity.processes.iter().zip(&model.processes) {
            for (&host, &task) in process.hosts.iter().zip(tasks) {
                let (status, reason) = match sim[task].output() {
                    Some(Ok(())) => (Status::Done, String::new()),
                    Some(Err(error)) => (Status::Failed, error.to_string()),
                    None if plan.reaches(process.start) => {
                        (Status::Unfinished, STILL_RUNNING.to_owned())
                    }
                    None => (Status::Unfinished, DUE_TOO_LATE.to_owned()),
                };
                rows.push(Row {
                    entity: sim.name_of(task.id()).unwrap_or_default(),
                    kind: &process.body.name,
                    host: model.network.topology().name(host),
                    start: process.start,
                    finish: sim[task].finished(),
                    status,
                    reason,
                });
            }
        }
        Self { rows, recorded: sim.statistics() }
    }

    /// How many failed, and how many there are.
    pub(crate) fn failures(&self) -> (usize, usize) {
        (self.rows.iter().filter(|row| row.status == Status::Failed).count(), self.rows.len())
    }

    pub(crate) fn table(&self) -> Vec<u8> {
        let mut csv = Csv::with_header("kind,host,status,start,finish,reason");
        for row in &self.rows {
            csv.text(row.kind).text(row.host).word(row.status.as_str()).time(Some(row.start));
            csv.time(row.finish).text(&row.reason).end_row();
        }
        csv.bytes
    }

    /// A process that another has spawned goes by its own name, and has no host.
    pub(crate) fn records_table(&self) -> Vec<u8> {
        let known: FxHashMap<_, _> =
            self.rows.iter().map(|row| (row.entity, (row.kind, row.host))).collect();
        let mut csv = Csv::with_header("time,process,host,category,value");
        for record in self.recorded.records("*") {
            let (process, host) = *known.get(record.source()).unwrap_or(&(record.source(), ""));
            csv.time(Some(record.time())).text(process).text(host).text(record.category());
            csv.real(Some(record.value())).end_row();
        }
        csv.bytes
    }

    pub(crate) fn records(&self) -> Vec<RecordSummary> {
        let mut by_category = BTreeMap::<_, Series>::new();
        for record in self.recorded.records("*").filter(|record| record.value().is_finite()) {
            by_category.entry(record.category()).or_default().add(record.value());
        }
        let summaries = by_category.into_iter().filter_map(|(category, series)| {
            Some(RecordSummary { category: category.to_owned(), values: series.spread()? })
        });
        summaries.collect()
    }
}
