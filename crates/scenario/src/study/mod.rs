//! Many runs of one scenario: sweeps with confidence intervals, and comparisons item by item.
//!
//! ```
//! use std::num::NonZeroU32;
//! use std::ops::ControlFlow;
//!
//! use gridweave_scenario::Scenario;
//! use gridweave_scenario::study::Study;
//!
//! # let out = tempfile::tempdir().unwrap();
//! let text = r#"
//!     resource = [{ name = "cluster", pes = 1 }]
//!     jobs = [{ generate = { count = 12, interval = 0, runtime = "1min" } }]
//! "#;
//! let study = Study::parse(Scenario::loader(), text, "twelve-jobs.toml")?;
//! let sweep = study.vary("resource.pes=1..4".parse()?).runs(NonZeroU32::MIN).sweep()?;
//! let mut folder = sweep.begin(out.path())?;
//! let summary = sweep.run_into(&mut folder, |_| ControlFlow::Continue(()))?;
//! folder.commit()?;
//! assert_eq!(summary.variants[3].estimate("makespan").unwrap().mean, 180.0);
//! # Ok::<(), gridweave_scenario::Error>(())
//! ```

mod axis;
mod builder;
mod compare;
mod design;
mod figures;
pub(crate) mod inputs;
mod interval;
mod keys;
mod pool;
mod range;
mod sweep;
mod variants;
mod warnings;

use std::fmt::Display;

pub use axis::Axis;
pub use builder::Study;
pub use compare::{
    ComparedVariant, Comparison, ComparisonSummary, ItemDifference, ItemErrors, ItemKind,
};
pub use figures::{Figure, Unit};
pub use interval::Estimate;
pub use sweep::{FailedRun, Shard, Shards, Sweep, SweepProgress, SweepSummary, SweptVariant};
pub use variants::Setup;

use crate::{Error, ErrorKind};

fn bad_input(message: impl Display) -> Error {
    Error::new(ErrorKind::Input, message)
}

fn to_json(summary: &impl serde::Serialize) -> Result<serde_json::Value, Error> {
    serde_json::to_value(summary).map_err(|error| Error::new(ErrorKind::Output, error))
}
