//! Links that change while transfers use them.

use gridweave_kernel::{Span, Time};
use gridweave_net::topology::Duplex;
use gridweave_net::{FlowModel, Status};

use crate::rig::{Rig, all_models, line, link, plain_models, rate, size, trace};

#[test]
fn only_simgrid_holds_a_flow_to_the_bandwidth_at_its_start() {
    for duplex in [Duplex::Full, Duplex::FatPipe] {
        let faster = link(1.0, 0).with_bandwidth_trace(trace(&[(2, rate(4.0))])).unwrap();
        let topology = line([faster.with_duplex(duplex)]);
        for (model, expected) in all_models().zip([4.0, 4.0, 4.0, 4.0, 4.0, 10.0, 10.0 / 0.97]) {
            Rig::new(&topology, &model).send(0, 0, 1, 10).assert_durations(&[expected]);
        }
    }
}

#[test]
fn a_change_comes_before_a_start_at_its_instant() {
    let faster = link(1.0, 0).with_bandwidth_trace(trace(&[(2, rate(4.0))])).unwrap();
    let mut rig = Rig::new(&line([faster]), &FlowModel::simgrid_cm02());
    rig.send(2, 0, 1, 8).assert_durations(&[2.0]);
}

#[test]
fn a_new_bandwidth_changes_a_penalty_in_lv08() {
    let slower = link(4.0, 10).with_bandwidth_trace(trace(&[(1, rate(2.0))])).unwrap();
    let mut rig = Rig::new(
        &line([link(1.0, 10), slower.with_duplex(Duplex::Shared)]),
        &FlowModel::simgrid_lv08(),
    );
    let short = 0.01 + 20_537.0 / 1e6;
    let share = |second: f64| 0.97 * short / (2.0 * short + 0.01 + 20_537.0 / second);
    let early = (1.0 - 13.01 * 0.02) * share(4e6);
    rig.background(0, 0, 1).send(0, 0, 2, 5).assert_durations(&[1.0 + (5.0 - early) / share(2e6)]);
}

#[test]
fn a_new_latency_changes_a_cap_with_no_second_wait() {
    let longer = link(100.0, 500).with_latency_trace(trace(&[(2, Span::from_secs(1))]));
    for model in [FlowModel::tcp_fair(), FlowModel::simgrid_cm02()] {
        // 6 MB at 4 MB/s, and then 4 MB at 2 MB/s.
        let mut rig = Rig::new(&line([longer.clone()]), &model.with_window(size(4)));
        rig.send(0, 0, 1, 10).assert_durations(&[4.0]);
    }
}

#[test]
fn a_flow_whose_latency_vanishes_weighs_as_one_that_never_had_any() {
    let vanishing = link(2.0, 1000).with_latency_trace(trace(&[(2, Span::ZERO)]));
    let mut rig = Rig::new(&line([vanishing]), &FlowModel::simgrid_cm02());
    rig.send(0, 0, 1, 5).send(2, 0, 1, 3).assert_durations(&[5.0, 3.0]);
}

#[test]
fn a_repeating_trace_is_in_phase_at_unix_times() {
    let steps = trace(&[(0, rate(1.0)), (1, rate(3.0))]).repeating(Span::from_secs(2)).unwrap();
    let topology = line([link(9.0, 0).with_bandwidth_trace(steps).unwrap()]);
    for model in plain_models() {
        let mut rig = Rig::new(&topology, &model);
        rig.send(0, 0, 1, 9).send(1_700_000_001, 0, 1, 11).assert_durations(&[5.0, 5.0]);
    }
}

#[test]
fn a_repeating_outage_fails_running_waiting_and_new_transfers() {
    let outages = trace(&[(5, false), (7, true)]).repeating(Span::from_secs(10)).unwrap();
    let mut rig =
        Rig::new(&line([link(1.0, 2000).with_state_trace(outages)]), &FlowModel::max_min());
    rig.send(10, 0, 1, 9).send(13, 0, 1, 1).send(14, 0, 1, 1).send(15, 0, 1, 1).send(17, 0, 1, 1);
    rig.assert_durations(&[5.0, 2.0, 1.0, 0.0, 3.0]);
    let failed: Vec<_> = rig.reports().iter().map(|r| r.status() == Status::Failed).collect();
    assert_eq!(failed, [true, true, true, true, false]);
}

#[test]
fn a_lone_background_flow_follows_its_traces() {
    let faster = link(1.0, 0).with_bandwidth_trace(trace(&[(2, rate(4.0))])).unwrap();
    let topology = line([faster.with_state_trace(trace(&[(5, false), (6, true)]))]);
    let mut rig = Rig::new(&topology, &FlowModel::max_min());
    rig.background(0, 0, 1).sim.run_until(Time::from_secs(100)).unwrap();
    assert_eq!(rig.network.usage(&mut rig.sim).unwrap()[0].forward, size(2 + 3 * 4));
    rig.assert_durations(&[5.0]);
}
