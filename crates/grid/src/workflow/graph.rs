//! A finished task graph.

use std::sync::Arc;

use gridweave_kernel::Span;
use gridweave_kernel::units::Speed;
use gridweave_resource::Demand;

use super::{File, FileId, Task, TaskId, WorkflowBuilder};

/// Tasks that depend on one another, with no cycle. It never changes, and is cheap to clone.
///
/// A method that takes an id may panic if the id is of another workflow.
///
/// ```
/// use gridweave_grid::workflow::{Task, Workflow};
/// use gridweave_kernel::Span;
/// use gridweave_kernel::units::{Bytes, Speed, Work};
///
/// let mut builder = Workflow::builder();
/// let image = builder.file("image", Bytes::new(4_000));
/// let draw = builder.task(Task::new("draw", Work::from_mi(500.0)).writing(image));
/// let print = builder.task(Task::new("print", Span::from_secs(2)).reading(image));
/// let workflow = builder.build()?;
///
/// assert_eq!(workflow.parents(print), [draw]);
/// assert_eq!(workflow.critical_path(Speed::from_mips(100.0)), Span::from_secs(7));
/// # Ok::<(), gridweave_grid::workflow::WorkflowError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Workflow {
    pub(super) tasks: Arc<[Task]>,
    pub(super) structure: Arc<Structure>,
}

/// All that does not depend on how long the tasks take.
#[derive(Debug, PartialEq)]
pub(super) struct Structure {
    pub(super) files: Vec<File>,
    pub(super) parents: Neighbours,
    pub(super) children: Neighbours,
    pub(super) order: Vec<TaskId>,
}

impl Workflow {
    /// Starts a workflow with no tasks.
    pub fn builder() -> WorkflowBuilder {
        WorkflowBuilder::default()
    }

    /// Every task, in the order they were added.
    pub fn tasks(
        &self,
    ) -> impl DoubleEndedIterator<Item = TaskId> + ExactSizeIterator + Clone + use<> {
        (0..self.tasks.len() as u32).map(TaskId)
    }

    /// Every file, in the order they were added.
    pub fn files(
        &self,
    ) -> impl DoubleEndedIterator<Item = FileId> + ExactSizeIterator + Clone + use<> {
        (0..self.structure.files.len() as u32).map(FileId)
    }

    /// The id of the task with this [number](TaskId::index), if there is one.
    pub fn task_at(&self, index: usize) -> Option<TaskId> {
        (index < self.tasks.len()).then_some(TaskId(index as u32))
    }

    /// The task with this id.
    #[inline]
    pub fn task(&self, id: TaskId) -> &Task {
        &self.tasks[id.index()]
    }

    /// The file with this id.
    #[inline]
    pub fn file(&self, id: FileId) -> &File {
        &self.structure.files[id.index()]
    }

    /// The tasks that must finish before this one starts, in order of id.
    #[inline]
    pub fn parents(&self, id: TaskId) -> &[TaskId] {
        self.structure.parents.of(id)
    }

    /// The tasks that wait for this one, in order of id.
    #[inline]
    pub fn children(&self, id: TaskId) -> &[TaskId] {
        self.structure.children.of(id)
    }

    /// The number of pairs of parent and child, whether a file or an edge joins them.
    pub fn edges(&self) -> usize {
        self.structure.parents.tasks.len()
    }

    /// Every task after all its parents: by the longest chain of tasks above it, then by id.
    pub fn in_order(&self) -> &[TaskId] {
        &self.structure.order
    }

    /// The longest chain of tasks by run time alone, on PEs of this speed. No schedule is shorter.
    ///
    /// # Panics
    /// If a task has a length, and the speed is negative or NaN.
    pub fn critical_path(&self, speed: Speed) -> Span {
        let mut ends = vec![Span::ZERO; self.tasks.len()];
        for &task in self.in_order() {
            let start = self.parents(task).iter().map(|parent| ends[parent.index()]).max();
            ends[task.index()] = start.unwrap_or_default() + self.task(task).demand.time_at(speed);
        }
        ends.into_iter().max().unwrap_or_default()
    }

    /// The sum of the run times on PEs of this speed. A task counts once, however many PEs it has.
    ///
    /// # Panics
    /// If a task has a length, and the speed is negative or NaN.
    pub fn total_time(&self, speed: Speed) -> Span {
        self.tasks.iter().map(|task| task.demand.time_at(speed)).sum()
    }

    /// The same workflow, with each run time turned into the length that takes so long at `speed`.
    ///
    /// # Panics
    /// If the speed is not positive and finite.
    #[must_use]
    #[track_caller]
    pub fn recorded_at(&self, speed: Speed) -> Self {
        let mips = speed.as_mips();
        assert!(mips > 0.0 && mips.is_finite(), "no run time was recorded at {speed}");
        let scaled = self.tasks.iter().cloned().map(|mut task| {
            if let Demand::Runtime(runtime) = task.demand {
                task.demand = Demand::Length(speed * runtime);
            }
            task
        });
        Self { tasks: scaled.collect(), structure: Arc::clone(&self.structure) }
    }
}

/// A list of tasks for each task, all in one allocation.
#[derive(Debug, PartialEq)]
pub(super) struct Neighbours {
    starts: Vec<usize>,
    tasks: Vec<TaskId>,
}

impl Neighbours {
    /// From pairs of a task and its neighbour. Each list keeps the order of the pairs.
    pub(super) fn new(
        count: usize,
        pairs: impl DoubleEndedIterator<Item = (TaskId, TaskId)> + Clone,
    ) -> Self {
        let mut starts = vec![0; count + 1];
        for (task, _) in pairs.clone() {
            starts[task.index()] += 1;
        }
        for index in 0..count {
            starts[index + 1] += starts[index];
        }
        // Each list is filled from its end, which leaves its mark at its start.
        let mut tasks = vec![TaskId(0); starts[count]];
        for (task, neighbour) in pairs.rev() {
            starts[task.index()] -= 1;
            tasks[starts[task.index()]] = neighbour;
        }
        Self { starts, tasks }
    }

    #[inline]
    pub(super) fn of(&self, task: TaskId) -> &[TaskId] {
        &self.tasks[self.starts[task.index()]..self.starts[task.index() + 1]]
    }
}
