//! Turns a gridweave scenario file into a simulation, and its results into tables.
//!
//! ```
//! use gridweave_scenario::Scenario;
//!
//! let text = r#"
//!     [[resource]]
//!     name = "cluster"
//!     pes = 2
//!
//!     [[jobs]]
//!     generate = { count = 10, interval = 0, runtime = "1min" }
//! "#;
//! let scenario = Scenario::loader().set("resource.pes", "5").parse(text, "ten-jobs.toml")?;
//! assert_eq!(scenario.run()?.makespan, 120.0);
//! # Ok::<(), gridweave_scenario::Error>(())
//! ```
//!
//! [`Scenario::run_into`] also writes the result tables, to a [`ResultsFolder`]. A [`Registry`]
//! lets scenarios name policies from other crates. [`study`] sweeps and compares variants.

mod accord;
mod error;
pub mod events;
mod model;
mod network;
mod plan;
mod registry;
mod results;
mod run;
mod scenario;
mod schema;
mod source;
mod spec;
pub mod study;

pub use error::{Error, ErrorKind};
pub use network::NetworkSetup;
pub use registry::{NoSettings, Registry};
#[doc(hidden)]
pub use results::details;
pub use results::{
    CloudSummary, EpisodeSummary, GridSummary, InternetSummary, LevelSummary, LinkSummary,
    LiveSummary, NetworkSummary, PacketSummary, ParallelSummary, PingSummary, ProgramSummary,
    QueueSummary, ReasonCount, RecordSummary, ReservationSummary, ResourceSummary, ResultsFolder,
    RoutingCounts, Spread, StreamSummary, Summary, TrafficSummary, UserSummary, WorkflowSummary,
};
pub use run::Progress;
pub use scenario::{Contents, Loader, Scenario};
pub use schema::Schema;
pub use spec::Quantity;
