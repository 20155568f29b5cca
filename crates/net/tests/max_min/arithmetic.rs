//! Cases that can be worked out by hand, to the picosecond.

use gridweave_kernel::{Span, Time};

use crate::script::{Change, Script, Transfer};

const ENDLESS: f64 = f64::INFINITY;

fn secs(secs: u64) -> Time {
    Time::from_secs(secs)
}

#[test]
fn a_lone_flow_takes_its_size_over_the_bandwidth_whatever_its_weight() {
    for weight in [1.0, 1.0 / 0.03, 7e-9, 3e11] {
        for duration in [1, 86_400, 31_536_000] {
            let transfer = Transfer::new(1e7 * duration as f64, &[0]).weight(weight);
            assert_eq!(Script::new(&[1e7]).start(secs(0), transfer).ends(), [secs(duration)]);
        }
    }
}

#[test]
fn identical_flows_end_in_one_round() {
    let mut script = Script::new(&[1e7, 1e7]);
    for _ in 0..7 {
        script = script.start(secs(0), Transfer::new(1e7, &[0, 1]).weight(0.3));
    }
    let ends = script.play(|round| assert!(matches!(round.ended.len(), 0 | 7)));
    assert_eq!(ends, [secs(7); 7]);
}

#[test]
fn a_flow_held_back_elsewhere_leaves_its_share_to_others() {
    // The first runs at 2 and the second at 8, and then at 10 for its last 20 bytes.
    let script = Script::new(&[2.0, 10.0])
        .start(secs(0), Transfer::new(10.0, &[0, 1]))
        .start(secs(0), Transfer::new(60.0, &[1]));
    assert_eq!(script.ends(), [secs(5), secs(7)]);
}

#[test]
fn a_cap_binds_only_while_the_fair_share_is_above_it() {
    // The first runs at 4 for a second, at 2.5 beside the second for four, and then at 4 again.
    let script = Script::new(&[10.0])
        .start(secs(0), Transfer::new(22.0, &[0]).cap(4.0))
        .start(secs(1), Transfer::new(30.0, &[0]).weight(3.0));
    assert_eq!(script.ends(), [secs(7), secs(5)]);
}

#[test]
fn flows_with_a_cap_and_no_channel_do_not_compete() {
    let script = Script::new(&[])
        .start(secs(0), Transfer::new(30.0, &[]).cap(10.0))
        .start(secs(1), Transfer::new(10.0, &[]).cap(10.0));
    assert_eq!(script.ends(), [secs(3), secs(2)]);
}

#[test]
fn an_empty_flow_ends_at_once_and_delays_nobody() {
    let script = Script::new(&[1e-9])
        .start(secs(0), Transfer::new(4e-9, &[0]))
        .start(secs(1), Transfer::new(0.0, &[0]));
    assert_eq!(script.ends(), [secs(4), secs(1)]);
}

#[test]
fn a_background_flow_takes_its_share_until_it_is_stopped() {
    let script = Script::new(&[10.0])
        .start(secs(0), Transfer::new(ENDLESS, &[0]))
        .start(secs(0), Transfer::new(30.0, &[0]))
        .at(secs(2), Change::Stop(0));
    assert_eq!(script.ends(), [Time::NEVER, secs(4)]);
}

#[test]
fn years_of_background_traffic_cost_later_flows_no_precision() {
    let late = secs(1_800_000_000) + Span::PICOSECOND;
    for early_bandwidth in [1e7, 1e13 / 3.0, 1e30 / 7.0] {
        let script = Script::new(&[early_bandwidth])
            .start(secs(0), Transfer::new(ENDLESS, &[0]))
            .at(late, Change::Bandwidth(0, 2e-9))
            .start(late, Transfer::new(3e-9, &[0]));
        assert_eq!(script.ends(), [Time::NEVER, late + Span::from_secs(3)]);
    }
}

#[test]
fn an_end_beyond_the_last_time_is_never() {
    let script = Script::new(&[1e-9]).start(secs(0), Transfer::new(1e18, &[0]));
    assert_eq!(script.ends(), [Time::NEVER]);
}
