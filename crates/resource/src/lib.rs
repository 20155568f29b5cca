//! Simulated clusters.

mod job;

pub use job::Demand;
