//! `runs.csv`, `means.csv` and the summary, from the journals of a complete sweep.

use gridweave_kernel::stats::Accumulator;

use super::journal::Start;
use super::ledger::Ledger;
use super::{FailedRun, SweepSummary, SweptVariant};
use crate::results::Table;
use crate::study::design::seed_of_run;
use crate::study::figures::FIGURES;
use crate::study::interval::Estimator;
use crate::study::warnings::Warnings;
use crate::study::{Axis, Estimate, Figure, to_json};
use crate::{Error, ResultsFolder};

const FORMAT_VERSION: u32 = 1;
const RUNS_FILE: &str = "runs.csv";
const MEANS_FILE: &str = "means.csv";
const MOST_FAILURES: usize = 100;

/// Finds a file in the way before the runs rather than after them.
pub(super) fn check_free(folder: &ResultsFolder) -> Result<(), Error> {
    folder.check_free(RUNS_FILE).and(folder.check_free(MEANS_FILE))
}

pub(super) fn write(
    start: &Start,
    ledger: &mut Ledger,
    folder: &mut ResultsFolder,
) -> Result<SweepSummary, Error> {
    let summary = summarise(start, ledger)?;
    write_runs(&summary, ledger, folder)?;
    write_means(&summary, folder)?;
    folder.set_summary(to_json(&summary)?);
    Ok(summary)
}

fn summarise(
    Start { setup, design, .. }: &Start,
    ledger: &mut Ledger,
) -> Result<SweepSummary, Error> {
    let (mut variants, mut estimator) = (Vec::new(), Estimator::default());
    let (mut failed, mut failures, mut warnings) = (0, Vec::new(), Warnings::default());
    for variant in 0..design.variants() {
        let values = design.values(variant);
        let mut samples = vec![Accumulator::default(); FIGURES.len()];
        for number in 0..design.runs {
            let run = ledger.run(&values, number)?;
            for (figure, sample) in FIGURES.iter().zip(&mut samples) {
                sample.extend(run.figures.get(figure.name()).copied());
            }
            let is_older = run.gridweave_version != setup.gridweave_version;
            let older = is_older.then(|| {
                let version = run.gridweave_version;
                format!("gridweave {version} made some of the runs; --fresh does them again")
            });
            warnings.add(variant, older.into_iter().chain(run.warnings));
            failed += u64::from(run.failure.is_some());
            if let Some(reason) = run.failure.filter(|_| failures.len() < MOST_FAILURES) {
                let seed = seed_of_run(setup.seed, number);
                failures.push(FailedRun { values: run.values, run: number, seed, reason });
            }
        }
        let estimates = samples.iter().map(|sample| estimator.estimate(sample)).collect();
        variants.push(SweptVariant { values, estimates });
    }
    let applies = |position: usize| variants.iter().any(|it| it.estimates[position].is_some());
    Ok(SweepSummary {
        format_version: FORMAT_VERSION,
        setup: setup.clone(),
        axes: design.axes.clone(),
        runs: design.runs,
        figures: (0..FIGURES.len()).filter(|&it| applies(it)).map(|it| FIGURES[it]).collect(),
        variants,
        failed,
        failures,
        warnings: warnings.finish(design),
    })
}

fn write_runs(
    summary: &SweepSummary,
    ledger: &mut Ledger,
    folder: &mut ResultsFolder,
) -> Result<(), Error> {
    let names = || summary.figures.iter().map(Figure::name);
    let columns = keys(summary).chain(["run", "seed", "status", "reason"]);
    let mut table =
        Table::with_columns(folder, RUNS_FILE, columns.chain(names().map(|it| it as &str)))?;
    for SweptVariant { values, .. } in &summary.variants {
        for number in 0..summary.runs {
            let run = ledger.run(values, number)?;
            table.plain_row(|csv| {
                csv.values(values).count(Some(number));
                csv.count(Some(seed_of_run(summary.setup.seed, number)));
                csv.word(if run.failure.is_some() { "failed" } else { "done" });
                csv.text(run.failure.as_deref().unwrap_or_default());
                for name in names() {
                    csv.real(run.figures.get(name).copied());
                }
            })?;
        }
    }
    table.flush()
}

fn write_means(summary: &SweepSummary, folder: &mut ResultsFolder) -> Result<(), Error> {
    let columns = keys(summary).chain(["figure", "runs", "mean", "sd", "ci95_low", "ci95_high"]);
    let mut table = Table::with_columns(folder, MEANS_FILE, columns)?;
    for variant in &summary.variants {
        for name in summary.figures.iter().map(Figure::name) {
            let estimate = variant.estimate(name);
            let end = |sign: f64| {
                estimate.and_then(|Estimate { mean, margin, .. }| Some(mean + sign * margin?))
            };
            table.plain_row(|csv| {
                csv.values(&variant.values)
                    .word(name)
                    .count(Some(estimate.map_or(0, |it| it.runs)));
                csv.real(estimate.map(|it| it.mean)).real(estimate.and_then(|it| it.sd));
                csv.real(end(-1.0)).real(end(1.0));
            })?;
        }
    }
    table.flush()
}

fn keys(summary: &SweepSummary) -> impl Iterator<Item = &str> {
    summary.axes.iter().map(Axis::key)
}
