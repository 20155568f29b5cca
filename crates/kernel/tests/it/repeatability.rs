//! One seed gives one result, however the run is made and whatever else is in it.

use std::sync::Barrier;
use std::thread;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{EntityRef, Process, Progress, Simulation, Span, Task, Time};

use crate::support::{Actor, Log, NOW, act};

/// Processes that pass tokens round, time out and spawn, on a grid of times so coarse that they tie.
fn gossip(seed: u64) -> Simulation {
    let mut sim = Simulation::new(seed);
    let peers: [EntityRef<Task<u64>>; 8] = std::array::from_fn(|i| sim.reserve(&format!("p{i}")));
    let body = move |mut p: Process<u64>| async move {
        for round in 0..300 {
            let delay = Span::from_millis(250 * p.random().below(8));
            let token = p.timeout(delay, p.receive()).await.unwrap_or(round);
            p.hold(Span::from_millis(250)).await;
            p.record("token", token as f64);
            p.spawn("courier", move |mut p: Process| async move {
                let peer = *p.random().choose(&peers).unwrap();
                let changed = token + p.random().below(1_000);
                p.send(peer, changed, delay);
            });
        }
    };
    for peer in peers {
        sim.place(peer, Task::new(body));
    }
    sim
}

#[derive(Debug, PartialEq)]
struct Outcome {
    records: Vec<(Time, String, f64)>,
    delivered: u64,
    undelivered: u64,
}

fn finish(mut sim: Simulation) -> Outcome {
    sim.run().unwrap();
    let records = sim.statistics().records("*").map(|r| (r.time(), r.source().into(), r.value()));
    assert_eq!(records.len(), 8 * 300);
    let (delivered, undelivered) = (sim.delivered_events(), sim.undelivered());
    Outcome { records: records.collect(), delivered, undelivered }
}

#[test]
fn twice_in_a_row() {
    assert_eq!(finish(gossip(1)), finish(gossip(1)));
    assert_ne!(finish(gossip(1)).records, finish(gossip(2)).records);
}

#[test]
fn on_two_threads_at_once() {
    let (alone, start) = (finish(gossip(1)), Barrier::new(2));
    thread::scope(|scope| {
        for sim in [gossip(1), gossip(1)] {
            scope.spawn(|| {
                start.wait();
                assert_eq!(finish(sim), alone);
            });
        }
    });
}

#[test]
fn in_steps_of_a_second() {
    let mut sim = gossip(1);
    while sim.pending_events() > 0 {
        sim.run_until(sim.now() + Span::from_secs(1)).unwrap();
    }
    assert_eq!(finish(sim), finish(gossip(1)));
}

#[test]
fn event_by_event_in_turn_with_another_simulation() {
    let (mut one, mut two) = (gossip(1), gossip(2));
    while one.step().unwrap() | two.step().unwrap() {}
    assert_eq!([finish(one), finish(two)], [finish(gossip(1)), finish(gossip(2))]);
}

#[test]
fn moved_to_another_thread_halfway() {
    let mut sim = gossip(1);
    assert_eq!(sim.advance(Time::NEVER, 3_000).unwrap(), Progress::EventsReached);
    assert_eq!(thread::spawn(|| finish(sim)).join().unwrap(), finish(gossip(1)));
}

fn draws(stream: &mut Stream) -> [f64; 4] {
    std::array::from_fn(|_| stream.unit())
}

#[test]
fn a_stream_depends_on_the_seed_and_the_name_and_not_on_other_entities() {
    for others in 0..3 {
        let (mut sim, log) = (Simulation::new(42), Log::new());
        for other in 0..others {
            sim.spawn(&format!("other{other}"), |mut p: Process| async move { draws(p.random()) });
        }
        let (entity, drawn) = (sim.add("entity", Actor), log.clone());
        sim.send(entity, act(move |ctx| drawn.push(draws(ctx.random()))), NOW);
        let process = sim.spawn("process", |mut p: Process| async move { draws(p.random()) });
        sim.run().unwrap();
        assert_eq!(log.take(), [draws(&mut Stream::new(42, "entity"))]);
        assert_eq!(sim[process].output(), Some(&draws(&mut Stream::new(42, "process"))));
    }
}

#[test]
fn children_of_one_name_draw_apart_and_other_families_do_not_sway_them() {
    let children_of_last = |parents: &[&str]| {
        let mut sim = Simulation::new(42);
        for name in parents {
            sim.spawn(name, |mut p: Process| async move {
                for _ in 0..2 {
                    let category = p.name();
                    p.spawn("child", |mut p: Process| async move {
                        let draw = p.random().unit();
                        p.record(&category, draw);
                    });
                }
            });
        }
        sim.run().unwrap();
        sim.statistics().records("last").map(|record| record.value()).collect::<Vec<_>>()
    };
    let alone = children_of_last(&["last"]);
    assert_ne!(alone[0], alone[1]);
    assert_eq!(children_of_last(&["first", "last"]), alone);
}
