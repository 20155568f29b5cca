//! How flows share bandwidth: the [`Sharing`] trait, and the rules that come with it.
//!
//! | Rule | A flow's rate |
//! | --- | --- |
//! | [`MaxMin`] | Weighted max-min fair |
//! | [`EqualShare`] | Its share by weight of the tightest of its channels |
//! | [`Proportional`] | Maximises the sum of weight × log(rate) |
//! | [`MinDelay`] | Minimises the sum of weight / rate |
//!
//! # A rule of your own
//!
//! Implement [`Rates`], which only chooses rates, and wrap it in [`Recompute`], which follows the
//! flows' progress. This rule serves the shortest flows first:
//!
//! ```
//! use gridweave_kernel::Time;
//! use gridweave_kernel::units::Bandwidth;
//! use gridweave_net::sharing::{ChannelId, Flow, FlowId, Part, Rates, Recompute, Sharing};
//!
//! struct ShortestFirst;
//!
//! impl Rates for ShortestFirst {
//!     fn assign(&mut self, part: &Part, rates: &mut [Bandwidth]) {
//!         let flows = part.flows();
//!         let mut order: Vec<usize> = (0..flows.len()).collect();
//!         order.sort_by(|&a, &b| flows[a].bytes_left.total_cmp(&flows[b].bytes_left));
//!
//!         let mut spare: Vec<f64> =
//!             part.channels().iter().map(|c| c.bandwidth.as_bytes_per_sec()).collect();
//!         for flow in order {
//!             let route = part.channels_of(flow);
//!             let room = route.iter().map(|&(channel, load)| spare[channel] / load);
//!             let rate = room.fold(flows[flow].cap.as_bytes_per_sec(), f64::min).max(0.0);
//!             for &(channel, load) in route {
//!                 spare[channel] -= load * rate;
//!             }
//!             rates[flow] = Bandwidth::from_bytes_per_sec(rate);
//!         }
//!     }
//! }
//!
//! // A network makes these calls for you.
//! let mut sharing = Recompute::new(ShortestFirst);
//! let route = [(ChannelId(0), 1.0)];
//! sharing.set_bandwidth(ChannelId(0), Bandwidth::from_bytes_per_sec(100.0));
//! sharing.add(FlowId(0), Flow::new(500.0, &route));
//! sharing.add(FlowId(1), Flow::new(200.0, &route));
//! assert_eq!(sharing.settle(), Time::from_secs(2));
//!
//! let mut finished = Vec::new();
//! sharing.advance(Time::from_secs(2), &mut finished);
//! assert_eq!(finished, [FlowId(1)]);
//! assert_eq!(sharing.settle(), Time::from_secs(7));
//! ```
//!
//! Implement [`Sharing`] itself when a change can be handled without visiting every flow that is
//! connected to it.

mod equal_share;
mod lists;
mod max_min;
mod optimal;
mod recompute;
mod wide;

use gridweave_kernel::Time;
use gridweave_kernel::units::Bandwidth;

pub use equal_share::EqualShare;
pub use max_min::MaxMin;
pub use optimal::{MinDelay, Proportional};
pub use recompute::{Part, PartChannel, PartFlow, Rates, Recompute};

/// A capacity that flows compete for: a shared link, or one direction of a full-duplex link.
///
/// Channels are numbered from 0 in the order in which flows first use them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChannelId(pub u32);

/// A flow under way. Its number is small enough to index a list, and is used again when it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FlowId(pub u32);

/// What a flow asks of the network.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Flow<'a> {
    /// The bytes that it has to send: zero or more, and infinite for a background flow.
    pub bytes: f64,
    /// Its claim against other flows: above zero, and finite.
    pub weight: f64,
    /// The rate that it cannot exceed: above zero, and infinite if only its channels limit it.
    /// Fat pipes appear only here.
    pub cap: Bandwidth,
    /// The channels that it uses, each once, with the load that one unit of its rate puts there.
    /// The load is above zero, and usually 1. There may be no channel if the cap is finite.
    pub channels: &'a [(ChannelId, f64)],
}

impl<'a> Flow<'a> {
    /// A flow of weight 1 with no cap.
    pub fn new(bytes: f64, channels: &'a [(ChannelId, f64)]) -> Self {
        Self { bytes, weight: 1.0, cap: Bandwidth::from_bytes_per_sec(f64::INFINITY), channels }
    }

    /// Sets its weight.
    #[must_use]
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// Sets its cap.
    #[must_use]
    pub fn with_cap(self, cap: Bandwidth) -> Self {
        Self { cap, ..self }
    }
}

/// Gives flows their rates, and follows their progress.
///
/// At each instant in which anything happens, the network calls [`advance`](Self::advance), then
/// makes all that instant's changes, then calls [`settle`](Self::settle). That round may repeat at
/// one instant. Time never goes back, nor past what `settle` last returned.
pub trait Sharing: Send + 'static {
    /// Lets time pass at the present rates. Removes the flows that end at `now`, and adds them to
    /// `finished` in any repeatable order.
    fn advance(&mut self, now: Time, finished: &mut Vec<FlowId>);

    /// Sets a channel's bandwidth. It is called before any flow uses the channel, and at each change.
    fn set_bandwidth(&mut self, channel: ChannelId, bandwidth: Bandwidth);

    /// Starts a flow. One whose weight or cap changes is removed and added again.
    fn add(&mut self, id: FlowId, flow: Flow<'_>);

    /// Stops a flow before its end.
    fn remove(&mut self, id: FlowId);

    /// Brings the rates up to date. Returns when the next flow ends, to the nearest picosecond,
    /// which may be now or [`Time::NEVER`].
    fn settle(&mut self) -> Time;

    /// The bytes that a flow has sent since it was added, at a `time` from the last `advance` up to
    /// the next end. Before `settle`, `time` is that of the `advance`. Asking changes nothing.
    fn sent(&self, id: FlowId, time: Time) -> f64;

    /// A flow's rate, after `settle`.
    fn rate(&self, id: FlowId) -> Bandwidth;

    /// A guess at the flow that ends next, after `settle`. The network only loads it into the
    /// processor's cache, so a wrong guess changes no result.
    fn next_to_end(&self) -> Option<FlowId> {
        None
    }
}
