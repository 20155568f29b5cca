//! The endings that all kinds of work share.

use std::fmt;

/// How a piece of work ended, such as a job or a transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It ran to its end.
    Done,
    /// It was cut off by a time limit.
    Killed,
    /// It could not be taken on.
    Rejected,
    /// It was lost to an outage.
    Failed,
    /// It was withdrawn.
    Cancelled,
    /// It was still under way when the run ended.
    Unfinished,
}

impl Status {
    /// The word used in result tables.
    #[inline]
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Done => "done",
            Self::Killed => "killed",
            Self::Rejected => "rejected",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
            Self::Unfinished => "unfinished",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
