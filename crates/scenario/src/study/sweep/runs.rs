//! Does the runs that the journals lack, on all threads.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use super::journal::{Journal, Run, Start};
use super::ledger::Ledger;
use super::{Sweep, SweepProgress, ranks};
use crate::study::design::seed_of_run;
use crate::study::figures::FIGURES;
use crate::study::pool;
use crate::study::variants::Variants;
use crate::{Error, ErrorKind, Scenario};

pub(super) struct Task {
    pub(super) variant: usize,
    pub(super) run: u32,
    /// Loaded by the variant's first run, and freed with its last.
    pub(super) scenario: Arc<OnceLock<Result<Scenario, Error>>>,
}

pub(super) fn do_missing(
    Sweep { variants, ranks, .. }: &Sweep,
    start: &Start,
    journal: &mut Journal,
    ledger: &mut Ledger,
    watch: &mut dyn FnMut(SweepProgress) -> ControlFlow<()>,
) -> Result<SweepProgress, Error> {
    let (missing, mut progress) = take_stock(start, ledger);
    let mut appender = journal.open(start)?;
    let tasks = missing.into_iter().enumerate().flat_map(|(variant, runs)| {
        let scenario = Arc::default();
        runs.into_iter().map(move |run| Task { variant, run, scenario: Arc::clone(&scenario) })
    });
    let (mut fault, mut is_stopped) = (None, watch(progress).is_break());
    let receive = |outcome: Option<Result<Option<Run>, Error>>| {
        match outcome.and_then(Result::transpose).filter(|_| fault.is_none()) {
            Some(Ok(run)) => {
                progress.ended += 1;
                progress.failed += u64::from(run.failure.is_some());
                fault = appender.add(run, ledger).err();
            }
            Some(Err(error)) => fault = Some(error),
            None => {}
        }
        is_stopped = is_stopped || fault.is_some() || watch(progress).is_break();
        if is_stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let work =
        |task: Task, stop: &AtomicBool| task.simulate(variants, || stop.load(Ordering::Relaxed));
    match ranks {
        Some(ranks) => ranks::for_each(ranks, tasks, work, receive)?,
        None => pool::for_each(variants.threads, tasks, work, receive)?,
    }
    match fault {
        Some(error) => Err(error),
        None if progress.ended == progress.runs => Ok(progress),
        None => Err(Error::new(
            ErrorKind::Interrupted,
            format_args!("interrupted; {} of {} runs are saved", progress.ended, progress.runs),
        )),
    }
}

/// The runs that each variant lacks, and the count of those that are there.
fn take_stock(
    Start { design, shard, .. }: &Start,
    ledger: &Ledger,
) -> (Vec<Vec<u32>>, SweepProgress) {
    let (mut missing, mut progress) =
        (vec![Vec::new(); design.variants()], SweepProgress::default());
    for (variant, missing) in missing.iter_mut().enumerate() {
        let values = design.values(variant);
        let is_ours = |&run: &u32| {
            shard.is_none_or(|shard| shard.owner_of(design.position(variant, run)) == shard.number)
        };
        for run in (0..design.runs).filter(is_ours) {
            progress.runs += 1;
            match ledger.find(&values, run) {
                Some(entry) => {
                    progress.reused += 1;
                    progress.failed += u64::from(entry.has_failed);
                }
                None => missing.push(run),
            }
        }
    }
    (missing, SweepProgress { ended: progress.reused, ..progress })
}

impl Task {
    /// Nothing, if it was stopped. A variant that loads no more is an error, since its files have
    /// changed, and no result should record that.
    pub(super) fn simulate(
        self,
        variants: &Variants,
        mut is_stopped: impl FnMut() -> bool,
    ) -> Result<Option<Run>, Error> {
        let scenario = self.scenario.get_or_init(|| variants.load(self.variant)).clone()?;
        let scenario = scenario.with_seed(seed_of_run(variants.setup.seed, self.run));
        // The sweep keeps all cores busy already.
        let scenario = scenario.on_threads(NonZeroUsize::MIN);
        let mut watch = |_| {
            if is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut run = Run {
            values: variants.design.values(self.variant),
            number: self.run,
            gridweave_version: variants.setup.gridweave_version.clone(),
            failure: None,
            figures: BTreeMap::new(),
            warnings: Vec::new(),
        };
        match pool::guarded(|| scenario.run_watched(None, &mut watch)) {
            Ok(summary) => {
                let figures =
                    FIGURES.iter().filter_map(|it| Some((it.name().into(), it.of(&summary)?)));
                run.figures = figures.collect();
                run.warnings = summary.warnings;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(None),
            Err(error) => run.failure = Some(error.to_string()),
        }
        Ok(Some(run))
    }
}
