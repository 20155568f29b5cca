//! Entities that are reserved, added and retired.

use gridweave_kernel::{Context, Entity, Handle, Process, Simulation, Time};

use crate::support::{Actor, Inbox, Log, NOW, act, at, retire, secs};

/// Logs its start and its messages.
struct Diarist(Log<(Time, &'static str)>);

impl Entity for Diarist {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        self.0.push((ctx.now(), "start"));
    }
}

impl Handle<&'static str> for Diarist {
    fn handle(&mut self, word: &'static str, ctx: &mut Context<'_, Self>) {
        self.0.push((ctx.now(), word));
    }
}

#[test]
fn an_entity_added_while_running_starts_at_once_and_before_its_mail() {
    let (mut sim, log, children) = (Simulation::new(1), Log::new(), Log::new());
    let parent = sim.add("parent", Actor);
    let (diarist, born) = (Diarist(log.clone()), children.clone());
    let adopt = act(move |ctx| {
        let child = ctx.add("child", diarist);
        ctx.send(child, "hello", NOW);
        born.push(child);
    });
    sim.send(parent, adopt, secs(5));
    sim.run().unwrap();
    assert_eq!(log.take(), [(at(5), "start"), (at(5), "hello")]);
    let child = children.take()[0];
    assert!(sim.get(child).is_some());
    assert_eq!(sim.name_of(child.id()), Some("child"));
}

#[test]
fn an_entity_added_between_runs_starts_at_the_present_time() {
    let (mut sim, log) = (Simulation::new(1), Log::new());
    sim.run_until(at(7)).unwrap();
    let late = sim.reserve("late");
    sim.send(late, "sent before it was placed", NOW);
    sim.place(late, Diarist(log.clone()));
    sim.run().unwrap();
    assert_eq!(log.take(), [(at(7), "start"), (at(7), "sent before it was placed")]);
}

#[test]
fn an_entity_added_in_the_middle_of_an_instant_starts_before_its_mail() {
    let (mut sim, log) = (Simulation::new(1), Log::new());
    let greeter = sim.add("greeter", Actor);
    let newcomers = Log::new();
    let known = newcomers.clone();
    sim.send(greeter, act(|_| ()), secs(1));
    sim.send(greeter, act(move |ctx| ctx.send(known.take()[0], "hello", NOW)), secs(1));
    sim.advance(Time::NEVER, 2).unwrap();
    newcomers.push(sim.add("newcomer", Diarist(log.clone())));
    sim.run().unwrap();
    assert_eq!(log.take(), [(at(1), "start"), (at(1), "hello")]);
}

#[test]
fn a_retired_entity_is_gone_but_its_sends_and_children_live_on() {
    let mut sim = Simulation::new(1);
    let inbox = sim.add("inbox", Inbox::new());
    let parent = sim.add("parent", Actor);
    let last_turn = act(move |ctx| {
        ctx.retire();
        ctx.send(inbox, "farewell", secs(1));
        ctx.spawn("orphan", move |p: Process| async move { p.send(inbox, "orphan", secs(2)) });
    });
    sim.send(parent, last_turn, secs(1));
    sim.send(parent, act(|_| panic!("it has retired")), secs(1));
    sim.run().unwrap();
    assert_eq!(sim[inbox].0, [(at(2), "farewell"), (at(3), "orphan")]);
    assert!(sim.get(parent).is_none());
    assert_eq!(sim.undelivered(), 1);
}

#[test]
fn the_address_of_a_retired_entity_never_leads_to_a_later_one() {
    let mut sim = Simulation::new(1);
    sim.spawn("parent", |mut p: Process| async move {
        let old = p.add("child", Actor);
        p.send(old, act(retire), NOW);
        p.hold(secs(1)).await;
        assert_ne!(p.add("child", Actor), old);
        p.send(old, act(|_| panic!("it has retired")), NOW);
    });
    sim.run().unwrap();
    assert_eq!(sim.undelivered(), 1);
}

#[test]
fn spawned_processes_are_freed_as_they_end() {
    let mut sim = Simulation::new(1);
    let parent = sim.spawn("parent", |mut p: Process| async move {
        [1, 2, 3].map(|life| p.spawn("child", move |p: Process| p.hold(secs(life))))
    });
    for (time, alive) in [(0, 3), (1, 2), (2, 1), (3, 0)] {
        sim.run_until(at(time)).unwrap();
        let children = sim[parent].output().unwrap();
        assert_eq!(children.iter().filter_map(|&child| sim.get(child)).count(), alive);
        assert_eq!(children.iter().filter_map(|child| sim.name_of(child.id())).count(), alive);
    }
}

#[test]
#[should_panic(expected = "not reserved")]
fn a_place_cannot_be_filled_twice() {
    let mut sim = Simulation::new(1);
    let place = sim.reserve("place");
    sim.place(place, Actor);
    sim.place(place, Actor);
}
