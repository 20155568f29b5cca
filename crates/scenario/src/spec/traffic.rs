//! `[[transfers]]` and `[[background]]`.

use std::path::PathBuf;

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Span, Time};
use serde::Deserialize;
use toml::Spanned;

use super::keys::keys;
use super::table::from_tables_only;
use super::{OneOrMany, Quantity, Random};

from_tables_only! {
    TransfersSpec => "a table with a `file` or `generate`",
    TrafficSpec => "a table with an `interval` and `bytes`",
    BackgroundSpec => "a table with `src` and `dst`",
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct TransfersSpec {
        /// A transfers table.
        ///
        /// Required, unless there is `generate`.
        pub(crate) file: Option<Spanned<PathBuf>>,
        /// Draws the transfers at random, in place of a `file`.
        pub(crate) generate: Option<Spanned<TrafficSpec>>,
        /// Multiplies the priority of each transfer.
        ///
        /// Default: `1`.
        pub(crate) priority: Option<Spanned<f64>>,
        /// The class by which queues treat the packets of each transfer that has none of its own.
        ///
        /// Default: `0`.
        pub(crate) class: Option<u8>,
        /// Put before each id, since ids must differ across all `[[transfers]]`.
        #[serde(default)]
        pub(crate) prefix: String,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct TrafficSpec {
        /// When the first transfer starts.
        ///
        /// Default: `0`.
        #[serde(default)]
        pub(crate) start: Quantity<Time>,
        /// The most transfers that start.
        ///
        /// Required, unless there is a `duration` or an `until`.
        pub(crate) count: Option<Spanned<u64>>,
        /// For how long transfers start, if their `count` is not reached first.
        pub(crate) duration: Option<Quantity<Span>>,
        /// The time between transfers.
        pub(crate) interval: Spanned<Random<Span>>,
        /// Each transfer's size.
        pub(crate) bytes: Random<Bytes>,
        /// Names or patterns of the hosts from which each transfer draws its sender.
        ///
        /// Default: all hosts.
        pub(crate) src: Option<Spanned<OneOrMany<String>>>,
        /// Names or patterns of the hosts from which it draws a different receiver. With no route,
        /// it is `rejected`.
        ///
        /// Default: all hosts.
        pub(crate) dst: Option<Spanned<OneOrMany<String>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct BackgroundSpec {
        /// The node that sends.
        pub(crate) src: Spanned<String>,
        /// The node that receives.
        pub(crate) dst: Spanned<String>,
        /// When it starts.
        ///
        /// Default: with the first job or transfer.
        pub(crate) start: Option<Quantity<Time>>,
        /// How long it lasts.
        ///
        /// Default: to the end of the run.
        pub(crate) duration: Option<Quantity<Span>>,
        /// Multiplies its weight.
        ///
        /// Default: `1`.
        pub(crate) priority: Option<Spanned<f64>>,
        /// The class by which queues treat its packets.
        ///
        /// Default: `0`.
        pub(crate) class: Option<u8>,
        /// A rate that it never exceeds.
        ///
        /// Default: no limit.
        pub(crate) max_rate: Option<Spanned<Quantity<Bandwidth>>>,
    }
}
