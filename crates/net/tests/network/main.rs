//! The flow network, through its public interface.

mod chaos;
mod contract;
mod hop_by_hop;
mod interface;
mod links;
mod models;
mod rig;
mod traces;
mod turns;
