//! Split runs that go wrong end at once, and say why.

use gridweave_kernel::parallel::{Ranks, Role, SplitError};
use gridweave_kernel::{Context, Entity, EntityRef, Handle, Process, RunError, Simulation, Span};

use super::on_ranks;
use crate::support::{Actor, NOW, act, at, secs};

/// Would keep a run going for ever.
struct Restless;

impl Entity for Restless {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        self.handle((), ctx);
    }
}

impl Handle<()> for Restless {
    fn handle(&mut self, (): (), ctx: &mut Context<'_, Self>) {
        ctx.send(ctx.me(), (), secs(1));
    }
}

const APART: [u32; 3] = [0, 0, 1];

/// Two actors, two seconds apart.
fn pair(seed: u64) -> (Simulation, EntityRef<Actor>, EntityRef<Actor>) {
    let mut sim = Simulation::new(seed);
    sim.add("restless", Restless);
    let (near, far) = (sim.add("near", Actor), sim.add("far", Actor));
    sim.link(near, far, secs(2));
    (sim, near, far)
}

fn panicking() -> Simulation {
    let (mut sim, _, far) = pair(1);
    sim.send(far, act(|_| panic!("out of order")), secs(5));
    sim
}

fn over_two_ranks(build: impl Fn() -> Simulation + Sync) -> String {
    let split = |ranks: &Ranks| {
        let mut sim = build();
        sim.split_over(ranks, &APART).unwrap();
        sim
    };
    on_ranks(2, split, |ranks| split(ranks).run().unwrap_err().to_string())
}

#[test]
fn a_panic_ends_all_workers() {
    let mut sim = panicking();
    sim.split(&APART).unwrap();
    let expected = "at 5 s `far` panicked: out of order";
    assert_eq!(sim.run().unwrap_err().to_string(), expected);
    assert_eq!(over_two_ranks(panicking), format!("{expected} (on rank 1)"));
}

#[test]
fn a_message_sooner_than_declared_is_refused() {
    let (mut sim, near, far) = pair(1);
    sim.send(far, act(move |ctx| ctx.send(near, act(|_| ()), secs(1))), secs(5));
    sim.split(&APART).unwrap();
    let error = sim.run().unwrap_err().to_string();
    assert!(error.starts_with("at 5 s `far` sent `near` a message that takes 1 s, but"), "{error}");
}

#[test]
fn sources_are_deaf_and_observers_dumb() {
    for (role, expected) in
        [(Role::Source, "which is a source"), (Role::Observer, "is an observer")]
    {
        let (mut sim, near, far) = pair(1);
        sim.set_role(far, role);
        let answer = act(move |ctx| ctx.send(near, act(|_| ()), secs(9)));
        sim.send(near, act(move |ctx| ctx.send(far, answer, NOW)), secs(5));
        sim.split(&APART).unwrap();
        let error = sim.run_until(at(100)).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_message_that_is_not_carried_is_named() {
    let error = over_two_ranks(|| {
        let (mut sim, near, far) = pair(1);
        sim.send(far, act(move |ctx| ctx.send(near, act(|_| ()), secs(2))), NOW);
        sim
    });
    assert!(error.contains(">` is for another rank, but the model does not `carry` it"), "{error}");
}

#[test]
fn a_process_that_is_stuck_is_found_in_any_partition() {
    let stuck = || {
        let mut sim = Simulation::new(1);
        for name in ["a", "b", "c"] {
            sim.spawn(name, |p: Process| p.receive());
        }
        sim
    };
    let (expected, mut sim) = (stuck().run().unwrap_err().to_string(), stuck());
    sim.split(&[1, 0, 1]).unwrap();
    assert_eq!(sim.run().unwrap_err().to_string(), expected);
    assert_eq!(over_two_ranks(stuck), expected);
}

#[test]
fn a_lost_rank_ends_the_run() {
    let split = |ranks: &Ranks| {
        let mut sim = pair(1).0;
        sim.split_over(ranks, &APART).unwrap();
        sim
    };
    let deserter = |ranks: &Ranks| {
        drop(split(ranks));
        Simulation::new(1)
    };
    let error = on_ranks(2, deserter, |ranks| split(ranks).run().unwrap_err());
    assert_eq!(error.to_string(), "rank 1 is lost");
}

#[test]
fn ranks_with_different_models_are_refused() {
    let split = |ranks: &Ranks| pair(ranks.rank() as u64).0.split_over(ranks, &APART);
    let other = |ranks: &Ranks| {
        assert!(split(ranks).is_err());
        Simulation::new(1)
    };
    assert!(matches!(on_ranks(2, other, split), Err(SplitError::Unlike(1))));
}

#[test]
fn what_cannot_be_split_can_still_run() {
    let (mut sim, near, far) = pair(1);
    assert!(matches!(sim.split(&[0, 1]), Err(SplitError::Mismatch { families: 3, .. })));
    sim.link(far, near, Span::ZERO);
    assert!(matches!(sim.split(&APART), Err(SplitError::Tied(..))));
    sim.run_until(at(3)).unwrap();
    assert!(matches!(sim.split(&[0; 3]), Err(SplitError::Begun)));

    let mut sim = pair(1).0;
    sim.split(&APART).unwrap();
    sim.add("late", Actor);
    assert!(matches!(sim.run(), Err(RunError::Undeclared { .. })));
}
