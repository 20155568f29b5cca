//! The contract for the order of events, rule by rule.

use gridweave_kernel::{Simulation, Span, Time};

use crate::support::{Actor, Inbox, Log, NOW, act, at, secs};

#[test]
fn earlier_times_come_first_at_every_scale() {
    let mut sim = Simulation::new(1);
    let inbox = sim.add("inbox", Inbox::new());
    let ascending: Vec<u128> = (2..96).flat_map(|bit| [1 << bit, (1 << bit) + 1]).collect();
    for &picos in ascending.iter().rev() {
        sim.send(inbox, picos, Span::from_picos(picos));
    }
    sim.run().unwrap();
    let expected: Vec<_> = ascending.iter().map(|&n| (Time::from_picos(n), n)).collect();
    assert_eq!(sim[inbox].0, expected);
}

#[test]
fn a_send_with_no_delay_comes_after_what_was_due() {
    let mut sim = Simulation::new(1);
    let inbox = sim.add("inbox", Inbox::new());
    let actor = sim.add("actor", Actor);
    sim.send(actor, act(move |ctx| ctx.send(inbox, "no delay", NOW)), secs(1));
    sim.send(inbox, "due", secs(1));
    sim.run().unwrap();
    assert_eq!(sim[inbox].0, [(at(1), "due"), (at(1), "no delay")]);
}

#[test]
fn senders_go_in_the_order_of_adding_and_the_outside_last() {
    let mut sim = Simulation::new(1);
    let inbox = sim.add("inbox", Inbox::new());
    sim.send(inbox, "outside", secs(10));
    // Neither the names nor the times of sending are in the order of adding.
    for (name, sends_at) in [("c", 2), ("a", 3), ("b", 1)] {
        let actor = sim.add(name, Actor);
        sim.send(actor, act(move |ctx| ctx.send(inbox, name, secs(10 - sends_at))), secs(sends_at));
    }
    sim.run().unwrap();
    assert_eq!(sim[inbox].messages(), ["c", "a", "b", "outside"]);
}

#[test]
fn sends_with_no_delay_from_one_wave_go_by_sender() {
    let mut sim = Simulation::new(1);
    let inbox = sim.add("inbox", Inbox::new());
    let [first, second] = ["first", "second"].map(|name| sim.add(name, Actor));
    sim.send(second, act(move |ctx| ctx.send(inbox, "second", NOW)), secs(1));
    sim.send(first, act(move |ctx| ctx.send(inbox, "first", NOW)), secs(1));
    sim.run().unwrap();
    assert_eq!(sim[inbox].messages(), ["first", "second"]);
}

#[test]
fn an_entity_added_while_running_counts_as_its_founder() {
    let mut sim = Simulation::new(1);
    let inbox = sim.add("inbox", Inbox::new());
    let [founder, other] = ["founder", "other"].map(|name| sim.add(name, Actor));
    let adopt = act(move |ctx| {
        let child = ctx.add("child", Actor);
        ctx.send(child, act(move |ctx| ctx.send(inbox, "child", secs(8))), NOW);
    });
    sim.send(other, act(move |ctx| ctx.send(inbox, "other", secs(10))), NOW);
    sim.send(founder, act(move |ctx| ctx.send(inbox, "founder before", secs(9))), secs(1));
    sim.send(founder, adopt, secs(2));
    sim.send(founder, act(move |ctx| ctx.send(inbox, "founder after", secs(7))), secs(3));
    sim.run().unwrap();
    assert_eq!(sim[inbox].messages(), ["founder before", "child", "founder after", "other"]);
}

#[test]
fn one_senders_messages_keep_their_order() {
    for delay in [NOW, Span::PICOSECOND, Span::from_days(1)] {
        let mut sim = Simulation::new(1);
        let inbox = sim.add("inbox", Inbox::new());
        let actor = sim.add("actor", Actor);
        sim.send(actor, act(move |ctx| (0..5_000).for_each(|n| ctx.send(inbox, n, delay))), NOW);
        sim.run().unwrap();
        assert!(sim[inbox].messages().into_iter().eq(0..5_000), "with a delay of {delay:?}");
    }
}

#[test]
fn a_deferred_message_waits_for_its_whole_instant_and_no_longer() {
    let (mut sim, log) = (Simulation::new(1), Log::new());
    let [decider, other] = ["decider", "other"].map(|name| sim.add(name, Actor));
    let [deferred, chained] = ["deferred", "chained"].map(|word| log.note(word));
    let relay = act(move |ctx| ctx.send(other, chained, NOW));
    sim.send(decider, act(|ctx| ctx.defer(deferred)), secs(1));
    sim.send(other, act(move |ctx| ctx.send(other, relay, NOW)), secs(1));
    sim.send(other, log.note("later"), secs(1) + Span::PICOSECOND);
    sim.run().unwrap();
    assert_eq!(log.take(), ["chained", "deferred", "later"]);
}

#[test]
fn deferred_messages_come_together_before_what_they_set_off() {
    let (mut sim, log) = (Simulation::new(1), Log::new());
    let [first, second] = ["first", "second"].map(|name| sim.add(name, Actor));
    let [one, two, sent, again] = ["one", "two", "sent", "again"].map(|word| log.note(word));
    let decide = act(move |ctx| {
        one(ctx);
        ctx.defer(again);
        ctx.send(second, sent, NOW);
    });
    sim.send(second, act(|ctx| ctx.defer(two)), NOW);
    sim.send(first, act(|ctx| ctx.defer(decide)), NOW);
    sim.run().unwrap();
    assert_eq!(log.take(), ["one", "two", "sent", "again"]);
}
