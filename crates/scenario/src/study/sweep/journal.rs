//! The files in which a sweep notes each run as it ends.
//!
//! After a line with the version, each line is a checksum, a blank and a record in JSON. Lines are
//! only ever added, so a kill can tear none but the last, and its checksum then gives it away.
//! Each shard has a file of its own, since network file systems cannot append from two machines.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Shard;
use super::ledger::Ledger;
use crate::Error;
use crate::results::JOURNALS;
use crate::study::Setup;
use crate::study::design::Design;

pub(super) const FIRST_LINE: &[u8] = b"gridweave sweep journal 1\n";
const EXTENSION: &str = "journal";
const CHECKSUM_DIGITS: usize = 16;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Record {
    Start(Start),
    Run(Run),
}

/// Written each time a sweep starts or resumes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Start {
    pub(super) setup: Setup,
    pub(super) design: Design,
    pub(super) shard: Option<Shard>,
}

/// It names its variant by the values, which stay the same when others are added.
#[derive(Serialize, Deserialize)]
pub(super) struct Run {
    pub(super) values: Vec<String>,
    pub(super) number: u32,
    pub(super) gridweave_version: String,
    pub(super) failure: Option<String>,
    pub(super) figures: BTreeMap<String, f64>,
    pub(super) warnings: Vec<String>,
}

impl Record {
    pub(super) fn to_line(&self) -> Vec<u8> {
        let json = serde_json::to_vec(self).expect("records have only text for keys");
        [checksum(&json).as_bytes(), b" ", &json, b"\n"].concat()
    }

    /// Nothing, if the line is torn or damaged.
    pub(super) fn from_line(line: &[u8]) -> Option<Self> {
        let (sum, rest) = line.strip_suffix(b"\n")?.split_at_checked(CHECKSUM_DIGITS)?;
        let json = rest.strip_prefix(b" ").filter(|json| checksum(json).as_bytes() == sum)?;
        serde_json::from_slice(json).ok()
    }
}

fn checksum(json: &[u8]) -> String {
    format!("{:.CHECKSUM_DIGITS$x}", Sha256::digest(json))
}

/// The journals in a results' folder, in order of name.
pub(super) fn journals_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = match fs::read_dir(folder.join(JOURNALS)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == EXTENSION));
    paths.sort();
    Ok(paths)
}

/// The right to write one journal. The system ends it if the process is killed.
pub(super) struct Journal {
    folder: PathBuf,
    path: PathBuf,
    /// Shards share it, and a whole sweep or a merge has it alone.
    _lock: File,
}

/// A journal that is open for more runs.
pub(super) struct Appender {
    file: File,
    path: PathBuf,
    length: u64,
}

impl Journal {
    pub(super) fn lock(folder: &Path, shard: Option<Shard>) -> Result<Self, Error> {
        let journals = folder.join(JOURNALS);
        let lock = fs::create_dir_all(&journals).and_then(|()| {
            let lock = open_to_append(&journals.join("lock"))?;
            let taken = if shard.is_some() { lock.try_lock_shared() } else { lock.try_lock() };
            unless_held(&taken, "another sweep is running there").map(|()| lock)
        });
        let name = shard.map_or("all".to_owned(), |it| format!("{}-of-{}", it.number, it.count));
        Ok(Self {
            _lock: lock.map_err(|error| Error::writing(folder, &error))?,
            folder: folder.into(),
            path: journals.join(name).with_extension(EXTENSION),
        })
    }

    pub(super) fn open(&mut self, start: &Start) -> Result<Appender, Error> {
        let open = || {
            let mut file = open_to_append(&self.path)?;
            unless_held(&file.try_lock(), "this shard is running already")?;
            let written = file.metadata()?.len().min(FIRST_LINE.len() as u64) as usize;
            // The line end closes a torn record.
            let line = Record::Start(start.clone()).to_line();
            file.write_all(&[&FIRST_LINE[written..], b"\n", &line].concat())?;
            Ok(Appender { length: file.stream_position()?, file, path: self.path.clone() })
        };
        open().map_err(|error| Error::writing(&self.path, &error))
    }

    pub(super) fn discard_all(&mut self) -> Result<(), Error> {
        self.remove_if(|_| true)
    }

    /// Replaces the folder's journals by one with all runs in order, so that even its bytes do not
    /// depend on threads, shards or kills.
    pub(super) fn replace_all(&mut self, start: &Start, ledger: &mut Ledger) -> Result<(), Error> {
        // The runs of values that were dropped are kept, and so must their inputs' digests be.
        let mut start = Start { shard: None, ..start.clone() };
        for (_, earlier) in ledger.starts() {
            start.setup.inputs.extend(earlier.setup.inputs.clone());
        }
        let draft = self.path.with_extension("draft");
        let write = || {
            let mut file = BufWriter::new(File::create(&draft)?);
            file.write_all(&[FIRST_LINE, &Record::Start(start).to_line()].concat())?;
            ledger.copy_to(&mut file)?;
            file.into_inner()?.sync_all()?;
            fs::rename(&draft, &self.path)
        };
        write().map_err(|error| Error::writing(&self.path, &error))?;
        self.remove_if(|path| *path != self.path)
    }

    fn remove_if(&self, is_spent: impl FnMut(&PathBuf) -> bool) -> Result<(), Error> {
        journals_in(&self.folder)
            .and_then(|paths| paths.into_iter().filter(is_spent).try_for_each(fs::remove_file))
            .map_err(|error| Error::writing(&self.folder, &error))
    }
}

impl Appender {
    pub(super) fn add(&mut self, run: Run, ledger: &mut Ledger) -> Result<(), Error> {
        let record = Record::Run(run);
        let line = record.to_line();
        self.file.write_all(&line).map_err(|error| Error::writing(&self.path, &error))?;
        ledger.note(record, &self.path, self.length, line.len());
        self.length += line.len() as u64;
        Ok(())
    }
}

fn open_to_append(path: &Path) -> io::Result<File> {
    File::options().read(true).append(true).create(true).open(path)
}

/// Some network file systems have no locks, which is no reason not to run.
fn unless_held(taken: &Result<(), TryLockError>, message: &str) -> io::Result<()> {
    if matches!(taken, Err(TryLockError::WouldBlock)) {
        Err(io::Error::other(message))
    } else {
        Ok(())
    }
}
