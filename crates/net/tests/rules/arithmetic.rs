//! Cases that can be worked out on paper, and must come out to the picosecond.

use gridweave_kernel::{Span, Time};
use gridweave_net::sharing::{EqualShare, MinDelay, Proportional, Sharing};

use crate::assert_close;
use crate::network::{Network, Transfer, every_rule};

const UNIX_TIME: Time = Time::from_picos(1_700_000_000_123_456_789_012);

/// Links of 10 MB/s in a row, with a long flow over all of them and a short one over each.
fn line(links: u32, long_bytes: f64, short_bytes: f64) -> Network {
    let mut transfers = vec![Transfer::new(long_bytes, 0..links)];
    transfers.extend((0..links).map(|link| Transfer::new(short_bytes, [link])));
    Network { bandwidths: vec![10e6; links as usize], transfers }
}

#[track_caller]
fn assert_take(network: &Network, sharing: &mut dyn Sharing, secs: &[u64]) {
    let expected: Vec<_> = secs.iter().map(|&secs| UNIX_TIME + Span::from_secs(secs)).collect();
    assert_eq!(network.ends(sharing, UNIX_TIME), expected);
}

#[test]
fn equal_share_leaves_an_unused_share_idle() {
    let transfers = vec![Transfer::new(100e6, [0, 1]), Transfer::new(250e6, [1])];
    let network = Network { bandwidths: vec![10e6, 50e6], transfers };
    assert_take(&network, &mut EqualShare::new(), &[10, 10]);
}

#[test]
fn the_long_flow_of_four_links_gets_a_fifth_or_a_third() {
    assert_take(&line(4, 20e6, 80e6), &mut Proportional::new(), &[10; 5]);
    assert_take(&line(4, 30e6, 60e6), &mut MinDelay::new(), &[9; 5]);
}

#[test]
fn lines_of_any_length_follow_their_formulas() {
    for links in (1..=20).chain([100, 400]) {
        let (network, length) = (line(links, 1.0, 1.0), f64::from(links));
        let long_rates = [10e6 / 2.0, 10e6 / (length + 1.0), 10e6 / (length.sqrt() + 1.0)];
        for (mut rule, long) in every_rule().into_iter().zip(long_rates) {
            let rates = network.rates(&mut *rule);
            assert_close(rates[0], long, 1e-12, links);
            for &short in &rates[1..] {
                assert_close(short, 10e6 - long, 1e-12, links);
            }
        }
    }
}

#[test]
fn one_link_speeds_up_as_flows_leave() {
    let transfers = [10e6, 20e6, 40e6].map(|bytes| Transfer::new(bytes, [0])).into();
    let network = Network { bandwidths: vec![10e6], transfers };
    for mut rule in every_rule() {
        assert_take(&network, &mut *rule, &[3, 5, 7]);
    }
}

#[test]
fn weights_and_caps_divide_one_link() {
    let plain = Transfer::new(1.0, [0]);
    let heavy = Transfer { weight: 4.0, ..plain.clone() };
    let capped = Transfer { weight: 5.0, cap: 10.0, ..plain.clone() };
    let network = Network { bandwidths: vec![160.0], transfers: vec![plain, heavy, capped] };
    let expected = [[16.0, 64.0, 10.0], [30.0, 120.0, 10.0], [50.0, 100.0, 10.0]];
    for (mut rule, expected) in every_rule().into_iter().zip(expected) {
        for (found, expected) in network.rates(&mut *rule).into_iter().zip(expected) {
            assert_close(found, expected, 1e-15, "rate");
        }
    }
}
