//! Sweeps and comparisons.

mod compare;
mod keys;
mod ranks;
mod resume;
mod shards;
mod sweep;
mod values;

use std::num::{NonZeroU32, NonZeroUsize};
use std::ops::ControlFlow;
use std::path::Path;

use gridweave_scenario::study::{Study, Sweep, SweepProgress, SweepSummary};
use gridweave_scenario::{Error, ErrorKind, Loader, Scenario};

use crate::harness::{Case, Files, files_in};

const JOURNALS: &str = ".gridweave-sweep";
const AXES: [&str; 2] = ["resource.policy=fcfs,sjf", "resource.pes=1,2"];

/// Twenty random jobs, and one from a file.
fn random() -> Case {
    let keys = "pes = 1\n[[jobs]]\ngenerate = { count = 20, interval = 5, \
                runtime = { distribution = 'exponential', mean = 10 } }";
    Case::cluster(keys, "id,submit,runtime\na,0,7")
}

fn study_with(loader: Loader, case: &Case, axes: &[&str]) -> Study {
    let study = Study::load(loader, case.path("scenario.toml")).unwrap();
    axes.iter().map(|axis| axis.parse().unwrap()).fold(study, Study::vary)
}

fn study(case: &Case, axes: &[&str]) -> Study {
    study_with(Scenario::loader(), case, axes)
}

fn sweep_on(threads: usize, study: Study, runs: u32) -> Sweep {
    let study = study.runs(NonZeroU32::new(runs).unwrap());
    study.threads(NonZeroUsize::new(threads).unwrap()).sweep().unwrap()
}

fn sweep(case: &Case, axes: &[&str], runs: u32) -> Sweep {
    sweep_on(2, study(case, axes), runs)
}

fn finish(sweep: &Sweep, out: &Path) -> Result<(SweepSummary, SweepProgress), Error> {
    let (mut folder, mut last) = (sweep.begin(out)?, SweepProgress::default());
    let summary = sweep.run_into(&mut folder, |progress| {
        last = progress;
        ControlFlow::Continue(())
    })?;
    folder.commit().map(|()| (summary, last))
}

/// The results and the journals.
fn all_in(out: &Path) -> [Files; 2] {
    [files_in(out), files_in(&out.join(JOURNALS))]
}

/// Each row as the cells of `columns`. Both are separated by blanks, and an empty cell is `-`.
fn rows(table: &Path, columns: &str) -> Vec<String> {
    let rows = csv::Reader::from_path(table).unwrap().into_deserialize::<Files>();
    let cells = |row: Files| {
        let cell = |column| if row[column].is_empty() { "-" } else { &row[column] };
        columns.split(' ').map(cell).collect::<Vec<_>>().join(" ")
    };
    rows.map(Result::unwrap).map(cells).collect()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, phrase: &str) {
    let error = outcome.unwrap_err();
    assert!(error.to_string().contains(phrase), "`{phrase}` is not in: {error}");
    assert_eq!(error.kind(), ErrorKind::Input);
}
