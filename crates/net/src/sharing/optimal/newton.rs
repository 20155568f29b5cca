//! A Newton step on all the prices of a market.
//!
//! The step minimises a quadratic model of the dual by conjugate gradients, which need no matrix
//! and do not mind a singular one: along a direction that changes no flow's cost, as between
//! nested bottlenecks, they run on until a price reaches zero, and that channel drops out.

use super::market::{Market, TOLERANCE, weighted_sum};

/// The most trials of a step's length.
const MAX_TRIALS: u32 = 60;

#[derive(Debug, Default)]
pub(super) struct Newton {
    channels: Vec<Unknown>,
    /// How fast each flow's rate falls as its cost rises.
    sensitivities: Vec<f64>,
    /// For each flow, what the direction under study does to it.
    effects: Vec<f64>,
}

/// One price's part in the step.
#[derive(Clone, Copy, Debug)]
struct Unknown {
    overload: f64,
    /// The inverse of the model's curvature along this price, or zero if the price is held.
    mobility: f64,
    step: f64,
    /// The overload that the model expects after `step`.
    residual: f64,
    direction: f64,
}

impl Newton {
    /// Moves the prices towards the optimum, from a greatest relative imbalance of `error`.
    pub(super) fn improve_prices(&mut self, market: &mut Market, error: f64) {
        self.linearise(market);
        // Far from the optimum the model is not worth solving well.
        self.minimise_model(market, (error * error.min(0.01)).max(TOLERANCE / 8.0));
        let length = self.step_length(market);
        for (price, unknown) in market.prices.iter_mut().zip(&self.channels) {
            *price = (*price + length * unknown.step).max(0.0);
        }
    }

    fn linearise(&mut self, market: &Market) {
        self.sensitivities.clear();
        self.sensitivities.extend((0..market.flow_count()).map(|flow| {
            let (cost, rate) = (market.costs[flow], market.rates[flow]);
            market.objective.sensitivity(market.buyers[flow], cost, rate)
        }));
        self.channels.clear();
        self.channels.extend((0..market.channel_count()).map(|channel| {
            let users = market.flows_on[channel].iter();
            let curvature: f64 =
                users.map(|&(flow, load)| load * load * self.sensitivities[flow]).sum();
            let overload = market.overload(channel);
            let is_free = curvature > 0.0 && (market.prices[channel] > 0.0 || overload > 0.0);
            let mobility = if is_free { curvature.recip() } else { 0.0 };
            Unknown { overload, mobility, step: 0.0, residual: overload, direction: 0.0 }
        }));
    }

    /// Finds a step that leaves no price negative, and no residual above `tolerance` of its
    /// bandwidth where the price is free to move.
    fn minimise_model(&mut self, market: &Market, tolerance: f64) {
        // An infinite norm forgets the last direction.
        let mut last_norm = f64::INFINITY;
        for _ in 0..50 + 10 * self.channels.len() {
            let is_met = |(unknown, bandwidth): (&Unknown, &f64)| {
                unknown.mobility == 0.0 || unknown.residual.abs() <= tolerance * bandwidth
            };
            if self.channels.iter().zip(&market.bandwidths).all(is_met) {
                return;
            }
            let norm: f64 =
                self.channels.iter().map(|u| u.mobility * u.residual * u.residual).sum();
            for u in &mut self.channels {
                u.direction = u.mobility * u.residual + norm / last_norm * u.direction;
            }
            last_norm = norm;

            let best = norm / self.curvature_along_direction(market);
            let blocker = self.first_to_reach_zero(market).filter(|&(_, length)| length <= best);
            let length = blocker.map_or(best, |(_, length)| length);
            if !length.is_finite() {
                return;
            }
            for (channel, u) in self.channels.iter_mut().enumerate() {
                if u.mobility > 0.0 {
                    let relief = weighted_sum(&market.flows_on[channel], |flow| self.effects[flow]);
                    u.step += length * u.direction;
                    u.residual -= length * relief;
                }
            }
            if let Some((channel, _)) = blocker {
                self.channels[channel].step = -market.prices[channel];
                self.channels[channel].mobility = 0.0;
                last_norm = f64::INFINITY;
            }
        }
    }

    /// Also leaves in `effects` how fast each rate falls along the direction.
    fn curvature_along_direction(&mut self, market: &Market) -> f64 {
        let mut curvature = 0.0;
        self.effects.clear();
        self.effects.extend(self.sensitivities.iter().enumerate().map(|(flow, sensitivity)| {
            let rise = weighted_sum(&market.channels_of[flow], |c| self.channels[c].direction);
            curvature += sensitivity * rise * rise;
            sensitivity * rise
        }));
        curvature
    }

    /// The channel whose price the direction takes to zero first, and how far off that is.
    fn first_to_reach_zero(&self, market: &Market) -> Option<(usize, f64)> {
        let falling = self.channels.iter().enumerate().filter(|(_, u)| u.direction < 0.0);
        falling
            .map(|(channel, u)| {
                (channel, (market.prices[channel] + u.step).max(0.0) / -u.direction)
            })
            .min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The fraction of the step at which the dual itself has about stopped falling.
    fn step_length(&mut self, market: &Market) -> f64 {
        self.effects.clear();
        self.effects.extend((0..market.flow_count()).map(|flow| {
            weighted_sum(&market.channels_of[flow], |channel| self.channels[channel].step)
        }));
        let descent: f64 = self.channels.iter().map(|u| u.step * u.overload).sum();
        let spending = self.effects.iter().zip(&market.rates).map(|(rise, rate)| rise.abs() * rate);
        let noise = TOLERANCE * spending.sum::<f64>();
        // Summed over flows, not channels, so that prices that only trade places add no noise.
        let slope = |length: f64| {
            let terms = self.effects.iter().enumerate().map(|(flow, rise)| {
                let cost = (market.costs[flow] + length * rise).max(0.0);
                rise * (market.rates[flow] - market.objective.rate(market.buyers[flow], cost))
            });
            terms.sum::<f64>() - descent
        };

        let (mut short, mut long) = ((0.0, -descent), (1.0, slope(1.0)));
        if long.1 <= 1e-3 * descent + noise {
            return 1.0;
        }
        for trial in 0..MAX_TRIALS {
            // Interpolation is quick where the dual is smooth, and halving is sure at a kink.
            let fraction = if trial % 2 == 0 { short.1 / (short.1 - long.1) } else { 0.5 };
            let length = short.0 + fraction * (long.0 - short.0);
            match slope(length) {
                slope if slope > 1e-3 * descent + noise => long = (length, slope),
                slope if slope < -0.1 * descent => short = (length, slope),
                _ => return length,
            }
        }
        long.0
    }
}
