//! What a run leaves behind: tables, a summary, and the folder that holds them.

mod csv;
mod folder;
mod jobs;
mod side_tables;
mod summary;
mod tally;

pub use folder::ResultsFolder;
pub(crate) use jobs::{JobRow, JobsTable};
pub(crate) use side_tables::{actions_table, reservations_table};
pub(crate) use summary::FORMAT_VERSION;
pub use summary::{ReasonCount, ReservationSummary, ResourceSummary, Spread, Summary};
pub(crate) use tally::Tally;
