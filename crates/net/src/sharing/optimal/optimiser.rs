//! Narrows a connected part down to the channels that bind.
//!
//! Prices are kept from call to call, so after one change most are still right. Only the channels
//! that have a price or prove overloaded are *admitted* to the problem. They fall into markets
//! that share no flow, and only a market with a wrong price is solved. That may overload other
//! channels, which are admitted in turn; none is dismissed, so the process ends.

use std::mem;

use gridweave_kernel::units::Bandwidth;

use super::market::{Market, TOLERANCE, imbalance, overload, weighted_sum};
use super::newton::Newton;
use super::objective::{Buyer, Objective};
use crate::sharing::lists::slot;
use crate::sharing::wide::Wide;
use crate::sharing::{Part, Rates};

#[derive(Debug)]
pub(super) struct Optimiser {
    objective: Objective,
    /// The last price of each channel of the whole network.
    known_prices: Vec<f64>,
    channels: Vec<ChannelState>,
    flows: Vec<FlowState>,
    /// The channels whose price may be wrong.
    suspects: Vec<usize>,
    market: Market,
    /// The indices in the part of the market's channels and flows.
    market_channels: Vec<usize>,
    market_flows: Vec<usize>,
    newton: Newton,
}

#[derive(Clone, Copy, Debug)]
struct ChannelState {
    price: f64,
    is_admitted: bool,
    is_wrong: bool,
    in_market: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
struct FlowState {
    buyer: Buyer,
    rate: f64,
    in_market: Option<usize>,
}

impl Rates for Optimiser {
    fn assign(&mut self, part: &Part, rates: &mut [Bandwidth]) {
        if self.share_single_bottleneck(part, rates) {
            return;
        }
        self.start_from_known_prices(part);
        while !self.suspects.is_empty() {
            for channel in self.admit_wrong_suspects(part) {
                if self.channels[channel].is_wrong {
                    self.gather_market(part, channel);
                    self.market.solve(&mut self.newton);
                    self.adopt_market(part);
                }
            }
        }
        for (channel, state) in part.channels().iter().zip(&self.channels) {
            self.known_prices[channel.id.0 as usize] = state.price;
        }
        for (rate, flow) in rates.iter_mut().zip(&self.flows) {
            *rate = Bandwidth::from_bytes_per_sec(flow.rate);
        }
    }
}

impl Optimiser {
    pub(super) fn new(objective: Objective) -> Self {
        Self {
            objective,
            known_prices: Vec::new(),
            channels: Vec::new(),
            flows: Vec::new(),
            suspects: Vec::new(),
            market: Market::new(objective),
            market_channels: Vec::new(),
            market_flows: Vec::new(),
            newton: Newton::default(),
        }
    }

    /// Tries the closed form for one channel that holds every flow back. Says whether it applies.
    fn share_single_bottleneck(&mut self, part: &Part, rates: &mut [Bandwidth]) -> bool {
        let (objective, flows) = (self.objective, part.flows());
        let appetite = |flow: usize, load: f64| objective.root(flows[flow].weight / load);
        let common = part.channels_of(0).iter().map(|&(channel, _)| channel);
        let common = common.filter(|&channel| part.flows_on(channel).len() == flows.len());
        let Some(tightest) =
            common.min_by(|&a, &b| bandwidth(part, a).total_cmp(&bandwidth(part, b)))
        else {
            return false;
        };

        let users = part.flows_on(tightest);
        let total = Wide::sum(0.0, users.iter().map(|&(flow, load)| load * appetite(flow, load)));
        for &(flow, load) in users {
            let rate = bandwidth(part, tightest) / (total / appetite(flow, load));
            rates[flow] = Bandwidth::from_bytes_per_sec(rate);
            if rates[flow] > flows[flow].cap {
                return false;
            }
        }
        let rate = |flow: usize| rates[flow].as_bytes_per_sec();
        let fits = |channel| {
            let bandwidth = bandwidth(part, channel);
            overload(bandwidth, part.flows_on(channel), rate) <= TOLERANCE * bandwidth
        };
        if !(0..part.channels().len()).all(fits) {
            return false;
        }
        for channel in part.channels() {
            *slot(&mut self.known_prices, channel.id.0) = 0.0;
        }
        self.known_prices[part.channels()[tightest].id.0 as usize] =
            objective.power(total / bandwidth(part, tightest));
        true
    }

    fn start_from_known_prices(&mut self, part: &Part) {
        let is_shared = |channel| part.flows_on(channel).len() > 1;
        self.channels.clear();
        self.channels.extend(part.channels().iter().enumerate().map(|(index, channel)| {
            let known = *slot(&mut self.known_prices, channel.id.0);
            let price = if is_shared(index) { known } else { 0.0 };
            ChannelState { price, is_admitted: price > 0.0, is_wrong: false, in_market: None }
        }));
        self.suspects.extend((0..self.channels.len()).filter(|&channel| is_shared(channel)));

        self.flows.clear();
        self.flows.extend(part.flows().iter().enumerate().map(|(index, flow)| {
            // A channel that a flow has to itself is a cap. A shared one only keeps the rate
            // finite, from far enough away not to put a kink near the optimum.
            let route = part.channels_of(index);
            let caps = route.iter().map(|&(channel, load)| {
                bandwidth(part, channel) / load * if is_shared(channel) { 2.0 } else { 1.0 }
            });
            let cap = caps.fold(flow.cap.as_bytes_per_sec(), f64::min);
            let buyer = Buyer { weight: flow.weight, cap };
            let cost = weighted_sum(route, |channel| self.channels[channel].price);
            FlowState { buyer, rate: self.objective.rate(buyer, cost), in_market: None }
        }));
    }

    /// Clears the suspects, and returns those whose price is wrong.
    fn admit_wrong_suspects(&mut self, part: &Part) -> Vec<usize> {
        self.suspects.sort_unstable();
        self.suspects.dedup();
        let wrong = self.suspects.drain(..).filter(|&channel| {
            let (state, bandwidth) = (&mut self.channels[channel], bandwidth(part, channel));
            let excess = overload(bandwidth, part.flows_on(channel), |flow| self.flows[flow].rate);
            state.is_wrong = imbalance(excess, state.price) > TOLERANCE * bandwidth;
            state.is_admitted |= state.is_wrong;
            state.is_wrong
        });
        wrong.collect()
    }

    /// Fills the market with the admitted channels that flows connect to `seed`, breadth first.
    fn gather_market(&mut self, part: &Part, seed: usize) {
        let Self { channels, flows, market, market_channels, market_flows, .. } = self;
        market.clear();
        enlist(&mut channels[seed].in_market, market_channels, seed);
        while let Some(&channel) = market_channels.get(market.channel_count()) {
            let users = part.flows_on(channel).iter().map(|&(flow, load)| {
                (enlist(&mut flows[flow].in_market, market_flows, flow), load)
            });
            market.add_channel(bandwidth(part, channel), channels[channel].price, users);
            while let Some(&flow) = market_flows.get(market.flow_count()) {
                let route = part.channels_of(flow).iter().filter_map(|&(channel, load)| {
                    let ChannelState { is_admitted, in_market, .. } = &mut channels[channel];
                    is_admitted.then(|| (enlist(in_market, market_channels, channel), load))
                });
                market.add_flow(flows[flow].buyer, route);
            }
        }
    }

    /// Takes over the market's solution, and suspects the other channels whose load it raises.
    fn adopt_market(&mut self, part: &Part) {
        for (channel, &price) in self.market_channels.drain(..).zip(&self.market.prices) {
            self.channels[channel] =
                ChannelState { price, is_admitted: true, is_wrong: false, in_market: None };
        }
        for (flow, &rate) in self.market_flows.drain(..).zip(&self.market.rates) {
            self.flows[flow].in_market = None;
            if mem::replace(&mut self.flows[flow].rate, rate) < rate {
                let route = part.channels_of(flow).iter().map(|&(channel, _)| channel);
                self.suspects.extend(route.filter(|&channel| !self.channels[channel].is_admitted));
            }
        }
    }
}

fn bandwidth(part: &Part, channel: usize) -> f64 {
    part.channels()[channel].bandwidth.as_bytes_per_sec()
}

/// The `position` of `item` in `list`, which it joins if it has none.
fn enlist(position: &mut Option<usize>, list: &mut Vec<usize>, item: usize) -> usize {
    *position.get_or_insert_with(|| {
        list.push(item);
        list.len() - 1
    })
}
