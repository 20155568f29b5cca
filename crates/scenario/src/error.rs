//! Why a scenario did not load or run.

use std::path::Path;
use std::{fmt, io};

use gridweave_kernel::RunError;
use gridweave_parallel::{RankError, SplitError};

/// Why a scenario did not load or run.
///
/// It prints as one line, which starts with `FILE:LINE` if input is at fault. The alternate form,
/// `{:#}`, is for a terminal: it starts with `error:` and shows the offending line of a scenario.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    excerpt: Option<String>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The scenario, or a file or setting that goes with it, is at fault.
    Input,
    /// Results could not be written.
    Output,
    /// The simulation went wrong, for instance in a scheduler from another crate.
    Simulation,
    /// The caller stopped the run.
    Interrupted,
}

impl Error {
    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), excerpt: None }
    }

    pub(crate) fn with_excerpt(self, excerpt: String) -> Self {
        Self { excerpt: Some(excerpt), ..self }
    }

    pub(crate) fn writing(path: &Path, error: &io::Error) -> Self {
        Self::new(ErrorKind::Output, format_args!("cannot write {}: {error}", path.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (f.alternate(), &self.excerpt) {
            (true, Some(excerpt)) => f.write_str(excerpt),
            (true, None) => write!(f, "error: {}", self.message),
            (false, _) => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}

impl From<gridweave_formats::Error> for Error {
    fn from(error: gridweave_formats::Error) -> Self {
        Self::new(ErrorKind::Input, error)
    }
}

impl From<gridweave_live::Error> for Error {
    fn from(error: gridweave_live::Error) -> Self {
        use gridweave_live::Error::{Address, TooFast, Unfit};
        let is_input = matches!(error, Unfit { .. } | Address { .. } | TooFast { .. });
        Self::new(if is_input { ErrorKind::Input } else { ErrorKind::Simulation }, error)
    }
}

impl From<RankError> for Error {
    fn from(error: RankError) -> Self {
        Self::new(ErrorKind::Simulation, error)
    }
}

impl From<SplitError> for Error {
    fn from(error: SplitError) -> Self {
        Self::new(ErrorKind::Simulation, error)
    }
}

impl From<RunError> for Error {
    fn from(error: RunError) -> Self {
        Self::new(ErrorKind::Simulation, error)
    }
}
