//! Puts a run's files in place together, or not at all.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Kind;
use crate::{Error, ErrorKind, Scenario};

/// The subfolder in which a run works.
const STAGING: &str = ".gridweave-partial";
/// It is taken away first and put in place last, so files beside one are all of its run.
pub(super) const SUMMARY: &str = "summary.json";
/// Lists, in the summary, the files that a later run may replace or remove.
const FILES_KEY: &str = "files";

/// The folder for a run's results.
///
/// Files are written out of sight, and [`commit`](Self::commit) swaps them for those of the last
/// run. If it is dropped instead, the folder is left as it was. A file that no run wrote is never
/// replaced.
#[derive(Debug)]
pub struct ResultsFolder {
    path: PathBuf,
    kind: Kind,
    /// Goes before the name of each file that is added.
    prefix: String,
    inputs: Vec<PathBuf>,
    names: Vec<String>,
    /// What the last run wrote, its summary first.
    replaceable: Vec<String>,
    summary: Option<serde_json::Value>,
    /// Folders that were made for this, innermost first.
    made: Vec<PathBuf>,
    /// Keeps a second run out. The system releases it if this one is killed.
    lock: Option<File>,
}

impl ResultsFolder {
    /// Prepares `path`, which is made if need be, for a run of `scenario`.
    ///
    /// # Errors
    /// If it is not a folder or cannot be written, another run is writing there, or it holds the
    /// results of a sweep or a comparison.
    pub fn begin(path: impl Into<PathBuf>, scenario: &Scenario) -> Result<Self, Error> {
        Self::begin_as(Kind::Run, path.into(), scenario.inputs())
    }

    pub(crate) fn begin_as<'a>(
        kind: Kind,
        path: PathBuf,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Self, Error> {
        kind.check_may_use(&path)?;
        let missing = path
            .ancestors()
            .take_while(|folder| !folder.as_os_str().is_empty() && !folder.exists());
        let made = missing.map(PathBuf::from).collect();
        let inputs = inputs.into_iter().filter_map(|input| input.canonicalize().ok()).collect();
        let mut folder = Self {
            path,
            kind,
            prefix: String::new(),
            inputs,
            names: Vec::new(),
            replaceable: Vec::new(),
            summary: None,
            made,
            lock: None,
        };
        folder.claim().map_err(|error| Error::writing(&folder.path, &error))?;
        folder.check_free(SUMMARY)?;
        Ok(folder)
    }

    /// Adds a file to the results, such as a report.
    ///
    /// # Errors
    /// If it cannot be written, or would replace an input or a file that no run wrote.
    pub fn write(&mut self, name: &str, contents: &[u8]) -> Result<(), Error> {
        let (mut file, path) = self.create(name)?;
        file.write_all(contents).map_err(|error| Error::writing(&path, &error))
    }

    /// Puts the files in place, and removes those of the last run that this one does not have.
    ///
    /// # Errors
    /// If that fails, in which case the last run's files are put back.
    pub fn commit(mut self) -> Result<(), Error> {
        if let Some(mut summary) = self.summary.take() {
            self.kind.mark(&mut summary);
            summary[FILES_KEY] = self.names.clone().into();
            self.write(SUMMARY, format!("{summary:#}\n").as_bytes())?;
        }
        // Again, since the run may have been long.
        self.kind.check_may_use(&self.path)?;
        self.names.iter().try_for_each(|name| self.check_free(name))?;
        let mut done = Vec::new();
        let swapped = self.swap(&mut done);
        if swapped.is_err() {
            for (from, to) in done.iter().rev() {
                // Nothing more can be done if even this fails.
                let _ = fs::rename(to, from);
            }
        } else {
            self.made.clear();
        }
        swapped
    }

    /// The file, and the path that it will have.
    pub(crate) fn create(&mut self, name: &str) -> Result<(File, PathBuf), Error> {
        if !is_file_name(name) {
            return Err(Error::writing(
                &self.path.join(name),
                &io::ErrorKind::InvalidFilename.into(),
            ));
        }
        self.check_free(name)?;
        let name = &format!("{}{name}", self.prefix);
        let path = self.path.join(name);
        let file =
            File::create(self.place_of(name)).map_err(|error| Error::writing(&path, &error))?;
        self.names.retain(|other| other != name);
        self.names.push(name.to_owned());
        Ok((file, path))
    }

    /// Refuses a name that is taken by anything but a result of the last run.
    pub(crate) fn check_free(&self, name: &str) -> Result<(), Error> {
        let name = &format!("{}{name}", self.prefix);
        let path = self.path.join(name);
        let Ok(entry) = path.symlink_metadata() else { return Ok(()) };
        let what = if self.is_input(name) {
            "an input"
        } else if entry.is_dir() || !self.replaceable.iter().any(|known| known == name) {
            "not from an earlier run"
        } else {
            return Ok(());
        };
        let message = format!(
            "{} is {what}, and the results would replace it; choose another folder for them",
            path.display()
        );
        Err(Error::new(ErrorKind::Input, message))
    }

    pub(crate) fn set_summary(&mut self, summary: serde_json::Value) {
        self.summary = Some(summary);
    }

    /// Lets one of several runs add its files, under names that start with `prefix`.
    pub(crate) fn with_prefix<T>(&mut self, prefix: String, add: impl FnOnce(&mut Self) -> T) -> T {
        self.prefix = prefix;
        let outcome = add(self);
        self.prefix.clear();
        outcome
    }

    /// Where a file that has been added is until the commit.
    pub(crate) fn staged(&self, name: &str) -> Option<PathBuf> {
        self.names.iter().any(|known| known == name).then(|| self.place_of(name))
    }

    /// Where it would be.
    pub(crate) fn place_of(&self, name: &str) -> PathBuf {
        self.staging().join("new").join(name)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    fn staging(&self) -> PathBuf {
        self.path.join(STAGING)
    }

    fn is_input(&self, name: &str) -> bool {
        self.path.join(name).canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }

    fn claim(&mut self) -> io::Result<()> {
        let staging = self.staging();
        fs::create_dir_all(&staging)?;
        let lock = File::create(staging.join("lock"))?;
        // Some network file systems have no locks, which is no reason not to run.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(io::Error::other("another run is writing its results there"));
        }
        self.lock = Some(lock);
        self.replaceable = files_of_run_in(&self.path).unwrap_or_default();
        for part in ["new", "old"].map(|part| staging.join(part)) {
            // A run that was killed leaves these behind, and its files anywhere if it was swapping.
            if part.exists() {
                self.replaceable.extend(files_of_run_in(&part).unwrap_or_default());
                fs::remove_dir_all(&part)?;
            }
            fs::create_dir(part)?;
        }
        Ok(())
    }

    /// Notes each rename in `done`, so that it can be undone.
    fn swap(&self, done: &mut Vec<(PathBuf, PathBuf)>) -> Result<(), Error> {
        let [old, new] = ["old", "new"].map(|part| self.staging().join(part));
        let mut rename = |name: &str, from: &Path, to: &Path| {
            let (from, to) = (from.join(name), to.join(name));
            fs::rename(&from, &to)
                .map_err(|error| Error::writing(&self.path.join(name), &error))?;
            done.push((from, to));
            Ok::<_, Error>(())
        };
        for name in self.replaceable.iter().filter(|name| !self.is_input(name)) {
            if self.path.join(name).symlink_metadata().is_ok_and(|entry| !entry.is_dir()) {
                rename(name, &self.path, &old)?;
            }
        }
        self.names.iter().try_for_each(|name| rename(name, &new, &self.path))
    }
}

impl Drop for ResultsFolder {
    fn drop(&mut self) {
        // What cannot be tidied now is tidied by the next run.
        if self.lock.is_some() {
            let _ = fs::remove_dir_all(self.staging());
        }
        for folder in &self.made {
            let _ = fs::remove_dir(folder);
        }
    }
}

/// The summary in `folder` and the files that it lists, if a run wrote it.
fn files_of_run_in(folder: &Path) -> Option<Vec<String>> {
    let summary: serde_json::Value =
        serde_json::from_slice(&fs::read(folder.join(SUMMARY)).ok()?).ok()?;
    summary.get("gridweave_version")?;
    let listed = summary.get(FILES_KEY)?.as_array()?.iter().filter_map(|name| name.as_str());
    let names = std::iter::once(SUMMARY).chain(listed.filter(|name| is_file_name(name)));
    Some(names.map(str::to_owned).collect())
}

fn is_file_name(name: &str) -> bool {
    Path::new(name).file_name().is_some_and(|last| last == name)
}
