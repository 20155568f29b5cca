//! Running in parts, timers, and what the clock and the counters say.

use gridweave_kernel::{EntityRef, Progress, Simulation, Span, Time};

use crate::support::{Actor, Inbox, Log, NOW, act, at, secs};

/// An inbox that is sent each of `times` at that second.
fn due_at(times: &[u64]) -> (Simulation, EntityRef<Inbox<u64>>) {
    let mut sim = Simulation::new(1);
    let inbox = sim.add("inbox", Inbox::new());
    for &time in times {
        sim.send(inbox, time, secs(time));
    }
    (sim, inbox)
}

#[test]
fn run_until_includes_its_bound_and_never_turns_the_clock_back() {
    let (mut sim, inbox) = due_at(&[1, 5, 9]);
    sim.run_until(at(5)).unwrap();
    assert_eq!(sim[inbox].messages(), [1, 5]);
    for (bound, now) in [(7, 7), (2, 7), (20, 20)] {
        sim.run_until(at(bound)).unwrap();
        assert_eq!(sim.now(), at(now));
    }
}

#[test]
fn step_delivers_one_event_and_a_start_is_one() {
    let (mut sim, _) = due_at(&[3]);
    let mut step = || (sim.step().unwrap(), sim.now(), sim.delivered_events());
    assert_eq!([step(), step(), step()], [(true, at(0), 1), (true, at(3), 2), (false, at(3), 2)]);
}

#[test]
fn advance_says_which_limit_it_met() {
    let (mut sim, _) = due_at(&[1, 2, 8]);
    let mut advance = |time, events| (sim.advance(at(time), events).unwrap(), sim.now());
    assert_eq!(advance(5, 2), (Progress::EventsReached, at(1)));
    assert_eq!(advance(5, 100), (Progress::TimeReached, at(5)));
    assert_eq!(advance(50, 100), (Progress::Finished, at(8)));
}

#[test]
fn a_message_due_at_the_end_of_time_is_never_delivered() {
    let (mut sim, inbox) = due_at(&[1]);
    sim.send(inbox, 0, Span::FOREVER);
    sim.run_until(Time::NEVER).unwrap();
    assert_eq!((sim[inbox].messages(), sim.now()), (vec![1], at(1)));
}

#[test]
fn a_spent_timer_cancels_nothing_not_even_its_successor() {
    let (mut sim, log) = (Simulation::new(1), Log::new());
    let actor = sim.add("actor", Actor);
    let [first, second] = ["first", "second"].map(|word| log.note(word));
    let script = act(|ctx| {
        let spent = ctx.set_timer(first, secs(1));
        let later = act(move |ctx| {
            ctx.set_timer(second, secs(1));
            assert!(!ctx.cancel(spent));
        });
        ctx.send(ctx.me(), later, secs(2));
    });
    sim.send(actor, script, NOW);
    sim.run().unwrap();
    assert_eq!(log.take(), ["first", "second"]);
}

#[test]
fn cancelled_timers_leave_the_clock_and_later_sends_alone() {
    let (mut sim, inbox) = due_at(&[]);
    let actor = sim.add("actor", Actor);
    let script = act(|ctx| {
        for days in [1, 1_000] {
            let timer = ctx.set_timer(act(|_| panic!("it was cancelled")), Span::from_days(days));
            assert_eq!([ctx.cancel(timer), ctx.cancel(timer)], [true, false]);
        }
    });
    sim.send(actor, script, secs(1));
    let between_the_timers = Time::ZERO + Span::from_days(2);
    assert_eq!(sim.advance(between_the_timers, u64::MAX).unwrap(), Progress::Finished);
    assert_eq!((sim.now(), sim.pending_events()), (at(1), 0));

    for n in (1..=200).rev() {
        sim.send(inbox, n, secs(n));
    }
    sim.run().unwrap();
    assert!(sim[inbox].0.iter().copied().eq((1..=200).map(|n| (at(1 + n), n))));
}

#[test]
fn records_carry_their_time_and_entity() {
    let mut sim = Simulation::new(1);
    let actor = sim.add("meter", Actor);
    sim.send(actor, act(|ctx| ctx.record("load", 0.5)), secs(4));
    sim.run().unwrap();
    let records = sim.statistics().records("load").map(|r| (r.time(), r.source(), r.value()));
    assert_eq!(records.collect::<Vec<_>>(), [(at(4), "meter", 0.5)]);
}
