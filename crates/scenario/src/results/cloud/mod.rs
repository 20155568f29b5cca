//! The figures and tables of a cloud.

mod summary;
pub(crate) mod tables;

pub use summary::{CloudSummary, LevelSummary, StreamSummary};
