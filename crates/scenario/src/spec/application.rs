//! `[[cloudlets]]`, `[[application]]` and `[[mix]]`.

use std::path::PathBuf;

use gridweave_kernel::units::{Bytes, Work};
use gridweave_kernel::{Span, Time};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::keys::keys;
use super::table::from_tables_only;
use super::{Quantity, Random};

from_tables_only! {
    CloudletsSpec => "a table with `work` or `file`",
    ApplicationSpec => "a table with a `pattern`, `task` or `file`",
    TierSpec => "a table with `work`",
    TaskSpec => "a table with `stages`",
    StageSpec => "a table such as `{ compute = 500 }` or `{ send = 1, bytes = \"4MB\" }`",
    MixSpec => "a table with `of` and `count`",
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct CloudletsSpec {
        /// The stream's name. Its cloudlets are `NAME-1` and so on.
        ///
        /// Default: `"cloudlet"`.
        pub(crate) name: Option<Spanned<String>>,
        /// The most that come.
        ///
        /// Default: one, or no limit with an `interval`.
        pub(crate) count: Option<Spanned<u64>>,
        /// When the first comes.
        ///
        /// Default: `0`.
        pub(crate) start: Option<Spanned<Quantity<Time>>>,
        /// The time between them.
        ///
        /// Default: all come at once.
        pub(crate) interval: Option<Spanned<Random<Span>>>,
        /// For how long they come, if their `count` is not reached first.
        pub(crate) duration: Option<Spanned<Quantity<Span>>>,
        /// How much each computes on each of its cores.
        ///
        /// Required, unless there is a `file`.
        pub(crate) work: Option<Spanned<Random<Work>>>,
        /// How many cores each has.
        ///
        /// Default: `1`.
        pub(crate) cores: Option<Spanned<u32>>,
        /// A workload file, whose jobs give the times, work and cores. Run times are those on the
        /// standard PE, and walltimes do not count.
        pub(crate) file: Option<Spanned<PathBuf>>,
        /// The pool among whose VMs they are mapped.
        ///
        /// Default: the pool with no name, or the only one.
        pub(crate) pool: Option<Spanned<String>>,
        /// In place of `pool`, the one VM on which they run.
        pub(crate) vm: Option<Spanned<String>>,
        /// One that is not done this soon after it came counts as late, and runs on.
        pub(crate) deadline: Option<Quantity<Span>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ApplicationSpec {
        /// The stream's name. Its applications are `NAME-1` and so on.
        ///
        /// Default: its `pattern`, or else `application`.
        pub(crate) name: Option<Spanned<String>>,
        /// The most that come.
        ///
        /// Default: one, or no limit with an `interval`.
        pub(crate) count: Option<Spanned<u64>>,
        /// When the first comes.
        ///
        /// Default: `0`.
        pub(crate) start: Option<Spanned<Quantity<Time>>>,
        /// The time between them.
        ///
        /// Default: all come at once.
        pub(crate) interval: Option<Spanned<Random<Span>>>,
        /// For how long they come, if their `count` is not reached first.
        pub(crate) duration: Option<Spanned<Quantity<Span>>>,
        /// A ready-made shape.
        ///
        /// Required, unless there is a `task` or a `file`.
        pub(crate) pattern: Option<Spanned<PatternKind>>,
        /// How many tasks the pattern has. They are numbered from 0.
        ///
        /// Required for every pattern but `service`.
        pub(crate) tasks: Option<Spanned<u32>>,
        /// What each task of the pattern computes in a round. It is drawn for each task.
        ///
        /// Default: `0`.
        pub(crate) work: Option<Spanned<Random<Work>>>,
        /// The size of each of the pattern's messages, or of the vector of an `all-reduce`.
        ///
        /// Default: `0`.
        pub(crate) bytes: Option<Spanned<Quantity<Bytes>>>,
        /// How many tasks each row of a `stencil` has.
        ///
        /// Default: all.
        pub(crate) columns: Option<Spanned<u32>>,
        /// The parents and children of a `workflow`, as in `[[0, 2], [1, 2]]`.
        ///
        /// Required for `workflow`.
        pub(crate) edges: Option<Spanned<Vec<Vec<u32>>>>,
        /// The tiers of a `service`, from the front. Each application is one request.
        ///
        /// Required for `service`.
        #[serde(default)]
        pub(crate) tier: Vec<Spanned<TierSpec>>,
        /// In place of a `pattern`, the tasks one by one. They are numbered from 0.
        #[serde(default)]
        pub(crate) task: Vec<Spanned<TaskSpec>>,
        /// In place of a `pattern`, a table of stages.
        pub(crate) file: Option<Spanned<PathBuf>>,
        /// How often each task goes through its stages.
        ///
        /// Default: `1`.
        pub(crate) rounds: Option<Spanned<u32>>,
        /// How many cores each task has.
        ///
        /// Default: `1`.
        pub(crate) cores: Option<Spanned<u32>>,
        /// The pool among whose VMs the tasks are mapped.
        ///
        /// Default: the pool with no name, or the only one.
        pub(crate) pool: Option<Spanned<String>>,
        /// One that is not done this soon after it came counts as late, and runs on.
        pub(crate) deadline: Option<Quantity<Span>>,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum PatternKind {
    Sweep,
    Broadcast,
    Gather,
    AllToAll,
    AllReduce,
    Stencil,
    Workflow,
    Service,
}

impl PatternKind {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Sweep => "sweep",
            Self::Broadcast => "broadcast",
            Self::Gather => "gather",
            Self::AllToAll => "all-to-all",
            Self::AllReduce => "all-reduce",
            Self::Stencil => "stencil",
            Self::Workflow => "workflow",
            Self::Service => "service",
        }
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct TierSpec {
        /// The pool whose VMs serve it.
        ///
        /// Default: the application's.
        pub(crate) pool: Option<Spanned<String>>,
        /// What it computes for each request.
        pub(crate) work: Random<Work>,
        /// The size of the request that it gets from the tier before it.
        ///
        /// Default: `0`.
        pub(crate) request: Option<Spanned<Quantity<Bytes>>>,
        /// The size of its reply to that tier.
        ///
        /// Default: `0`.
        pub(crate) reply: Option<Spanned<Quantity<Bytes>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct TaskSpec {
        /// What it does, in order. Each has one of `compute`, `sleep`, `send` and `receive`.
        pub(crate) stages: Vec<Spanned<StageSpec>>,
        /// How often it goes through them.
        ///
        /// Default: the application's.
        pub(crate) rounds: Option<Spanned<u32>>,
        /// How many cores it has.
        ///
        /// Default: the application's.
        pub(crate) cores: Option<Spanned<u32>>,
        /// The pool among whose VMs it is mapped.
        ///
        /// Default: the application's.
        pub(crate) pool: Option<Spanned<String>>,
        /// In place of `pool`, the one VM on which it runs.
        pub(crate) vm: Option<Spanned<String>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct StageSpec {
        /// Computes this much on each of its cores. It is drawn once for all rounds.
        pub(crate) compute: Option<Random<Work>>,
        /// Waits this long, and uses no core.
        pub(crate) sleep: Option<Quantity<Span>>,
        /// Sends a message to the task of this number, and goes on at once.
        pub(crate) send: Option<u32>,
        /// The size of what it sends.
        ///
        /// Default: `0`.
        pub(crate) bytes: Option<Quantity<Bytes>>,
        /// Waits for the next message from the task of this number.
        pub(crate) receive: Option<u32>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct MixSpec {
        /// The names of the `[[application]]` and `[[cloudlets]]` among which each arrival is
        /// drawn. Those have no arrivals of their own.
        pub(crate) of: Spanned<Vec<Spanned<String>>>,
        /// How likely each is.
        ///
        /// Default: all as likely.
        pub(crate) weights: Option<Spanned<Vec<f64>>>,
        /// The most that come, of all kinds together.
        ///
        /// Default: one, or no limit with an `interval`.
        pub(crate) count: Option<Spanned<u64>>,
        /// When the first comes.
        ///
        /// Default: `0`.
        pub(crate) start: Option<Spanned<Quantity<Time>>>,
        /// The time between them.
        ///
        /// Default: all come at once.
        pub(crate) interval: Option<Spanned<Random<Span>>>,
        /// For how long they come, if their `count` is not reached first.
        pub(crate) duration: Option<Spanned<Quantity<Span>>>,
    }
}
