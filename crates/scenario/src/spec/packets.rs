//! `[network.tcp]` and `[[network.queue]]`.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;
use serde::Deserialize;
use toml::Spanned;

use super::keys::{Settings, keys};
use super::table::from_tables_only;
use super::{OneOrMany, Quantity};

from_tables_only! {
    TcpSpec => "a table with a `window`",
    QueueSpec => "a table with a `discipline`",
}

keys! {
    #[derive(Debug, Default, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct TcpSpec {
        /// The receive window, which also caps a flow's rate. Flow models read no other key here.
        ///
        /// Default: `"4MiB"`.
        pub(crate) window: Option<Spanned<Quantity<Bytes>>>,
        /// The congestion control.
        ///
        /// Default: `"cubic"`.
        pub(crate) variant: Option<Spanned<String>>,
        /// The keys of a congestion control of your own.
        pub(crate) settings: Option<Spanned<Settings>>,
        /// The first congestion window, in segments.
        ///
        /// Default: `10`.
        pub(crate) initial_window: Option<Spanned<u32>>,
        /// How long an acknowledgement waits for a second segment. With 0, each segment gets one.
        ///
        /// Default: `"40ms"`.
        pub(crate) ack_delay: Option<Quantity<Span>>,
        /// The least time by which the timeout exceeds the smoothed round trip.
        ///
        /// Default: `"200ms"`.
        pub(crate) rto_margin: Option<Quantity<Span>>,
        /// After how many unanswered retransmissions in a row a connection fails, up to 1000.
        ///
        /// Default: `15`.
        pub(crate) retries: Option<Spanned<u32>>,
        /// Whether a short segment waits while earlier data is unacknowledged.
        ///
        /// Default: `false`.
        pub(crate) nagle: Option<bool>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct QueueSpec {
        /// Names or patterns of the links whose queues these are, in both directions.
        ///
        /// Default: all links.
        pub(crate) links: Option<Spanned<OneOrMany<String>>>,
        /// Which packets wait, and in what order they go.
        pub(crate) discipline: Spanned<String>,
        /// The keys of a discipline of your own.
        pub(crate) settings: Option<Spanned<Settings>>,
        /// The weight of each class, from class 0 on. Higher classes count as the last.
        ///
        /// Required for `scfq`.
        pub(crate) weights: Option<Spanned<Vec<f64>>>,
        /// Each class's share of the bandwidth, likewise. They add up to at most 1.
        ///
        /// Required for `rate-controlled`.
        pub(crate) shares: Option<Spanned<Vec<f64>>>,
        /// The average queue, in packets, from which `red` drops some, and that from which it
        /// drops all.
        ///
        /// Default: a quarter and three quarters of the link's `queue`.
        pub(crate) thresholds: Option<Spanned<Vec<f64>>>,
        /// The chance that `red` drops a packet just below the upper threshold.
        ///
        /// Default: `0.1`.
        pub(crate) chance: Option<Spanned<f64>>,
        /// How much the queue that each packet finds counts in the average of `red`.
        ///
        /// Default: `0.002`.
        pub(crate) weight: Option<Spanned<f64>>,
    }
}
