//! Task graphs.

mod builder;
mod error;
mod graph;
mod task;

pub use builder::WorkflowBuilder;
pub use error::WorkflowError;
pub use graph::Workflow;
pub use task::{File, FileId, Task, TaskId};
