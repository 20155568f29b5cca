//! `jobs.csv`: one row for every job of the input, in the order in which their fate was sealed.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use gridweave_kernel::units::Money;
use gridweave_kernel::{Span, Time};
use gridweave_resource::JobReport;

use super::ResultsFolder;
use super::csv::Csv;
use crate::Error;
use crate::plan::{JobKey, Plan};

const HEADER: &str = "id,status,submit,start,finish,pes,resource,reason,cpu_time,cost,restarts";
const FLUSH_AT_BYTES: usize = 128 * 1024;

pub(crate) struct JobRow {
    pub(crate) key: JobKey,
    pub(crate) status: &'static str,
    pub(crate) reason: &'static str,
    pub(crate) submit: Option<Time>,
    pub(crate) start: Option<Time>,
    pub(crate) finish: Option<Time>,
    pub(crate) pes: Option<u32>,
    pub(crate) cpu_time: Span,
    pub(crate) cost: Money,
    pub(crate) restarts: u32,
}

impl JobRow {
    /// For a job that no resource saw.
    pub(crate) fn unseen(
        key: JobKey,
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
        }
    }
}

pub(crate) struct JobsTable {
    file: File,
    path: PathBuf,
    csv: Csv,
    /// Kept for its memory.
    name: String,
}

impl JobsTable {
    pub(crate) fn create(folder: &mut ResultsFolder) -> Result<Self, Error> {
        let (file, path) = folder.create("jobs.csv")?;
        Ok(Self { file, path, csv: Csv::with_header(HEADER), name: String::new() })
    }

    #[inline]
    pub(crate) fn write(&mut self, row: &JobRow, plan: &Plan) -> Result<(), Error> {
        let stream = &plan.streams[row.key.stream];
        self.name.clear();
        stream.append_name(row.key.index, &mut self.name);
        let csv = self.csv.text(&self.name).word(row.status);
        csv.time(row.submit).time(row.start).time(row.finish).count(row.pes);
        csv.text(&plan.resources[stream.resource].name).word(row.reason);
        csv.span(Some(row.cpu_time))
            .real(Some(row.cost.as_amount()))
            .count(Some(row.restarts))
            .end_row();
        if self.csv.bytes.len() >= FLUSH_AT_BYTES { self.flush() } else { Ok(()) }
    }

    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.file.write_all(&self.csv.bytes).map_err(|error| Error::writing(&self.path, &error))?;
        self.csv.bytes.clear();
        Ok(())
    }
}
