//! What the network offers between two places.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;
use gridweave_net::topology::{NoRoute, NodeId};
use gridweave_net::{Network, Transfer, TransferId};
use gridweave_resource::JobId;

/// One direction between two places, as it is with no other traffic.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Way {
    pub(crate) latency: Span,
    /// At its narrowest link.
    pub(crate) secs_per_byte: f64,
}

/// The network, if there is one. A place is a node, or nothing for one that is off the network.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ways(Option<Network>);

impl Ways {
    pub(crate) fn over(network: &Network) -> Self {
        Self(Some(network.clone()))
    }

    pub(crate) fn network(&self) -> Option<&Network> {
        self.0.as_ref()
    }

    pub(crate) fn find(&self, from: Option<NodeId>, to: Option<NodeId>) -> Result<Way, NoRoute> {
        let Some((network, from, to)) = self.crossing(from, to) else { return Ok(Way::default()) };
        let topology = network.topology();
        let route = topology.route(from, to)?;
        let narrowest = topology.bottleneck_of(&route).map(|link| topology.link(link).bandwidth());
        Ok(Way {
            latency: topology.latency_of(&route),
            secs_per_byte: narrowest.map_or(0.0, |rate| rate.as_bytes_per_sec().recip()),
        })
    }

    /// The way there, and the way back.
    pub(crate) fn between(
        &self,
        here: Option<NodeId>,
        there: Option<NodeId>,
    ) -> Result<(Way, Way), NoRoute> {
        Ok((self.find(here, there)?, self.find(there, here)?))
    }

    /// The transfer that moves `bytes`, unless there are none or they cross no network.
    pub(crate) fn transfer(
        &self,
        ticket: JobId,
        (from, to): (Option<NodeId>, Option<NodeId>),
        bytes: Bytes,
    ) -> Option<Transfer> {
        let (_, from, to) = self.crossing(from, to).filter(|_| bytes > Bytes::ZERO)?;
        Some(Transfer::new(from, to, bytes).with_id(TransferId(ticket.0)))
    }

    fn crossing(
        &self,
        from: Option<NodeId>,
        to: Option<NodeId>,
    ) -> Option<(&Network, NodeId, NodeId)> {
        Some((self.0.as_ref()?, from?, to?)).filter(|_| from != to)
    }
}
