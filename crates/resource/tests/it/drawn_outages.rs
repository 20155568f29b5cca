//! Outages of machines that belong to no resource.

use std::iter;

use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::{Span, Time};
use gridweave_resource::{BuildError, Failures, MachineChange, Outage, Outages};

use crate::harness::{at, secs};

fn changes(outages: &mut Outages, by: Time) -> Vec<MachineChange> {
    iter::from_fn(|| outages.next_by(by)).collect()
}

#[test]
fn a_machine_is_down_while_any_outage_covers_it() {
    for seed in 0..200 {
        let mut random = Stream::new(seed, "outages");
        // Machine 3 stands for all; a length of 8 and a period of 20 for ever.
        let drawn = [(); 4].map(|()| [4, 30, 8, 20].map(|most| random.below(most) as u32));
        let drawn = drawn.map(|[machine, start, length, period]| {
            let endless = |value, most| if value == most { 1000 } else { value };
            [machine, start, endless(length + 1, 8), endless(period + 1, 20)]
        });
        let listed = drawn.map(|[machine, start, length, period]| {
            let span = |value| if value == 1000 { Span::FOREVER } else { secs(value) };
            let outage = Outage::new(at(start), span(length)).repeating(span(period));
            if machine < 3 { outage.of_machine(machine as usize) } else { outage }
        });
        let mut outages = Outages::draw(3, &listed, None, &random).unwrap();
        let mut is_up = [true; 3];
        for now in 0..60 {
            for change in changes(&mut outages, at(now)) {
                assert_eq!(change.time, at(now));
                assert!(!is_up[change.machines.clone()].contains(&change.is_up));
                is_up[change.machines].fill(change.is_up);
            }
            for (machine, is_up) in (0..).zip(is_up) {
                let begun =
                    || drawn.iter().filter(|it| [machine, 3].contains(&it[0]) && it[1] <= now);
                let is_down =
                    begun().any(|[_, start, length, period]| (now - start) % period < *length);
                let is_lost = begun().any(|[.., length, period]| length >= period);
                assert_eq!(
                    (!is_up, outages.is_lost(machine as usize)),
                    (is_down, is_lost),
                    "{seed}"
                );
            }
        }
    }
}

#[test]
fn random_failures_follow_the_stream_and_keep_machines_down_for_their_share() {
    let [uptime, repair] = [9.0, 1.0].map(|mean| Distribution::exponential(mean).unwrap());
    let failures = Failures::new(uptime, repair).unwrap();
    let draw = |seed| {
        let outages = Outages::draw(100, &[], Some(failures.clone()), &Stream::new(seed, "a"));
        changes(&mut outages.unwrap(), at(1000))
    };
    assert_eq!(draw(1), draw(1));
    assert_ne!(draw(1), draw(2));
    let rest = |it: &MachineChange| (at(1000) - it.time).as_secs_f64() * it.machines.len() as f64;
    let down: f64 = draw(1).iter().map(|it| if it.is_up { -rest(it) } else { rest(it) }).sum();
    assert!((down / 100_000.0 - 0.1).abs() < 0.005, "{down}");
}

#[test]
fn a_repair_that_takes_for_ever_is_a_loss() {
    let [uptime, repair] = [5.0, 1e30].map(|seconds| Distribution::constant(seconds).unwrap());
    let failures = Failures::new(uptime, repair).ok();
    let mut outages = Outages::draw(1, &[], failures, &Stream::new(1, "a")).unwrap();
    assert_eq!((changes(&mut outages, at(4)).len(), outages.is_lost(0)), (0, false));
    assert_eq!((changes(&mut outages, Time::NEVER).len(), outages.is_lost(0)), (1, true));
}

#[test]
fn impossible_outages_are_refused() {
    let refusal = |outage| Outages::draw(2, &[outage], None, &Stream::new(1, "a")).unwrap_err();
    let blip = Outage::new(at(1), Span::ZERO);
    assert!(matches!(refusal(blip.of_machine(2)), BuildError::NoSuchMachine { machine: 2, .. }));
    assert!(matches!(
        refusal(blip.repeating(Span::PICOSECOND)),
        BuildError::FailuresTooFrequent(_)
    ));
}
