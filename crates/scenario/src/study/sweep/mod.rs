//! Every variant with every seed.

mod fingerprint;
mod journal;
mod ledger;
mod merge;
mod ranks;
mod runs;
mod shard;
mod summary;
mod tables;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use gridweave_parallel::Ranks;
use journal::{Journal, Start};
use ledger::Ledger;
pub use merge::Shards;
pub use shard::Shard;
pub use summary::{FailedRun, SweepSummary, SweptVariant};

use super::bad_input;
use super::variants::Variants;
use crate::results::Kind;
use crate::{Error, ResultsFolder, accord};

const NO_EVENTS: &str = "a sweep ignores `[output]`; for a run's events, \
                         give its values and seed to `gridweave run`";

/// Variants that have been checked, each to be run with the same seeds. A [`Study`](super::Study)
/// makes one.
///
/// Each run is added to a journal in the results' folder as it ends. A sweep into that folder does
/// only the runs that the journal lacks.
#[derive(Debug)]
pub struct Sweep {
    variants: Variants,
    is_fresh: bool,
    ranks: Option<Ranks>,
}

/// How far a sweep, or a shard of one, has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SweepProgress {
    /// How many runs it has.
    pub runs: u64,
    /// How many of them have ended.
    pub ended: u64,
    /// How many of those were in the journal already.
    pub reused: u64,
    /// How many of those that have ended failed.
    pub failed: u64,
}

impl Sweep {
    pub(super) fn new(mut variants: Variants) -> Self {
        variants.warnings.extend(variants.asks_for_events.then(|| NO_EVENTS.to_owned()));
        Self { variants, is_fresh: false, ranks: None }
    }

    /// Makes [`run_into`](Self::run_into) discard the folder's journal and do every run.
    #[must_use]
    pub fn fresh(self) -> Self {
        Self { is_fresh: true, ..self }
    }

    /// Spreads the runs over ranks, each of which does one at a time. All of them call this. Then
    /// rank 0 runs the sweep, and the others [serve](Self::serve).
    ///
    /// # Errors
    /// On all ranks, if one has another program, scenario, input file or design than rank 0.
    pub fn on_ranks(self, ranks: &Ranks) -> Result<Self, Error> {
        accord::check(ranks, &self.start(None), [].iter())?;
        Ok(Self { ranks: Some(ranks.clone()), ..self })
    }

    /// On a [rank](Self::on_ranks) other than 0, does the runs that it is given until no more are left.
    ///
    /// # Errors
    /// If rank 0 is lost.
    pub fn serve(&self) -> Result<(), Error> {
        let ranks = self.ranks.as_ref().filter(|ranks| ranks.rank() > 0);
        ranks.map_or(Ok(()), |ranks| ranks::serve(&self.variants, ranks))
    }

    /// How many variants it has.
    pub fn variants(&self) -> usize {
        self.variants.design.variants()
    }

    /// How many runs each variant has.
    pub fn runs(&self) -> u32 {
        self.variants.design.runs
    }

    /// What is odd about the variants' input: the first 20 things.
    pub fn warnings(&self) -> &[String] {
        &self.variants.warnings
    }

    /// Prepares a folder for [`run_into`](Self::run_into).
    ///
    /// # Errors
    /// As [`ResultsFolder::begin`], or if it holds the results of anything but a sweep.
    pub fn begin(&self, path: impl Into<PathBuf>) -> Result<ResultsFolder, Error> {
        self.variants.begin(path.into(), Kind::Sweep)
    }

    /// Does the missing runs, and writes the tables to `folder`, for the caller to commit.
    ///
    /// `watch` is called at the start, after each run and many times a second, and can stop the
    /// sweep. A run that fails or panics is no error: the summary lists it.
    ///
    /// # Errors
    /// If the journal is of another scenario or other inputs, the sweep is stopped, or a file
    /// cannot be written.
    pub fn run_into(
        &self,
        folder: &mut ResultsFolder,
        mut watch: impl FnMut(SweepProgress) -> ControlFlow<()>,
    ) -> Result<SweepSummary, Error> {
        tables::check_free(folder)?;
        let start = self.start(None);
        let mut journal = Journal::lock(folder.path(), None)?;
        if self.is_fresh {
            journal.discard_all()?;
        }
        let mut ledger = resume(folder.path(), &start)?;
        runs::do_missing(self, &start, &mut journal, &mut ledger, &mut watch)?;
        let summary = tables::write(&start, &mut ledger, folder)?;
        journal.replace_all(&start, &mut ledger)?;
        Ok(summary)
    }

    /// Does the missing runs of one shard, into the journal alone. [`Shards`] makes the tables.
    ///
    /// Shards may share a folder, even at the same time.
    ///
    /// # Errors
    /// As [`begin`](Self::begin) and [`run_into`](Self::run_into).
    pub fn run_shard(
        &self,
        shard: Shard,
        folder: impl AsRef<Path>,
        mut watch: impl FnMut(SweepProgress) -> ControlFlow<()>,
    ) -> Result<SweepProgress, Error> {
        let (folder, start) = (folder.as_ref(), self.start(Some(shard)));
        Kind::Sweep.check_may_use(folder)?;
        let mut journal = Journal::lock(folder, Some(shard))?;
        let mut ledger = resume(folder, &start)?;
        runs::do_missing(self, &start, &mut journal, &mut ledger, &mut watch)
    }

    fn start(&self, shard: Option<Shard>) -> Start {
        Start { setup: self.variants.setup.clone(), design: self.variants.design.clone(), shard }
    }
}

/// The runs in `folder`, if they may be mixed with those of `start`.
fn resume(folder: &Path, start: &Start) -> Result<Ledger, Error> {
    let mut ledger = Ledger::default();
    ledger.read(folder)?;
    let changes = ledger.starts().map(|(_, earlier)| fingerprint::changes(earlier, start));
    let Some(changes) = changes.flatten().next() else { return Ok(ledger) };
    let remedy = if start.shard.is_some() { "remove it" } else { "add --fresh" };
    Err(bad_input(format_args!(
        "{} holds runs of another sweep: {changes}. To start afresh, {remedy} or choose another folder",
        folder.display()
    )))
}
