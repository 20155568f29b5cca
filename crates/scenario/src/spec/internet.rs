//! `[internet]` with its protocols, ASes and events, and `[platform.power_law]`.

use std::str::FromStr;

use gridweave_internet::{Asn, Costs};
use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Span, Time};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::keys::keys;
use super::network::words;
use super::table::from_tables_only;
use super::{FilterSpec, OneOrMany, Quantity};

from_tables_only! {
    InternetSpec => "a table such as `{ costs = \"hops\" }`",
    OspfSpec => "a table such as `{ dynamic = true }`",
    BgpSpec => "a table such as `{ dynamic = true }`",
    SystemSpec => "a table with a `number`",
    CostSpec => "a table with `links` and `cost`",
    PrefixSpec => "a table with a `name`",
    DisturbanceSpec => "a table with `at`",
    PowerLawSpec => "a table with `routers`",
}

words! {
    Costing => Costs { Latency => Latency, Hops => Hops, Bandwidth => Bandwidth }
}

/// Written as `7` or `"AS7"`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AsNumber(pub(crate) Asn);

impl FromStr for AsNumber {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = text.strip_prefix("AS").unwrap_or(text).parse();
        number
            .map(|number| Self(Asn(number)))
            .map_err(|_| format!("found `{text}`; expected the number of an AS, such as 7"))
    }
}

keys! {
    #[derive(Debug, Default, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct InternetSpec {
        /// A link's OSPF cost, unless it has its own: its `latency` in units of 10 µs, 1 for
        /// `hops`, or 100 Gb/s over its `bandwidth`.
        ///
        /// Default: `latency`, or what a DML model says.
        pub(crate) costs: Option<Costing>,
        /// The only prefixes that are announced from the start. An AS's own is named as `AS7`.
        ///
        /// Default: all.
        pub(crate) announce_only: Option<Spanned<OneOrMany<String>>>,
        /// For how long after the last event routes may keep changing, before they are reported as
        /// never converging.
        ///
        /// Default: `"1h"`.
        pub(crate) limit: Option<Spanned<Quantity<Span>>>,
        /// Routing within each AS.
        pub(crate) ospf: Option<Spanned<OspfSpec>>,
        /// Routing between ASes.
        pub(crate) bgp: Option<Spanned<BgpSpec>>,
        /// Autonomous systems, or what is added to those of the platform.
        ///
        /// Default: those of the platform, or else one AS of all nodes.
        #[serde(default, rename = "as")]
        pub(crate) systems: Vec<Spanned<SystemSpec>>,
        /// OSPF costs of single links.
        #[serde(default)]
        pub(crate) cost: Vec<Spanned<CostSpec>>,
        /// Further prefixes, and to whom prefixes are announced.
        #[serde(default)]
        pub(crate) prefix: Vec<Spanned<PrefixSpec>>,
        /// Rules for the routes that BGP takes in and gives out.
        #[serde(default)]
        pub(crate) filter: Vec<Spanned<FilterSpec>>,
        /// Outages, and prefixes that are withdrawn or announced.
        #[serde(default)]
        pub(crate) event: Vec<Spanned<DisturbanceSpec>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct OspfSpec {
        /// Whether routers run the protocol under the packet model. If not, they have its
        /// converged tables. With no such table they run it only if a DML model says so.
        ///
        /// Default: `true`.
        pub(crate) dynamic: Option<bool>,
        /// The time between hellos.
        ///
        /// Default: `"10s"`.
        pub(crate) hello: Option<Spanned<Quantity<Span>>>,
        /// After how long a silence a neighbour counts as gone.
        ///
        /// Default: four times `hello`.
        pub(crate) dead_interval: Option<Spanned<Quantity<Span>>>,
        /// When what has not been acknowledged is sent again.
        ///
        /// Default: `"5s"`.
        pub(crate) retransmit: Option<Spanned<Quantity<Span>>>,
        /// The time from news of a change to the new table.
        ///
        /// Default: `"50ms"`.
        pub(crate) spf_delay: Option<Spanned<Quantity<Span>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct BgpSpec {
        /// Whether routers run the protocol under the packet model. If not, they have its
        /// converged routes. With no such table they run it only if a DML model says so.
        ///
        /// Default: `true`.
        pub(crate) dynamic: Option<bool>,
        /// After how long a silence a session is given up.
        ///
        /// Default: `"90s"`.
        pub(crate) hold_time: Option<Spanned<Quantity<Span>>>,
        /// The time between keepalives. It is cut to a third of the hold time.
        ///
        /// Default: `"30s"`.
        pub(crate) keepalive: Option<Spanned<Quantity<Span>>>,
        /// The time between attempts to open a session.
        ///
        /// Default: `"120s"`.
        pub(crate) connect_retry: Option<Spanned<Quantity<Span>>>,
        /// The least time between announcements to a router of another AS.
        ///
        /// Default: `"30s"`.
        pub(crate) mrai: Option<Spanned<Quantity<Span>>>,
        /// The same within an AS.
        ///
        /// Default: `0`.
        pub(crate) internal_mrai: Option<Spanned<Quantity<Span>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct SystemSpec {
        /// Its number.
        pub(crate) number: Spanned<Quantity<AsNumber>>,
        /// Names or patterns of its hosts and routers.
        ///
        /// Required, unless the platform has this AS.
        pub(crate) nodes: Option<Spanned<OneOrMany<String>>>,
        /// The neighbours that it pays. One side of a relationship is enough.
        pub(crate) providers: Option<Spanned<OneOrMany<AsNumber>>>,
        /// Providers that carry its traffic only when there is no other way.
        pub(crate) backup_providers: Option<Spanned<OneOrMany<AsNumber>>>,
        /// The neighbours that pay it.
        pub(crate) customers: Option<Spanned<OneOrMany<AsNumber>>>,
        /// The neighbours with which it exchanges its customers' traffic.
        pub(crate) peers: Option<Spanned<OneOrMany<AsNumber>>>,
        /// The neighbours with the same owner.
        pub(crate) siblings: Option<Spanned<OneOrMany<AsNumber>>>,
        /// Whether its providers send it a default route in place of all their others.
        #[serde(default)]
        pub(crate) default_routes: bool,
        /// Names or patterns of its route reflectors.
        ///
        /// Default: none, so its BGP routers all have sessions with each other.
        pub(crate) reflectors: Option<Spanned<OneOrMany<String>>>,
        /// Names or patterns of routers that speak BGP, besides those with links to other ASes.
        pub(crate) speakers: Option<Spanned<OneOrMany<String>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct CostSpec {
        /// Names or patterns of the links.
        pub(crate) links: Spanned<OneOrMany<String>>,
        /// Their cost in both directions, from 1 to 65,535.
        pub(crate) cost: Spanned<u16>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct PrefixSpec {
        /// A new name, or that of an AS's own prefix, as `AS7`.
        pub(crate) name: Spanned<String>,
        /// Names or patterns of its nodes, which are all in one AS.
        ///
        /// Required for a new prefix.
        pub(crate) nodes: Option<Spanned<OneOrMany<String>>>,
        /// The only neighbours to which its AS announces it.
        ///
        /// Default: all.
        pub(crate) announce_to: Option<Spanned<OneOrMany<AsNumber>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct DisturbanceSpec {
        /// When it happens. An event has exactly one of the next four keys.
        pub(crate) at: Quantity<Time>,
        /// Prefixes that their ASes withdraw.
        pub(crate) withdraw: Option<Spanned<OneOrMany<String>>>,
        /// Prefixes that they announce. One that was not withdrawn before is unknown until then.
        pub(crate) announce: Option<Spanned<OneOrMany<String>>>,
        /// Names or patterns of links that fail.
        pub(crate) link_down: Option<Spanned<OneOrMany<String>>>,
        /// Names or patterns of routers that fail. They come back knowing nothing.
        pub(crate) router_down: Option<Spanned<OneOrMany<String>>>,
        /// After how long the event is undone.
        ///
        /// Default: never.
        pub(crate) duration: Option<Spanned<Quantity<Span>>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct PowerLawSpec {
        /// How many routers each AS has. They are named `r0`, `r1` and so on.
        pub(crate) routers: u32,
        /// How many ASes there are, numbered from 1.
        ///
        /// Default: `1`.
        pub(crate) ases: Option<u32>,
        /// How many hosts there are in all. They are named `h0`, `h1` and so on.
        ///
        /// Default: `0`.
        pub(crate) hosts: Option<u32>,
        /// How many ASes are the core, in which all are peers.
        ///
        /// Default: `2`.
        pub(crate) core_ases: Option<u32>,
        /// With how many links each router joins its AS.
        ///
        /// Default: `2`.
        pub(crate) links_per_router: Option<u32>,
        /// The side of the square that it covers, in kilometres.
        ///
        /// Default: `8047`.
        pub(crate) side_km: Option<f64>,
        /// The bandwidth of hosts' links.
        ///
        /// Default: `"100Mbps"`.
        pub(crate) access_bandwidth: Option<Quantity<Bandwidth>>,
        /// That of the links between the routers of an AS.
        ///
        /// Default: `"10Gbps"`.
        pub(crate) internal_bandwidth: Option<Quantity<Bandwidth>>,
        /// That of the links between ASes.
        ///
        /// Default: `"10Gbps"`.
        pub(crate) external_bandwidth: Option<Quantity<Bandwidth>>,
        /// Whether stub ASes take default routes.
        ///
        /// Default: `true`.
        pub(crate) default_routes: Option<bool>,
        /// Whether a stub's further providers are backups.
        ///
        /// Default: `true`.
        pub(crate) backups: Option<bool>,
        /// Chooses the network. The scenario's seed does not, so all runs of a sweep share one.
        ///
        /// Default: `1`.
        pub(crate) seed: Option<u64>,
    }
}
