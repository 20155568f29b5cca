//! `[[region]]`, `[[broker]]` and `[[workflow]]`.

use std::path::PathBuf;

use gridweave_kernel::units::{Money, Speed};
use gridweave_kernel::{Span, Time};
use serde::Deserialize;
use toml::Spanned;

use super::table::from_tables_only;
use super::{OneOrMany, Quantity};

from_tables_only! {
    RegionSpec => "a table with a `name`",
    BrokerSpec => "a table with a `name`",
    WorkflowSpec => "a table with a `file`",
    ReplicaSpec => "a table with `files` and `resources`",
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct RegionSpec {
    pub(crate) name: Spanned<String>,
    pub(crate) host: Option<Spanned<String>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct BrokerSpec {
    pub(crate) name: Spanned<String>,
    pub(crate) count: Option<Spanned<u32>>,
    pub(crate) policy: Option<Spanned<String>>,
    pub(crate) settings: Option<Spanned<toml::Table>>,
    pub(crate) deadline: Option<Spanned<Quantity<Span>>>,
    pub(crate) deadline_factor: Option<Spanned<f64>>,
    pub(crate) budget: Option<Spanned<Quantity<Money>>>,
    pub(crate) budget_factor: Option<Spanned<f64>>,
    pub(crate) host: Option<Spanned<OneOrMany<String>>>,
    pub(crate) region: Option<Spanned<String>>,
    pub(crate) regional: Option<Spanned<bool>>,
    pub(crate) resources: Option<Spanned<OneOrMany<String>>>,
    pub(crate) hours: Option<Spanned<Vec<u8>>>,
    pub(crate) time_zone: Option<Spanned<OneOrMany<f64>>>,
    pub(crate) jobs_per_pe: Option<Spanned<u32>>,
    pub(crate) retries: Option<u32>,
    #[serde(default)]
    pub(crate) reserve: bool,
    #[serde(default)]
    pub(crate) finish_late: bool,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct WorkflowSpec {
    pub(crate) file: Spanned<PathBuf>,
    pub(crate) name: Option<Spanned<String>>,
    pub(crate) prefix: Option<String>,
    pub(crate) policy: Option<Spanned<String>>,
    pub(crate) settings: Option<Spanned<toml::Table>>,
    #[serde(default)]
    pub(crate) start: Quantity<Time>,
    pub(crate) recorded_mips: Option<Spanned<Quantity<Speed>>>,
    pub(crate) host: Option<Spanned<OneOrMany<String>>>,
    pub(crate) region: Option<Spanned<String>>,
    pub(crate) regional: Option<Spanned<bool>>,
    pub(crate) resources: Option<Spanned<OneOrMany<String>>>,
    pub(crate) retries: Option<u32>,
    pub(crate) fetch_outputs: Option<bool>,
    #[serde(default)]
    pub(crate) replica: Vec<ReplicaSpec>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct ReplicaSpec {
    pub(crate) files: Spanned<OneOrMany<String>>,
    pub(crate) resources: Spanned<OneOrMany<String>>,
}
