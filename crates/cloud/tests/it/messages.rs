//! The order of messages, VMs' bandwidth, and messages that are lost.

use gridweave_cloud::{Application, HostId, Reason, Status, Vm};
use gridweave_kernel::units::Bytes;
use gridweave_net::FlowModel;
use gridweave_net::topology::Trace;

use crate::rig::{Rig, alone, app, at, host, on, outage, rate, size, star, vm, work};

/// On the host of its own number.
fn pinned(id: u32) -> Vm {
    vm(id.into(), 1, 1).on_host(HostId(id))
}

/// At a tenth of a link's speed.
fn narrow(id: u32) -> Vm {
    pinned(id).with_bandwidth(rate(0.1))
}

fn one_way(from: u64, to: u64, megabytes: u64, messages: u32) -> Application {
    app([on(from).send(1, size(megabytes)), on(to).receive(0)].map(|it| it.with_rounds(messages)))
}

#[test]
fn a_small_message_is_not_received_before_an_earlier_large_one() {
    let sender = on(0).send(1, size(9)).send(1, size(1));
    let receiver = on(1).receive(0).compute(work(5)).receive(0);
    let mut rig = Rig::new(star(2, host(1, 1)));
    rig.vms([0, 1].map(pinned)).submit(0, app([sender, receiver])).run().assert_done_at(&[15.0]);
}

#[test]
fn vms_on_one_host_talk_at_no_cost() {
    let mut rig = Rig::new(star(1, host(2, 2)));
    let outcome = rig.vms([narrow(0), vm(1, 1, 1)]).submit(3, one_way(0, 1, 1000, 5)).run();
    outcome.assert_done_at(&[3.0]);
    assert_eq!((outcome.apps[0].received, outcome.apps[0].remote_bytes), (5, Bytes::ZERO));
}

#[test]
fn an_application_lasts_until_even_unwanted_messages_have_arrived() {
    let mut rig = Rig::new(star(2, host(1, 1)));
    let outcome = rig.vms([0, 1].map(pinned)).submit(0, app([on(0).send(1, size(4)), on(1)])).run();
    outcome.assert_done_at(&[4.0]);
    assert_eq!((outcome.apps[0].sent, outcome.apps[0].received), (1, 0));
}

#[test]
fn messages_take_turns_at_a_vms_bandwidth_each_way() {
    let mut rig = Rig::new(star(3, host(1, 1)));
    rig.vms([narrow(0), pinned(1), pinned(2)]);
    for (from, to, megabytes) in [(0, 1, 1), (0, 2, 2), (0, 1, 0), (1, 0, 4), (2, 0, 1)] {
        rig.submit(0, one_way(from, to, megabytes, 1));
    }
    rig.run().assert_done_at(&[10.0, 30.0, 30.0, 40.0, 50.0]);
}

#[test]
fn the_messages_of_a_lost_application_give_up_their_turns() {
    for [lost, kept] in [[[0, 1], [0, 2]], [[1, 0], [2, 0]]] {
        let mut rig = Rig::new(star(3, host(1, 1)));
        rig.vms([narrow(0), pinned(1), pinned(2)]);
        // Both of its tasks are still there to be lost.
        let tasks = [
            on(lost[0]).send(1, size(100)).send(1, size(100)).compute(work(99)),
            on(lost[1]).receive(0),
        ];
        rig.submit(0, app(tasks)).submit(1, one_way(kept[0], kept[1], 1, 1));
        let outcome = rig.stop(5, 1).run();
        assert_eq!(
            (outcome.app_reasons(), outcome.end),
            (vec![Some(Reason::VmEnded), None], at(15))
        );
        outcome.assert_ends(&[5.0, 15.0]);
    }
}

#[test]
fn messages_that_have_not_left_move_with_their_vms() {
    // Either VM has moved to host 2 within the first message's 10 s, and its old host fails later.
    for moved in [0, 1] {
        let mut rig = Rig::new(star(3, host(1, 1)).with_outage(outage(moved, 15, 99)));
        rig.vms([narrow(0), pinned(1)]).submit(0, one_way(0, 1, 1, 3)).migrate(1, moved as u64, 2);
        rig.run().assert_done_at(&[30.0]);
        let usage = rig.network.usage(&mut rig.sim).unwrap()[2];
        assert_eq!(usage.forward + usage.backward, size(1 + 2));
    }
}

#[test]
fn a_message_is_lost_with_its_host_even_if_its_sender_is_done() {
    let mut rig = Rig::new(star(2, host(1, 1)).with_outage(outage(0, 2, 3)));
    let outcome = rig.vms([0, 1].map(pinned)).submit(0, one_way(0, 1, 9, 1)).run();
    assert_eq!((outcome.apps[0].reason, outcome.end), (Some(Reason::HostFailed), at(2)));
    assert!(
        outcome.apps[0].tasks.iter().map(|task| task.reason).eq([None, Some(Reason::PeerLost)])
    );
}

#[test]
fn a_link_that_fails_fails_the_application() {
    let infrastructure = alone(star(2, host(1, 1))).with_links(|_, link| {
        *link = link.clone().with_state_trace(Trace::new([(at(3), false)]).unwrap());
    });
    let mut rig = Rig::on(&infrastructure, &FlowModel::max_min(), |cloud| cloud);
    let outcome = rig.vms([0, 1].map(narrow)).submit(0, one_way(0, 1, 9, 2)).run();
    assert!(matches!(
        outcome.apps[0].reason,
        Some(Reason::Network(gridweave_net::Reason::LinkDown(_)))
    ));
    assert_eq!((outcome.apps[0].status(), outcome.end), (Status::Failed, at(3)));
}

#[test]
fn a_sender_that_never_waits_fails_the_run_before_memory_runs_out() {
    let mut rig = Rig::new(star(2, host(1, 1)));
    rig.vms([0, 1].map(narrow)).submit(0, one_way(0, 1, 1, 500_000_000));
    let error = rig.sim.run().unwrap_err().to_string();
    assert!(error.contains("application 0 has more than 2000002 messages on their way"), "{error}");
}
