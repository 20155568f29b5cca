//! Reads input files into gridweave's types.
//!
//! A file is recognised by its content, never by its name. It may be gzipped, and may have any of
//! the encodings and line ends that editors and spreadsheets save. What cannot be read is an
//! [`Error`] that names the file and the line.
//!
//! A [`Workload`] is a list of jobs in one of several [`WorkloadFormat`]s. Records of a log that
//! cannot be simulated stay in the list, each with its [`SkipReason`]. A [`Platform`] is a network
//! in one of several [`PlatformFormat`]s, and [`Transfers`] are the data to send over it. A
//! [`WorkflowFile`] is a graph of tasks in a [`WorkflowFormat`], and [`Stages`] are what an
//! application's tasks do. [`read`] takes a file of any of these kinds. [`read_load`] reads a trace
//! of a VM's load.
//!
//! An [`InternetModel`] is a network of autonomous systems, from one [`InternetFile`] or several.
//!
//! ```
//! use gridweave_formats::{SkipReason, Workload, WorkloadFormat};
//! use gridweave_kernel::units::Speed;
//! use gridweave_kernel::{Process, Simulation, Time};
//! use gridweave_resource::{Job, JobId, JobReport, Machine, Resource, Submit};
//!
//! let log = "\
//! ; MaxProcs: 64
//! 1  5 -1 90 16 -1 -1 16 120 -1 1 1 1 -1 -1 -1 -1 -1
//! 2 30 -1 -1  8 -1 -1  8 600 -1 5 2 1 -1 -1 -1 -1 -1
//! ";
//! let workload = Workload::from_bytes("monday.swf", log.as_bytes())?;
//! assert_eq!((workload.format(), workload.pes()), (WorkloadFormat::Swf, Some(64)));
//! assert_eq!(workload.get(1).demand(), Err(SkipReason::NoRuntime));
//!
//! let mut sim = Simulation::new(1);
//! let machine = Machine::new(64, Speed::from_mips(1000.0));
//! let cluster = sim.add("cluster", Resource::builder().machine(machine).build()?);
//! let user = sim.spawn("user", |p: Process<JobReport>| async move { p.receive().await.finished });
//! for (id, record) in (0..).zip(workload.iter()) {
//!     if let (Ok(demand), Some(pes), Some(at)) = (record.demand(), record.pes(), record.submit()) {
//!         let job = Job::new(JobId(id), demand).with_pes(pes);
//!         sim.send(cluster, Submit::new(job, user), at - Time::ZERO);
//!     }
//! }
//! sim.run()?;
//! assert_eq!(sim[user].output(), Some(&Some(Time::from_secs(95))));
//! # Ok::<(), Box<dyn std::error::Error>>(())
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
pub use workload::{Record, SkipReason, Workload, WorkloadFormat};

/// What [`read_text`] found. Any string converts to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DecodedText {
    /// All of the file.
    pub text: String,
    /// The code page that it was taken to be in, unless it is Unicode or declares one.
    pub guessed_encoding: Option<String>,
}

impl<T: Into<String>> From<T> for DecodedText {
    fn from(text: T) -> Self {
        Self { text: text.into(), guessed_encoding: None }
    }
}

/// Reads a whole text file, gunzipped and decoded, with every line end turned into `\n`.
///
/// # Errors
/// If the file cannot be read, is not text, holds more than 1 GiB of it, or is a gzip bomb.
pub fn read_text(path: impl AsRef<Path>) -> Result<DecodedText, Error> {
    let path = path.as_ref();
    let decode = |mut stream: Text<'_>| {
        let text = stream.read_to_end()?;
        Ok(DecodedText { text, guessed_encoding: stream.guessed_encoding() })
    };
    Text::open(path).and_then(decode).map_err(|problem| problem.in_file(path.display()))
}
