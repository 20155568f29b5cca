//! From names of files to files. Several tasks may write one name, and each makes its own copy.

use gridweave_kernel::units::Bytes;
use rustc_hash::FxHashSet;

use super::draft::{Stated, Step, Tally, Use};
use crate::error::{Problem, Quoted};

/// These bound the edges followed in search of producers, which could otherwise be quadratic.
const SEARCH_AT_LEAST: usize = 10_000_000;
const SEARCH_PER_USE: usize = 100;

/// What one task writes under a name, or what has that name before the workflow starts.
pub(super) struct FileCopy<'a> {
    pub(super) name: &'a str,
    pub(super) size: Bytes,
    pub(super) producer: Option<usize>,
    pub(super) readers: Vec<usize>,
}

/// Every copy, by name and then by producer: an order that is the same in every format.
pub(super) fn find<'a>(
    uses: &'a mut [Use],
    steps: &[Step],
    parents: &[Vec<usize>],
    warnings: &mut Vec<Problem>,
) -> Result<Vec<FileCopy<'a>>, Problem> {
    // Within a name, the writers come first. Both they and the readers stay in order of task.
    uses.sort_by(|one, other| (&one.file, !one.writes).cmp(&(&other.file, !other.writes)));
    let mut search =
        Search { steps, parents, budget: SEARCH_AT_LEAST + SEARCH_PER_USE * uses.len() };
    let mut sizes = Sizes::new();
    let mut unrelated = Tally::new(
        "file",
        "several producers and a reader that depends on none of them, which is given a copy \
         that exists from the start",
    );
    let mut copies = Vec::new();
    for uses in uses.chunk_by(|one, other| one.file == other.file) {
        let name = uses[0].file.as_str();
        let (outputs, inputs) = uses.split_at(uses.partition_point(|it| it.writes));
        let by_task = || outputs.chunk_by(|one, other| one.task == other.task);
        let writers: Vec<_> = by_task().map(|same| same[0].task).collect();
        // One for each writer, and a last one for the copy that exists from the start.
        let mut mentions: Vec<_> = by_task().chain([&[][..]]).map(Mentions::new).collect();
        let mut stray = None;
        for read in inputs.chunk_by(|one, other| one.task == other.task) {
            let sources = search.sources(&read[0], &writers)?;
            if let [] | [_] = sources[..] {
                let only = &mut mentions[sources.first().copied().unwrap_or(writers.len())];
                only.sizes.extend(read);
                only.readers.push(read[0].task);
            } else {
                // One size cannot describe several copies.
                for &source in &sources {
                    mentions[source].readers.push(read[0].task);
                }
            }
            let updates = writers.binary_search(&read[0].task).is_ok();
            if sources.is_empty() && !writers.is_empty() && !updates {
                stray.get_or_insert(read[0].line);
            }
        }
        if let Some(line) = stray {
            unrelated.note(name, line);
        }
        for (place, Mentions { sizes: stated, readers }) in mentions.into_iter().enumerate() {
            if let Some(size) = sizes.settle(&stated) {
                copies.push(FileCopy {
                    name,
                    size,
                    producer: writers.get(place).copied(),
                    readers,
                });
            }
        }
    }
    let Sizes { negative, missing, disputed } = sizes;
    warnings
        .extend([negative, missing, disputed, unrelated].into_iter().filter_map(Tally::warning));
    Ok(copies)
}

struct Mentions<'a> {
    /// Those that speak of this copy alone, the producer's first.
    sizes: Vec<&'a Use>,
    readers: Vec<usize>,
}

impl<'a> Mentions<'a> {
    fn new(writes: &'a [Use]) -> Self {
        Self { sizes: writes.iter().collect(), readers: Vec::new() }
    }
}

struct Sizes {
    negative: Tally,
    missing: Tally,
    disputed: Tally,
}

impl Sizes {
    fn new() -> Self {
        Self {
            negative: Tally::new("file", "a negative size, taken as zero"),
            missing: Tally::new("file", "no size, taken as zero"),
            disputed: Tally::new(
                "file",
                "several sizes, of which the producer's is taken, or else the first",
            ),
        }
    }

    /// The size of a copy, unless nothing mentions it.
    fn settle(&mut self, mentions: &[&Use]) -> Option<Bytes> {
        let mut stated = mentions.iter().filter(|it| it.size != Stated::Missing);
        let first = stated.next().or(mentions.first())?;
        if let Some(other) = stated.find(|other| other.size != first.size) {
            self.disputed.note(&other.file, other.line);
        }
        Some(match first.size {
            Stated::As(size) => size,
            Stated::Negative => self.negative.zero(&first.file, first.line),
            Stated::Missing => self.missing.zero(&first.file, first.line),
        })
    }
}

struct Search<'a> {
    steps: &'a [Step],
    parents: &'a [Vec<usize>],
    budget: usize,
}

impl Search<'_> {
    /// The places among `writers`, which are sorted, of those whose copies a task reads.
    fn sources(&mut self, read: &Use, writers: &[usize]) -> Result<Vec<usize>, Problem> {
        match *writers {
            [] => return Ok(Vec::new()),
            [only] if only == read.task => return Ok(Vec::new()),
            [_] => return Ok(vec![0]),
            _ => {}
        }
        let parents = &self.parents[read.task];
        // Either list may be as long as the workflow, so the shorter one is walked.
        let mut found = if parents.len() < writers.len() {
            places_among(writers, parents)
        } else {
            (0..writers.len()).filter(|&at| parents.binary_search(&writers[at]).is_ok()).collect()
        };
        if !found.is_empty() {
            return Ok(found);
        }
        let (mut generation, mut seen) = (vec![read.task], FxHashSet::from_iter([read.task]));
        while found.is_empty() && !generation.is_empty() {
            let above = generation.iter().map(|&task| &self.parents[task]);
            let cost = above.clone().map(Vec::len).sum();
            self.budget = self.budget.checked_sub(cost).ok_or_else(|| self.too_far(read))?;
            generation = above.flatten().copied().filter(|&task| seen.insert(task)).collect();
            found = places_among(writers, &generation);
        }
        Ok(found)
    }

    fn too_far(&self, read: &Use) -> Problem {
        let (task, file) = (Quoted(&self.steps[read.task].name), Quoted(&read.file));
        let message = format_args!(
            "{task} reads {file}, which several tasks write but none of its parents, and too \
             many tasks do the like; make the producer a parent, or give each file its own name"
        );
        Problem::at(read.line, message)
    }
}

fn places_among(writers: &[usize], tasks: &[usize]) -> Vec<usize> {
    tasks.iter().filter_map(|task| writers.binary_search(task).ok()).collect()
}
