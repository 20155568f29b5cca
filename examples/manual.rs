//! Makes the Rust code in the manual into tests.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../docs/kernel.md")]
mod kernel {}

#[cfg(doctest)]
#[doc = include_str!("../docs/networks.md")]
mod networks {}

#[cfg(doctest)]
#[doc = include_str!("../docs/packets.md")]
mod packets {}

#[cfg(doctest)]
#[doc = include_str!("../docs/extending.md")]
mod extending {}

#[cfg(doctest)]
#[doc = include_str!("../docs/custom-broker.md")]
mod custom_broker {}

#[cfg(doctest)]
#[doc = include_str!("../docs/workflows.md")]
mod workflows {}

#[cfg(doctest)]
#[doc = include_str!("../docs/clouds.md")]
mod clouds {}

#[cfg(doctest)]
#[doc = include_str!("../docs/internet.md")]
mod internet {}

#[cfg(doctest)]
#[doc = include_str!("../docs/parallel.md")]
mod parallel {}

#[cfg(doctest)]
#[doc = include_str!("../docs/studies.md")]
mod studies {}

#[cfg(doctest)]
#[doc = include_str!("../docs/events.md")]
mod events {}
