//! `Proportional` and `MinDelay` on networks whose optimum is known by construction.

use gridweave_kernel::random::Stream;
use gridweave_net::sharing::{ChannelId, MinDelay, Proportional, Sharing};

use crate::network::{Network, Transfer, random_transfer, spread};
use crate::{assert_close, cases, history};

type NewRule = fn() -> Box<dyn Sharing>;

/// Each rule, with the α for which its flows buy `(weight / cost)^(1/α)`.
const RULES: [(NewRule, f64); 2] =
    [(|| Box::new(Proportional::new()), 1.0), (|| Box::new(MinDelay::new()), 2.0)];

/// Random routes, and then channels that repeat others, in whole or in part, or join two.
fn tangled_routes(random: &mut Stream, size: u64) -> (usize, Vec<Transfer>) {
    let mut channels = 1 + random.below(size) as usize;
    let mut transfers: Vec<_> =
        (0..=random.below(2 * size)).map(|_| random_transfer(random, channels, 0.0)).collect();
    for _ in 0..random.below(size) {
        let originals = [0; 2].map(|_| random.below(channels as u64) as usize);
        let originals = &originals[..=random.below(2) as usize];
        let kept = if random.chance(0.5) { 1.0 } else { 0.8 };
        for transfer in &mut transfers {
            let copied = transfer.crossings().filter(|(channel, _)| originals.contains(channel));
            let load: f64 = copied.map(|(_, load)| load).sum();
            if load > 0.0 && random.chance(kept) {
                transfer.route.push((ChannelId(channels as u32), load));
            }
        }
        channels += 1;
    }
    (channels, transfers)
}

/// Draws prices and rates, then sets weights, caps and bandwidths so that these meet the
/// Karush-Kuhn-Tucker conditions, which only the optimum does. Many constraints hold with equality
/// at no price, or very nearly so.
fn planted(random: &mut Stream, size: u64, decades: f64, alpha: f64) -> (Network, Vec<f64>) {
    let (channels, mut transfers) = tangled_routes(random, size);
    let prices: Vec<_> = (0..channels)
        .map(|_| if random.chance(0.5) { spread(random, decades) } else { 0.0 })
        .collect();
    let rates: Vec<_> = transfers.iter().map(|_| 1e6 * spread(random, decades)).collect();
    let headroom = |random: &mut Stream| 1.0 + random.choose(&[0.0, 1e-9, 1e-3, 1.0]).unwrap();

    for (transfer, &rate) in transfers.iter_mut().zip(&rates) {
        let mut cost: f64 = transfer.crossings().map(|(c, load)| load * prices[c]).sum();
        transfer.cap = if random.chance(0.2) { rate * headroom(random) } else { f64::INFINITY };
        if cost == 0.0 || random.chance(0.1) {
            transfer.cap = rate;
            cost += spread(random, decades);
        }
        transfer.weight = cost * libm::pow(rate, alpha);
    }
    let mut network = Network { bandwidths: vec![0.0; channels], transfers };
    let bandwidth = |(load, &price): (f64, _)| match (load, price) {
        (0.0, _) => 1.0,
        (_, 0.0) => load * headroom(random),
        _ => load,
    };
    network.bandwidths = network.loads(&rates).into_iter().zip(&prices).map(bandwidth).collect();
    (network, rates)
}

/// Solves planted networks, half of them from the prices that an unrelated one left behind.
fn check_planted(count: u64, size: u64, decades: f64, tolerance: f64) {
    for (new_rule, alpha) in RULES {
        let mut rule = new_rule();
        for (seed, mut random) in cases("planted", count) {
            if seed % 2 == 0 {
                rule = new_rule();
            }
            let (network, optimum) = planted(&mut random, size, decades, alpha);
            let rates = network.rates(&mut *rule);
            for (load, bandwidth) in network.loads(&rates).iter().zip(&network.bandwidths) {
                assert!(*load <= bandwidth * (1.0 + 2e-13), "case {seed}: {load} on {bandwidth}");
            }
            for ((rate, best), transfer) in rates.into_iter().zip(optimum).zip(&network.transfers) {
                assert!(rate <= transfer.cap, "case {seed}: {rate} is above its cap");
                assert_close(rate, best, tolerance, (seed, alpha));
            }
        }
    }
}

#[test]
fn finds_optima_full_of_ties() {
    check_planted(1_000, 10, 0.0, 1e-11);
}

#[test]
fn finds_the_optima_of_large_networks() {
    check_planted(20, 150, 1.0, 1e-10);
}

/// Rounding a bandwidth already moves a rate that is a millionth of it by 1e-10, so the tolerance
/// has to grow with the spread of the rates.
#[test]
fn finds_optima_over_many_decades_as_nearly_as_rounding_allows() {
    for (decades, tolerance) in [(2.0, 1e-10), (3.0, 1e-9), (6.0, 1e-6)] {
        check_planted(1_000, 10, decades, tolerance);
    }
}

#[test]
fn every_flow_fills_a_channel_or_its_cap_at_any_scale() {
    for (seed, mut random) in cases("any scale", 1_000) {
        let (channels, mut transfers) = tangled_routes(&mut random, 10);
        for transfer in &mut transfers {
            transfer.weight = spread(&mut random, 39.0);
            transfer.cap *= spread(&mut random, 39.0);
        }
        let usual = spread(&mut random, 39.0);
        let bandwidth = |_| if random.chance(0.5) { usual } else { spread(&mut random, 39.0) };
        let network = Network { bandwidths: (0..channels).map(bandwidth).collect(), transfers };
        for (new_rule, _) in RULES {
            let rates = network.rates(&mut *new_rule());
            let loads = network.loads(&rates);
            let excess = |channel: usize| loads[channel] / network.bandwidths[channel] - 1.0;
            assert!((0..channels).all(|channel| excess(channel) < 2e-13), "case {seed}");
            for (transfer, rate) in network.transfers.iter().zip(rates) {
                let is_held = transfer.crossings().any(|(channel, _)| excess(channel) > -2e-13);
                assert!(is_held || rate == transfer.cap, "case {seed}: a flow could go faster");
            }
        }
    }
}

#[test]
fn the_past_makes_no_difference() {
    for (new_rule, _) in RULES {
        for case in cases("history", 30) {
            history::check(&mut *new_rule(), case, |network| network.rates(&mut *new_rule()));
        }
    }
}
