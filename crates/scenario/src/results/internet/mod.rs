//! What a run tells of its internet.

mod summary;
pub(crate) mod tables;

pub(crate) use summary::timed;
pub use summary::{EpisodeSummary, InternetSummary, RoutingCounts};
