//! The rules that all formats share: which records are usable, and that ids are unique.

use std::collections::BTreeMap;

use gridweave_kernel::{Span, Time};
use gridweave_resource::Demand;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::store::{Job, PlainJob, Store};
use super::{Format, SkipReason, Workload};
use crate::error::{Problem, Quoted};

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
    format: Format,
    store: Store,
    skipped: BTreeMap<SkipReason, usize>,
    pub(super) warnings: Vec<Problem>,
    pub(super) pes: Option<u32>,
    pub(super) epoch: Option<i64>,
}

impl Builder {
    pub(super) fn new(format: Format) -> Self {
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
        guessed_encoding: bool,
    ) -> Result<Workload, Problem> {
        self.make_ids_unique()?;
        // A wrong guess does no harm in comments and ignored fields.
        if guessed_encoding && !self.store.has_only_ascii_names() {
            self.warnings.push(Problem::new(
                "is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8",
            ));
        }
        let Self { format, store, skipped, warnings, pes, epoch } = self;
        let skipped = skipped.into_iter().collect();
        let warnings = warnings.into_iter().map(|it| it.in_file(file).to_string()).collect();
        Ok(Workload { format, store, skipped, warnings, pes, epoch })
    }

    /// Renames repeats in a log, which its reader cannot mend, and refuses them in our own table.
    fn make_ids_unique(&mut self) -> Result<(), Problem> {
        let repeats = find_repeats(&self.store);
        let Some(Repeat { index, first_line, new_id }) = repeats.first() else { return Ok(()) };
        let entry = self.store.entry(*index);
        let (id, new_id, count) = (Quoted(self.store.id(entry)), Quoted(new_id), repeats.len());
        let found = format_args!("the id {id} is already on line {first_line}");
        if self.format == Format::Jobs {
            return Err(Problem::at(entry.line, format_args!("{found}; give each job its own")));
        }
        let message = format_args!("{found}, so this job is {new_id} ({count} renamed in all)");
        self.warnings.push(Problem::at(entry.line, message));
        repeats.iter().try_for_each(|repeat| self.store.rename(repeat.index, &repeat.new_id))
    }
}

/// A record with the id of an earlier one.
struct Repeat {
    index: usize,
    first_line: u32,
    new_id: String,
}

fn find_repeats(store: &Store) -> Vec<Repeat> {
    let ids = store.entries().iter().map(|entry| store.id(entry));
    // Most files number their jobs in order. Comparing lengths first makes 10 follow 9.
    if ids.clone().is_sorted_by(|earlier, later| (earlier.len(), earlier) < (later.len(), later)) {
        return Vec::new();
    }
    let mut first_lines = FxHashMap::with_capacity_and_hasher(store.len(), FxBuildHasher);
    let mut repeated = Vec::new();
    for (index, id) in ids.enumerate() {
        if let Some(&first_line) = first_lines.get(id) {
            repeated.push((index, id, first_line));
        } else {
            first_lines.insert(id, store.entry(index).line);
        }
    }
    let mut last_suffixes = FxHashMap::<&str, u64>::default();
    let rename = |(index, id, first_line)| {
        let suffix = last_suffixes.entry(id).or_insert(1);
        // The file itself may have a `17#2`.
        loop {
            *suffix += 1;
            let new_id = format!("{id}#{suffix}");
            if !first_lines.contains_key(new_id.as_str()) {
                return Repeat { index, first_line, new_id };
            }
        }
    };
    repeated.into_iter().map(rename).collect()
}
