//! Reads input files into gridweave's types.
//!
//! A file is recognised by its content, never by its name. It may be gzipped, and may have any of
//! the encodings and line ends that editors and spreadsheets save. What cannot be read is an
//! [`Error`] that names the file and the line.
//!
//! A [`Workload`] is a list of jobs in one of several [`Format`]s. Records of a log that cannot be
//! simulated stay in the list, each with its [`SkipReason`]. A [`Platform`] is a network in one of
//! several [`PlatformFormat`]s, and [`Transfers`] are the data to send over it. A [`WorkflowFile`]
//! is a graph of tasks in a [`WorkflowFormat`], and [`Stages`] are what an application's tasks do.
//! [`read`] takes a file of any of these kinds. [`read_load`] reads a trace of a VM's load.
//!
//! An [`InternetModel`] is a network of autonomous systems, from one [`InternetFile`] or several.
//!
//! ```
//! use gridweave_formats::{Format, SkipReason, Workload};
//! use gridweave_kernel::Span;
//! use gridweave_resource::Demand;
//!
//! let log = "\
//! ; MaxProcs: 64
//! 1  0 -1 90 16 -1 -1 16 120 -1 1 1 1 -1 -1 -1 -1 -1
//! 2 30 -1 -1  8 -1 -1  8 600 -1 5 2 1 -1 -1 -1 -1 -1
//! ";
//! let workload = Workload::from_bytes("monday.swf", log.as_bytes())?;
//!
//! assert_eq!((workload.format(), workload.pes()), (Format::Swf, Some(64)));
//! assert_eq!(workload.get(0).demand(), Ok(Demand::Runtime(Span::from_secs(90))));
//! assert_eq!(workload.get(1).demand(), Err(SkipReason::NoRuntime));
//! # Ok::<(), gridweave_formats::Error>(())
//! ```

mod error;
mod ids;
mod input;
mod internet;
mod json;
mod load;
mod number;
mod platform;
mod stages;
mod table;
mod text;
mod transfers;
mod workflow;
mod workload;
mod xml;

use std::path::Path;

pub use error::Error;
pub use input::{Input, read};
pub use internet::{InternetFile, InternetFormat, InternetModel, write_dml};
pub use load::read_load;
pub use platform::{Host, LinkDefaults, Platform, PlatformFormat};
pub use stages::Stages;
use text::Text;
pub use transfers::{TransferRecord, Transfers};
pub use workflow::{WorkflowFile, WorkflowFormat};
pub use workload::{Format, Record, SkipReason, Workload};

/// Reads a whole text file, gunzipped and decoded, with every line end turned into `\n`.
///
/// # Errors
/// If the file cannot be read, is not text, holds more than 1 GiB of it, or is a gzip bomb.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let text = Text::open(path).and_then(|mut text| text.read_to_end());
    text.map_err(|problem| problem.in_file(path.display()))
}
