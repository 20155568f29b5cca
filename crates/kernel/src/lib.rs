//! The discrete-event kernel of gridweave.

pub mod random;
pub mod stats;
pub mod units;

pub use units::{Span, Time};
