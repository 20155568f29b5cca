//! Quantities as distinct types, so that seconds cannot be added to bytes.
//!
//! Each parses from text with a unit. `k` is 1000 and `Ki` is 1024; `b` is bits and `B` is bytes.
//!
//! ```
//! use gridweave_kernel::units::{Bandwidth, Bytes, Span};
//!
//! let size: Bytes = "250MB".parse()?;
//! let link: Bandwidth = "1Gbps".parse()?;
//! assert_eq!(size / link, Span::from_secs(2));
//! # Ok::<(), gridweave_kernel::units::ParseQuantityError>(())
//! ```

mod amounts;
mod digits;
mod parse;
mod time;

pub use amounts::{Bandwidth, Bytes, Energy, Money, Power, Speed, Work};
pub use parse::ParseQuantityError;
pub use time::{Span, Time};
