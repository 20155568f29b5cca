//! Each model's rates, against arithmetic.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;
use gridweave_net::topology::Duplex;
use gridweave_net::{FlowModel, Weights};

use crate::rig::{Rig, all_models, assert_close, line, link, plain_models, rate};

/// The rates, in MB/s, of background flows between pairs of hosts.
fn rates(mut rig: Rig, pairs: &[(usize, usize)]) -> Vec<f64> {
    for &(src, dst) in pairs {
        rig.background(0, src, dst);
    }
    let [early, late] = ["10", "1010"].map(|time| {
        rig.sim.run_until(time.parse().unwrap()).unwrap();
        rig.network.unfinished(&rig.sim)
    });
    early
        .iter()
        .zip(late)
        .map(|(a, b)| (b.delivered.get() - a.delivered.get()) as f64 / 1e9)
        .collect()
}

#[test]
fn a_long_flow_against_two_short_ones() {
    let long_shares = [0.5, 0.5, 1.0 / 3.0, 1.0 / 3.0, 1.0 / (1.0 + 2.0_f64.sqrt()), 1.0 / 3.0];
    for (model, long) in all_models().zip(long_shares) {
        let rig = Rig::new(&line([link(1.0, 10), link(1.0, 10)]), &model);
        assert_close(&rates(rig, &[(0, 2), (0, 1), (1, 2)]), &[long, 1.0 - long, 1.0 - long]);
    }
}

#[test]
fn equal_share_does_not_pass_on_what_a_flow_cannot_use() {
    for (model, short) in [(FlowModel::equal_share(), 5.0), (FlowModel::max_min(), 9.0)] {
        let rig = Rig::new(&line([link(10.0, 0), link(1.0, 0)]), &model);
        assert_close(&rates(rig, &[(0, 2), (0, 1)]), &[1.0, short]);
    }
}

#[test]
fn the_five_candidates_of_casanova_and_marchal() {
    // The round trips are 20 and 60 ms, or 40 and 80 ms with queueing.
    let queued = link(12.0, 10).with_queueing_delay(Span::from_millis(20));
    let topology = line([queued, link(100.0, 20)]);
    for (weights, is_capped, expected) in [
        (Weights::Equal, false, [6.0, 6.0]),
        (Weights::Latency, false, [9.0, 3.0]),
        (Weights::Latency, true, [6.0, 2.0]),
        (Weights::Rtt, false, [8.0, 4.0]),
        (Weights::Rtt, true, [3.0, 1.5]),
    ] {
        let model = FlowModel::tcp_fair().with_window(Bytes::new(120_000));
        let rig = Rig::new(&topology, &model.with_weights(weights).capped(is_capped));
        assert_close(&rates(rig, &[(0, 1), (0, 2)]), &expected);
    }
}

#[test]
fn priority_multiplies_a_weight() {
    // Under min-delay, rates go by the square roots of the weights.
    for (model, priority) in plain_models().iter().zip([3.0, 3.0, 3.0, 3.0, 9.0]) {
        let mut rig = Rig::new(&line([link(4.0, 0)]), model);
        let urgent = rig.transfer(0, 1, 12).with_priority(priority);
        rig.start(0, urgent).send(0, 0, 1, 12).assert_durations(&[4.0, 6.0]);
    }
}

#[test]
fn max_rate_holds_in_every_model() {
    for model in all_models() {
        let mut rig = Rig::new(&line([link(10.0, 0)]), &model);
        rig.start(0, rig.transfer(0, 1, 6).with_max_rate(rate(2.0))).assert_durations(&[3.0]);
    }
}

#[test]
fn only_lv08_has_factors_and_a_reverse_load() {
    let topology = line([link(10.0, 10).with_duplex(Duplex::Shared)]);
    for (model, expected) in all_models().zip([1.01, 1.01, 1.01, 1.01, 1.01, 1.01, 1.212_574]) {
        Rig::new(&topology, &model).send(0, 0, 1, 10).assert_durations(&[expected]);
    }
}

#[test]
fn lv08_adds_to_a_penalty_for_each_link() {
    let rig = Rig::new(&line([link(1.0, 10), link(2.0, 10)]), &FlowModel::simgrid_lv08());
    let short = 0.01 + 20_537.0 / 1e6;
    let long = short + 0.01 + 20_537.0 / 2e6;
    let expected = [long, short].map(|other| 0.97 * other / (short + long));
    assert_close(&rates(rig, &[(0, 1), (0, 2)]), &expected);
}

#[test]
fn the_latency_factor_stretches_the_wait() {
    let model = FlowModel::max_min().with_latency_factor(2.5);
    Rig::new(&line([link(1.0, 1000)]), &model).send(0, 0, 1, 1).assert_durations(&[3.5]);
}

#[test]
fn unfair_twins() {
    for model in all_models() {
        let mut rig = Rig::new(&line([link(3.0, 7), link(7.0, 3)]), &model);
        let reports = rig.send(0, 0, 2, 10).send(0, 0, 2, 10).reports();
        assert_eq!(reports[0].finished.unwrap(), reports[1].finished.unwrap());
    }
}

#[test]
fn zero_amounts() {
    for model in plain_models() {
        let mut rig = Rig::new(&line([link(1.0, 10), link(1.0, 5)]), &model);
        rig.send(0, 0, 2, 0).assert_durations(&[0.015]);
    }
}
