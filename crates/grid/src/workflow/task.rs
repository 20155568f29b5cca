//! Tasks, and the files that pass between them.

use gridweave_kernel::units::Bytes;
use gridweave_resource::Demand;

/// A task of one workflow. They are numbered from 0 in the order they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TaskId(pub(super) u32);

/// A file of one workflow. They are numbered from 0 in the order they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub(super) u32);

impl TaskId {
    /// Its number, to index a list with.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl FileId {
    /// Its number, to index a list with.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A step of a workflow: it reads files, computes, and writes files.
#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    name: Box<str>,
    pub(super) demand: Demand,
    pes: u32,
    pub(super) inputs: Vec<FileId>,
    pub(super) outputs: Vec<FileId>,
}

impl Task {
    /// A task for one PE, with no files. `demand` is a length or a run time.
    pub fn new(name: impl Into<String>, demand: impl Into<Demand>) -> Self {
        let name = name.into().into_boxed_str();
        Self { name, demand: demand.into(), pes: 1, inputs: Vec::new(), outputs: Vec::new() }
    }

    /// Sets how many PEs it needs at once.
    #[must_use]
    pub fn with_pes(self, pes: u32) -> Self {
        Self { pes, ..self }
    }

    /// Adds a file that it needs before it starts. It then depends on the file's producer.
    #[must_use]
    pub fn reading(mut self, file: FileId) -> Self {
        self.inputs.push(file);
        self
    }

    /// Adds a file that exists once it has finished.
    #[must_use]
    pub fn writing(mut self, file: FileId) -> Self {
        self.outputs.push(file);
        self
    }

    /// Its name, which no other task of its workflow has.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it computes on each PE.
    pub fn demand(&self) -> Demand {
        self.demand
    }

    /// How many PEs it needs at once.
    pub fn pes(&self) -> u32 {
        self.pes
    }

    /// The files that it reads. In a workflow they are in order of id, without repeats.
    pub fn inputs(&self) -> &[FileId] {
        &self.inputs
    }

    /// The files that it writes. In a workflow they are in order of id, without repeats.
    pub fn outputs(&self) -> &[FileId] {
        &self.outputs
    }
}

/// Data that at most one task writes, and any number read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    name: Box<str>,
    size: Bytes,
    pub(super) producer: Option<TaskId>,
    pub(super) readers: Vec<TaskId>,
}

impl File {
    pub(super) fn new(name: String, size: Bytes) -> Self {
        Self { name: name.into(), size, producer: None, readers: Vec::new() }
    }

    /// Its name, which other files may have too.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its size.
    pub fn size(&self) -> Bytes {
        self.size
    }

    /// The task that writes it, or `None` if it exists before the workflow starts.
    pub fn producer(&self) -> Option<TaskId> {
        self.producer
    }

    /// The tasks that read it, in order of id.
    pub fn readers(&self) -> &[TaskId] {
        &self.readers
    }
}
