//! Channels whose prices depend on one another, and the iteration that finds those prices.

use super::newton::Newton;
use super::objective::{Buyer, Objective};
use super::reprice::Repricer;
use crate::sharing::lists::Lists;
use crate::sharing::wide::Wide;

/// The imbalance, as a fraction of the bandwidth, that counts as rounding.
pub(super) const TOLERANCE: f64 = 8.0 * f64::EPSILON;
/// An imbalance that is accepted once a round no longer halves it.
const ACCEPTABLE: f64 = 1e-13;
/// A guard against endless iteration, far above what convergence takes.
const MAX_ROUNDS: u32 = 1_000;

#[derive(Debug)]
pub(super) struct Market {
    pub(super) objective: Objective,
    pub(super) bandwidths: Vec<f64>,
    pub(super) prices: Vec<f64>,
    pub(super) flows_on: Lists,
    pub(super) buyers: Vec<Buyer>,
    pub(super) channels_of: Lists,
    /// Each flow's cost at `prices`, and the rate that it buys.
    pub(super) costs: Vec<f64>,
    pub(super) rates: Vec<f64>,
    repricer: Repricer,
}

impl Market {
    pub(super) fn new(objective: Objective) -> Self {
        Self {
            objective,
            bandwidths: Vec::new(),
            prices: Vec::new(),
            flows_on: Lists::default(),
            buyers: Vec::new(),
            channels_of: Lists::default(),
            costs: Vec::new(),
            rates: Vec::new(),
            repricer: Repricer::default(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.bandwidths.clear();
        self.prices.clear();
        self.flows_on.clear();
        self.buyers.clear();
        self.channels_of.clear();
    }

    pub(super) fn channel_count(&self) -> usize {
        self.prices.len()
    }

    pub(super) fn flow_count(&self) -> usize {
        self.buyers.len()
    }

    pub(super) fn add_channel(
        &mut self,
        bandwidth: f64,
        price: f64,
        users: impl Iterator<Item = (usize, f64)>,
    ) {
        self.bandwidths.push(bandwidth);
        self.prices.push(price);
        self.flows_on.push(users);
    }

    pub(super) fn add_flow(&mut self, buyer: Buyer, route: impl Iterator<Item = (usize, f64)>) {
        self.buyers.push(buyer);
        self.channels_of.push(route);
    }

    /// Finds the prices and rates.
    ///
    /// Each round first sets the prices one at a time, which converges from anywhere and at any
    /// scale, but crawls where channels carry nearly the same flows. A Newton step then moves them
    /// all at once.
    pub(super) fn solve(&mut self, newton: &mut Newton) {
        self.costs.resize(self.flow_count(), 0.0);
        self.rates.resize(self.flow_count(), 0.0);
        self.update_flows();
        let (mut previous, mut has_stalled) = (f64::INFINITY, false);
        for _ in 0..MAX_ROUNDS {
            for channel in 0..self.channel_count() {
                if self.error(channel) > TOLERANCE {
                    self.reprice(channel);
                }
            }
            let error = (0..self.channel_count()).map(|c| self.error(c)).fold(0.0, f64::max);
            let is_slow = error > previous / 2.0;
            if error <= TOLERANCE || (error <= ACCEPTABLE && is_slow) {
                return;
            }
            has_stalled |= is_slow;
            previous = error;
            // A rough step is cheaper and usually does as well. But it can hide the imbalance of a
            // narrow channel in a wide one, from where the next round brings it back.
            let roughness = if has_stalled { 0.0 } else { error * error.min(0.01) };
            newton.improve_prices(self, roughness.max(TOLERANCE / 8.0));
            self.update_flows();
        }
        tracing::warn!(imbalance = previous, "the rates of some flows are not quite optimal");
        self.shed_overload();
    }

    /// How far a channel's load is above its bandwidth.
    pub(super) fn overload(&self, channel: usize) -> f64 {
        overload(self.bandwidths[channel], &self.flows_on[channel], |flow| self.rates[flow])
    }

    fn error(&self, channel: usize) -> f64 {
        let imbalance = imbalance(self.overload(channel), self.prices[channel]);
        if imbalance > 0.0 { imbalance / self.bandwidths[channel] } else { 0.0 }
    }

    /// Gives one channel the price that is right if the others stand.
    fn reprice(&mut self, channel: usize) {
        // The other prices are summed afresh, since subtracting this one could wipe them out.
        let other_price = |other| if other == channel { 0.0 } else { self.prices[other] };
        self.repricer.set_users(self.flows_on[channel].iter().map(|&(flow, load)| {
            (self.buyers[flow], load, weighted_sum(&self.channels_of[flow], other_price))
        }));
        self.prices[channel] =
            self.repricer.price(self.objective, self.bandwidths[channel], self.prices[channel]);
        for position in 0..self.flows_on[channel].len() {
            self.update_flow(self.flows_on[channel][position].0);
        }
    }

    fn update_flows(&mut self) {
        for flow in 0..self.flow_count() {
            self.update_flow(flow);
        }
    }

    fn update_flow(&mut self, flow: usize) {
        self.costs[flow] = weighted_sum(&self.channels_of[flow], |channel| self.prices[channel]);
        self.rates[flow] = self.objective.rate(self.buyers[flow], self.costs[flow]);
    }

    /// Slows the flows of overloaded channels until they fit.
    fn shed_overload(&mut self) {
        for channel in 0..self.channel_count() {
            let (bandwidth, overload) = (self.bandwidths[channel], self.overload(channel));
            if overload > 0.0 {
                for &(flow, _) in &self.flows_on[channel] {
                    self.rates[flow] *= bandwidth / (bandwidth + overload);
                }
            }
        }
    }
}

/// The sum of load × `value` over a list.
pub(super) fn weighted_sum(list: &[(usize, f64)], value: impl Fn(usize) -> f64) -> f64 {
    list.iter().fold(0.0, |sum, &(index, load)| sum + load * value(index))
}

/// How far the load of `users` is above `bandwidth`.
pub(super) fn overload(bandwidth: f64, users: &[(usize, f64)], rate: impl Fn(usize) -> f64) -> f64 {
    Wide::sum(-bandwidth, users.iter().map(|&(flow, load)| load * rate(flow)))
}

/// The bandwidth by which a channel misses the optimum. Only a free one may have some to spare.
pub(super) fn imbalance(overload: f64, price: f64) -> f64 {
    if price > 0.0 { overload.abs() } else { overload.max(0.0) }
}
