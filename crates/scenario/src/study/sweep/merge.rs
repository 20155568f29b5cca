//! Puts a sweep's shards together.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::journal::{Journal, Start};
use super::ledger::Ledger;
use super::{SweepSummary, fingerprint, resume, tables};
use crate::results::Kind;
use crate::study::bad_input;
use crate::{Error, ResultsFolder};

const MOST_LISTED: usize = 40;

/// All runs of a sweep, as its [shards](super::Sweep::run_shard) left them.
///
/// Their journals hold all that the tables need, so the scenario and its inputs need not be at hand.
#[derive(Debug)]
pub struct Shards {
    start: Start,
    ledger: Ledger,
}

impl Shards {
    /// Reads the journals in these results' folders.
    ///
    /// # Errors
    /// If a folder has none, they are of different sweeps, or runs are missing. The message says
    /// which shards those are of.
    pub fn read(folders: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let mut ledger = Ledger::default();
        for folder in folders {
            let earlier = ledger.starts().count();
            ledger.read(folder.as_ref())?;
            if ledger.starts().count() == earlier {
                return Err(bad_input(format_args!(
                    "{} holds no runs of a sweep; expected the --out folder of a shard",
                    folder.as_ref().display()
                )));
            }
        }
        let start = common_start(&ledger)?;
        check_complete(&start, &ledger)?;
        Ok(Self { start, ledger })
    }

    /// Prepares a folder for [`merge_into`](Self::merge_into). It may be one of the shards'.
    ///
    /// # Errors
    /// As [`Sweep::begin`](super::Sweep::begin).
    pub fn begin(&self, path: impl Into<PathBuf>) -> Result<ResultsFolder, Error> {
        ResultsFolder::begin_as(Kind::Sweep, path.into(), [])
    }

    /// Writes to `folder` what a sweep in one piece would, for the caller to commit.
    ///
    /// # Errors
    /// If it holds runs of another sweep, or a file cannot be written.
    pub fn merge_into(mut self, folder: &mut ResultsFolder) -> Result<SweepSummary, Error> {
        tables::check_free(folder)?;
        let mut journal = Journal::lock(folder.path(), None)?;
        check_same_sweep(&self.ledger, &resume(folder.path(), &self.start)?)?;
        // Its journals are about to be replaced, and may hold further runs.
        self.ledger.read(folder.path())?;
        let summary = tables::write(&self.start, &mut self.ledger, folder)?;
        journal.replace_all(&self.start, &mut self.ledger)?;
        Ok(summary)
    }
}

/// Compares every start in either ledger with all before it.
fn check_same_sweep(ledger: &Ledger, more: &Ledger) -> Result<(), Error> {
    let mut starts = ledger.starts().chain(more.starts());
    let Some((first, start)) = starts.next() else { return Ok(()) };
    let mut known = start.clone();
    for (path, start) in starts {
        if let Some(changes) = fingerprint::changes(&known, start) {
            return Err(bad_input(format_args!(
                "{} is of another sweep than {}: {changes}",
                path.display(),
                first.display()
            )));
        }
        known.setup.inputs.extend(start.setup.inputs.clone());
    }
    Ok(())
}

/// That of the largest sweep that the shards were last started for.
fn common_start(ledger: &Ledger) -> Result<Start, Error> {
    check_same_sweep(ledger, &Ledger::default())?;
    let mut latest: BTreeMap<_, _> = ledger.starts().collect();
    // A finished sweep removes its shards' journals, so any that are there came after it.
    if latest.values().any(|start| start.shard.is_some()) {
        latest.retain(|_, start| start.shard.is_some());
    }
    let (largest_path, largest) = (latest.iter().max_by_key(|(_, start)| start.design.total()))
        .ok_or_else(|| bad_input("there is nothing to merge; expected at least one folder"))?;
    match latest.iter().find(|(_, start)| !largest.design.includes(&start.design)) {
        Some((path, _)) => Err(bad_input(format_args!(
            "{} was started with other values or runs than {}; expected the same in every shard",
            path.display(),
            largest_path.display()
        ))),
        None => Ok((*largest).clone()),
    }
}

fn check_complete(Start { design, shard, .. }: &Start, ledger: &Ledger) -> Result<(), Error> {
    let (mut missing, mut owners) = (0, BTreeSet::new());
    for variant in 0..design.variants() {
        let values = design.values(variant);
        for run in (0..design.runs).filter(|&run| ledger.find(&values, run).is_none()) {
            missing += 1;
            owners.extend(shard.map(|shard| shard.owner_of(design.position(variant, run))));
        }
    }
    if missing == 0 {
        return Ok(());
    }
    let lack = format!("the sweep lacks {missing} of its {} runs", design.total());
    let Some(shard) = shard else {
        return Err(bad_input(format_args!("{lack}; run it again to finish it")));
    };
    let started = ledger.starts().filter_map(|(_, start)| start.shard);
    let started: BTreeSet<_> =
        started.filter(|it| it.count == shard.count).map(|it| it.number).collect();
    let groups = [("missing", &owners - &started), ("unfinished", &owners & &started)];
    let groups = groups.iter().filter(|(_, numbers)| !numbers.is_empty());
    let groups: Vec<_> =
        groups.map(|(state, numbers)| format!("{state}: {}", listed(numbers))).collect();
    Err(bad_input(format_args!(
        "{lack}. Of {} shards, these are {}. Run them, and merge again",
        shard.count,
        groups.join("; ")
    )))
}

/// As Slurm's `--array` takes them, such as `2,5-7`.
fn listed(numbers: &BTreeSet<u32>) -> String {
    let numbers: Vec<_> = numbers.iter().copied().collect();
    let mut spans: Vec<_> = (numbers.chunk_by(|&one, &next| next - one == 1))
        .map(|span| match span {
            [first, .., last] => format!("{first}-{last}"),
            _ => span[0].to_string(),
        })
        .collect();
    if spans.len() > MOST_LISTED {
        spans.splice(MOST_LISTED.., ["...".to_owned()]);
    }
    spans.join(",")
}
