//! Lists of jobs.

pub(crate) mod batsim;
mod builder;
pub(crate) mod jobs;
mod record;
mod sacct;
mod store;
mod swf;

use std::fmt;
use std::path::Path;

use crate::error::{Error, Problem};
use crate::input::{self, Content, File};
use crate::json::Document;
use crate::table::Header;
use crate::text::Text;
use builder::Builder;
pub use record::{Record, SkipReason};
use store::Store;

/// The kinds of file that hold a [`Workload`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WorkloadFormat {
    /// The Standard Workload Format of the Parallel Workloads Archive.
    Swf,
    /// Gridweave's own table of jobs.
    Jobs,
    /// The output of Slurm's `sacct`.
    Sacct,
    /// Batsim's JSON, of version 4 or 5.
    Batsim,
}

impl WorkloadFormat {
    /// A one-word name for programs to read: `swf`, `jobs`, `sacct` or `batsim`.
    pub fn key(self) -> &'static str {
        match self {
            Self::Swf => "swf",
            Self::Jobs => "jobs",
            Self::Sacct => "sacct",
            Self::Batsim => "batsim",
        }
    }
}

impl fmt::Display for WorkloadFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Swf => "SWF log",
            Self::Jobs => "jobs table",
            Self::Sacct => "Slurm sacct export",
            Self::Batsim => "Batsim workload",
        })
    }
}

/// The job records of one file, in the file's order, which need not be that of submission.
#[derive(Clone)]
pub struct Workload {
    format: WorkloadFormat,
    store: Store,
    /// Sorted by reason.
    skipped: Vec<(SkipReason, usize)>,
    warnings: Vec<String>,
    pes: Option<u32>,
    epoch: Option<i64>,
}

impl Workload {
    /// Reads a file in any [`WorkloadFormat`].
    ///
    /// # Errors
    /// If the file cannot be read, is malformed, or is no workload.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        input::from_path(path.as_ref(), Self::from_content)
    }

    /// Reads the content of a file, which messages will call `name`.
    ///
    /// # Errors
    /// If the content is malformed, or is no workload.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        input::from_bytes(name, bytes, Self::from_content)
    }

    pub(crate) fn from_content(content: Content, file: &mut File<'_>) -> Result<Self, Problem> {
        let Content::Workload(shape) = content else {
            return Err(content.instead_of(
                "a workload: an SWF log, a jobs table, a Slurm sacct export or a Batsim workload",
            ));
        };
        shape.read(&mut file.text)?.finish(&file.name, file.text.guessed_encoding())
    }

    /// The format that the file turned out to have.
    pub fn format(&self) -> WorkloadFormat {
        self.format
    }

    /// The number of records, usable or not.
    #[inline]
    pub fn len(&self) -> usize {
        self.store.len()
    }

    /// Whether there are no records at all.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether its records can give the sizes of their input and output.
    pub fn has_data(&self) -> bool {
        !self.store.data.is_empty()
    }

    /// The number of records that can be simulated.
    pub fn usable(&self) -> usize {
        self.len() - self.skipped().map(|(_, count)| count).sum::<usize>()
    }

    /// The record at `index`, in constant time.
    ///
    /// # Panics
    /// If `index` is not less than [`len`](Self::len).
    #[inline]
    #[track_caller]
    pub fn get(&self, index: usize) -> Record<'_> {
        Record::new(&self.store, index)
    }

    /// Every record.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Record<'_>> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Each reason for which records are unusable, in order, with the number of those records.
    pub fn skipped(&self) -> impl ExactSizeIterator<Item = (SkipReason, usize)> {
        self.skipped.iter().copied()
    }

    /// What the user should know about how the file was read. Each starts like an [`Error`].
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The size of the machine, if the file states it.
    pub fn pes(&self) -> Option<u32> {
        self.pes
    }

    /// The Unix time of the file's time zero, if it is known.
    pub fn epoch(&self) -> Option<i64> {
        self.epoch
    }
}

impl fmt::Debug for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workload")
            .field("format", &self.format)
            .field("len", &self.len())
            .field("skipped", &self.skipped)
            .finish_non_exhaustive()
    }
}

/// A format, with what was learnt in recognising it.
pub(crate) enum Shape {
    Swf,
    Jobs(Header),
    Sacct(Header),
    Batsim,
}

impl Shape {
    /// Recognises the formats of other tools that have one record a line.
    pub(crate) fn of_log(head: &str) -> Option<Self> {
        if swf::recognises(head) {
            // Tried before the tables, for a log's comments may well list its columns.
            Some(Self::Swf)
        } else {
            sacct::find_header(head).map(Self::Sacct)
        }
    }

    pub(crate) fn description(&self) -> &'static str {
        match self {
            Self::Swf => "an SWF log",
            Self::Jobs(_) => "a jobs table",
            Self::Sacct(_) => "a Slurm sacct export",
            Self::Batsim => "JSON, as a Batsim workload is",
        }
    }

    fn read(&self, text: &mut Text<'_>) -> Result<Builder, Problem> {
        match self {
            Self::Swf => swf::read(text),
            Self::Jobs(header) => jobs::read(text, header),
            Self::Sacct(header) => sacct::read(text, header),
            Self::Batsim => {
                let source = text.read_to_end()?;
                let document = Document::new(&source);
                let root = document.root()?.object()?;
                if !batsim::recognises(&root) {
                    return Err(Problem::unrecognised(
                        "is JSON, but has neither `jobs` with `profiles` nor a `workflow`",
                    ));
                }
                batsim::read(&root)
            }
        }
    }
}
