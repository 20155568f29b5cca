//! `[[datacentre]]`, `[cloud]` and `[[vm]]`.

use gridweave_kernel::units::{Bandwidth, Bytes, Money, Speed};
use gridweave_kernel::{Span, Time};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::keys::{Settings, keys};
use super::table::from_tables_only;
use super::{FailuresSpec, LinkSpec, OneOrMany, OutageSpec, PowerSpec, Quantity, Random};

from_tables_only! {
    DataCentreSpec => "a table with `name`, `host` and `edge`",
    HostSpec => "a table with `cores`, `speed` and `memory`",
    SwitchSpec => "a table such as `{ bandwidth = \"1Gbps\", ports = 10 }`",
    CloudSpec => "a table such as `{ placement = \"best-fit\" }`",
    ConsolidationSpec => "a table with `lower`, `upper` and `period`",
    ControllerSpec => "a table with a `kind`",
    VmSpec => "a table with `cores` and `memory`",
    VmLoadSpec => "a table with `percent` or `file`",
    AutoscaleSpec => "a table with `max`, `lower`, `upper` and `period`",
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct DataCentreSpec {
        /// Its name, with no dot. Its hosts are `NAME.h0`, `NAME.h1` and so on.
        pub(crate) name: Spanned<String>,
        /// Groups of equal hosts, which fill the edge switches in this order.
        pub(crate) host: Vec<Spanned<HostSpec>>,
        /// How its switches are joined. A `star` is one edge switch, a `bcube` has only edge
        /// switches, and only a `fat-tree` has several uplinks.
        ///
        /// Default: the tree or fat tree that its switches describe.
        pub(crate) fabric: Option<FabricKind>,
        /// The switches next to the hosts.
        pub(crate) edge: Spanned<SwitchSpec>,
        /// The switches above the edge.
        pub(crate) aggregate: Option<Spanned<SwitchSpec>>,
        /// The switches above the aggregate ones.
        pub(crate) root: Option<Spanned<SwitchSpec>>,
        /// The price of a kilowatt-hour.
        ///
        /// Default: `0`.
        pub(crate) energy_price: Option<Spanned<Quantity<Money>>>,
        /// Times at which hosts are down. A `machine` is a host's number in this data centre.
        #[serde(default)]
        pub(crate) outage: Vec<OutageSpec>,
        /// Random outages of its hosts.
        pub(crate) failures: Option<FailuresSpec>,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FabricKind {
    Star,
    Tree,
    FatTree,
    Bcube,
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct HostSpec {
        /// How many such hosts there are.
        ///
        /// Default: `1`.
        pub(crate) count: Option<Spanned<u32>>,
        /// How many cores each has.
        pub(crate) cores: Spanned<u32>,
        /// Each core's speed.
        ///
        /// Default: the standard PE's.
        pub(crate) speed: Option<Spanned<Quantity<Speed>>>,
        /// Its memory, which is never over-committed.
        pub(crate) memory: Quantity<Bytes>,
        /// How many VM cores it takes for each of its own, up to 1,000.
        ///
        /// Default: `1`.
        pub(crate) overcommit: Option<Spanned<f64>>,
        /// What each draws, by the share of its cores in use.
        ///
        /// Default: not metered.
        pub(crate) power: Option<Spanned<PowerSpec>>,
        /// How long it takes to wake after being switched off.
        ///
        /// Default: `0`.
        #[serde(default)]
        pub(crate) wake_time: Quantity<Span>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct SwitchSpec {
        /// The speed of each port to the level below, each way.
        pub(crate) bandwidth: Spanned<Quantity<Bandwidth>>,
        /// The time that data takes through one switch.
        ///
        /// Default: `0`.
        #[serde(default)]
        pub(crate) delay: Quantity<Span>,
        /// How many hosts or switches of the level below each serves.
        ///
        /// Default: all.
        pub(crate) ports: Option<Spanned<u32>>,
        /// To how many switches of the level above each is joined.
        ///
        /// Default: `1`.
        pub(crate) uplinks: Option<Spanned<u32>>,
    }
}

keys! {
    #[derive(Debug, Default, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct CloudSpec {
        /// How VMs get hosts.
        ///
        /// Default: `"first-fit"`.
        pub(crate) placement: Option<Spanned<String>>,
        /// The keys of a placement of your own.
        pub(crate) placement_settings: Option<Spanned<Settings>>,
        /// How tasks get VMs.
        ///
        /// Default: `"round-robin"`.
        pub(crate) mapping: Option<Spanned<String>>,
        /// The keys of a mapping of your own.
        pub(crate) mapping_settings: Option<Spanned<Settings>>,
        /// Moves VMs off busy and idle hosts, and switches empty hosts off.
        pub(crate) consolidation: Option<Spanned<ConsolidationSpec>>,
        /// Controllers of your own, which move, add or remove VMs.
        #[serde(default)]
        pub(crate) controller: Vec<ControllerSpec>,
        /// Wide-area links, each `from` one data centre `to` another.
        #[serde(default)]
        pub(crate) link: Vec<Spanned<LinkSpec>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ConsolidationSpec {
        /// A host whose utilisation is below this share is emptied, if its VMs fit elsewhere.
        pub(crate) lower: f64,
        /// A host above this share sheds VMs.
        pub(crate) upper: f64,
        /// The time between reviews.
        pub(crate) period: Quantity<Span>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ControllerSpec {
        /// The name under which your program has registered the controller.
        pub(crate) kind: Spanned<String>,
        /// The keys that it reads itself.
        pub(crate) settings: Option<Spanned<Settings>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct VmSpec {
        /// Its name. With a `count` or an `interval`, the VMs are `NAME-1` and so on.
        ///
        /// Default: `"vm"`.
        pub(crate) name: Option<Spanned<String>>,
        /// The most VMs that come.
        ///
        /// Default: one, or none with `autoscale`, or no limit with an `interval`.
        pub(crate) count: Option<Spanned<u64>>,
        /// When the first is asked for.
        ///
        /// Default: `0`.
        pub(crate) start: Option<Spanned<Quantity<Time>>>,
        /// The time between them.
        ///
        /// Default: all come at once.
        pub(crate) interval: Option<Spanned<Random<Span>>>,
        /// For how long they come, if their `count` is not reached first.
        pub(crate) duration: Option<Spanned<Quantity<Span>>>,
        /// How many cores each has.
        pub(crate) cores: Spanned<u32>,
        /// Its memory.
        pub(crate) memory: Quantity<Bytes>,
        /// Each core's speed. Only hosts at least that fast take it.
        ///
        /// Default: its host's.
        pub(crate) speed: Option<Spanned<Quantity<Speed>>>,
        /// A limit on what it sends to other hosts, and likewise on what it receives.
        ///
        /// Default: none but the network's.
        pub(crate) bandwidth: Option<Spanned<Quantity<Bandwidth>>>,
        /// The time from getting a host to being ready.
        ///
        /// Default: `0`.
        #[serde(default)]
        pub(crate) boot_time: Quantity<Span>,
        /// Its price for an hour. It pays for the exact time that it has a host.
        ///
        /// Default: `0`.
        pub(crate) hourly_price: Option<Spanned<Quantity<Money>>>,
        /// For how long it is ready. Tasks that are left then are killed.
        ///
        /// Default: as long as its `load`, or else as the run.
        pub(crate) lifetime: Option<Spanned<Random<Span>>>,
        /// How its tasks share its cores. `non-overlap` is another name for `space-shared`.
        ///
        /// Default: `"time-shared"`.
        pub(crate) scheduling: Option<SchedulingKind>,
        /// The set of VMs that it joins, among which tasks are mapped.
        ///
        /// Default: the pool with no name.
        pub(crate) pool: Option<Spanned<String>>,
        /// The pool that it talks to, for the `network-aware` placement.
        ///
        /// Default: its own.
        pub(crate) near: Option<Spanned<String>>,
        /// The data centre in which it is placed.
        ///
        /// Default: any.
        pub(crate) datacentre: Option<Spanned<String>>,
        /// In place of `datacentre`, the host on which it is placed. Only an action moves it.
        pub(crate) host: Option<Spanned<String>>,
        /// For how long it waits for room before it is rejected.
        ///
        /// Default: for ever.
        pub(crate) patience: Option<Quantity<Span>>,
        /// How often it is placed again after its host fails.
        #[serde(default)]
        pub(crate) restarts: u32,
        /// For how long it stands still at the end of a migration.
        ///
        /// Default: `0`.
        #[serde(default)]
        pub(crate) downtime: Quantity<Span>,
        /// How fast it changes its memory, which a migration must then send again.
        ///
        /// Default: `0`.
        pub(crate) dirty_rate: Option<Spanned<Quantity<Bandwidth>>>,
        /// Its own use of its cores over time.
        pub(crate) load: Option<Spanned<VmLoadSpec>>,
        /// Adds such VMs to their pool and retires them, as its work asks.
        pub(crate) autoscale: Option<Spanned<AutoscaleSpec>>,
    }
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SchedulingKind {
    TimeShared,
    SpaceShared,
    NonOverlap,
    Overlap,
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct VmLoadSpec {
        /// The percentage of its cores that it asks for in each step.
        ///
        /// Required, unless there is a `file`.
        pub(crate) percent: Option<Spanned<Vec<f64>>>,
        /// Files with one percentage on each line, or folders of them. They are dealt to the VMs
        /// in turn, those of a folder in order of name.
        pub(crate) file: Option<Spanned<OneOrMany<String>>>,
        /// For how long each percentage holds.
        ///
        /// Default: `"5min"`.
        pub(crate) step: Option<Quantity<Span>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct AutoscaleSpec {
        /// The least VMs in the pool.
        ///
        /// Default: `1`.
        pub(crate) min: Option<u32>,
        /// The most VMs in the pool.
        pub(crate) max: u32,
        /// VMs are retired while less than this share of the pool's cores is busy.
        pub(crate) lower: f64,
        /// VMs are added while more than this share is busy.
        pub(crate) upper: f64,
        /// The time between reviews.
        pub(crate) period: Quantity<Span>,
        /// How many VMs are added or retired at a time.
        ///
        /// Default: `1`.
        pub(crate) step: Option<Spanned<u32>>,
    }
}
