//! The price of one channel, with the others held still.

use super::objective::{Buyer, Objective};
use crate::sharing::wide::Wide;

/// After this many guesses the search only bisects, which ends within 64 more.
const MAX_GUESSES: u32 = 24;

#[derive(Debug, Default)]
pub(super) struct Repricer {
    /// Each flow on the channel, with its load there and its cost elsewhere.
    users: Vec<(Buyer, f64, f64)>,
}

/// How the users answer a price.
struct Response {
    overload: f64,
    /// The load of those below their caps.
    elastic_load: f64,
    /// How fast the load falls as the price rises.
    slope: f64,
}

impl Repricer {
    pub(super) fn set_users(&mut self, users: impl Iterator<Item = (Buyer, f64, f64)>) {
        self.users.clear();
        self.users.extend(users);
    }

    /// The price at which the users fill `bandwidth`, or zero if they fit for free.
    pub(super) fn price(&self, objective: Objective, bandwidth: f64, hint: f64) -> f64 {
        if self.response(objective, bandwidth, 0.0).overload <= 0.0 {
            return 0.0;
        }
        // This is the answer if nothing else holds the users back, and too much otherwise.
        let appetites =
            self.users.iter().map(|&(buyer, load, _)| load * objective.root(buyer.weight / load));
        let ceiling = objective.power(Wide::sum(0.0, appetites) / bandwidth);

        let (mut low, mut high) = (0.0, 2.0 * ceiling);
        let mut price = if hint > 0.0 { hint.min(ceiling) } else { ceiling };
        for guesses in 0.. {
            let Response { overload, elastic_load, slope } =
                self.response(objective, bandwidth, price);
            if overload.abs() <= 2.0 * f64::EPSILON * bandwidth {
                return price;
            }
            *(if overload > 0.0 { &mut low } else { &mut high }) = price;

            // Newton's method on load^-α, which is linear in the price if no other is paid.
            let room = elastic_load - overload;
            let excess = objective.power(elastic_load / room) - 1.0;
            let guess = price + excess * elastic_load / (objective.alpha() * slope);
            let is_useful = guesses < MAX_GUESSES && room > 0.0 && low < guess && guess < high;
            price = if is_useful { guess } else { bisect(low, high) };
            if price == low {
                break;
            }
        }
        high
    }

    fn response(&self, objective: Objective, bandwidth: f64, price: f64) -> Response {
        let (mut elastic_load, mut slope) = (0.0, 0.0);
        let loads = self.users.iter().map(|&(buyer, load, cost_elsewhere)| {
            let cost = cost_elsewhere + load * price;
            let rate = objective.rate(buyer, cost);
            if rate < buyer.cap {
                elastic_load += load * rate;
                slope += load * load * objective.sensitivity(cost, rate);
            }
            load * rate
        });
        let overload = Wide::sum(-bandwidth, loads);
        Response { overload, elastic_load, slope }
    }
}

/// Halves the count of floats in a range, and so finds the decade before the digits.
fn bisect(low: f64, high: f64) -> f64 {
    f64::from_bits(low.to_bits().midpoint(high.to_bits()))
}
