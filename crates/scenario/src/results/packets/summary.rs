//! The figures of a packet network, as `summary.json` holds them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::results::Spread;

/// What became of all packets. Those sent are those delivered, dropped and in flight.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PacketSummary {
    /// The packets of any kind that nodes made, flooded copies included.
    pub sent: u64,
    /// Those that reached the node that they were for.
    pub delivered: u64,
    /// Those that never will.
    pub dropped: u64,
    /// Those in queues and on links when the run ended.
    pub in_flight: u64,
    /// The drops by `queue`, `loss`, `link_down`, `no_route`, `expired` and `surplus`.
    pub drops_by_cause: BTreeMap<String, u64>,
    /// How often a packet was sent over a link.
    pub hops: u64,
    /// The TCP segments that were sent again.
    pub retransmissions: u64,
    /// The most packets that waited in one queue at once.
    pub deepest_queue: u32,
    /// The few queues with the most drops, and then with the most packets waiting on average.
    pub worst_queues: Vec<QueueSummary>,
    /// Each `[[ping]]`, in the scenario's order.
    pub pings: Vec<PingSummary>,
    /// What processes recorded, by category.
    pub records: Vec<RecordSummary>,
}

/// One direction of a link, or both of a shared one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct QueueSummary {
    /// The link's name.
    pub link: String,
    /// As in `queues.csv`.
    pub direction: String,
    /// The node that sends and the one that receives, if the link has ends and is not shared.
    pub ends: Option<(String, String)>,
    /// The packets sent over it.
    pub packets: u64,
    /// The packets that it refused or lost.
    pub drops: u64,
    /// The most packets that waited at once.
    pub deepest_queue: u32,
    /// The mean number waiting, since the network's first packet.
    pub mean_queue: f64,
}

/// All generators of one `[[traffic]]`. An item is a page for `web`, and otherwise a datagram.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrafficSummary {
    /// Its name.
    pub name: String,
    /// As in the scenario.
    pub kind: String,
    /// How many pairs of hosts, or web clients, it has.
    pub generators: usize,
    /// The items sent or asked for. A flow model has none, here or below.
    pub sent: Option<u64>,
    /// Those that arrived.
    pub arrived: Option<u64>,
    /// The pages whose connection failed.
    pub failed: Option<u64>,
    /// The size of all that arrived.
    pub bytes: u64,
    /// The time one way for a datagram, and from the SYN to the last byte for a page.
    pub delay: Option<Spread>,
}

/// The pings of one `[[ping]]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PingSummary {
    /// The node that asked.
    pub src: String,
    /// The node that was to answer.
    pub dst: String,
    /// Whether they were traceroutes.
    pub traceroute: bool,
    /// How many were sent.
    pub sent: u64,
    /// How many of them `dst` answered in time.
    pub answered: u64,
    /// The round trips of those.
    pub round_trip: Option<Spread>,
}

/// The finite values that processes recorded in one category.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RecordSummary {
    /// The category.
    pub category: String,
    /// The values.
    pub values: Spread,
}
