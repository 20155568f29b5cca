//! Scenarios, from their files to their result tables.
//!
//! Expected values come from arithmetic, from a formula, or from another simulator that the test
//! names.

mod actions;
mod brokers;
mod cloud;
mod effort;
mod events;
mod folder;
mod generated;
mod grid_refusals;
mod grid_tables;
mod harness;
mod hosts;
mod internet;
mod jobs;
mod live;
mod mutations;
mod network_refusals;
mod networks;
mod overrides;
mod packet_refusals;
mod packet_registry;
mod packets;
mod parallel;
mod pitfalls;
mod places;
mod probes;
mod refusals;
mod registry;
mod reservations;
mod resources;
mod study;
mod tables;
mod timeline;
mod traffic;
mod transfers;
mod workflows;
