//! `[[region]]`, `[[broker]]` and `[[workflow]]`.

use std::path::PathBuf;

use gridweave_kernel::units::{Money, Speed};
use gridweave_kernel::{Span, Time};
use serde::Deserialize;
use toml::Spanned;

use super::keys::{Settings, keys};
use super::table::from_tables_only;
use super::{OneOrMany, Quantity};

from_tables_only! {
    RegionSpec => "a table with a `name`",
    BrokerSpec => "a table with a `name`",
    WorkflowSpec => "a table with a `file`",
    ReplicaSpec => "a table with `files` and `resources`",
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct RegionSpec {
        /// What resources and users call it.
        pub(crate) name: Spanned<String>,
        /// The node of its information service.
        ///
        /// Default: the node of its name.
        pub(crate) host: Option<Spanned<String>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct BrokerSpec {
        /// The user's name.
        pub(crate) name: Spanned<String>,
        /// Makes this many users, `name-1` and so on, each with a broker and limits of their own.
        ///
        /// Default: one.
        pub(crate) count: Option<Spanned<u32>>,
        /// How the broker chooses sites.
        ///
        /// Default: `"cost-time"`.
        pub(crate) policy: Option<Spanned<String>>,
        /// The policy's own keys: `refresh` for `least-loaded`, or those of a policy of your own.
        pub(crate) settings: Option<Spanned<Settings>>,
        /// How long after the user's first submission all must be back.
        ///
        /// Default: none.
        pub(crate) deadline: Option<Spanned<Quantity<Span>>>,
        /// In place of `deadline`, its place from the least (0) to the most (1) that the jobs could
        /// need.
        pub(crate) deadline_factor: Option<Spanned<f64>>,
        /// The most that may be spent.
        ///
        /// Default: no limit.
        pub(crate) budget: Option<Spanned<Quantity<Money>>>,
        /// In place of `budget`, its place from the least (0) to the most (1) that the jobs could
        /// cost.
        pub(crate) budget_factor: Option<Spanned<f64>>,
        /// The node where the user is. With `count` it may be a list or a pattern, whose hosts are
        /// dealt in turn.
        ///
        /// Default: the node of the user's name.
        pub(crate) host: Option<Spanned<OneOrMany<String>>>,
        /// The region whose service the broker asks.
        ///
        /// Default: the only one.
        pub(crate) region: Option<Spanned<String>>,
        /// Whether to use that region's resources only.
        ///
        /// Default: `false`.
        pub(crate) regional: Option<Spanned<bool>>,
        /// Names or patterns of the only resources to use. A table's `name` stands for all that it
        /// makes.
        ///
        /// Default: all.
        pub(crate) resources: Option<Spanned<OneOrMany<String>>>,
        /// The local hours in which generated jobs come, such as `[9, 17]`, or `[22, 6]` for
        /// nights.
        ///
        /// Default: all day.
        pub(crate) hours: Option<Spanned<Vec<u8>>>,
        /// Hours ahead of UTC, or a list that is dealt to the users in turn.
        ///
        /// Default: `0`.
        pub(crate) time_zone: Option<Spanned<OneOrMany<f64>>>,
        /// How many jobs may be at a site for each of its PEs.
        ///
        /// Default: `2`.
        pub(crate) jobs_per_pe: Option<Spanned<u32>>,
        /// How often a job that is lost with a machine or a link is sent again.
        ///
        /// Default: `10`.
        pub(crate) retries: Option<u32>,
        /// Whether each job runs in an advance reservation.
        #[serde(default)]
        pub(crate) reserve: bool,
        /// Whether jobs that are away at the deadline may finish. Otherwise they are `killed`.
        #[serde(default)]
        pub(crate) finish_late: bool,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct WorkflowSpec {
        /// The workflow file, which has the tasks.
        pub(crate) file: Spanned<PathBuf>,
        /// What the results call it.
        ///
        /// Default: the file's name, up to the first dot.
        pub(crate) name: Option<Spanned<String>>,
        /// Put before each task's name.
        ///
        /// Default: with several workflows, its name and a `/`.
        pub(crate) prefix: Option<String>,
        /// How tasks are given to sites.
        ///
        /// Default: `"heft"`.
        pub(crate) policy: Option<Spanned<String>>,
        /// The keys of a policy of your own.
        pub(crate) settings: Option<Spanned<Settings>>,
        /// When it is submitted.
        ///
        /// Default: `0`.
        #[serde(default)]
        pub(crate) start: Quantity<Time>,
        /// The speed at which its run times were recorded.
        ///
        /// Default: a task takes the same time on any PE.
        pub(crate) recorded_mips: Option<Spanned<Quantity<Speed>>>,
        /// The node where its user is, and where all inputs start.
        ///
        /// Default: the node of its name.
        pub(crate) host: Option<Spanned<OneOrMany<String>>>,
        /// The region whose service it asks.
        ///
        /// Default: the only one.
        pub(crate) region: Option<Spanned<String>>,
        /// Whether to use that region's resources only.
        ///
        /// Default: `false`.
        pub(crate) regional: Option<Spanned<bool>>,
        /// Names or patterns of the only resources to use. A table's `name` stands for all that it
        /// makes.
        ///
        /// Default: all.
        pub(crate) resources: Option<Spanned<OneOrMany<String>>>,
        /// How often a lost task or output is tried again.
        ///
        /// Default: `10`.
        pub(crate) retries: Option<u32>,
        /// Whether files that no task reads are brought back to the user.
        ///
        /// Default: `true`.
        pub(crate) fetch_outputs: Option<bool>,
        /// Inputs that are at sites too from the start.
        #[serde(default)]
        pub(crate) replica: Vec<ReplicaSpec>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ReplicaSpec {
        /// Names or patterns of the inputs.
        pub(crate) files: Spanned<OneOrMany<String>>,
        /// Names or patterns of the resources that have them.
        pub(crate) resources: Spanned<OneOrMany<String>>,
    }
}
