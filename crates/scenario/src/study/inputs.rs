//! The input files of a study, and whether they are still as they were.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use sha2::{Digest, Sha256};

use super::bad_input;
use crate::{Error, Scenario};

#[derive(Debug, Default)]
pub(super) struct Inputs(BTreeMap<PathBuf, Seen>);

#[derive(Debug)]
struct Seen {
    stamp: Stamp,
    digest: String,
}

/// A length and a time of change. While they stay, the content need not be read again.
type Stamp = (u64, Option<SystemTime>);

impl Inputs {
    pub(super) fn add(&mut self, path: PathBuf) -> Result<(), Error> {
        if let Entry::Vacant(entry) = self.0.entry(path) {
            let seen = Seen { stamp: stamp(entry.key())?, digest: digest(entry.key())? };
            entry.insert(seen);
        }
        Ok(())
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.keys()
    }

    /// The SHA-256 of each, by its path from the scenario's folder.
    pub(super) fn digests(&self, scenario: &Path) -> BTreeMap<String, String> {
        let folder = scenario.parent().unwrap_or(Path::new(""));
        let label = |path: &Path| path.strip_prefix(folder).unwrap_or(path).display().to_string();
        self.0.iter().map(|(path, seen)| (label(path), seen.digest.clone())).collect()
    }

    /// Refuses a scenario that was read from files other than those that were checked.
    pub(super) fn verify(&self, scenario: &Scenario) -> Result<(), Error> {
        for path in named_by(scenario) {
            let is_same = match self.0.get(path) {
                Some(seen) => seen.stamp == stamp(path)? || seen.digest == digest(path)?,
                None => false,
            };
            if !is_same {
                return Err(bad_input(format_args!(
                    "{} changed while the runs were under way; put it back, or start afresh",
                    path.display()
                )));
            }
        }
        Ok(())
    }
}

/// The files that a scenario names. Its own text is read only once.
pub(crate) fn named_by(scenario: &Scenario) -> impl Iterator<Item = &PathBuf> {
    scenario.inputs().iter().filter(|path| *path != scenario.path())
}

fn stamp(path: &Path) -> Result<Stamp, Error> {
    let entry = path.metadata().map_err(|error| unreadable(path, &error))?;
    if !entry.is_file() {
        return Err(bad_input(format_args!(
            "{} can be read only once; expected a regular file, since each variant reads it",
            path.display()
        )));
    }
    Ok((entry.len(), entry.modified().ok()))
}

pub(crate) fn digest(path: &Path) -> Result<String, Error> {
    let mut hash = Sha256::new();
    let copied = File::open(path).and_then(|mut file| io::copy(&mut file, &mut hash));
    copied.map(|_| format!("{:x}", hash.finalize())).map_err(|error| unreadable(path, &error))
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> Error {
    bad_input(format_args!("cannot read {}: {error}", path.display()))
}
