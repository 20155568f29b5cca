//! What a [`Rates`](super::Rates) rule sees of the network.

use gridweave_kernel::units::Bandwidth;

use crate::sharing::lists::Lists;
use crate::sharing::{ChannelId, FlowId};

/// A connected part of the network: one or more flows and their channels, which no other flow uses.
///
/// Flows and channels refer to one another by their indices in [`flows`](Self::flows) and
/// [`channels`](Self::channels). The order is repeatable, but differs from call to call: a rule
/// that remembers anything should go by ids.
#[derive(Debug)]
pub struct Part {
    pub(super) flows: Vec<PartFlow>,
    pub(super) channels: Vec<PartChannel>,
    pub(super) channels_of: Lists,
    pub(super) flows_on: Lists,
}

/// A flow of a [`Part`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PartFlow {
    /// Its number in the whole network.
    pub id: FlowId,
    /// The bytes that it has yet to send, which are infinite for a background flow.
    pub bytes_left: f64,
    /// Its claim against other flows: above zero, and finite.
    pub weight: f64,
    /// The rate that it should not exceed, which is infinite if only its channels limit it.
    pub cap: Bandwidth,
}

/// A channel of a [`Part`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PartChannel {
    /// Its number in the whole network.
    pub id: ChannelId,
    /// What it can carry.
    pub bandwidth: Bandwidth,
}

impl Part {
    /// Its flows.
    #[inline]
    pub fn flows(&self) -> &[PartFlow] {
        &self.flows
    }

    /// Its channels. There is none if the only flow has nothing but a cap.
    #[inline]
    pub fn channels(&self) -> &[PartChannel] {
        &self.channels
    }

    /// The channels that a flow uses, each with the load that one unit of its rate puts there.
    #[inline]
    pub fn channels_of(&self, flow: usize) -> &[(usize, f64)] {
        &self.channels_of[flow]
    }

    /// The flows that use a channel, each with the load that one unit of its rate puts there.
    #[inline]
    pub fn flows_on(&self, channel: usize) -> &[(usize, f64)] {
        &self.flows_on[channel]
    }

    pub(super) fn empty() -> Self {
        Self {
            flows: Vec::new(),
            channels: Vec::new(),
            channels_of: Lists::default(),
            flows_on: Lists::default(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.flows.clear();
        self.channels.clear();
        self.channels_of.clear();
        self.flows_on.clear();
    }
}
