//! `EqualShare` against its definition, and on crowds that quadratic time would never finish.

use gridweave_kernel::Time;
use gridweave_net::sharing::EqualShare;

use crate::network::{Network, Transfer};
use crate::{assert_close, cases, history};

const CROWD: u32 = 50_000;

pub(crate) fn rates_by_definition(network: &Network) -> Vec<f64> {
    let weights: Vec<_> = network.transfers.iter().map(|transfer| transfer.weight).collect();
    let claims = network.loads(&weights);
    let rate = |transfer: &Transfer| {
        let share = |(channel, _): (usize, f64)| {
            network.bandwidths[channel] * transfer.weight / claims[channel]
        };
        transfer.crossings().map(share).fold(transfer.cap, f64::min)
    };
    network.transfers.iter().map(rate).collect()
}

#[test]
fn follows_the_naive_simulator() {
    for case in cases("equal share", 300) {
        history::check(&mut EqualShare::new(), case, rates_by_definition);
    }
}

/// Flow `i` has `i + 1` MB to send, over two equal backbones in a row and one of 1,000 wide links.
fn crowd(cap: impl Fn(u32) -> f64) -> Network {
    let mut bandwidths = vec![1e9, 1e9];
    bandwidths.extend([1e10; 1_000]);
    let transfer = |i| Transfer {
        cap: cap(i),
        ..Transfer::new(f64::from(i + 1) * 1e6, [0, 1, 2 + i % 1_000])
    };
    Network { bandwidths, transfers: (0..CROWD).map(transfer).collect() }
}

#[test]
fn a_crowd_shares_a_backbone() {
    let ends = crowd(|_| f64::INFINITY).ends(&mut EqualShare::new(), Time::ZERO);
    let mut expected = 0.0;
    for (end, remaining) in ends.iter().zip((1..=CROWD).rev()) {
        expected += 1e6 / (1e9 / f64::from(remaining));
        assert_close(end.as_secs_f64(), expected, 1e-10, remaining);
    }
}

#[test]
fn a_crowd_reaches_its_caps_one_by_one() {
    // Longer flows have lower caps, so all still end in order.
    let cap = |i| 6e4 - f64::from(i);
    let ends = crowd(cap).ends(&mut EqualShare::new(), Time::ZERO);
    for flow in (0..CROWD).step_by(997) {
        let (mut sent, mut time) = (0.0, Time::ZERO);
        for (&end, remaining) in ends[..=flow as usize].iter().zip((1..=CROWD).rev()) {
            sent += cap(flow).min(1e9 / f64::from(remaining)) * (end - time).as_secs_f64();
            time = end;
        }
        assert_close(sent, f64::from(flow + 1) * 1e6, 1e-10, flow);
    }
}
