//! Sequential processes: holding, receiving, ending and nesting.

use gridweave_kernel::{Process, RunError, Simulation, Span};

use crate::support::{Inbox, Log, NOW, at, secs};

#[test]
fn holds_add_up_exactly() {
    let mut sim = Simulation::new(1);
    let process = sim.spawn("process", |p: Process| async move {
        for _ in 0..1_000 {
            p.hold(Span::from_millis(1)).await;
            p.hold(NOW).await;
        }
        (p.name(), p.now())
    });
    assert_eq!(sim[process].output(), None);
    sim.run().unwrap();
    assert_eq!(sim[process].take_output(), Some(("process".into(), at(1))));
    assert_eq!(sim[process].take_output(), None);
}

#[test]
fn a_hold_counts_from_its_call_and_is_cancelled_when_dropped() {
    let mut sim = Simulation::new(1);
    let process = sim.spawn("process", |p: Process| async move {
        let (short, long, _unused) = (p.hold(secs(2)), p.hold(secs(5)), p.hold(secs(100)));
        p.hold(secs(3)).await;
        short.await;
        let after_short = p.now();
        long.await;
        [after_short, p.now()]
    });
    sim.run().unwrap();
    assert_eq!(sim[process].output(), Some(&[at(3), at(5)]));
    assert_eq!(sim.now(), at(5));
}

#[test]
fn messages_wait_out_a_hold_and_are_received_oldest_first() {
    let mut sim = Simulation::new(1);
    let process = sim.spawn("process", |p: Process<u64>| async move {
        assert_eq!(p.try_receive(), None);
        p.hold(secs(5)).await;
        let first = (p.try_receive().unwrap(), p.now());
        [first, (p.receive().await, p.now()), (p.receive().await, p.now())]
    });
    for time in [9, 2, 1] {
        sim.send(process, time, secs(time));
    }
    sim.run().unwrap();
    assert_eq!(sim[process].output(), Some(&[(1, at(5)), (2, at(5)), (9, at(9))]));
}

#[test]
fn receive_matching_takes_the_oldest_match_and_keeps_the_rest_in_order() {
    let mut sim = Simulation::new(1);
    let process = sim.spawn("process", |p: Process<u64>| async move {
        let mut taken = vec![p.receive_matching(|&n| n == 5).await];
        taken.push(p.receive_matching(|n| n % 2 == 0).await);
        taken.extend(std::iter::from_fn(|| p.try_receive()));
        taken
    });
    for n in 1..=5 {
        sim.send(process, n, secs(n));
    }
    sim.run().unwrap();
    assert_eq!(sim[process].output().unwrap(), &[5, 2, 1, 3, 4]);
}

#[test]
fn a_filter_sees_each_message_once_and_may_read_the_clock() {
    let mut sim = Simulation::new(1);
    let process = sim.spawn("process", |p: Process<u64>| async move {
        let mut seen = Vec::new();
        let filter = |&n: &u64| {
            seen.push(n);
            p.now() == at(100)
        };
        p.receive_matching(filter).await;
        seen
    });
    for n in 1..=100 {
        sim.send(process, n, secs(n));
    }
    sim.run().unwrap();
    assert!(sim[process].output().unwrap().iter().copied().eq(1..=100));
}

#[test]
fn end_of_instant_waits_for_chains_of_sends_with_no_delay() {
    let mut sim = Simulation::new(1);
    let counter = sim.spawn("counter", |p: Process| async move {
        p.end_of_instant().await;
        (std::iter::from_fn(|| p.try_receive()).count(), p.now())
    });
    sim.spawn("sender", move |p: Process| async move {
        for _ in 0..10 {
            p.hold(NOW).await;
            p.send(counter, (), NOW);
        }
        p.send(counter, (), Span::PICOSECOND);
    });
    sim.run().unwrap();
    assert_eq!(sim[counter].output(), Some(&(10, at(0))));
}

#[test]
fn an_enum_mailbox_has_an_address_for_each_variant() {
    #[derive(Debug, PartialEq)]
    enum Mail {
        Number(u32),
        Flag(bool),
    }
    impl From<u32> for Mail {
        fn from(number: u32) -> Self {
            Self::Number(number)
        }
    }
    impl From<bool> for Mail {
        fn from(flag: bool) -> Self {
            Self::Flag(flag)
        }
    }

    let mut sim = Simulation::new(1);
    let process = sim.spawn("process", |p: Process<Mail>| async move {
        [p.receive().await, p.receive().await, p.receive().await]
    });
    sim.send(process.address::<u32>(), 1, secs(1));
    sim.send(process.address::<bool>(), true, secs(2));
    sim.send(process, Mail::Number(3), secs(3));
    sim.run().unwrap();
    assert_eq!(sim[process].output(), Some(&[Mail::Number(1), Mail::Flag(true), Mail::Number(3)]));
}

#[test]
fn a_run_may_end_while_a_daemon_waits_and_go_on_later() {
    let mut sim = Simulation::new(1);
    let inbox = sim.add("inbox", Inbox::new());
    let doubler = sim.spawn("doubler", move |p: Process<u32>| async move {
        p.daemonize();
        loop {
            p.send(inbox, 2 * p.receive().await, secs(1));
        }
    });
    for n in [1_u32, 2] {
        sim.send(doubler, n, secs(1));
        sim.run().unwrap();
    }
    assert_eq!(sim[inbox].0, [(at(2), 2), (at(4), 4)]);
}

#[test]
fn mail_that_an_ended_process_never_read_is_undelivered() {
    let mut sim = Simulation::new(1);
    let process = sim.spawn("process", |p: Process| p.hold(secs(2)));
    sim.send(process, (), secs(1));
    sim.send(process, (), secs(3));
    sim.run().unwrap();
    assert_eq!(sim.undelivered(), 2);
}

#[test]
fn a_process_can_run_a_simulation_of_its_own() {
    let mut sim = Simulation::new(1);
    let outer = sim.spawn("outer", |p: Process| async move {
        let mut inner = Simulation::new(2);
        inner.spawn("short", |p: Process| p.hold(secs(7)));
        inner.spawn("dropped while it holds", |p: Process| p.hold(secs(1_000)));
        let own_hold = p.hold(secs(1));
        inner.run_until(at(5)).unwrap();
        p.hold(secs(2)).await;
        inner.step().unwrap();
        let inner_time = inner.now();
        drop(inner);
        own_hold.await;
        (inner_time, p.now())
    });
    sim.run().unwrap();
    assert_eq!(sim[outer].output(), Some(&(at(7), at(2))));
}

#[test]
fn an_inner_process_cannot_use_the_outer_one_and_its_panic_stays_inside() {
    let mut sim = Simulation::new(1);
    let outer = sim.spawn("outer", |p: Process| async move {
        let (mut inner, outers_hold) = (Simulation::new(2), p.hold(secs(1)));
        inner.spawn("inner", |_: Process| outers_hold);
        let error = inner.run().unwrap_err();
        p.hold(secs(3)).await;
        (error.to_string(), p.now())
    });
    sim.run().unwrap();
    let (error, end) = sim[outer].output().unwrap();
    assert!(error.contains("`inner` panicked") && error.contains("its own body"), "{error}");
    assert_eq!(*end, at(3));
}

#[test]
#[should_panic(expected = "within its own body")]
fn a_handle_carried_out_of_the_run_panics() {
    let mut sim = Simulation::new(1);
    let process = sim.spawn("process", |p: Process| async move { p });
    sim.run().unwrap();
    sim[process].output().unwrap().now();
}

#[test]
fn the_handle_of_an_ended_process_panics_in_a_later_one() {
    let (mut sim, handles) = (Simulation::new(1), Log::new());
    let smuggled = Log::new();
    let names = smuggled.clone();
    sim.spawn("parent", |mut p: Process| async move {
        let kept = handles.clone();
        p.spawn("ended", |p: Process| async move { kept.push(p) });
        p.hold(secs(1)).await;
        // The later process is likely to be given the memory of the ended one.
        let stale = handles.take().remove(0);
        p.spawn("later", |_: Process| async move { names.push(stale.name()) });
    });
    let outcome = sim.run();
    assert_eq!(smuggled.take(), [""; 0], "the stale handle acted as another process");
    assert!(matches!(outcome, Err(RunError::Panicked { entity, .. }) if entity == "later"));
}

#[test]
fn a_process_gives_out_an_address_for_a_part_of_its_mailbox() {
    let mut sim = Simulation::new(1);
    let listener = sim.spawn("listener", |p: Process<u64>| async move {
        p.send(p.address_for::<u8>(), 7, Span::from_secs(2));
        (p.receive().await, p.now().as_secs_f64())
    });
    sim.run().unwrap();
    assert_eq!(sim[listener].output(), Some(&(7, 2.0)));
}
