//! Split runs, against the same model on one thread.

mod faults;
mod model;
mod overlap;
mod trading;

use std::thread;

use gridweave_kernel::Simulation;
use gridweave_kernel::parallel::{Load, Ranks};
use model::{Model, Sight};

type Outcome = (Vec<Sight>, Vec<u64>, (u64, usize));

fn outcome(model: &mut Model, events: u64) -> Outcome {
    let sights = model.drive(events);
    let sim = &model.sim;
    (sights, sim.events_by_family(), (sim.delivered_events(), sim.pending_events()))
}

fn assert_same(found: &Outcome, expected: &Outcome, context: &str) {
    for (pause, (found, expected)) in found.0.iter().zip(&expected.0).enumerate() {
        assert!(found == expected, "{context}, pause {pause}:\n{found:?}\n{expected:?}");
    }
    assert_eq!((&found.1, found.2), (&expected.1, expected.2), "{context}");
}

/// Runs `lead` on rank 0 and serves on the others, each with its own copy of the model.
fn on_ranks<R>(
    count: usize,
    build: impl Fn(&Ranks) -> Simulation + Sync,
    lead: impl FnOnce(&Ranks) -> R,
) -> R {
    let mut all = Ranks::in_process(count);
    thread::scope(|scope| {
        for ranks in all.drain(1..) {
            let build = &build;
            scope.spawn(move || build(&ranks).serve());
        }
        lead(&all.remove(0))
    })
}

#[test]
fn threads_change_nothing_that_can_be_seen_at_any_pause() {
    let mut observed = 0;
    for seed in 0..120 {
        let expected = outcome(&mut Model::new(seed), u64::MAX);
        observed += expected.0.iter().map(|sight| sight.observed.len()).sum::<usize>();
        let (parts, events) =
            ([1, 2, 3, 7][seed as usize % 4], [u64::MAX, 1, 50][seed as usize % 3]);
        let mut model = Model::new(seed);
        model.sim.split(&model.partition(parts)).unwrap();
        assert_same(&outcome(&mut model, events), &expected, &format!("seed {seed}"));
    }
    assert!(observed > 100_000, "the models died out after {observed} messages");
}

#[test]
fn nor_do_ranks() {
    for seed in 200..224 {
        let count = 2 + seed as usize % 2;
        let split = |ranks: &Ranks| {
            let mut model = Model::new(seed);
            model.sim.split_over(ranks, &model.partition(count as u64)).unwrap();
            model
        };
        let events = [u64::MAX, 1, 50][seed as usize % 3];
        let found =
            on_ranks(count, |ranks| split(ranks).sim, |ranks| outcome(&mut split(ranks), events));
        assert_same(&found, &outcome(&mut Model::new(seed), u64::MAX), &format!("seed {seed}"));
    }
}

#[test]
fn the_load_counts_each_partitions_events() {
    let mut model = Model::new(1);
    let partition = model.partition(3);
    model.sim.split(&partition).unwrap();
    model.sim.run().unwrap();
    let mut expected = vec![0; 3];
    for (family, events) in model.sim.events_by_family()[..model::NODES].iter().enumerate() {
        expected[partition[family] as usize] += events;
    }
    let load = model.sim.load().unwrap();
    assert_eq!(load.events, expected);
    assert_eq!(load.least_cut_latency, Some(gridweave_kernel::Span::from_millis(3)));
    // The mean is 4, and each is 2 from it.
    assert_eq!(Load::imbalance_of(&[2, 6, 2, 6]), 0.5);
}
