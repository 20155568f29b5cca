//! What brokers and workflows talk to: information services, and a gateway at each site.
//!
//! Each entity stands at one node, and what it says to another takes the latency of the route.

mod discovery;
mod gateway;
mod index;
mod protocol;
mod troubles;
mod ways;

pub(crate) use discovery::{Contact, Discovery, Scope};
pub(crate) use gateway::Gateway;
pub(crate) use index::Index;
pub(crate) use protocol::{
    Client, Describe, Description, Listing, Listings, Order, Return, Steer, Tickets, Verb,
};
pub(crate) use troubles::{LONGEST_DOWN, Troubles, pause_after};
pub(crate) use ways::{Way, Ways};
