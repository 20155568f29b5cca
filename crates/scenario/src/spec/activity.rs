//! `[[traffic]]`, `[[ping]]`, `[[capture]]` and `[[process]]`.

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Span, Time};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::keys::{Settings, keys};
use super::table::from_tables_only;
use super::{OneOrMany, Quantity, Random};

from_tables_only! {
    SourcesSpec => "a table with `kind`, `src` and `dst`",
    PingSpec => "a table with `src` and `dst`",
    CaptureSpec => "a table with a `link`",
    ProcessSpec => "a table with `kind` and `host`",
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum TrafficKind {
    Constant,
    Poisson,
    OnOff,
    Web,
}

impl TrafficKind {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Constant => "constant",
            Self::Poisson => "poisson",
            Self::OnOff => "on-off",
            Self::Web => "web",
        }
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct SourcesSpec {
        /// Its name in the results.
        ///
        /// Default: its number, from 0.
        pub(crate) name: Option<Spanned<String>>,
        /// UDP datagrams at `constant` or `poisson` intervals or in `on-off` bursts, or `web`
        /// pages over TCP.
        pub(crate) kind: TrafficKind,
        /// Names or patterns of the hosts that send datagrams, or of the web clients.
        pub(crate) src: Spanned<OneOrMany<String>>,
        /// Those of the hosts to each of which every sender sends, or of the web servers, of which
        /// a client draws one for each page.
        pub(crate) dst: Spanned<OneOrMany<String>>,
        /// The rate from one sender to one receiver, with all headers. For `on-off`, it is the
        /// rate while on.
        ///
        /// Required, except for `web`.
        pub(crate) rate: Option<Spanned<Quantity<Bandwidth>>>,
        /// A datagram's size, with its 30 bytes of headers.
        ///
        /// Default: the route's MTU.
        pub(crate) packet_size: Option<Spanned<Quantity<Bytes>>>,
        /// How long a burst lasts.
        ///
        /// Required for `on-off`.
        pub(crate) on: Option<Spanned<Random<Span>>>,
        /// The time between bursts.
        ///
        /// Required for `on-off`.
        pub(crate) off: Option<Spanned<Random<Span>>>,
        /// The time from the end of a page to the client's next request.
        ///
        /// Required for `web`.
        pub(crate) think: Option<Spanned<Random<Span>>>,
        /// A page's size.
        ///
        /// Required for `web`.
        pub(crate) page: Option<Spanned<Random<Bytes>>>,
        /// The size of a `web` request.
        ///
        /// Default: `300`.
        pub(crate) request_size: Option<Quantity<Bytes>>,
        /// The class by which queues treat its packets.
        ///
        /// Default: `0`.
        pub(crate) class: Option<u8>,
        /// When it starts.
        ///
        /// Default: with the first job or transfer.
        pub(crate) start: Option<Quantity<Time>>,
        /// When it ends. The run waits for that.
        ///
        /// Default: with the run, which it does not keep alive.
        pub(crate) end: Option<Spanned<Quantity<Time>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct PingSpec {
        /// The node that asks.
        pub(crate) src: Spanned<String>,
        /// The node that answers.
        pub(crate) dst: Spanned<String>,
        /// When the first is sent.
        ///
        /// Default: with the first job or transfer.
        pub(crate) start: Option<Quantity<Time>>,
        /// How many are sent, up to a million.
        ///
        /// Default: `1`.
        pub(crate) count: Option<Spanned<u32>>,
        /// The time from one to the next, whether or not it has been answered.
        ///
        /// Default: `"1s"`.
        pub(crate) interval: Option<Quantity<Span>>,
        /// What each carries beside its 30 bytes of headers.
        ///
        /// Default: `56`.
        pub(crate) payload: Option<Spanned<Quantity<Bytes>>>,
        /// How long an answer is awaited.
        ///
        /// Default: `"10s"`.
        pub(crate) timeout: Option<Spanned<Quantity<Span>>>,
        /// The class by which queues treat its packets.
        ///
        /// Default: `0`.
        pub(crate) class: Option<u8>,
        /// Whether each asks every node on the way, one after the other.
        #[serde(default)]
        pub(crate) traceroute: bool,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct CaptureSpec {
        /// The link's name. Both of its directions are captured.
        pub(crate) link: Spanned<String>,
        /// How many bytes of each packet are kept.
        ///
        /// Default: all.
        pub(crate) snap: Option<Spanned<Quantity<Bytes>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ProcessSpec {
        /// The name under which your program has registered it.
        pub(crate) kind: Spanned<String>,
        /// Names or patterns of the hosts, each of which runs one.
        pub(crate) host: Spanned<OneOrMany<String>>,
        /// When they start.
        ///
        /// Default: with the first job or transfer.
        pub(crate) start: Option<Quantity<Time>>,
        /// The keys that it reads itself.
        pub(crate) settings: Option<Spanned<Settings>>,
    }
}
