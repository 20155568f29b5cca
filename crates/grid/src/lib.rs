//! Grid services for gridweave.

pub mod workflow;
