//! Summaries of what a simulation observes.
//!
//! [`Accumulator`] and [`Quantiles`] summarise a series of values and [`TimeWeighted`] a level that
//! changes over time, all in bounded memory. [`Statistics`] keeps every value, with its time and
//! labels, to be queried after the run.
//!
//! ```
//! use gridweave_kernel::Time;
//! use gridweave_kernel::stats::Statistics;
//!
//! let mut statistics = Statistics::default();
//! statistics.record(Time::from_secs(5), "broker1", "user1.wait", 2.0);
//! statistics.record(Time::from_secs(8), "broker2", "user2.wait", 6.0);
//! statistics.record(Time::from_secs(9), "broker1", "user1.cost", 30.0);
//!
//! assert_eq!(statistics.accumulate("*.wait").mean(), Some(4.0));
//! assert_eq!(statistics.quantiles("*.wait").quantile(0.95), Some(6.0));
//! assert_eq!(statistics.records("user1.*").count(), 2);
//! ```

mod accumulator;
mod names;
mod quantiles;
mod sketch;
mod statistics;
mod time_weighted;

pub use accumulator::Accumulator;
pub use quantiles::Quantiles;
pub use statistics::{Record, Statistics};
pub use time_weighted::TimeWeighted;
