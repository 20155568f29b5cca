//! The discrete-event kernel of gridweave.

pub mod units;

pub use units::{Span, Time};
