//! The report in a results folder.

use std::path::Path;

use gridweave::report;
use gridweave::scenario::{ResultsFolder, Scenario, Summary};

use crate::console;
use crate::failure::Failure;

pub(crate) const REPORT: &str = "report.html";

/// Takes the report's name now, so that a file in the way is found before any work is done.
pub(crate) fn reserve_report(mut folder: ResultsFolder) -> Result<ResultsFolder, Failure> {
    folder.write(REPORT, b"")?;
    Ok(folder)
}

pub(crate) fn begin_folder(out: &Path, scenario: &Scenario) -> Result<ResultsFolder, Failure> {
    reserve_report(ResultsFolder::begin(out, scenario)?)
}

/// Puts the results and their report in place at `out`, and prints the summary.
pub(crate) fn conclude(
    mut folder: ResultsFolder,
    out: &Path,
    scenario: &Scenario,
    summary: &Summary,
) -> Result<(), Failure> {
    folder.write(REPORT, report::page(scenario, summary).as_bytes())?;
    folder.commit()?;
    console::warn(&summary.warnings[scenario.warnings().len()..]);
    console::print(&format!("{}\nResults are in {}", report::text(summary), out.display()))
}
