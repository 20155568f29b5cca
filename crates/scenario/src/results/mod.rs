//! What a run leaves behind: tables, a summary, and the folder that holds them.

pub(crate) mod cloud;
mod csv;
pub mod details;
mod folder;
mod grid;
pub(crate) mod internet;
mod jobs;
mod kind;
pub(crate) mod live;
pub(crate) mod packets;
mod parallel;
mod side_tables;
mod summary;
mod table;
mod tally;
mod transfers;

pub use cloud::{CloudSummary, LevelSummary, StreamSummary};
pub(crate) use csv::Csv;
pub use folder::ResultsFolder;
pub use grid::{GridSummary, UserSummary, WorkflowSummary};
pub(crate) use grid::{MOVES_HEADER, users_table, write_move};
pub use internet::{EpisodeSummary, InternetSummary, RoutingCounts};
pub(crate) use jobs::JobRow;
pub(crate) use kind::{JOURNALS, Kind};
pub use live::{LiveSummary, ProgramSummary};
pub use packets::{PacketSummary, PingSummary, QueueSummary, RecordSummary, TrafficSummary};
pub use parallel::ParallelSummary;
pub(crate) use parallel::{PROFILE_FILE, profile_text, read_profile};
pub(crate) use side_tables::{actions_table, reservations_table};
pub(crate) use summary::FORMAT_VERSION;
pub use summary::{
    LinkSummary, NetworkSummary, ReasonCount, ReservationSummary, ResourceSummary, Spread, Summary,
};
pub(crate) use table::Table;
pub(crate) use tally::{Series, Setbacks, Tally};
pub(crate) use transfers::{TransferRow, background_table, links_table};

pub(crate) const DUE_TOO_LATE: &str = "due after the run ended";
