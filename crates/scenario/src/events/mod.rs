//! The log of what happened in a run, and the timeline that is made from it.
//!
//! A run writes a log if its scenario has `output.events = true`.
//!
//! ```no_run
//! use gridweave_scenario::events::{EventLog, Filter};
//!
//! let restarts = Filter::new().kind("restarted").detail("resource", "east-*");
//! for event in EventLog::open("results")? {
//!     let event = event?;
//!     if restarts.matches(&event) {
//!         println!("{} s: {}", event.time(), event.name());
//!     }
//! }
//! # Ok::<(), gridweave_scenario::Error>(())
//! ```

mod agenda;
mod codec;
mod event;
mod filter;
mod log;
mod narrator;
mod print;
mod timeline;
mod tracks;
mod writer;

pub use event::{Detail, Event};
pub use filter::Filter;
pub use log::EventLog;
pub(crate) use narrator::Narrator;
pub use print::Format;
pub use timeline::TimelineSummary;

const LOG_FILE: &str = "events.bin";
const TIMELINE_FILE: &str = "timeline.json";
