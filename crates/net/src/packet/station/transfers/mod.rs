//! A transfer from its start to its one report.
//!
//! Only the receiver knows when the last byte is there, so only the receiver reports. The sender
//! tells it what to expect, and of a failure or cancellation, by messages beside the packets: they
//! cannot be lost, load no link, and take the least time that a packet could. All take the same
//! time, so they come in order.

mod receiving;
mod sending;

pub(super) use receiving::{Arrivals, Ultimatum};
pub(crate) use sending::Cancel;
pub(super) use sending::{Departures, Lost};
