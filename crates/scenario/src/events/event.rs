//! One entry of a log.

use std::fmt;
use std::sync::Arc;

use gridweave_kernel::Time;

/// Something that happened in a run.
///
/// Subjects, kinds and the keys of details are words, so that a release can add some. Expect ones
/// that you do not know.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub(super) time: Time,
    pub(super) subject: Arc<str>,
    pub(super) name: Arc<str>,
    pub(super) kind: Arc<str>,
    pub(super) details: Vec<(Arc<str>, Detail)>,
}

/// A further fact about an [`Event`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Detail {
    /// A name or a phrase.
    Text(Arc<str>),
    /// A number of things, such as PEs or bytes.
    Count(u64),
}

impl Event {
    /// When it happened, on the input's own clock.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The sort of thing that it happened to, such as `job` or `link`.
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// The name of that thing, as in the result tables.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What happened, such as `started` or `down`.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// All its details, each with its key.
    pub fn details(&self) -> impl Iterator<Item = (&str, &Detail)> {
        self.details.iter().map(|(key, detail)| (&**key, detail))
    }

    /// The detail of this key, such as `resource` or `status`, if it is text.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.details().find_map(|detail| match detail {
            (found, Detail::Text(text)) if found == key => Some(&**text),
            _ => None,
        })
    }

    /// The detail of this key, such as `pes` or `bytes`, if it is a count.
    pub fn count(&self, key: &str) -> Option<u64> {
        self.details().find_map(|detail| match detail {
            (found, &Detail::Count(count)) if found == key => Some(count),
            _ => None,
        })
    }
}

impl fmt::Display for Detail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Count(count) => count.fmt(f),
        }
    }
}

impl From<&Detail> for serde_json::Value {
    fn from(detail: &Detail) -> Self {
        match detail {
            Detail::Text(text) => (**text).into(),
            &Detail::Count(count) => count.into(),
        }
    }
}
