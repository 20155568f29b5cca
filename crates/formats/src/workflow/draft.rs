//! A workflow as any of the formats states it, and the way from there to a checked graph.

use gridweave_grid::workflow::{Task, Workflow};
use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;
use rustc_hash::FxHashMap;

use super::copies;
use crate::error::{Problem, Quoted};

/// A time or a size, as a file gives it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stated<T> {
    As(T),
    Negative,
    Missing,
}

impl<T> Stated<T> {
    /// From a parsed number, which is `None` if it was negative.
    pub(super) fn given(number: Option<T>) -> Self {
        number.map_or(Self::Negative, Self::As)
    }
}

pub(super) struct Step {
    pub(super) name: String,
    pub(super) line: u32,
    pub(super) runtime: Stated<Span>,
    /// Where the run time is, which may be far from the rest.
    pub(super) runtime_line: u32,
    pub(super) pes: Option<u32>,
}

/// A task's mention of a file.
pub(super) struct Use {
    pub(super) file: String,
    /// The task's place among the steps.
    pub(super) task: usize,
    pub(super) writes: bool,
    pub(super) size: Stated<Bytes>,
    pub(super) line: u32,
}

pub(super) struct Edge {
    pub(super) parent: String,
    pub(super) child: String,
    pub(super) line: u32,
}

#[derive(Default)]
pub(super) struct Draft {
    pub(super) steps: Vec<Step>,
    pub(super) uses: Vec<Use>,
    pub(super) edges: Vec<Edge>,
}

impl Draft {
    /// The workflow, and the warnings about it.
    pub(super) fn finish(mut self) -> Result<(Workflow, Vec<Problem>), Problem> {
        let parents = self.parents()?;
        let mut warnings = Vec::new();
        let mut tasks = self.tasks(&mut warnings)?;
        let mut builder = Workflow::builder();
        for copy in copies::find(&mut self.uses, &self.steps, &parents, &mut warnings)? {
            let file = builder.file(copy.name, copy.size);
            if let Some(producer) = copy.producer {
                tasks[producer] = tasks[producer].take().map(|task| task.writing(file));
            }
            for reader in copy.readers {
                tasks[reader] = tasks[reader].take().map(|task| task.reading(file));
            }
        }
        let ids: Vec<_> = tasks.into_iter().flatten().map(|task| builder.task(task)).collect();
        for (&child, parents) in ids.iter().zip(&parents) {
            for &parent in parents {
                builder.edge(ids[parent], child);
            }
        }
        let workflow = builder.build().map_err(|error| {
            let step = |place: usize| &self.steps[error.tasks()[place].index()];
            let (first, last) = (step(0), step(error.tasks().len() - 1));
            let closes_cycle = |edge: &&Edge| edge.parent == last.name && edge.child == first.name;
            let line = self.edges.iter().find(closes_cycle).map_or(first.line, |edge| edge.line);
            Problem::at(line, &error)
        })?;
        Ok((workflow, warnings))
    }

    /// The parents that edges give each task, sorted and without repeats.
    fn parents(&self) -> Result<Vec<Vec<usize>>, Problem> {
        let mut places = FxHashMap::default();
        for (place, Step { name, line, .. }) in self.steps.iter().enumerate() {
            if name.is_empty() {
                return Err(Problem::unexpected(*line, "the task's name", name, "some text"));
            }
            if let Some(first) = places.insert(name.as_str(), place) {
                let (name, first) = (Quoted(name), self.steps[first].line);
                let message =
                    format_args!("the task {name} is on line {first} too; give each its own name");
                return Err(Problem::at(*line, message));
            }
        }
        let mut parents = vec![Vec::new(); self.steps.len()];
        for Edge { parent, child, line } in &self.edges {
            let place = |name: &str, role: &str, other: &str| {
                places.get(name).copied().ok_or_else(|| {
                    let (name, other) = (Quoted(name), Quoted(other));
                    let message = format_args!(
                        "{name}, a {role} of {other}, is not among the tasks; add it, or remove \
                         the dependency"
                    );
                    Problem::at(*line, message)
                })
            };
            parents[place(child, "child", parent)?].push(place(parent, "parent", child)?);
        }
        for list in &mut parents {
            list.sort_unstable();
            list.dedup();
        }
        Ok(parents)
    }

    /// The tasks without their files, each in a slot from which it can be taken to add one.
    fn tasks(&self, warnings: &mut Vec<Problem>) -> Result<Vec<Option<Task>>, Problem> {
        let Some(first) = self.steps.first() else {
            return Err(Problem::new("the workflow has no tasks; expected at least one"));
        };
        if self.steps.iter().all(|step| step.runtime == Stated::Missing) {
            let message = "no task has a run time; give each job a `runtime` attribute or profile, \
                           in seconds";
            return Err(Problem::at(first.line, message));
        }
        let mut negative = Tally::new("task", "a negative run time, taken as zero");
        let mut missing = Tally::new("task", "no run time, taken as zero");
        let task = |step: &Step| {
            let runtime = match step.runtime {
                Stated::As(runtime) => runtime,
                Stated::Negative => negative.zero(&step.name, step.runtime_line),
                Stated::Missing => missing.zero(&step.name, step.runtime_line),
            };
            Some(Task::new(&step.name, runtime).with_pes(step.pes.unwrap_or(1)))
        };
        let tasks = self.steps.iter().map(task).collect();
        warnings.extend([negative, missing].into_iter().filter_map(Tally::warning));
        Ok(tasks)
    }
}

/// One warning for all the cases of an irregularity, at the first of them in the file.
pub(super) struct Tally {
    noun: &'static str,
    fault: &'static str,
    count: usize,
    first: Option<(u32, String)>,
}

impl Tally {
    pub(super) fn new(noun: &'static str, fault: &'static str) -> Self {
        Self { noun, fault, count: 0, first: None }
    }

    pub(super) fn note(&mut self, name: &str, line: u32) {
        self.count += 1;
        if self.first.as_ref().is_none_or(|&(first, _)| line < first) {
            self.first = Some((line, name.to_owned()));
        }
    }

    /// Notes a value that is replaced by zero, and gives that zero.
    pub(super) fn zero<T: Default>(&mut self, name: &str, line: u32) -> T {
        self.note(name, line);
        T::default()
    }

    pub(super) fn warning(self) -> Option<Problem> {
        let Self { noun, fault, count, first } = self;
        let (line, name) = first?;
        let name = Quoted(&name);
        Some(match count {
            1 => Problem::at(line, format_args!("1 {noun}, {name}, has {fault}")),
            _ => Problem::at(line, format_args!("{count} {noun}s, first {name}, have {fault}")),
        })
    }
}
