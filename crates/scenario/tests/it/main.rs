//! Scenarios, from their files to their result tables.
//!
//! Expected values come from arithmetic, from a formula, or from another simulator that the test
//! names.

mod actions;
mod folder;
mod generated;
mod harness;
mod hosts;
mod jobs;
mod mutations;
mod network_refusals;
mod networks;
mod overrides;
mod pitfalls;
mod refusals;
mod registry;
mod reservations;
mod resources;
mod study;
mod tables;
mod transfers;
