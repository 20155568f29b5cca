//! `[platform]`, `[network]`, `[[transfers]]` and `[[background]]`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;

use gridweave_kernel::units::{Bandwidth, Bytes, ParseQuantityError};
use gridweave_kernel::{Span, Time};
use gridweave_net::Weights;
use gridweave_net::topology::{Duplex, Metric, Service};
use serde::Deserialize;
use toml::Spanned;

use super::table::from_tables_only;
use super::{OneOrMany, Quantity, Random};

from_tables_only! {
    PlatformSpec => "a table with a `file`, `generate`, `link` or `baud`",
    LinkSpec => "a table such as `{ bandwidth = \"1Gbps\", latency = \"1ms\" }`",
    ShapeSpec => "a table with a `shape`",
    BandwidthTrace => "a table with `times` and `values`",
    LatencyTrace => "a table with `times` and `values`",
    StateTrace => "a table with `times` and `values`",
    NetworkSpec => "a table with a `model`",
    TcpSpec => "a table with a `window`",
    TransfersSpec => "a table with a `file` or `generate`",
    TrafficSpec => "a table with an `interval` and `bytes`",
    BackgroundSpec => "a table with `src` and `dst`",
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct PlatformSpec {
    pub(crate) file: Option<Spanned<PathBuf>>,
    pub(crate) default_bandwidth: Option<Spanned<Quantity<Bandwidth>>>,
    pub(crate) default_latency: Option<Spanned<Quantity<Span>>>,
    pub(crate) generate: Option<Spanned<ShapeSpec>>,
    #[serde(default)]
    pub(crate) link: Vec<Spanned<LinkSpec>>,
    pub(crate) baud: Option<Spanned<BTreeMap<String, Spanned<Quantity<Baud>>>>>,
    #[serde(default)]
    pub(crate) change: Vec<Spanned<LinkSpec>>,
}

/// A rate of which a bare number is bits a second.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Baud(pub(crate) Bandwidth);

impl FromStr for Baud {
    type Err = ParseQuantityError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let per_unit = if text.trim().parse::<f64>().is_ok() { 0.125 } else { 1.0 };
        text.parse().map(|rate: Bandwidth| Self(rate * per_unit))
    }
}

/// A link, a change to links, or the links of a shape. Each needs or refuses some of the keys.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct LinkSpec {
    pub(crate) from: Option<Spanned<String>>,
    pub(crate) to: Option<Spanned<String>>,
    pub(crate) name: Option<Spanned<String>>,
    pub(crate) bandwidth: Option<Spanned<Quantity<Bandwidth>>>,
    pub(crate) latency: Option<Quantity<Span>>,
    pub(crate) sharing: Option<Sharing>,
    pub(crate) service: Option<Serving>,
    pub(crate) queue: Option<Spanned<u32>>,
    pub(crate) queueing_delay: Option<Quantity<Span>>,
    pub(crate) bandwidth_trace: Option<Spanned<BandwidthTrace>>,
    pub(crate) latency_trace: Option<Spanned<LatencyTrace>>,
    pub(crate) state_trace: Option<Spanned<StateTrace>>,
}

/// A trace as it is written: times, a value for each, and how often they repeat.
pub(crate) trait TraceSpec {
    type Value: Copy;
    fn parts(&self) -> (Vec<Time>, Vec<Self::Value>, Option<Span>);
}

macro_rules! traces {
    ($($name:ident: $written:ty => $value:ty, $read:expr;)*) => {$(
        #[derive(Debug, Deserialize)]
        #[serde(deny_unknown_fields, remote = "Self")]
        pub(crate) struct $name {
            times: Vec<Quantity<Time>>,
            values: Vec<$written>,
            period: Option<Quantity<Span>>,
        }

        impl TraceSpec for $name {
            type Value = $value;

            fn parts(&self) -> (Vec<Time>, Vec<$value>, Option<Span>) {
                let times = self.times.iter().map(|time| time.0).collect();
                (times, self.values.iter().map($read).collect(), self.period.map(|period| period.0))
            }
        }
    )*};
}

traces! {
    BandwidthTrace: Quantity<Bandwidth> => Bandwidth, |value| value.0;
    LatencyTrace: Quantity<Span> => Span, |value| value.0;
    StateTrace: State => bool, |value| matches!(value, State::On);
}

/// Enums of the network crate, by their words in a scenario.
macro_rules! words {
    ($($name:ident => $real:ty { $($word:ident => $meaning:ident),* })*) => {$(
        #[derive(Clone, Copy, Debug, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub(crate) enum $name {
            $($word),*
        }

        impl From<$name> for $real {
            fn from(word: $name) -> Self {
                match word {
                    $($name::$word => Self::$meaning),*
                }
            }
        }
    )*};
}

words! {
    Sharing => Duplex { FullDuplex => Full, Shared => Shared, FatPipe => FatPipe }
    Serving => Service { Together => Together, InOrder => InOrder, OutOfOrder => OutOfOrder }
    Routing => Metric { Latency => Latency, Hops => Hops }
    Weighing => Weights { Equal => Equal, Latency => Latency, Rtt => Rtt }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum State {
    On,
    Off,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Shape {
    Star,
    Dogbone,
    Line,
    Tree,
    FatTree,
    Torus,
    Dragonfly,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct ShapeSpec {
    pub(crate) shape: Shape,
    pub(crate) link: Spanned<LinkSpec>,
    pub(crate) middle: Option<Spanned<LinkSpec>>,
    pub(crate) hosts: Option<u32>,
    pub(crate) left: Option<u32>,
    pub(crate) right: Option<u32>,
    pub(crate) fanouts: Option<Vec<u32>>,
    pub(crate) children: Option<Vec<u32>>,
    pub(crate) parents: Option<Vec<u32>>,
    pub(crate) cables: Option<Vec<u32>>,
    pub(crate) sides: Option<Vec<u32>>,
    pub(crate) groups: Option<u32>,
    pub(crate) chassis: Option<u32>,
    pub(crate) routers: Option<u32>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct NetworkSpec {
    pub(crate) model: Option<Spanned<String>>,
    pub(crate) settings: Option<Spanned<toml::Table>>,
    pub(crate) routing: Option<Routing>,
    pub(crate) latency_factor: Option<Spanned<f64>>,
    pub(crate) weights: Option<Weighing>,
    pub(crate) capped: Option<bool>,
    #[serde(default)]
    pub(crate) tcp: TcpSpec,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct TcpSpec {
    pub(crate) window: Option<Spanned<Quantity<Bytes>>>,
    /// Flows are the same under any congestion control.
    #[serde(rename = "variant")]
    _variant: Option<Variant>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Variant {
    Cubic,
    Newreno,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct TransfersSpec {
    pub(crate) file: Option<Spanned<PathBuf>>,
    pub(crate) generate: Option<Spanned<TrafficSpec>>,
    pub(crate) priority: Option<Spanned<f64>>,
    #[serde(default)]
    pub(crate) prefix: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct TrafficSpec {
    #[serde(default)]
    pub(crate) start: Quantity<Time>,
    pub(crate) count: Option<Spanned<u64>>,
    pub(crate) duration: Option<Quantity<Span>>,
    pub(crate) interval: Spanned<Random<Span>>,
    pub(crate) bytes: Random<Bytes>,
    pub(crate) src: Option<Spanned<OneOrMany<String>>>,
    pub(crate) dst: Option<Spanned<OneOrMany<String>>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct BackgroundSpec {
    pub(crate) src: Spanned<String>,
    pub(crate) dst: Spanned<String>,
    pub(crate) start: Option<Quantity<Time>>,
    pub(crate) duration: Option<Quantity<Span>>,
    pub(crate) priority: Option<Spanned<f64>>,
    pub(crate) max_rate: Option<Spanned<Quantity<Bandwidth>>>,
}
