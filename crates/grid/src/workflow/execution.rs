//! What a user asks of an engine, and what came of it.

use std::fmt;

use gridweave_kernel::units::{Bytes, Money};
use gridweave_kernel::{Address, Status, Time};
use gridweave_resource::JobId;

use super::{FileId, Mapper, Workflow};
use crate::services::Scope;
use crate::{GridletReport, SiteId};

const DEFAULT_RETRIES: u32 = 10;

/// A workflow and how to run it, for [`Grid::add_workflow`](crate::Grid::add_workflow).
#[must_use]
pub struct Execution {
    pub(super) workflow: Workflow,
    pub(super) mapper: Box<dyn Mapper>,
    pub(super) start: Time,
    pub(super) replicas: Vec<(FileId, SiteId)>,
    pub(super) fetches_outputs: bool,
    pub(super) retries: u32,
    pub(super) scope: Scope,
    pub(super) first_id: JobId,
    pub(super) owner: Option<Address<GridletReport>>,
    pub(super) move_listener: Option<Address<FileMove>>,
}

impl Execution {
    /// One that starts at once, may use every site, and has its inputs at the user's node.
    pub fn new(workflow: Workflow, mapper: impl Mapper) -> Self {
        Self {
            workflow,
            mapper: Box::new(mapper),
            start: Time::ZERO,
            replicas: Vec::new(),
            fetches_outputs: true,
            retries: DEFAULT_RETRIES,
            scope: Scope::default(),
            first_id: JobId(0),
            owner: None,
            move_listener: None,
        }
    }

    /// Sets when it starts. A time that has passed means at once.
    pub fn starting_at(self, start: Time) -> Self {
        Self { start, ..self }
    }

    /// Puts a copy of an input at a site from the start. The site need not be one that runs tasks.
    ///
    /// # Panics
    /// If a task writes the file.
    #[track_caller]
    pub fn with_replica(mut self, file: FileId, site: SiteId) -> Self {
        let is_input = self.workflow.file(file).producer().is_none();
        assert!(is_input, "a file that a task writes cannot have a replica from the start");
        self.replicas.push((file, site));
        self
    }

    /// Sets whether the files that a task writes and none reads are brought back to the user.
    /// By default they are.
    pub fn fetching_outputs(self, fetches_outputs: bool) -> Self {
        Self { fetches_outputs, ..self }
    }

    /// Sets how often a task that is lost with a machine or a link is mapped again, and how often
    /// an output is asked for again. The default is 10.
    pub fn with_retries(self, retries: u32) -> Self {
        Self { retries, ..self }
    }

    /// Sets whether to use only the sites of the user's own region.
    pub fn regional(mut self, is_regional: bool) -> Self {
        self.scope.is_regional = is_regional;
        self
    }

    /// Runs tasks at no site but these.
    pub fn with_sites(mut self, sites: impl IntoIterator<Item = SiteId>) -> Self {
        self.scope.limit_to(sites);
        self
    }

    /// Has task `n` reported with the id `first_id + n`. The default is 0.
    pub fn with_first_id(self, first_id: JobId) -> Self {
        Self { first_id, ..self }
    }

    /// `owner` gets exactly one report on each task, however it ends.
    pub fn owned_by(self, owner: impl Into<Address<GridletReport>>) -> Self {
        Self { owner: Some(owner.into()), ..self }
    }

    /// `listener` hears of each attempt to copy a file, when it ends.
    pub fn telling_moves_to(self, listener: impl Into<Address<FileMove>>) -> Self {
        Self { move_listener: Some(listener.into()), ..self }
    }
}

impl fmt::Debug for Execution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Execution")
            .field("tasks", &self.workflow.tasks().len())
            .field("start", &self.start)
            .finish_non_exhaustive()
    }
}

/// One attempt to copy a file, even one that takes no time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileMove {
    /// The file.
    pub file: FileId,
    /// The site that sends it, or `None` for the user.
    pub from: Option<SiteId>,
    /// The site that receives it, or `None` for the user.
    pub to: Option<SiteId>,
    /// When the engine asked for it.
    pub started: Time,
    /// When it arrived or failed.
    pub finished: Option<Time>,
    /// Done, failed or unfinished.
    pub status: Status,
}

/// What an engine has done so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// How many tasks the workflow has.
    pub tasks: u64,
    /// How many of them are done.
    pub done: u64,
    /// When it starts.
    pub start: Time,
    /// When the last task was reported and the last output was back or given up.
    pub finish: Option<Time>,
    /// What has been paid for the attempts that came back.
    pub cost: Money,
    /// How many copies of files have arrived.
    pub moves: u64,
    /// Their sizes together.
    pub bytes_moved: Bytes,
    /// How many outputs were written but could not be brought back.
    pub lost_outputs: u64,
}
