//! Starting, cancelling and hearing of transfers.

use gridweave_kernel::{Context, Entity, Handle, Process, Span, Time};
use gridweave_net::topology::Topology;
use gridweave_net::{FlowModel, Network, Reason, Status, Transfer, TransferId, TransferReport};

use crate::rig::{Rig, line, link, rate, size, trace};

#[test]
fn an_entity_starts_and_cancels() {
    struct Impatient(Network, Transfer, Vec<(Time, TransferReport)>);

    impl Entity for Impatient {
        fn start(&mut self, ctx: &mut Context<'_, Self>) {
            let me = ctx.me();
            self.0.start(ctx, self.1.with_id(TransferId(7)), me, Span::from_secs(1));
            self.0.cancel(ctx, self.1.src(), TransferId(7), Span::from_secs(5));
        }
    }

    impl Handle<TransferReport> for Impatient {
        fn handle(&mut self, report: TransferReport, ctx: &mut Context<'_, Self>) {
            self.2.push((ctx.now(), report));
        }
    }

    let mut rig = Rig::new(&line([link(1.0, 1000)]), &FlowModel::max_min());
    let owner = Impatient(rig.network.clone(), rig.transfer(0, 1, 10), Vec::new());
    let owner = rig.sim.add("owner", owner);
    rig.sim.run().unwrap();
    let [(heard, report)] = &rig.sim[owner].2[..] else { panic!("expected one report") };
    assert_eq!((report.status(), report.delivered), (Status::Cancelled, size(3)));
    assert_eq!([*heard, rig.sim.now()], [Time::from_secs(5); 2]);
}

#[test]
fn a_process_hears_of_failure_and_of_completion() {
    let topology = line([link(1.0, 0).with_state_trace(trace(&[(2, false), (3, true)]))]);
    let mut rig = Rig::new(&topology, &FlowModel::max_min());
    let (network, transfer) = (rig.network.clone(), rig.transfer(0, 1, 5));
    let sender = rig.sim.spawn("sender", move |p: Process| async move {
        let mut outcomes = Vec::new();
        for _ in 0..3 {
            let report = network.transfer(&p, transfer).await;
            let reason = report.reason.map(|reason| reason.describe(network.topology()));
            outcomes.push((p.now(), report.delivered, reason));
            p.hold(Span::from_millis(500)).await;
        }
        outcomes
    });
    rig.sim.run().unwrap();
    let down = Some("link h0-h1 is down".to_owned());
    let expected = [(2.0, 2, down.clone()), (2.5, 0, down), (8.0, 5, None)]
        .map(|(secs, sent, reason)| (Time::from_secs_f64(secs), size(sent), reason));
    assert_eq!(rig.sim[sender].output().unwrap(), &expected);
}

#[test]
fn impossible_transfers_are_rejected() {
    let mut builder = Topology::builder();
    let [a, b, _] = ["a", "b", "island"].map(|name| builder.host(name));
    builder.connect(a, b, link(1.0, 0));
    let mut rig = Rig::new(&builder.build(), &FlowModel::max_min());
    let good = rig.transfer(0, 1, 5);
    let stranger = line(vec![link(1.0, 0); 5]).nodes().last().unwrap();
    rig.start(0, good).start(1, good.with_id(TransferId(0))).send(0, 0, 2, 1).background(0, 0, 0);
    rig.start(0, good.with_priority(f64::NAN)).start(0, good.with_max_rate(rate(0.0)));
    rig.start(0, Transfer::new(a, stranger, size(1)));
    let reasons: Vec<_> = rig.reports().iter().map(|report| report.reason).collect();
    assert_eq!(reasons[..3], [Some(Reason::DuplicateId), None, Some(Reason::NoRoute)]);
    assert_eq!(reasons[3..], [Some(Reason::Invalid); 4]);
}

#[test]
fn a_transfer_that_ends_as_it_is_cancelled_or_its_link_fails_is_done() {
    let steady = link(1.0, 1000);
    for megabytes in [0, 4] {
        let end = 1 + megabytes;
        let failing = steady.clone().with_state_trace(trace(&[(end, false)]));
        let mut failed = Rig::new(&line([failing]), &FlowModel::max_min());
        assert_eq!(failed.send(0, 0, 1, megabytes).reports()[0].reason, None);
        let mut cancelled = Rig::new(&line([steady.clone()]), &FlowModel::max_min());
        assert_eq!(cancelled.send(0, 0, 1, megabytes).cancel(end, 0).reports()[0].reason, None);
    }
}

#[test]
fn a_transfer_cancelled_in_its_wait_does_not_hurry_the_next() {
    let mut rig = Rig::new(&line([link(1.0, 3000)]), &FlowModel::max_min());
    rig.send(0, 0, 1, 9).cancel(1, 0).send(2, 0, 1, 1).assert_durations(&[1.0, 4.0]);
}

#[test]
fn a_background_flow_competes_but_keeps_no_run_alive() {
    let repeating = trace(&[(0, rate(2.0))]).repeating(Span::from_secs(1)).unwrap();
    let topology = line([link(2.0, 0).with_bandwidth_trace(repeating).unwrap()]);
    let mut rig = Rig::new(&topology, &FlowModel::max_min());
    rig.background(0, 0, 1).send(3, 0, 1, 5).assert_durations(&[5.0]);
    assert_eq!(rig.sim.now(), Time::from_secs(8));
    let [left] = &rig.network.unfinished(&rig.sim)[..] else { panic!("expected one flow") };
    assert_eq!((left.status(), left.delivered), (Status::Unfinished, size(3 * 2 + 5)));
}
