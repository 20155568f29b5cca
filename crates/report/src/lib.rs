//! The results of a gridweave run for people to read: as one HTML page, or as text.
//!
//! ```
//! use gridweave_scenario::Scenario;
//!
//! let text = r#"
//!     resource = [{ name = "cluster", pes = 2 }]
//!     jobs = [{ generate = { count = 10, interval = 0, runtime = "1h" } }]
//! "#;
//! let scenario = Scenario::loader().parse(text, "ten-jobs.toml")?;
//! let summary = scenario.run()?;
//!
//! assert!(gridweave_report::text(&summary).contains("5.00 h"));
//! assert!(gridweave_report::page(&scenario, &summary).contains("ten-jobs.toml"));
//! # Ok::<(), gridweave_scenario::Error>(())
//! ```

#[allow(dead_code, reason = "no page draws plain steps")]
mod chart;
mod page;
mod panels;
mod route;
mod sections;
mod shell;
mod study;
mod text;
mod words;

pub use page::page;
pub use route::route;
pub use study::{comparison_page, comparison_text, sweep_page, sweep_text};
pub use text::text;
