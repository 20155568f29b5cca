//! What a link is like where its file does not say.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{Link, LinkError};

use super::wiring::Tally;
use crate::error::Problem;

/// The bandwidth and latency of links for which a topology or an internet's files give none.
///
/// They are 1 Gbps and 1 ms, and their use raises a warning, unless they are set here. In DML the
/// latency is zero, with no warning.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LinkDefaults {
    bandwidth: Option<Bandwidth>,
    latency: Option<Span>,
}

impl LinkDefaults {
    /// With nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the bandwidth.
    #[must_use]
    pub fn with_bandwidth(self, bandwidth: Bandwidth) -> Self {
        Self { bandwidth: Some(bandwidth), ..self }
    }

    /// Sets the one-way latency.
    #[must_use]
    pub fn with_latency(self, latency: Span) -> Self {
        Self { latency: Some(latency), ..self }
    }

    /// For a format that has a default latency of its own.
    pub(crate) fn or_latency(self, latency: Span) -> Self {
        self.with_latency(self.latency.unwrap_or(latency))
    }
}

/// Fills in what links lack, and counts how often.
pub(crate) struct Fallbacks {
    chosen: LinkDefaults,
    link: Link,
    without_bandwidth: Tally,
    without_latency: Tally,
}

impl Fallbacks {
    pub(crate) fn new(chosen: LinkDefaults) -> Result<Self, Problem> {
        let bandwidth = chosen.bandwidth.unwrap_or(Bandwidth::from_bytes_per_sec(1e9 / 8.0));
        let link = Link::new(bandwidth, chosen.latency.unwrap_or(Span::from_millis(1)))
            .map_err(|error| Problem::new(format_args!("the default will not do: {error}")))?;
        let (without_bandwidth, without_latency) = Default::default();
        Ok(Self { chosen, link, without_bandwidth, without_latency })
    }

    /// The link that `line` describes.
    pub(crate) fn link(
        &mut self,
        line: u32,
        bandwidth: Option<Bandwidth>,
        latency: Option<Span>,
    ) -> Result<Link, LinkError> {
        if bandwidth.or(self.chosen.bandwidth).is_none() {
            self.without_bandwidth.add(line);
        }
        if latency.or(self.chosen.latency).is_none() {
            self.without_latency.add(line);
        }
        Link::new(
            bandwidth.unwrap_or(self.link.bandwidth()),
            latency.unwrap_or(self.link.latency()),
        )
    }

    pub(crate) fn warnings(self) -> impl Iterator<Item = Problem> {
        let Self { without_bandwidth, without_latency, .. } = self;
        let bandwidth = without_bandwidth.warning("has no known bandwidth", "it is given 1 Gbps");
        let latency = without_latency.warning("has no known latency", "it is given 1 ms");
        bandwidth.into_iter().chain(latency)
    }
}
