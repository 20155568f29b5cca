//! Rules that optimise a sum over the flows.
//!
//! Both are solved through prices. Each channel has one, a flow's cost is the sum of load × price
//! over its route, and its rate is what it would buy at that cost. The rates are optimal when no
//! channel is overloaded and every channel with a price is full. Such prices minimise a convex
//! function, the dual, whose slope along a price is that channel's spare bandwidth.

mod market;
mod newton;
mod objective;
mod optimiser;
mod reprice;

use gridweave_kernel::Time;
use gridweave_kernel::units::Bandwidth;

use super::{ChannelId, Flow, FlowId, Recompute, Sharing};
use objective::Objective;
use optimiser::Optimiser;

macro_rules! optimal_rule {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        ///
        /// The rates are optimal for bandwidths that differ from the true ones by rounding: a
        /// relative 2e-15 as a rule, and 1e-13 at worst. A flow with a tiny part of a full channel
        /// may bear all of that difference.
        ///
        /// A change costs time at least in proportion to the flows that are connected to it.
        #[derive(Debug)]
        pub struct $name(Recompute<Optimiser>);

        impl $name {
            /// An empty network.
            pub fn new() -> Self {
                Self(Recompute::new(Optimiser::new(Objective::$name)))
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::new()
            }
        }

        impl Sharing for $name {
            fn advance(&mut self, now: Time, finished: &mut Vec<FlowId>) {
                self.0.advance(now, finished);
            }

            fn set_bandwidth(&mut self, channel: ChannelId, bandwidth: Bandwidth) {
                self.0.set_bandwidth(channel, bandwidth);
            }

            fn add(&mut self, id: FlowId, flow: Flow<'_>) {
                self.0.add(id, flow);
            }

            fn remove(&mut self, id: FlowId) {
                self.0.remove(id);
            }

            fn settle(&mut self) -> Time {
                self.0.settle()
            }

            fn sent(&self, id: FlowId, time: Time) -> f64 {
                self.0.sent(id, time)
            }

            fn rate(&self, id: FlowId) -> Bandwidth {
                self.0.rate(id)
            }
        }
    };
}

optimal_rule! {
    /// Proportional fairness: maximises the sum of `weight × log(rate)`.
    ///
    /// A flow over `n` equal links, each shared with one short flow, gets `1 / (n + 1)` of a link.
    Proportional
}

optimal_rule! {
    /// Least potential delay: minimises the sum of `weight / rate`.
    ///
    /// A flow over `n` equal links, each shared with one short flow, gets `1 / (√n + 1)` of a link.
    MinDelay
}
