//! Events that keep no run alive.

use gridweave_kernel::{
    Context, Entity, EntityRef, Handle, Process, Progress, RunError, Simulation, Span, Time,
};

use crate::support::{Actor, Inbox, NOW, act, at, retire, secs};

/// Ticks every two seconds, for ever.
struct Clock(Vec<Time>);

impl Entity for Clock {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        ctx.set_timer_in_background((), secs(2));
    }
}

impl Handle<()> for Clock {
    fn handle(&mut self, (): (), ctx: &mut Context<'_, Self>) {
        self.0.push(ctx.now());
        ctx.send_in_background(ctx.me(), (), secs(2));
    }
}

/// A clock, and work that ends at five seconds.
fn ticking() -> (Simulation, EntityRef<Clock>) {
    let mut sim = Simulation::new(1);
    let clock = sim.add("clock", Clock(Vec::new()));
    sim.spawn("work", |p: Process| p.hold(secs(5)));
    (sim, clock)
}

#[test]
fn a_run_ends_with_its_last_ordinary_event_and_can_go_on() {
    let (mut sim, clock) = ticking();
    sim.run().unwrap();
    assert_eq!((sim.now(), sim.pending_events()), (at(5), 1));
    assert_eq!(sim[clock].0, [2, 4].map(at));
    sim.spawn("more work", |p: Process| p.hold(secs(4)));
    sim.run_until(Time::NEVER).unwrap();
    assert_eq!(sim[clock].0, [2, 4, 6, 8].map(at));
}

#[test]
fn running_until_a_time_delivers_them_and_advancing_does_not() {
    let (mut sim, clock) = ticking();
    sim.run_until(at(8)).unwrap();
    for time in [1, 100] {
        assert_eq!(sim.advance(at(time), u64::MAX).unwrap(), Progress::Finished);
    }
    assert!(!sim.step().unwrap());
    assert_eq!((sim.now(), &sim[clock].0[..]), (at(8), &[2, 4, 6, 8].map(at)[..]));
}

#[test]
fn pauses_change_nothing() {
    for (step, events) in [(1, u64::MAX), (3, 2), (100, 1)] {
        let (mut sim, clock) = ticking();
        while sim.advance(sim.now() + secs(step), events).unwrap() != Progress::Finished {}
        assert_eq!((sim.now(), &sim[clock].0[..]), (at(5), &[2, 4].map(at)[..]));
    }
}

#[test]
fn those_that_are_cancelled_or_never_due_hide_no_ordinary_event() {
    let mut sim = Simulation::new(1);
    let (actor, inbox) = (sim.add("actor", Actor), sim.add("inbox", Inbox::<u8>::new()));
    let script = act(move |ctx| {
        for delay in (0..3000).map(secs) {
            let timer = ctx.set_timer_in_background(act(|_| panic!("it was cancelled")), delay);
            assert!(ctx.cancel(timer) && !ctx.cancel(timer));
        }
        let never = ctx.set_timer_in_background(act(retire), Span::FOREVER);
        ctx.cancel(never);
        ctx.send_in_background(inbox, 0, Span::FOREVER);
        ctx.send(inbox, 1, secs(7));
    });
    sim.send(actor, script, NOW);
    sim.run().unwrap();
    assert_eq!(sim[inbox].0, [(at(7), 1)]);
}

#[test]
fn one_for_a_retired_entity_counts_as_undelivered() {
    let mut sim = Simulation::new(1);
    let actor = sim.add("actor", Actor);
    let script = act(|ctx| {
        ctx.send_in_background(ctx.me(), act(retire), secs(1));
        ctx.retire();
    });
    sim.send(actor, script, NOW);
    sim.spawn("work", |p: Process| p.hold(secs(5)));
    sim.run().unwrap();
    assert_eq!((sim.now(), sim.undelivered()), (at(5), 1));
}

#[test]
fn they_do_not_hide_that_a_process_is_stuck() {
    let (mut sim, _) = ticking();
    sim.spawn("waiter", |p: Process| p.receive());
    assert!(matches!(sim.run(), Err(RunError::Stuck { time, .. }) if time == at(5)));
}
