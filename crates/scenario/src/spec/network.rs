//! `[platform]` and `[network]`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;

use gridweave_kernel::units::{Bandwidth, Bytes, ParseQuantityError};
use gridweave_kernel::{Span, Time};
use gridweave_net::Weights;
use gridweave_net::packet::{Forwarding, Transport};
use gridweave_net::topology::{Duplex, Metric, Service};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::keys::{Settings, keys};
use super::table::from_tables_only;
use super::{OneOrMany, PowerLawSpec, Quantity, QueueSpec, TcpSpec};

from_tables_only! {
    PlatformSpec => "a table with a `file`, `generate`, `power_law`, `link` or `baud`",
    LinkSpec => "a table such as `{ bandwidth = \"1Gbps\", latency = \"1ms\" }`",
    ShapeSpec => "a table with a `shape`",
    BandwidthTrace => "a table with `times` and `values`",
    LatencyTrace => "a table with `times` and `values`",
    StateTrace => "a table with `times` and `values`",
    NetworkSpec => "a table with a `model`",
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct PlatformSpec {
        /// A SimGrid platform, or a links table, GraphML, GML or BRITE file, a list of AS
        /// relationships, or the files of a DML model.
        pub(crate) file: Option<Spanned<OneOrMany<PathBuf>>>,
        /// The bandwidth of the `file`'s links that state none.
        pub(crate) default_bandwidth: Option<Spanned<Quantity<Bandwidth>>>,
        /// The latency of the `file`'s links that state none.
        pub(crate) default_latency: Option<Spanned<Quantity<Span>>>,
        /// A regular shape, whose hosts are named `h0`, `h1` and so on.
        pub(crate) generate: Option<Spanned<ShapeSpec>>,
        /// A network like the Internet, of one AS or many.
        pub(crate) power_law: Option<Spanned<PowerLawSpec>>,
        /// The links, one by one.
        #[serde(default)]
        pub(crate) link: Vec<Spanned<LinkSpec>>,
        /// GridSim's simplest network: a table of hosts, each with its rate in bits a second. A
        /// host sends one transfer at a time and receives one, in order, at the lesser rate of the
        /// two ends.
        pub(crate) baud: Option<Spanned<BTreeMap<String, Spanned<Quantity<Baud>>>>>,
        /// Alters links of any platform. Each has a `name`, and the keys to change.
        #[serde(default)]
        pub(crate) change: Vec<Spanned<LinkSpec>>,
    }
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

keys! {
    /// A link, a change to links, or the links of a shape. Each needs or refuses some of the keys.
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct LinkSpec {
        /// The node at one end.
        ///
        /// Required in `[[platform.link]]` and `[[cloud.link]]`, and refused elsewhere.
        pub(crate) from: Option<Spanned<String>>,
        /// The node at the other end.
        ///
        /// Required in `[[platform.link]]` and `[[cloud.link]]`, and refused elsewhere.
        pub(crate) to: Option<Spanned<String>>,
        /// Its name. In a change, this chooses the links, and may be a pattern with `*` and `?`.
        ///
        /// Default: its two ends, as in `from-to`.
        pub(crate) name: Option<Spanned<String>>,
        /// Its rate, such as `"1Gbps"` or `"10MB/s"`.
        ///
        /// Required, except in a change.
        pub(crate) bandwidth: Option<Spanned<Quantity<Bandwidth>>>,
        /// The time one way.
        ///
        /// Required, except in a change.
        pub(crate) latency: Option<Quantity<Span>>,
        /// With `full-duplex` each way has the bandwidth, with `shared` both ways share it, and
        /// with `fat-pipe` it limits each transfer alone.
        ///
        /// Default: `"full-duplex"`.
        pub(crate) sharing: Option<Sharing>,
        /// Whether it carries its transfers `together`, or one at a time.
        ///
        /// Default: `"together"`.
        pub(crate) service: Option<Serving>,
        /// How many packets can wait. Flow models have no use for it.
        ///
        /// Default: `100`.
        pub(crate) queue: Option<Spanned<u32>>,
        /// The chance that a packet is lost on it. Flow models have no use for it.
        ///
        /// Default: `0`.
        pub(crate) loss: Option<Spanned<f64>>,
        /// Its largest IP packet, from 128 to 65,535 bytes. Flow models have no use for it.
        ///
        /// Default: `1500`.
        pub(crate) mtu: Option<Spanned<Quantity<Bytes>>>,
        /// What its queues add to a round trip, for `weights = "rtt"`.
        ///
        /// Default: `0`.
        pub(crate) queueing_delay: Option<Quantity<Span>>,
        /// Its bandwidth over time.
        pub(crate) bandwidth_trace: Option<Spanned<BandwidthTrace>>,
        /// Its latency over time.
        pub(crate) latency_trace: Option<Spanned<LatencyTrace>>,
        /// When it is on and off.
        pub(crate) state_trace: Option<Spanned<StateTrace>>,
    }
}

/// A trace as it is written: times, a value for each, and how often they repeat.
pub(crate) trait TraceSpec {
    type Value: Copy;
    fn parts(&self) -> (Vec<Time>, Vec<Self::Value>, Option<Span>);
}

macro_rules! traces {
    ($($name:ident: $written:ty => $value:ty, $read:expr;)*) => {$(
        keys! {
            #[derive(Debug, Deserialize)]
            #[serde(deny_unknown_fields, remote = "Self")]
            pub(crate) struct $name {
                /// When it changes, in ascending order.
                times: Vec<Quantity<Time>>,
                /// What it is from each of those times on.
                values: Vec<$written>,
                /// How often the trace repeats, at least 1 µs.
                ///
                /// Default: it does not.
                period: Option<Quantity<Span>>,
            }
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

/// Enums of the model crates, by their words in a scenario.
macro_rules! words {
    ($($name:ident => $real:ty { $($word:ident => $meaning:ident),* })*) => {$(
        #[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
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

pub(super) use words;

words! {
    Sharing => Duplex { FullDuplex => Full, Shared => Shared, FatPipe => FatPipe }
    Serving => Service { Together => Together, InOrder => InOrder, OutOfOrder => OutOfOrder }
    Routing => Metric { Latency => Latency, Hops => Hops }
    Weighing => Weights { Equal => Equal, Latency => Latency, Rtt => Rtt }
    Carrying => Transport { Tcp => Tcp, Plain => Plain }
    Relaying => Forwarding { Shortest => Shortest, Ecmp => Ecmp, Rip => Rip, Flooding => Flooding }
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum State {
    On,
    Off,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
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

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ShapeSpec {
        /// The shape. Each takes only the keys that name it.
        pub(crate) shape: Shape,
        /// The keys of every link.
        pub(crate) link: Spanned<LinkSpec>,
        /// For a `dogbone`, optionally, the keys of the link in the middle.
        pub(crate) middle: Option<Spanned<LinkSpec>>,
        /// How many hosts a `star` or a `line` has, or each router of a `dragonfly`.
        pub(crate) hosts: Option<u32>,
        /// How many hosts a `dogbone` has on its left.
        pub(crate) left: Option<u32>,
        /// How many hosts a `dogbone` has on its right.
        pub(crate) right: Option<u32>,
        /// The children of each node of a `tree`, from the root down.
        pub(crate) fanouts: Option<Vec<u32>>,
        /// The children of each switch of a `fat-tree`, for each level from the hosts up.
        pub(crate) children: Option<Vec<u32>>,
        /// The parents of each node of a `fat-tree`, for each level from the hosts up.
        pub(crate) parents: Option<Vec<u32>>,
        /// For a `fat-tree`, optionally, the cables to each parent, for each level from the hosts
        /// up.
        pub(crate) cables: Option<Vec<u32>>,
        /// The length of a `torus` in each dimension.
        pub(crate) sides: Option<Vec<u32>>,
        /// How many groups a `dragonfly` has.
        pub(crate) groups: Option<u32>,
        /// How many chassis each group of a `dragonfly` has.
        pub(crate) chassis: Option<u32>,
        /// How many routers each chassis of a `dragonfly` has.
        pub(crate) routers: Option<u32>,
    }
}

keys! {
    #[derive(Debug, Default, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct NetworkSpec {
        /// The rule that gives each flow its rate, or `packet` to simulate every packet.
        ///
        /// Default: `tcp-fair`, or `packet` if there is a `[[program]]`.
        pub(crate) model: Option<Spanned<String>>,
        /// The keys of a model of your own.
        pub(crate) settings: Option<Spanned<Settings>>,
        /// Routes of least `latency` or fewest `hops`, where the platform has none of its own.
        ///
        /// Default: `"latency"`.
        pub(crate) routing: Option<Routing>,
        /// For how many route latencies a transfer first waits.
        ///
        /// Default: `1`.
        pub(crate) latency_factor: Option<Spanned<f64>>,
        /// A flow's weight: `equal`; `latency`, for 1 / (2 × latency); or `rtt`, which adds the
        /// links' `queueing_delay`.
        ///
        /// Default: `latency` for `tcp-fair`, else `equal`.
        pub(crate) weights: Option<Weighing>,
        /// Whether a rate is limited to window / RTT.
        ///
        /// Default: `true` for `tcp-fair`, else `false`.
        pub(crate) capped: Option<bool>,
        /// Whether `packet` carries each transfer over `tcp`, or as `plain` packets with no headers
        /// and no acknowledgements.
        ///
        /// Default: `"tcp"`.
        pub(crate) transport: Option<Carrying>,
        /// How packets find their way: by fixed `shortest` routes, over equal-cost paths, by
        /// distance vectors, or by flooding.
        ///
        /// Default: `"shortest"`.
        pub(crate) forwarding: Option<Spanned<Relaying>>,
        /// The settings of TCP.
        #[serde(default)]
        pub(crate) tcp: TcpSpec,
        /// The disciplines of links' queues, under `packet`. A later table wins.
        ///
        /// Default: `fifo` on every link.
        #[serde(default)]
        pub(crate) queue: Vec<Spanned<QueueSpec>>,
    }
}
