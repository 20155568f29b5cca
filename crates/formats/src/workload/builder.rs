//! The rules that all formats share: which records are usable, and that ids are unique.

use std::collections::BTreeMap;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use gridweave_resource::Demand;

use super::store::{Job, PlainJob, Store};
use super::{SkipReason, Workload, WorkloadFormat};
use crate::error::{Problem, Quoted, word_warnings};
use crate::ids::{Repeat, already_on, find_repeats};

/// A job as another tool's log has it, where anything may be missing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Logged<'a> {
    pub(super) id: &'a str,
    pub(super) line: u32,
    /// Since the log's time zero.
    pub(super) submit: Option<Span>,
    pub(super) runtime: Result<Span, SkipReason>,
    pub(super) pes: Option<u32>,
    pub(super) walltime: Option<Span>,
}

/// A workload that is being read.
pub(super) struct Builder {
    format: WorkloadFormat,
    store: Store,
    skipped: BTreeMap<SkipReason, usize>,
    pub(super) warnings: Vec<Problem>,
    pub(super) pes: Option<u32>,
    pub(super) epoch: Option<i64>,
}

impl Builder {
    pub(super) fn new(format: WorkloadFormat) -> Self {
        Self {
            format,
            store: Store::default(),
            skipped: BTreeMap::new(),
            warnings: Vec::new(),
            pes: None,
            epoch: None,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.store.len() == 0
    }

    #[inline]
    pub(super) fn push(&mut self, job: &Job<'_>) -> Result<(), Problem> {
        if let Err(reason) = job.demand {
            *self.skipped.entry(reason).or_default() += 1;
        }
        self.store.push(job)
    }

    #[inline]
    pub(super) fn push_plain(&mut self, job: &PlainJob<'_>) -> Result<(), Problem> {
        self.store.push_plain(job)
    }

    /// Gives the last record its sizes of input and output. All records must get theirs, or none.
    pub(super) fn push_data(&mut self, sizes: [Option<Bytes>; 2]) {
        self.store.data.push(sizes);
    }

    pub(super) fn push_logged(&mut self, logged: &Logged<'_>) -> Result<(), Problem> {
        let &Logged { id, line, submit, runtime, pes, walltime } = logged;
        let demand = match runtime {
            Err(reason) => Err(reason),
            Ok(Span::ZERO) => Err(SkipReason::NoRuntime),
            Ok(_) if pes.is_none() => Err(SkipReason::NoPes),
            Ok(_) if submit.is_none() => Err(SkipReason::NoSubmitTime),
            Ok(runtime) => Ok(Demand::Runtime(runtime)),
        };
        let submit = submit.map(|since_zero| Time::ZERO + since_zero);
        self.push(&Job { id, line, submit, pes, demand, walltime, reservation: None })
    }

    pub(super) fn finish(
        mut self,
        file: &str,
        guessed_encoding: Option<String>,
    ) -> Result<Workload, Problem> {
        self.make_ids_unique()?;
        let Self { format, store, skipped, warnings, pes, epoch } = self;
        let skipped = skipped.into_iter().collect();
        let guess = guessed_encoding.filter(|_| !store.has_only_ascii_names());
        let warnings = word_warnings(file, warnings, guess);
        Ok(Workload { format, store, skipped, warnings, pes, epoch })
    }

    /// Renames repeats in a log, which its reader cannot mend, and refuses them in our own table.
    fn make_ids_unique(&mut self) -> Result<(), Problem> {
        let store = &self.store;
        let repeats = find_repeats(store.entries().iter().map(|entry| store.id(entry)));
        let Some(Repeat { index, first, new_id }) = repeats.first() else { return Ok(()) };
        let (entry, first_line) = (store.entry(*index), store.entry(*first).line);
        let found = already_on("id", store.id(entry), first_line);
        if self.format == WorkloadFormat::Jobs {
            return Err(Problem::at(entry.line, format_args!("{found}; give each job its own")));
        }
        let (new_id, count) = (Quoted(new_id), repeats.len());
        let message = format_args!("{found}, so this job is {new_id} ({count} renamed in all)");
        self.warnings.push(Problem::at(entry.line, message));
        repeats.iter().try_for_each(|repeat| self.store.rename(repeat.index, &repeat.new_id))
    }
}
