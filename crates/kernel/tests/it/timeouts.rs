//! Timeouts, above all when something arrives just at the limit.

use gridweave_kernel::{Process, Simulation, Span, Time};

use crate::support::{Actor, NOW, act, at, secs};

/// The outcome and end of a wait of 10 s for a message sent after `delay`, and the end of the run.
fn wait_for_message(delay: Span) -> (Option<()>, Time, Time) {
    let mut sim = Simulation::new(1);
    let waiter = sim.spawn("waiter", |p: Process| async move {
        (p.timeout(secs(10), p.receive()).await, p.now())
    });
    sim.send(waiter, (), delay);
    sim.run().unwrap();
    let (outcome, end) = sim[waiter].take_output().unwrap();
    (outcome, end, sim.now())
}

#[test]
fn an_early_message_ends_the_wait_and_leaves_no_timer() {
    assert_eq!(wait_for_message(secs(3)), (Some(()), at(3), at(3)));
}

#[test]
fn the_limit_is_in_time_and_a_picosecond_more_is_not() {
    let late = secs(10) + Span::PICOSECOND;
    assert_eq!(wait_for_message(secs(10)), (Some(()), at(10), at(10)));
    assert_eq!(wait_for_message(late), (None, at(10), Time::ZERO + late));
}

#[test]
fn a_tie_is_in_time_whoever_sends_and_through_however_many_relays() {
    for (sender, relays) in [(0, 0), (0, 3), (1, 0), (1, 3)] {
        let mut sim = Simulation::new(1);
        let before = sim.add("before", Actor);
        let waiter = sim.spawn("waiter", |p: Process| p.timeout(secs(10), p.receive()));
        let sender = [before, sim.add("after", Actor)][sender];
        let relayed = (0..relays).fold(act(move |ctx| ctx.send(waiter, (), NOW)), |next, _| {
            act(move |ctx| ctx.send(sender, next, NOW))
        });
        sim.send(sender, relayed, secs(10));
        sim.run().unwrap();
        assert_eq!(sim[waiter].output(), Some(&Some(())), "{sender:?} with {relays} relays");
    }
}

#[test]
fn a_limit_of_zero_covers_the_present_instant() {
    let mut sim = Simulation::new(1);
    let waiter = sim.spawn("waiter", |p: Process<u8>| async move {
        p.send(p.address(), 1, NOW);
        [p.timeout(NOW, p.receive()).await, p.timeout(NOW, p.receive()).await]
    });
    sim.run().unwrap();
    assert_eq!((sim[waiter].output(), sim.now()), (Some(&[Some(1), None]), at(0)));
}

#[test]
fn a_wait_that_times_out_loses_no_message() {
    let mut sim = Simulation::new(1);
    let waiter = sim.spawn("waiter", |p: Process<u64>| async move {
        let matched = p.timeout(secs(5), p.receive_matching(|&n| n > 1)).await;
        (matched, p.receive().await, p.receive().await)
    });
    for time in [1, 6] {
        sim.send(waiter, time, secs(time));
    }
    sim.run().unwrap();
    assert_eq!(sim[waiter].output(), Some(&(None, 1, 6)));
}

#[test]
fn nested_timeouts_end_with_the_shortest() {
    let cases = [
        ([9, 8, 2], Some(Some(())), 2),
        ([2, 2, 2], Some(Some(())), 2),
        ([9, 3, 8], Some(None), 3),
        ([4, 8, 9], None, 4),
    ];
    for ([outer, inner, hold], outcome, end) in cases {
        let mut sim = Simulation::new(1);
        let waiter = sim.spawn("waiter", move |p: Process| {
            p.timeout(secs(outer), p.timeout(secs(inner), p.hold(secs(hold))))
        });
        sim.run().unwrap();
        assert_eq!((sim[waiter].output(), sim.now()), (Some(&outcome), at(end)));
    }
}

#[test]
fn a_tie_in_a_spawned_process_leaves_nothing_undelivered() {
    let mut sim = Simulation::new(1);
    sim.spawn("parent", |mut p: Process| async move {
        let child = p.spawn("child", |p: Process| async move {
            assert_eq!(p.timeout(secs(10), p.receive()).await, Some(()));
        });
        p.hold(secs(1)).await;
        p.send(child, (), secs(9));
    });
    sim.run().unwrap();
    assert_eq!(sim.undelivered(), 0, "the only message was received");
}
