//! Every way in which a run goes wrong names its entity and its time.

use std::num::ParseIntError;

use gridweave_kernel::{
    Address, Context, Entity, Handle, Process, Query, Request, RunError, Simulation, Span, Time,
};

use crate::support::{Actor, Inbox, NOW, act, at, secs};

/// Runs into [`RunError::Stuck`], and returns when, and who waits for what.
#[track_caller]
fn stuck(sim: &mut Simulation) -> (Time, Vec<(String, String)>) {
    match sim.run() {
        Err(RunError::Stuck { time, waiting, .. }) => {
            (time, waiting.into_iter().map(|waiter| (waiter.entity, waiter.waiting_for)).collect())
        }
        other => panic!("expected to be stuck, but got {other:?}"),
    }
}

#[test]
fn stuck_says_who_waits_for_what() {
    struct Broker;
    impl Entity for Broker {
        fn waiting_for(&self) -> Option<String> {
            Some("job 7".into())
        }
    }
    struct Ping;
    impl Query for Ping {
        type Answer = ();
    }

    let mut sim = Simulation::new(1);
    let mute = sim.add("mute", Inbox::<Request<Ping>>::new());
    sim.add("broker", Broker);
    sim.spawn("reader", |p: Process<u8>| p.receive());
    let picky = sim.spawn("picky", |p: Process<u8>| p.receive_matching(|_| false));
    sim.spawn("asking daemon", move |p: Process| {
        p.daemonize();
        p.request(mute, Ping, secs(3))
    });
    sim.spawn("sleeper", |p: Process| p.hold(Span::FOREVER));
    sim.send(picky, 0, secs(1));

    let (time, waiting) = stuck(&mut sim);
    let expected = [
        ("broker", "job 7"),
        ("reader", "a message of type `u8`"),
        ("picky", "matches (1 do not)"),
        ("asking daemon", "Ping"),
        ("sleeper", "endless hold"),
    ];
    assert_eq!((time, waiting.len()), (at(3), expected.len()));
    for ((entity, reason), (name, words)) in waiting.iter().zip(expected) {
        assert!(entity == name && reason.contains(words), "`{entity}` waits for {reason}");
    }
}

#[test]
fn stuck_prints_five_waiters_and_counts_the_rest() {
    let mut sim = Simulation::new(1);
    sim.spawn("parent", |mut p: Process| async move {
        for index in 0..8 {
            p.spawn(&format!("p{index}"), |p: Process| p.receive());
        }
        p.hold(secs(2)).await;
    });
    let text = sim.run().unwrap_err().to_string();
    assert!(text.starts_with("at 2 s nothing is left to happen, but `p0` waits for"), "{text}");
    assert!(text.contains("`p4`") && !text.contains("`p5`"), "{text}");
    assert!(text.ends_with("3 more wait too"), "{text}");
}

#[test]
fn a_stuck_run_goes_on_once_it_is_sent_what_it_lacks() {
    let mut sim = Simulation::new(1);
    let reader = sim.spawn("reader", |p: Process<u8>| p.receive());
    sim.run_until(at(0)).unwrap();
    assert_eq!(stuck(&mut sim).1.len(), 1);
    sim.send(reader, 9, secs(1));
    sim.run().unwrap();
    assert_eq!(sim[reader].output(), Some(&9));
}

/// Counts down with no delay, telling a bystander at each turn if there is one.
struct Spinner(Option<Address<()>>);

impl Entity for Spinner {}

impl Handle<u32> for Spinner {
    fn handle(&mut self, left: u32, ctx: &mut Context<'_, Self>) {
        if let Some(bystander) = self.0 {
            ctx.send(bystander, (), NOW);
        }
        if left > 0 {
            ctx.send(ctx.me(), left - 1, NOW);
        }
    }
}

#[test]
fn a_chain_with_no_delay_may_reach_the_limit_but_not_pass_it() {
    let mut sim = Simulation::new(1);
    sim.set_zero_delay_limit(100);
    let spinner = sim.add("spinner", Spinner(None));
    for (sends, time) in [(100, 1), (100, 2), (101, 3)] {
        sim.send(spinner, sends, secs(time));
    }
    let error = sim.run().unwrap_err();
    let RunError::ZeroDelayLoop { entity, time, limit, .. } = error else { panic!("{error}") };
    assert_eq!((&*entity, time, limit), ("spinner", at(3), 100));
}

#[test]
fn endless_deferring_is_a_loop_too() {
    let mut sim = Simulation::new(1);
    sim.set_zero_delay_limit(100);
    sim.spawn("ditherer", |p: Process| async move {
        p.hold(secs(4)).await;
        loop {
            p.end_of_instant().await;
        }
    });
    let text = sim.run().unwrap_err().to_string();
    assert_eq!(text, "at 4 s `ditherer` is in a loop of over 100 sends with no delay");
}

#[test]
fn a_loop_is_not_blamed_on_a_bystander() {
    let mut sim = Simulation::new(1);
    sim.set_zero_delay_limit(100);
    let bystander = sim.add("bystander", Inbox::new());
    let spinner = sim.add("spinner", Spinner(Some(bystander.address())));
    sim.send(spinner, u32::MAX, secs(1));
    let error = sim.run().unwrap_err();
    let RunError::ZeroDelayLoop { entity, .. } = error else { panic!("{error}") };
    assert_eq!(entity, "spinner");
}

#[test]
fn a_failure_keeps_its_cause_and_halts_the_run_for_good() {
    let mut sim = Simulation::new(1);
    let inbox = sim.add("inbox", Inbox::new());
    let parser = sim.add("parser", Actor);
    sim.send(inbox, "before", secs(2));
    sim.send(parser, act(|ctx| ctx.fail("x".parse::<u8>().unwrap_err())), secs(2));
    sim.send(inbox, "after", secs(2));
    for outcome in [sim.run(), sim.run_until(at(9)), sim.step().map(drop)] {
        let Err(RunError::Failed { entity, time, cause, .. }) = outcome else {
            panic!("{outcome:?}")
        };
        assert_eq!((&*entity, time), ("parser", at(2)));
        assert!(cause.is::<ParseIntError>());
    }
    assert_eq!((sim[inbox].messages(), sim.now()), (vec!["before"], at(2)));
}

#[test]
fn a_spawned_process_that_fails_as_it_ends_is_named() {
    let mut sim = Simulation::new(1);
    sim.spawn("parent", |mut p: Process| async move {
        p.spawn("child", |p: Process| async move {
            p.hold(Span::from_millis(1_500)).await;
            p.fail("out of budget");
        });
    });
    assert_eq!(sim.run().unwrap_err().to_string(), "at 1.5 s `child` failed: out of budget");
}

#[test]
fn a_panic_becomes_an_error_with_its_message() {
    let panics = [
        (act(|_| panic!("a literal")), "a literal"),
        (act(|ctx| panic!("from {}", ctx.name())), "from culprit"),
        (act(|_| std::panic::panic_any(7)), "no message"),
    ];
    for (turn, expected) in panics {
        let mut sim = Simulation::new(1);
        sim.add("innocent", Actor);
        let culprit = sim.add("culprit", Actor);
        sim.send(culprit, turn, secs(6));
        let error = sim.run().unwrap_err();
        let RunError::Panicked { entity, time, message, .. } = error else { panic!("{error}") };
        assert_eq!((&*entity, time, &*message), ("culprit", at(6), expected));
    }
}

#[test]
fn an_address_from_another_simulation_is_refused() {
    let mut other = Simulation::new(1);
    // Here the first leads to an entity of another type, and the second to none.
    for foreign in ["first", "second"].map(|name| other.add(name, Inbox::new())) {
        let mut sim = Simulation::new(1);
        sim.add("local", Actor);
        sim.send(foreign, 1, secs(8));
        assert!(matches!(sim.run(), Err(RunError::ForeignAddress { time, .. }) if time == at(8)));
        assert!(sim.get(foreign).is_none());
    }
}

#[test]
fn a_name_used_twice_stops_the_run_before_it_starts() {
    let mut sim = Simulation::new(1);
    sim.add("twin", Actor);
    sim.spawn("twin", |_: Process| async {});
    assert!(matches!(sim.run(), Err(RunError::DuplicateName(name)) if name == "twin"));
    assert_eq!(sim.delivered_events(), 0);
}

#[test]
fn an_empty_place_stops_the_run_before_it_starts() {
    let mut sim = Simulation::new(1);
    sim.add("present", Actor);
    sim.reserve::<Actor>("absent");
    assert!(matches!(sim.run(), Err(RunError::Unplaced(name)) if name == "absent"));
    assert_eq!(sim.delivered_events(), 0);
}
