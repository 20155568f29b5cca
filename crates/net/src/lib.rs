//! Networks for gridweave.

pub mod sharing;
pub mod topology;
