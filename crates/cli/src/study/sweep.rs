//! `gridweave sweep`.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use clap::Args;
use gridweave::report;
use gridweave::scenario::study::{Shard, Study, SweepProgress, SweepSummary};
use gridweave::scenario::{self, ErrorKind, Registry, ResultsFolder};

use super::StudyArguments;
use super::progress::Meter;
use crate::console::{self, shell_word};
use crate::failure::Failure;
use crate::interrupt::until_interrupted;
use crate::job::Job;
use crate::results::{REPORT, reserve_report};

pub(super) const DEFAULT_OUT: &str = "sweep";

#[derive(Args)]
pub(crate) struct SweepArguments {
    #[command(flatten)]
    study: StudyArguments,
    /// How many seeds to run each variant with [default: as `[sweep]` says, or 1]
    #[arg(long, value_name = "N")]
    runs: Option<NonZeroU32>,
    /// The folder for the results; runs that it has already are not done again
    #[arg(long, value_name = "DIR", default_value = DEFAULT_OUT)]
    out: PathBuf,
    /// Do only part I of N, counting from 1, for `gridweave merge` to put together
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Discard the runs that the folder has, and do them all
    #[arg(long, conflicts_with = "shard")]
    fresh: bool,
}

impl SweepArguments {
    pub(crate) fn is_shard(&self) -> bool {
        self.shard.is_some()
    }
}

pub(crate) fn sweep(
    arguments: &SweepArguments,
    registry: Registry,
    job: &Job,
) -> Result<(), Failure> {
    let SweepArguments { study, runs, out, shard, fresh } = arguments;
    let study = study.study(registry).map(|study| runs.iter().copied().fold(study, Study::runs));
    let mut sweep = job.all(study.and_then(|study| Ok(study.sweep()?)))?;
    if let Some(ranks) = job.ranks() {
        sweep = job.all(sweep.on_ranks(ranks).map_err(Failure::from))?;
    }
    if !job.leads() {
        return Ok(sweep.serve()?);
    }
    let sweep = if *fresh { sweep.fresh() } else { sweep };
    console::warn(sweep.warnings());

    let (go_on, mut meter, mut is_first) = (until_interrupted()?, Meter::new("runs"), true);
    let watch = move |SweepProgress { runs, ended, reused, .. }| {
        if std::mem::take(&mut is_first) && reused > 0 {
            console::tell(&format!("{reused} of {runs} runs are in {} already", out.display()));
        }
        meter.show(ended, runs);
        go_on()
    };
    let stopped = |error: scenario::Error| match error.kind() {
        ErrorKind::Interrupted => Failure::other(format_args!(
            "{error} in {}. To resume, give the same command again{}",
            out.display(),
            if *fresh { ", without --fresh" } else { "" }
        )),
        _ => error.into(),
    };
    if let Some(shard) = *shard {
        return finish_shard(shard, sweep.run_shard(shard, out, watch).map_err(stopped)?, out);
    }
    let mut folder = reserve_report(sweep.begin(out)?)?;
    let summary = sweep.run_into(&mut folder, watch).map_err(stopped)?;
    finish(folder, &summary, out, sweep.warnings())
}

/// Adds the report and prints the summary, with the warnings that are not yet `told`.
pub(super) fn finish(
    mut folder: ResultsFolder,
    summary: &SweepSummary,
    out: &Path,
    told: &[String],
) -> Result<(), Failure> {
    folder.write(REPORT, report::sweep_page(summary).as_bytes())?;
    folder.commit()?;
    let untold = summary.warnings.iter().filter(|warning| !told.contains(warning));
    console::warn(&untold.cloned().collect::<Vec<_>>());
    console::print(&format!("{}\nResults are in {}", report::sweep_text(summary), out.display()))?;
    let runs = summary.variants.len() as u64 * u64::from(summary.runs);
    check_none_failed(summary.failed, runs, &format!("{} says why", out.join("runs.csv").display()))
}

fn finish_shard(shard: Shard, progress: SweepProgress, out: &Path) -> Result<(), Failure> {
    console::print(&format!(
        "Shard {shard} has ended, with {} run{}. Once all shards have, give their folders to:\n\n    \
         gridweave merge {}",
        progress.runs,
        if progress.runs == 1 { "" } else { "s" },
        shell_word(out)
    ))?;
    check_none_failed(progress.failed, progress.runs, "the merge will say why")
}

fn check_none_failed(failed: u64, runs: u64, pointer: &str) -> Result<(), Failure> {
    match failed {
        0 => Ok(()),
        _ => Err(Failure::other(format_args!("{failed} of {runs} runs failed; {pointer}"))),
    }
}

/// No built-in policy fails, so this cannot be tested through the binary.
#[cfg(test)]
mod tests {
    use std::fs;
    use std::process::ExitCode;

    use clap::Parser;
    use gridweave::prelude::*;

    use crate::arguments::Arguments;

    struct Faulty;

    impl Scheduler for Faulty {
        fn schedule(&mut self, _: &mut Decision<'_>) {
            panic!("out of ideas");
        }
    }

    #[test]
    fn a_failed_run_is_recorded_stops_no_other_and_gives_code_1() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name).display().to_string();
        let text = "resource = [{ name = 'cluster', pes = 1 }]\n\
                    jobs = [{ generate = { count = 3, interval = 0, runtime = 10 } }]\n\
                    sweep.vary = ['resource.policy=faulty,fcfs']";
        fs::write(path("s.toml"), text).unwrap();
        let code_of = |words: &[&str]| {
            let arguments = Arguments::parse_from(["gridweave"].iter().chain(words));
            let registry = Registry::new().scheduler("faulty", |_: NoSettings| Faulty);
            crate::execute(arguments.command, registry)
        };
        let (scenario, whole, parts) = (path("s.toml"), path("whole"), path("parts"));
        // The second time, the failure comes from the journal.
        for _ in 0..2 {
            assert_eq!(code_of(&["sweep", &scenario, "--out", &whole]), ExitCode::FAILURE);
        }
        let table = fs::read_to_string(path("whole/runs.csv")).unwrap();
        let rows: Vec<_> = table.lines().skip(1).collect();
        assert!(rows[0].starts_with("faulty,0,1,failed,") && rows[0].contains("out of ideas"));
        assert!(rows[1].starts_with("fcfs,0,1,done,,"), "{table}");

        for (shard, code) in [("1/2", ExitCode::FAILURE), ("2/2", ExitCode::SUCCESS)] {
            assert_eq!(code_of(&["sweep", &scenario, "--out", &parts, "--shard", shard]), code);
        }
        assert_eq!(code_of(&["merge", &parts]), ExitCode::FAILURE);
        assert_eq!(fs::read_to_string(path("parts/runs.csv")).unwrap(), table);
    }
}
