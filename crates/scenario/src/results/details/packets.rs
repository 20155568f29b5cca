//! What a packet network tells.

use crate::QueueSummary;

/// The few flows, queues, generators and pings of a run that its charts show.
#[derive(Debug)]
#[non_exhaustive]
pub struct PacketDetails {
    /// The congestion windows of the longest transfers over time, in bytes.
    pub windows: Vec<Line>,
    /// The queues with the most drops, the worst first.
    pub most_drops: Vec<QueueSummary>,
    /// Those with the most packets waiting on average, likewise.
    pub longest_queues: Vec<QueueSummary>,
    /// The delays of the first `[[traffic]]` tables, by the share of items that took no longer.
    pub delays: Vec<Line>,
    /// The round trips of the first `[[ping]]` tables over time. NaN stands for no answer.
    pub round_trips: Vec<Line>,
}

/// One value against another.
#[derive(Debug)]
#[non_exhaustive]
pub struct Line {
    /// What it is of.
    pub name: String,
    /// By their first value.
    pub points: Vec<(f64, f64)>,
}
