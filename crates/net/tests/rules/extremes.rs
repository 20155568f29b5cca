//! Empty, endless, tiny and huge, under every rule.

use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Span, Time};
use gridweave_net::sharing::{ChannelId, FlowId};

use crate::network::{Network, Transfer, every_rule, random_transfer, spread};
use crate::{assert_close, cases};

#[test]
fn empty_flows_end_at_once_and_background_flows_never() {
    let transfers = vec![
        Transfer::new(0.0, [0]),
        Transfer::new(f64::INFINITY, [0]),
        Transfer::new(50.0, [0]),
        Transfer { cap: 2.0, ..Transfer::new(8.0, []) },
    ];
    let network = Network { bandwidths: vec![10.0], transfers };
    for mut rule in every_rule() {
        let expected = [Time::ZERO, Time::NEVER, Time::from_secs(10), Time::from_secs(4)];
        assert_eq!(network.ends(&mut *rule, Time::ZERO), expected);
        assert_close(rule.sent(FlowId(1), Time::from_secs(11)), 60.0, 1e-15, "background");
    }
}

#[test]
fn a_huge_past_does_not_blur_a_slow_present() {
    let network =
        Network { bandwidths: vec![1e30], transfers: vec![Transfer::new(f64::INFINITY, [0])] };
    for mut rule in every_rule() {
        network.start(&mut *rule, Time::ZERO);
        let now = Time::from_secs(1_234_567_891);
        for (time, bandwidth) in [(now - Span::from_millis(777), 1e30 / 3.0), (now, 1e-9)] {
            rule.advance(time, &mut Vec::new());
            rule.set_bandwidth(ChannelId(0), Bandwidth::from_bytes_per_sec(bandwidth));
            rule.settle();
        }
        rule.add(FlowId(1), Transfer::new(1e-9, [0]).flow());
        assert_eq!(rule.settle(), now + Span::from_secs(2));
    }
}

#[test]
fn flows_wait_on_a_channel_without_bandwidth() {
    let transfers = vec![Transfer::new(10.0, [0, 1]), Transfer::new(10.0, [0, 1])];
    let network = Network { bandwidths: vec![0.0, 5.0], transfers };
    for mut rule in every_rule() {
        assert_eq!(network.start(&mut *rule, Time::ZERO), Time::NEVER);
        rule.advance(Time::from_secs(1), &mut Vec::new());
        rule.set_bandwidth(ChannelId(0), Bandwidth::from_bytes_per_sec(10.0));
        assert_eq!(rule.settle(), Time::from_secs(5));
    }
}

#[test]
fn twins_end_together_at_any_bandwidth() {
    for (seed, mut random) in cases("extremes", 200) {
        let bandwidths: Vec<_> = (0..6).map(|_| 3.2e10 * spread(&mut random, 39.0)).collect();
        let mut transfers = Vec::new();
        for _ in 0..8 {
            let mut transfer = random_transfer(&mut random, bandwidths.len(), 12.0);
            transfer.bytes *= random.choose(&[0.0, 1.0, 1e6, 1e12, f64::INFINITY]).unwrap();
            transfers.extend([transfer.clone(), transfer]);
        }
        let network = Network { bandwidths, transfers };
        for mut rule in every_rule() {
            let loads = network.loads(&network.rates(&mut *rule));
            for (load, bandwidth) in loads.iter().zip(&network.bandwidths) {
                assert!(*load <= bandwidth * (1.0 + 1e-12), "case {seed}: {load} on {bandwidth}");
            }
            for twins in network.ends(&mut *rule, Time::from_secs(1_700_000_000)).chunks(2) {
                assert_eq!(twins[0], twins[1], "case {seed}");
            }
        }
    }
}
