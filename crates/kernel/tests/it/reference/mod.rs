//! Random models, run on the kernel and on a sorted list, which must agree at every pause.

mod naive;
mod real;
mod script;

use gridweave_kernel::Time;
use gridweave_kernel::random::Stream;

use naive::Naive;
use real::Real;
use script::{Label, NODES, Script};

#[test]
fn the_kernel_agrees_with_a_sorted_list() {
    let compared: usize = (0..100).map(compare).sum();
    assert!(compared > 300_000, "the scripts died out after {compared} entries");
}

/// Returns how many log entries were compared.
fn compare(seed: u64) -> usize {
    let scripts = || (0..NODES).map(|node| Script::new(seed, node));
    let (mut real, mut naive) = (Real::new(scripts()), Naive::new(scripts()));
    let mut driver = Stream::new(seed, "driver");
    let mut compared = 0;
    for pause in 0..200 {
        let context = format!("seed {seed}, pause {pause}");
        let ahead = script::delay(&mut driver);
        let bound = if driver.chance(0.05) { naive.now - ahead } else { naive.now + ahead };
        match driver.below(5) {
            0 => {
                real.sim.run_until(bound).unwrap();
                naive.run_until(bound);
            }
            1 => assert_eq!(real.sim.step().unwrap(), naive.deliver(Time::NEVER), "{context}"),
            2 => {
                let events = 1 + driver.below(12).pow(3);
                let progress = real.sim.advance(bound, events).unwrap();
                assert_eq!(progress, naive.advance(bound, events), "{context}");
            }
            _ => {
                let (to, label) = (script::node(&mut driver), Label(NODES, pause));
                real.sim.send(real.nodes[to], label, ahead);
                naive.send_from_outside(to, label, ahead);
            }
        }
        compared += assert_agree(&real, &mut naive, &context);
    }
    real.sim.run().unwrap();
    naive.advance(Time::NEVER, u64::MAX);
    compared + assert_agree(&real, &mut naive, &format!("seed {seed}, at the end"))
}

fn assert_agree(real: &Real, naive: &mut Naive, context: &str) -> usize {
    let (found, expected) = (real.log.take(), std::mem::take(&mut naive.log));
    for index in 0..found.len().max(expected.len()) {
        assert_eq!(found.get(index), expected.get(index), "{context}, entry {index}");
    }
    assert_eq!(real.sim.now(), naive.now, "{context}");
    assert_eq!(real.sim.pending_events(), naive.pending(), "{context}");
    expected.len()
}
