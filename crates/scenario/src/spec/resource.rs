//! `[[resource]]` and the tables inside it.

use gridweave_kernel::units::{Money, Power, Speed};
use gridweave_kernel::{Span, Time};
use gridweave_resource::Weekday;
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;
use toml::value::Datetime;

use super::keys::{Settings, keys};
use super::table::from_tables_only;
use super::{OneOrMany, Quantity, Random};

from_tables_only! {
    ResourceSpec => "a table with a `name`",
    MachineSpec => "a table with `pes` or `mips`",
    PowerSpec => "a table such as `{ curve = [100, 250] }`",
    LoadSpec => "a table such as `{ off_peak = 0.1, peak = 0.5 }`",
    OutageSpec => "a table with a `start`",
    FailuresSpec => "a table with `uptime` and `repair`",
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ResourceSpec {
        /// Its name.
        pub(crate) name: Spanned<String>,
        /// Makes this many equal resources, `name-1` and so on, up to 100,000.
        ///
        /// Default: one.
        pub(crate) count: Option<Spanned<u32>>,
        /// Makes a resource of each cluster or host among its `hosts`, under its own name.
        pub(crate) split: Option<Spanned<Split>>,
        /// The node where it is, for brokers and workflows. With `count` or `split` it may be a
        /// list or a pattern, whose hosts are dealt in turn.
        ///
        /// Default: the first of its `hosts`, or else the node of its name.
        pub(crate) host: Option<Spanned<OneOrMany<String>>>,
        /// The region with which it registers.
        ///
        /// Default: the only one.
        pub(crate) region: Option<Spanned<String>>,
        /// How it schedules its jobs.
        ///
        /// Default: `"fcfs"`.
        pub(crate) policy: Option<Spanned<String>>,
        /// The keys of a policy of your own.
        pub(crate) settings: Option<Spanned<Settings>>,
        /// Names or patterns (`"graphene-*"`) of a SimGrid platform's hosts, which become its
        /// machines, with their cores, speeds, power and outages.
        ///
        /// Default: all but Batsim's master, if there is no `pes`.
        pub(crate) hosts: Option<Spanned<OneOrMany<String>>>,
        /// How many PEs (cores) it has in all.
        ///
        /// Required, unless it has listed machines or hosts.
        pub(crate) pes: Option<Spanned<u32>>,
        /// Over how many equal machines the PEs are spread, up to 10 million for the table.
        ///
        /// Default: `1`.
        pub(crate) machines: Option<Spanned<u32>>,
        /// Each PE's speed.
        ///
        /// Default: the standard PE's.
        pub(crate) mips: Option<Spanned<Quantity<Speed>>>,
        /// In place of `mips`, the speed as a multiple of the standard PE's.
        pub(crate) rating: Option<Spanned<f64>>,
        /// What each machine draws, as in `{ curve = [100, 180, 220], off = 8 }`.
        ///
        /// Default: not metered.
        pub(crate) power: Option<Spanned<PowerSpec>>,
        /// Unequal machines, in place of `pes` and `machines`. They are numbered from 0 in this
        /// order.
        #[serde(default)]
        pub(crate) machine: Vec<Spanned<MachineSpec>>,
        /// The cost of one PE for one second.
        ///
        /// Default: `0`.
        pub(crate) price: Option<Spanned<Quantity<Money>>>,
        /// The name of its architecture, for the report.
        #[serde(default)]
        pub(crate) architecture: String,
        /// The name of its operating system, for the report.
        #[serde(default)]
        pub(crate) os: String,
        /// Hours ahead of UTC.
        ///
        /// Default: `0`.
        pub(crate) time_zone: Option<Spanned<f64>>,
        /// The share of every PE that local users take, from 0 to below 1.
        pub(crate) local_load: Option<Spanned<LoadSpec>>,
        /// Times at which machines are down.
        #[serde(default)]
        pub(crate) outage: Vec<OutageSpec>,
        /// Random outages. A `[[resource]]` that would meet over a billion in the run is refused.
        pub(crate) failures: Option<FailuresSpec>,
        /// How often a job that an outage hits starts again.
        #[serde(default)]
        pub(crate) retries: u32,
    }
}

/// Into what a platform's hosts are divided, each part being a resource.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Split {
    Cluster,
    Host,
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct MachineSpec {
        /// How many such machines there are.
        ///
        /// Default: `1`.
        pub(crate) count: Option<Spanned<u32>>,
        /// How many PEs each has.
        ///
        /// Required, unless `mips` is a list.
        pub(crate) pes: Option<Spanned<u32>>,
        /// Their speed, or a list with one speed for each PE.
        ///
        /// Default: the resource's.
        pub(crate) mips: Option<Spanned<OneOrMany<Speed>>>,
        /// In place of `mips`, the speed as a multiple of the standard PE's.
        pub(crate) rating: Option<Spanned<f64>>,
        /// What each of them draws.
        ///
        /// Default: the resource's.
        pub(crate) power: Option<Spanned<PowerSpec>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct PowerSpec {
        /// The power from idle to full, in even steps. A single value is a constant.
        pub(crate) curve: OneOrMany<Power>,
        /// The power during an outage, or while a data centre's host is switched off.
        ///
        /// Default: `0`.
        #[serde(default)]
        pub(crate) off: Quantity<Power>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct LoadSpec {
        /// The load whenever no other applies.
        ///
        /// Default: `0`.
        pub(crate) off_peak: Option<Spanned<f64>>,
        /// The load in the peak hours of working days.
        ///
        /// Default: that of `off_peak`.
        pub(crate) peak: Option<Spanned<f64>>,
        /// When the peak begins and ends, in whole hours of local time, such as `[22, 6]`.
        ///
        /// Default: `[9, 17]`.
        pub(crate) peak_hours: Option<Spanned<Vec<u8>>>,
        /// The load throughout weekends and holidays.
        ///
        /// Default: that of `off_peak`.
        pub(crate) days_off: Option<Spanned<f64>>,
        /// The days off in every week.
        ///
        /// Default: `["saturday", "sunday"]`.
        pub(crate) weekend: Option<Vec<Day>>,
        /// Further days off, such as `[2030-12-25]`.
        #[serde(default)]
        pub(crate) holidays: Vec<Spanned<Datetime>>,
    }
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub(crate) struct Day(#[serde(with = "WeekdayName")] pub(crate) Weekday);

#[derive(Deserialize, JsonSchema)]
#[serde(remote = "Weekday", rename_all = "lowercase")]
enum WeekdayName {
    Monday,
    Tuesday,
    Wednesday,
    Thursday,
    Friday,
    Saturday,
    Sunday,
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct OutageSpec {
        /// When it begins.
        pub(crate) start: Quantity<Time>,
        /// How long it lasts.
        ///
        /// Default: for good.
        pub(crate) duration: Option<Quantity<Span>>,
        /// The number of the one machine that it hits.
        ///
        /// Default: all of them.
        pub(crate) machine: Option<Spanned<usize>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct FailuresSpec {
        /// The time from a repair to the next failure.
        pub(crate) uptime: Spanned<Random<Span>>,
        /// The time down.
        pub(crate) repair: Random<Span>,
        /// Whether all machines fail as one.
        #[serde(default)]
        pub(crate) together: bool,
    }
}
