//! One sweep on one thread and on two, from its check to its tables. An element is a run.

use std::num::{NonZeroU32, NonZeroUsize};
use std::ops::ControlFlow;

use criterion::Criterion;
use gridweave_scenario::Scenario;
use gridweave_scenario::study::Study;

use crate::series::series;

const SCENARIO: &str = include_str!("../crates/cli/scenarios/policies/scenario.toml");
const VARIANTS: u64 = 24;
const RUNS: NonZeroU32 = NonZeroU32::new(4).unwrap();

pub(crate) fn benchmarks(criterion: &mut Criterion) {
    let runs = |_| VARIANTS * u64::from(RUNS.get());
    series(criterion, "sweep/threads", &[1, 2], runs, |bencher, threads| {
        bencher.iter(|| sweep(NonZeroUsize::new(threads as usize).unwrap()));
    });
}

fn sweep(threads: NonZeroUsize) {
    let out = tempfile::tempdir().unwrap();
    let study = Study::parse(Scenario::loader(), SCENARIO, "scenario.toml").unwrap();
    let sweep = study.runs(RUNS).threads(threads).sweep().unwrap();
    let mut folder = sweep.begin(out.path()).unwrap();
    let summary = sweep.run_into(&mut folder, |_| ControlFlow::Continue(())).unwrap();
    assert_eq!((summary.variants.len() as u64, summary.failed), (VARIANTS, 0));
    folder.commit().unwrap();
}
