//! Named streams of random numbers, and distributions to draw from them.
//!
//! A seed means the same on every platform and in every release: each sampler is written here, from
//! IEEE arithmetic and `libm` alone, and tests pin its values.
//!
//! ```
//! use gridweave_kernel::random::{Distribution, Stream};
//!
//! let runtime = Distribution::log_uniform(60.0, 3_600.0)?;
//! let mut stream = Stream::new(42, "user1");
//! let first = runtime.sample(&mut stream);
//!
//! assert!((60.0..=3_600.0).contains(&first));
//! assert_eq!(first, runtime.sample(&mut Stream::new(42, "user1")));
//! assert_ne!(first, runtime.sample(&mut Stream::new(42, "user2")));
//! # Ok::<(), gridweave_kernel::random::DistributionError>(())
//! ```

mod distribution;
mod law;
mod parameter;
mod rejection;
mod stream;
mod ziggurat;

pub use distribution::Distribution;
pub use parameter::DistributionError;
pub use stream::Stream;
