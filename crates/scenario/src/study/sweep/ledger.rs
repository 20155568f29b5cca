//! Which runs the journals hold, and where. Their figures stay on disk until they are wanted.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::journal::{FIRST_LINE, Record, Run, Start, journals_in};
use crate::Error;
use crate::study::bad_input;
use crate::study::inputs::unreadable;

/// A job array may have more shards than a process may have open files.
const MOST_OPEN: usize = 128;

#[derive(Debug, Default)]
pub(super) struct Ledger {
    files: Files,
    /// With the position of their file.
    starts: Vec<(usize, Start)>,
    /// By the variant's values and the run's number.
    entries: BTreeMap<Vec<String>, BTreeMap<u32, Entry>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    file: u32,
    offset: u64,
    length: usize,
    pub(super) has_failed: bool,
}

#[derive(Debug, Default)]
struct Files {
    paths: Vec<PathBuf>,
    open: BTreeMap<u32, File>,
}

impl Ledger {
    /// Takes in the journals of a results' folder.
    pub(super) fn read(&mut self, folder: &Path) -> Result<(), Error> {
        for path in journals_in(folder).map_err(|error| unreadable(folder, &error))? {
            if !self.read_journal(&path).map_err(|error| unreadable(&path, &error))? {
                return Err(bad_input(format_args!(
                    "{} is not a journal that this gridweave can read; \
                     to start afresh, remove it or choose another folder",
                    path.display()
                )));
            }
        }
        Ok(())
    }

    /// Each start in the order read, with its journal.
    pub(super) fn starts(&self) -> impl Iterator<Item = (&Path, &Start)> {
        self.starts.iter().map(|(file, start)| (self.files.paths[*file].as_path(), start))
    }

    pub(super) fn find(&self, values: &[String], run: u32) -> Option<Entry> {
        self.entries.get(values)?.get(&run).copied()
    }

    /// A run that the ledger is known to have.
    pub(super) fn run(&mut self, values: &[String], run: u32) -> Result<Run, Error> {
        let entry = self.find(values, run).expect("only a complete sweep is tabulated");
        let record = self.files.line(entry).map(|line| Record::from_line(&line));
        let path = &self.files.paths[entry.file as usize];
        match record.map_err(|error| unreadable(path, &error))? {
            Some(Record::Run(found)) if found.values == values && found.number == run => Ok(found),
            _ => Err(unreadable(path, &io::Error::other("it changed while it was in use"))),
        }
    }

    /// Writes the line of each run, in an order that depends only on which there are.
    pub(super) fn copy_to(&mut self, target: &mut impl Write) -> io::Result<()> {
        let mut entries = self.entries.values().flat_map(BTreeMap::values);
        entries.try_for_each(|&entry| target.write_all(&self.files.line(entry)?))
    }

    /// Takes in a record, given where its line is.
    pub(super) fn note(&mut self, record: Record, path: &Path, offset: u64, length: usize) {
        if self.files.paths.last().is_none_or(|last| last != path) {
            self.files.paths.push(path.into());
        }
        let file = self.files.paths.len() - 1;
        match record {
            Record::Start(start) => self.starts.push((file, start)),
            Record::Run(Run { values, number, failure, .. }) => {
                let entry =
                    Entry { file: file as u32, offset, length, has_failed: failure.is_some() };
                self.entries.entry(values).or_default().entry(number).or_insert(entry);
            }
        }
    }

    /// False if the file is of another format.
    fn read_journal(&mut self, path: &Path) -> io::Result<bool> {
        let (mut reader, mut line) = (BufReader::new(File::open(path)?), Vec::new());
        let mut offset = reader.read_until(b'\n', &mut line)? as u64;
        if line != FIRST_LINE {
            return Ok(FIRST_LINE.starts_with(&line));
        }
        let earlier_starts = self.starts.len();
        loop {
            line.clear();
            if reader.read_until(b'\n', &mut line)? == 0 {
                return Ok(true);
            }
            match Record::from_line(&line) {
                // Without its start, nothing says what a run is of.
                Some(Record::Run(_)) if self.starts.len() == earlier_starts => {}
                Some(record) => self.note(record, path, offset, line.len()),
                None => {}
            }
            offset += line.len() as u64;
        }
    }
}

impl Files {
    fn line(&mut self, entry: Entry) -> io::Result<Vec<u8>> {
        let mut file = match self.open.remove(&entry.file) {
            Some(file) => file,
            None => File::open(&self.paths[entry.file as usize])?,
        };
        let mut line = vec![0; entry.length];
        file.seek(SeekFrom::Start(entry.offset))?;
        file.read_exact(&mut line)?;
        if self.open.len() < MOST_OPEN {
            self.open.insert(entry.file, file);
        }
        Ok(line)
    }
}
