//! The flow network, through its public interface.

mod chaos;
mod contract;
mod interface;
mod links;
mod models;
mod rig;
mod traces;
mod turns;
