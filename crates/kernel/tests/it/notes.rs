//! What an observer is told.

use gridweave_kernel::{Process, Simulation, Time};

use crate::support::{Actor, act, secs};

#[test]
fn notes_come_once_with_their_time_and_entity() {
    let mut sim = Simulation::new(1);
    sim.keep_notes();
    let actor = sim.add("actor", Actor);
    sim.send(actor, act(|ctx| ctx.note(|| String::from("acted"))), secs(2));
    let process = sim.spawn("process", |p: Process| async move { p.note(|| p.name()) });
    sim.run().unwrap();
    let notes = sim.take_notes().into_iter();
    let notes: Vec<_> =
        notes.map(|it| (it.time, it.entity, *it.content.downcast::<String>().unwrap())).collect();
    let expected = [
        (Time::ZERO, process.id(), "process".into()),
        (Time::from_secs(2), actor.id(), "acted".into()),
    ];
    assert_eq!(notes, expected);
    assert!(sim.take_notes().is_empty());
}

#[test]
fn a_note_that_is_not_kept_is_not_made() {
    let mut sim = Simulation::new(1);
    let actor = sim.add("actor", Actor);
    sim.send(actor, act(|ctx| ctx.note::<()>(|| panic!())), secs(2));
    sim.spawn("process", |p: Process| async move { p.note::<()>(|| panic!()) });
    sim.run().unwrap();
    assert!(sim.take_notes().is_empty());
}
