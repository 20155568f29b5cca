//! A Newton step on all the prices of a market.
//!
//! The step minimises a quadratic model of the dual by conjugate gradients, which need no matrix
//! and do not mind a singular one. Along a direction that changes no rate, as between nested
//! bottlenecks, they run on to the first [`Obstacle`], take it into the model, and start again.

use super::market::{Market, TOLERANCE, weighted_sum};

/// The most trials of a step's length.
const MAX_TRIALS: u32 = 60;

#[derive(Debug, Default)]
pub(super) struct Newton {
    channels: Vec<ChannelModel>,
    flows: Vec<FlowModel>,
}

#[derive(Clone, Copy, Debug)]
struct ChannelModel {
    overload: f64,
    /// Roughly the rise in price that sheds one unit of load, or zero if the price is held.
    mobility: f64,
    step: f64,
    /// The overload that the model expects after `step`.
    residual: f64,
    direction: f64,
}

#[derive(Clone, Copy, Debug)]
struct FlowModel {
    /// How fast the rate falls as the cost rises, once it is off its cap.
    sensitivity: f64,
    /// While the flow is at its cap, how much further its cost can rise before it slows.
    cushion: Option<f64>,
    /// How fast the cost rises along the direction.
    rise: f64,
}

impl FlowModel {
    /// How fast the rate falls along the direction.
    fn fall(&self) -> f64 {
        if self.cushion.is_some() { 0.0 } else { self.sensitivity * self.rise }
    }
}

/// A point at which the model changes.
#[derive(Clone, Copy, Debug)]
enum Obstacle {
    /// This channel's price reaches zero.
    Floor(usize),
    /// This flow comes off its cap.
    Kink(usize),
}

impl Newton {
    /// Moves the prices towards the optimum, solving the model to within a relative `tolerance`.
    pub(super) fn improve_prices(&mut self, market: &mut Market, tolerance: f64) {
        self.linearise(market);
        self.minimise_model(market, tolerance);
        let length = self.step_length(market);
        for (price, channel) in market.prices.iter_mut().zip(&self.channels) {
            *price = (*price + length * channel.step).max(0.0);
        }
    }

    fn linearise(&mut self, market: &Market) {
        let objective = market.objective;
        self.flows.clear();
        self.flows.extend(market.buyers.iter().enumerate().map(|(flow, &buyer)| {
            let (cost, rate) = (market.costs[flow], market.rates[flow]);
            let kink = buyer.weight / objective.power(buyer.cap);
            FlowModel {
                sensitivity: objective.sensitivity(cost.max(kink), rate),
                cushion: (cost < kink).then_some(kink - cost),
                rise: 0.0,
            }
        }));
        self.channels.clear();
        self.channels.extend((0..market.channel_count()).map(|channel| {
            let users = market.flows_on[channel].iter();
            let curvature: f64 =
                users.map(|&(flow, load)| load * load * self.flows[flow].sensitivity).sum();
            let overload = market.overload(channel);
            let is_free = curvature > 0.0 && (market.prices[channel] > 0.0 || overload > 0.0);
            let mobility = if is_free { curvature.recip() } else { 0.0 };
            ChannelModel { overload, mobility, step: 0.0, residual: overload, direction: 0.0 }
        }));
    }

    /// Finds a step that leaves no price negative, and no residual above `tolerance` of its
    /// bandwidth where the price is free to move.
    fn minimise_model(&mut self, market: &Market, tolerance: f64) {
        let is_met = |(channel, bandwidth): (&ChannelModel, &f64)| {
            channel.mobility == 0.0 || channel.residual.abs() <= tolerance * bandwidth
        };
        // An infinite norm forgets the last direction.
        let mut last_norm = f64::INFINITY;
        // Exact arithmetic would need one iteration for each channel, if nothing were in the way.
        for _ in 0..50 + 10 * self.channels.len() {
            if self.channels.iter().zip(&market.bandwidths).all(is_met) {
                return;
            }
            let norm: f64 =
                self.channels.iter().map(|c| c.mobility * c.residual * c.residual).sum();
            self.turn(market, norm / last_norm);
            last_norm = norm;

            let best = norm / self.flows.iter().map(|flow| flow.rise * flow.fall()).sum::<f64>();
            let (length, obstacle) = self.free_run(market, best);
            if !length.is_finite() {
                return;
            }
            self.travel(market, length);
            if let Some(obstacle) = obstacle {
                self.absorb(market, obstacle);
                last_norm = f64::INFINITY;
            }
        }
    }

    /// Points the direction down the model's slope, keeping `momentum` times the last one.
    fn turn(&mut self, market: &Market, momentum: f64) {
        for channel in &mut self.channels {
            channel.direction = channel.mobility * channel.residual + momentum * channel.direction;
        }
        for (index, flow) in self.flows.iter_mut().enumerate() {
            flow.rise = weighted_sum(&market.channels_of[index], |c| self.channels[c].direction);
        }
    }

    /// How far the direction can be followed, up to `limit`, and what is in the way.
    fn free_run(&self, market: &Market, limit: f64) -> (f64, Option<Obstacle>) {
        let mut run = (limit, None);
        let mut consider = |obstacle, distance: f64, speed: f64| {
            if speed > 0.0 && distance < run.0 * speed {
                run = (distance.max(0.0) / speed, Some(obstacle));
            }
        };
        for (index, (channel, price)) in self.channels.iter().zip(&market.prices).enumerate() {
            consider(Obstacle::Floor(index), price + channel.step, -channel.direction);
        }
        for (index, flow) in self.flows.iter().enumerate() {
            if let Some(cushion) = flow.cushion {
                consider(Obstacle::Kink(index), cushion, flow.rise);
            }
        }
        run
    }

    fn travel(&mut self, market: &Market, length: f64) {
        for (index, channel) in self.channels.iter_mut().enumerate() {
            if channel.mobility > 0.0 {
                let relief = weighted_sum(&market.flows_on[index], |flow| self.flows[flow].fall());
                channel.step += length * channel.direction;
                channel.residual -= length * relief;
            }
        }
        for flow in &mut self.flows {
            if let Some(cushion) = &mut flow.cushion {
                *cushion -= length * flow.rise;
            }
        }
    }

    fn absorb(&mut self, market: &Market, obstacle: Obstacle) {
        match obstacle {
            Obstacle::Floor(channel) => {
                self.channels[channel].step = -market.prices[channel];
                self.channels[channel].mobility = 0.0;
            }
            Obstacle::Kink(flow) => self.flows[flow].cushion = None,
        }
    }

    /// The fraction of the step at which the dual itself has about stopped falling.
    fn step_length(&mut self, market: &Market) -> f64 {
        for (index, flow) in self.flows.iter_mut().enumerate() {
            flow.rise = weighted_sum(&market.channels_of[index], |c| self.channels[c].step);
        }
        let descent: f64 = self.channels.iter().map(|c| c.step * c.overload).sum();
        let spending = self.flows.iter().zip(&market.rates).map(|(f, rate)| f.rise.abs() * rate);
        let negligible = 1e-3 * descent + TOLERANCE * spending.sum::<f64>();
        // Summed over flows, not channels, so that prices that only trade places add no noise.
        let slope = |length: f64| {
            let terms = self.flows.iter().enumerate().map(|(flow, FlowModel { rise, .. })| {
                let cost = (market.costs[flow] + length * rise).max(0.0);
                rise * (market.rates[flow] - market.objective.rate(market.buyers[flow], cost))
            });
            terms.sum::<f64>() - descent
        };

        let (mut short, mut long) = ((0.0, -descent), (1.0, slope(1.0)));
        if long.1 <= negligible {
            return 1.0;
        }
        for trial in 0..MAX_TRIALS {
            // Interpolation is quick where the dual is smooth, and halving is sure at a kink.
            let fraction = if trial % 2 == 0 { short.1 / (short.1 - long.1) } else { 0.5 };
            let length = short.0 + fraction * (long.0 - short.0);
            match slope(length) {
                slope if slope > negligible => long = (length, slope),
                slope if slope < -0.1 * descent => short = (length, slope),
                _ => return length,
            }
        }
        long.0
    }
}
