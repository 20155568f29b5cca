//! `[[jobs]]`, `[[reservation]]` and `[[action]]`.

use std::path::PathBuf;

use gridweave_kernel::units::{Bytes, Speed, Work};
use gridweave_kernel::{Span, Time};
use serde::Deserialize;
use toml::Spanned;

use super::table::from_tables_only;
use super::{Count, Quantity, Random};

from_tables_only! {
    JobsSpec => "a table with a `file` or `generate`",
    GenerateSpec => "a table with an `interval`",
    ReservationSpec => "a table with a `name`",
    ActionSpec => "a table with `at`, `job` and `do`",
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct JobsSpec {
    pub(crate) file: Option<Spanned<PathBuf>>,
    pub(crate) generate: Option<Spanned<GenerateSpec>>,
    pub(crate) resource: Option<Spanned<String>>,
    pub(crate) broker: Option<Spanned<String>>,
    pub(crate) reservation: Option<Spanned<String>>,
    pub(crate) input_bytes: Option<Spanned<Random<Bytes>>>,
    pub(crate) output_bytes: Option<Spanned<Random<Bytes>>>,
    pub(crate) recorded_mips: Option<Spanned<Quantity<Speed>>>,
    #[serde(default)]
    pub(crate) prefix: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct GenerateSpec {
    #[serde(default)]
    pub(crate) start: Quantity<Time>,
    pub(crate) count: Option<Spanned<u64>>,
    pub(crate) duration: Option<Quantity<Span>>,
    pub(crate) interval: Spanned<Random<Span>>,
    pub(crate) runtime: Option<Random<Span>>,
    pub(crate) length: Option<Random<Work>>,
    pub(crate) pes: Option<Spanned<Random<Count>>>,
    pub(crate) walltime: Option<Spanned<Random<Span>>>,
    pub(crate) walltime_factor: Option<Spanned<Random<Count>>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct ReservationSpec {
    pub(crate) name: Spanned<String>,
    pub(crate) resource: Option<Spanned<String>>,
    pub(crate) pes: Spanned<u32>,
    pub(crate) start: Spanned<Quantity<Time>>,
    pub(crate) duration: Spanned<Quantity<Span>>,
    #[serde(default)]
    pub(crate) flexible: bool,
    #[serde(default)]
    pub(crate) book_at: Quantity<Time>,
    pub(crate) cancel_at: Option<Spanned<Quantity<Time>>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct ActionSpec {
    pub(crate) at: Quantity<Time>,
    pub(crate) job: Option<Spanned<ItemName>>,
    pub(crate) transfer: Option<Spanned<ItemName>>,
    #[serde(rename = "do")]
    pub(crate) verb: Verb,
    pub(crate) to: Option<Spanned<String>>,
}

/// Ids are text, but those of logs look like numbers.
#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "expected an id, as a string or a whole number")]
pub(crate) enum ItemName {
    Text(String),
    Number(u64),
}

impl std::fmt::Display for ItemName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verb {
    Cancel,
    Pause,
    Resume,
    Status,
    Move,
}

impl Verb {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Cancel => "cancel",
            Self::Pause => "pause",
            Self::Resume => "resume",
            Self::Status => "status",
            Self::Move => "move",
        }
    }
}
