//! The tables and figures of packets, traffic, pings and processes.

mod flows;
mod pings;
mod processes;
mod queues;
mod summary;
mod traffic;

pub(crate) use flows::{FlowNames, flows_table, longest_windows};
pub(crate) use pings::Pings;
pub(crate) use processes::Processes;
pub(crate) use queues::{queues_table, worst_queues};
pub use summary::{PacketSummary, PingSummary, QueueSummary, RecordSummary, TrafficSummary};
pub(crate) use traffic::traffic_table;
