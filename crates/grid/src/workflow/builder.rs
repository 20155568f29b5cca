//! Putting a workflow together, and checking it.

use std::sync::Arc;

use gridweave_kernel::units::Bytes;
use gridweave_resource::Demand;
use petgraph::algo::{astar, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::error::quoted;
use super::graph::{Neighbours, Structure};
use super::{File, FileId, Task, TaskId, Workflow, WorkflowError};

/// Collects the files, tasks and edges of a [`Workflow`].
#[derive(Clone, Debug, Default)]
pub struct WorkflowBuilder {
    tasks: Vec<Task>,
    files: Vec<File>,
    edges: Vec<(TaskId, TaskId)>,
}

impl WorkflowBuilder {
    /// Adds a file. Several may have one name.
    pub fn file(&mut self, name: impl Into<String>, size: Bytes) -> FileId {
        self.files.push(File::new(name.into(), size));
        FileId(self.files.len() as u32 - 1)
    }

    /// Adds a task.
    ///
    /// # Panics
    /// If it uses a file that this builder does not have.
    #[track_caller]
    pub fn task(&mut self, mut task: Task) -> TaskId {
        for files in [&mut task.inputs, &mut task.outputs] {
            files.sort_unstable();
            files.dedup();
            let known = files.last().is_none_or(|file| file.index() < self.files.len());
            assert!(known, "the task uses a file of another workflow");
        }
        self.tasks.push(task);
        TaskId(self.tasks.len() as u32 - 1)
    }

    /// Makes `child` wait for `parent`. A task that reads a file waits for its producer without
    /// this, and a repeated edge counts once.
    ///
    /// # Panics
    /// If this builder does not have both tasks.
    #[track_caller]
    pub fn edge(&mut self, parent: TaskId, child: TaskId) {
        let known = parent.max(child).index() < self.tasks.len();
        assert!(known, "the edge joins a task of another workflow");
        self.edges.push((parent, child));
    }

    /// Checks the tasks and finishes the workflow.
    ///
    /// # Errors
    /// If the tasks form a cycle, two have one name or write one file, or one has no PEs or a
    /// length that is negative or not finite.
    pub fn build(mut self) -> Result<Workflow, WorkflowError> {
        self.check_tasks()?;
        self.join_by_files()?;
        self.edges.sort_unstable();
        self.edges.dedup();
        let Self { tasks, files, edges } = self;

        let mut order = sort(tasks.len(), &edges)
            .map_err(|cycle| WorkflowError::cycle(cycle, |task| tasks[task.index()].name()))?;
        let children = Neighbours::new(tasks.len(), edges.iter().copied());
        let parents = Neighbours::new(tasks.len(), edges.iter().map(|&(from, to)| (to, from)));
        // Results must not depend on which of the valid orders petgraph happens to give.
        let mut depths = vec![0_u32; tasks.len()];
        for &task in &order {
            let below = parents.of(task).iter().map(|parent| depths[parent.index()] + 1);
            depths[task.index()] = below.max().unwrap_or(0);
        }
        order.sort_unstable_by_key(|&task| (depths[task.index()], task));

        let structure = Arc::new(Structure { files, parents, children, order });
        Ok(Workflow { tasks: tasks.into(), structure })
    }

    fn check_tasks(&self) -> Result<(), WorkflowError> {
        let mut named = FxHashMap::with_capacity_and_hasher(self.tasks.len(), FxBuildHasher);
        for (task, id) in self.tasks.iter().zip((0..).map(TaskId)) {
            let name = || quoted(task.name());
            if let Some(first) = named.insert(task.name(), id) {
                let message = format!("two tasks are named {}; give each its own name", name());
                return Err(WorkflowError::new([first, id], message));
            }
            if task.pes() == 0 {
                let message = format!("the task {} has no PEs; expected at least one", name());
                return Err(WorkflowError::new([id], message));
            }
            if let Demand::Length(length) = task.demand
                && !(0.0..f64::INFINITY).contains(&length.as_mi())
            {
                let message = format!(
                    "the task {} has a length of {length}; expected a finite one, zero or more",
                    name()
                );
                return Err(WorkflowError::new([id], message));
            }
        }
        Ok(())
    }

    /// Tells each file its producer and its readers, and adds the edges between them.
    fn join_by_files(&mut self) -> Result<(), WorkflowError> {
        for (task, id) in self.tasks.iter().zip((0..).map(TaskId)) {
            for input in &task.inputs {
                self.files[input.index()].readers.push(id);
            }
            for output in &task.outputs {
                let file = &mut self.files[output.index()];
                if let Some(first) = file.producer.replace(id) {
                    let message = format!(
                        "the tasks {} and {} both write the file {}; give each its own file",
                        quoted(self.tasks[first.index()].name()),
                        quoted(task.name()),
                        quoted(file.name())
                    );
                    return Err(WorkflowError::new([first, id], message));
                }
            }
        }
        for file in &self.files {
            if let Some(producer) = file.producer {
                self.edges.extend(file.readers.iter().map(|&reader| (producer, reader)));
            }
        }
        Ok(())
    }
}

/// A topological order, or else a cycle from its lowest id on. `edges` are sorted.
fn sort(count: usize, edges: &[(TaskId, TaskId)]) -> Result<Vec<TaskId>, Vec<TaskId>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, edges.len());
    for _ in 0..count {
        graph.add_node(());
    }
    graph.extend_with_edges(edges.iter().map(|(parent, child)| (parent.0, child.0)));
    let id = |node: NodeIndex| TaskId(node.index() as u32);
    let start = match toposort(&graph, None) {
        Ok(order) => return Ok(order.into_iter().map(id).collect()),
        Err(cycle) => cycle.node_id(),
    };
    let leads_back = |node| edges.binary_search(&(id(node), id(start))).is_ok();
    let (_, path) = astar(&graph, start, leads_back, |_| 1_u32, |_| 0).expect("it is on a cycle");
    let mut cycle: Vec<_> = path.into_iter().map(id).collect();
    let lowest = (0..cycle.len()).min_by_key(|&place| cycle[place]).unwrap_or(0);
    cycle.rotate_left(lowest);
    Err(cycle)
}
