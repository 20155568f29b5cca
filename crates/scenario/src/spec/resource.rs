//! `[[resource]]` and the tables inside it.

use gridweave_kernel::units::{Money, Power, Speed};
use gridweave_kernel::{Span, Time};
use gridweave_resource::Weekday;
use serde::Deserialize;
use toml::Spanned;
use toml::value::Datetime;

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

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct ResourceSpec {
    pub(crate) name: Spanned<String>,
    pub(crate) count: Option<Spanned<u32>>,
    pub(crate) split: Option<Spanned<Split>>,
    pub(crate) host: Option<Spanned<OneOrMany<String>>>,
    pub(crate) region: Option<Spanned<String>>,
    pub(crate) policy: Option<Spanned<String>>,
    pub(crate) settings: Option<Spanned<toml::Table>>,
    pub(crate) hosts: Option<Spanned<OneOrMany<String>>>,
    pub(crate) pes: Option<Spanned<u32>>,
    pub(crate) machines: Option<Spanned<u32>>,
    pub(crate) mips: Option<Spanned<Quantity<Speed>>>,
    pub(crate) rating: Option<Spanned<f64>>,
    pub(crate) power: Option<Spanned<PowerSpec>>,
    #[serde(default)]
    pub(crate) machine: Vec<Spanned<MachineSpec>>,
    pub(crate) price: Option<Spanned<Quantity<Money>>>,
    #[serde(default)]
    pub(crate) architecture: String,
    #[serde(default)]
    pub(crate) os: String,
    pub(crate) time_zone: Option<Spanned<f64>>,
    pub(crate) local_load: Option<Spanned<LoadSpec>>,
    #[serde(default)]
    pub(crate) outage: Vec<OutageSpec>,
    pub(crate) failures: Option<FailuresSpec>,
    #[serde(default)]
    pub(crate) retries: u32,
}

/// Into what a platform's hosts are divided, each part being a resource.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Split {
    Cluster,
    Host,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct MachineSpec {
    pub(crate) count: Option<Spanned<u32>>,
    pub(crate) pes: Option<Spanned<u32>>,
    pub(crate) mips: Option<Spanned<OneOrMany<Speed>>>,
    pub(crate) rating: Option<Spanned<f64>>,
    pub(crate) power: Option<Spanned<PowerSpec>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct PowerSpec {
    pub(crate) curve: OneOrMany<Power>,
    #[serde(default)]
    pub(crate) off: Quantity<Power>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct LoadSpec {
    pub(crate) off_peak: Option<Spanned<f64>>,
    pub(crate) peak: Option<Spanned<f64>>,
    pub(crate) peak_hours: Option<Spanned<Vec<u8>>>,
    pub(crate) days_off: Option<Spanned<f64>>,
    pub(crate) weekend: Option<Vec<Day>>,
    #[serde(default)]
    pub(crate) holidays: Vec<Spanned<Datetime>>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub(crate) struct Day(#[serde(with = "WeekdayName")] pub(crate) Weekday);

#[derive(Deserialize)]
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

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct OutageSpec {
    pub(crate) start: Quantity<Time>,
    pub(crate) duration: Option<Quantity<Span>>,
    pub(crate) machine: Option<Spanned<usize>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct FailuresSpec {
    pub(crate) uptime: Spanned<Random<Span>>,
    pub(crate) repair: Random<Span>,
    #[serde(default)]
    pub(crate) together: bool,
}
