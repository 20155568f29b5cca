//! `[[jobs]]`, `[[reservation]]` and `[[action]]`.

use std::path::PathBuf;

use gridweave_kernel::units::{Bytes, Speed, Work};
use gridweave_kernel::{Span, Time};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::keys::keys;
use super::table::from_tables_only;
use super::{Count, Quantity, Random};

from_tables_only! {
    JobsSpec => "a table with a `file` or `generate`",
    GenerateSpec => "a table with an `interval`",
    ReservationSpec => "a table with a `name`",
    ActionSpec => "a table with `at`, `job` and `do`",
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct JobsSpec {
        /// A workload file.
        ///
        /// Required, unless there is `generate`.
        pub(crate) file: Option<Spanned<PathBuf>>,
        /// Draws the jobs at random, in place of a `file`.
        pub(crate) generate: Option<Spanned<GenerateSpec>>,
        /// The resource to which the jobs go.
        ///
        /// Default: the only one.
        pub(crate) resource: Option<Spanned<String>>,
        /// In place of `resource`, the broker to which they go.
        ///
        /// Default: the only one, if there are several resources.
        pub(crate) broker: Option<Spanned<String>>,
        /// The reservation for jobs that name none themselves.
        pub(crate) reservation: Option<Spanned<String>>,
        /// The data that a broker stages to the resource, for jobs that give none themselves.
        ///
        /// Default: `0`.
        pub(crate) input_bytes: Option<Spanned<Random<Bytes>>>,
        /// The data that a broker stages back, for jobs that give none themselves.
        ///
        /// Default: `0`.
        pub(crate) output_bytes: Option<Spanned<Random<Bytes>>>,
        /// The speed at which run times were recorded. They then scale with the PEs' speed;
        /// walltimes do not.
        ///
        /// Default: run times stand as they are.
        pub(crate) recorded_mips: Option<Spanned<Quantity<Speed>>>,
        /// Put before each id, since ids must differ across all `[[jobs]]`.
        #[serde(default)]
        pub(crate) prefix: String,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct GenerateSpec {
        /// When the first job comes.
        ///
        /// Default: `0`.
        #[serde(default)]
        pub(crate) start: Quantity<Time>,
        /// The most jobs that come.
        ///
        /// Required, unless there is a `duration` or an `until`.
        pub(crate) count: Option<Spanned<u64>>,
        /// For how long jobs come, if their `count` is not reached first.
        pub(crate) duration: Option<Quantity<Span>>,
        /// The time between jobs.
        pub(crate) interval: Spanned<Random<Span>>,
        /// For how long each job computes on each PE.
        ///
        /// Required, unless there is a `length`.
        pub(crate) runtime: Option<Random<Span>>,
        /// In place of `runtime`, how much each job computes on each PE.
        pub(crate) length: Option<Random<Work>>,
        /// Each job's width, rounded, and at least 1.
        ///
        /// Default: `1`.
        pub(crate) pes: Option<Spanned<Random<Count>>>,
        /// The time asked for, above 0.
        ///
        /// Default: no limit.
        pub(crate) walltime: Option<Spanned<Random<Span>>>,
        /// In place of `walltime`, its ratio to `runtime`, above 0.
        pub(crate) walltime_factor: Option<Spanned<Random<Count>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ReservationSpec {
        /// What jobs call it.
        pub(crate) name: Spanned<String>,
        /// Where it is.
        ///
        /// Default: the only resource.
        pub(crate) resource: Option<Spanned<String>>,
        /// How many PEs it holds.
        pub(crate) pes: Spanned<u32>,
        /// When its slot begins.
        pub(crate) start: Spanned<Quantity<Time>>,
        /// How long its slot lasts.
        pub(crate) duration: Spanned<Quantity<Span>>,
        /// Whether to take the first free slot from `start` on.
        #[serde(default)]
        pub(crate) flexible: bool,
        /// When it is asked for. Those of one instant go in the scenario's order.
        ///
        /// Default: `0`.
        #[serde(default)]
        pub(crate) book_at: Quantity<Time>,
        /// When it is cancelled.
        ///
        /// Default: never.
        pub(crate) cancel_at: Option<Spanned<Quantity<Time>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ActionSpec {
        /// When it is done. It comes after that instant's arrivals and starts.
        pub(crate) at: Quantity<Time>,
        /// The job's id, with its prefix.
        ///
        /// Required, unless there is a `transfer` or a `vm`.
        pub(crate) job: Option<Spanned<ItemName>>,
        /// The transfer's id, with its prefix. It must be from a file, and can only be cancelled.
        pub(crate) transfer: Option<Spanned<ItemName>>,
        /// The VM's name.
        pub(crate) vm: Option<Spanned<String>>,
        /// What to do. Only a broker's job can `move`. A VM can `migrate` or `stop`.
        #[serde(rename = "do")]
        pub(crate) verb: Verb,
        /// The resource to move to, or the host to migrate to.
        pub(crate) to: Option<Spanned<String>>,
    }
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

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verb {
    Cancel,
    Pause,
    Resume,
    Status,
    Move,
    Migrate,
    Stop,
}

impl Verb {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Cancel => "cancel",
            Self::Pause => "pause",
            Self::Resume => "resume",
            Self::Status => "status",
            Self::Move => "move",
            Self::Migrate => "migrate",
            Self::Stop => "stop",
        }
    }
}
