//! Task graphs, and running them on the grid.
//!
//! A [`Workflow`] and a [`Mapper`] make an [`Execution`], which
//! [`Grid::add_workflow`](crate::Grid::add_workflow) hands to an [`Engine`]. The mapper only says
//! which task goes where. The engine finds the sites, moves the files, and tries again what fails.

mod builder;
mod catalogue;
mod engine;
mod error;
mod execution;
mod graph;
mod mapper;
mod task;

pub use builder::WorkflowBuilder;
pub use catalogue::Catalogue;
pub use engine::Engine;
pub use error::WorkflowError;
pub use execution::{Execution, FileMove, Record};
pub use graph::Workflow;
pub use mapper::{Greedy, Heft, Mapper, Plan, Site, View};
pub use task::{File, FileId, Task, TaskId};
