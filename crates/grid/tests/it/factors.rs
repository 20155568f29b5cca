//! Deadlines and budgets from D and B factors.

use gridweave_grid::{Bag, Gridlet};
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;

use crate::rig::{ECONOMIC, Rig, assert_near, cheapskate, equal, gridlet, link, resource, secs};

#[test]
fn factors_follow_their_formulas() {
    for (d, b) in [(0.0, 0.0), (0.1, 0.0), (0.1, 0.3), (0.5, 1.0), (1.0, 0.5)] {
        // 20 MIPS at 0.1 an MI, and 80 MIPS at 0.3.
        let mut rig = Rig::new([resource(2, 10, 1), resource(4, 20, 6)]);
        rig.add_user(cheapskate().with_deadline_factor(d).with_budget_factor(b), equal(100, 100));
        rig.finish();
        let deadline: f64 = 100.0 + d * (1_000.0 - 100.0);
        let [cheap, dear] = [20.0, 80.0].map(|mips| (mips * deadline).min(10_000.0));
        let least = cheap * 0.1 + (10_000.0 - cheap) * 0.3;
        let most = dear * 0.3 + (10_000.0 - dear) * 0.1;
        assert_near(rig.account().deadline.unwrap().as_secs_f64(), deadline);
        assert_near(rig.account().budget.unwrap().as_amount(), least + b * (most - least));
    }
}

#[test]
fn factors_cover_gridlets_that_are_still_to_come() {
    let (mut rig, mut bag) = (Rig::new([resource(1, 1, 2)]), Bag::default());
    let stream = || (0..).step_by(100).zip(equal(5, 10));
    stream().for_each(|(time, gridlet)| bag.add(&gridlet, secs(time)));
    rig.add_user(cheapskate().with_deadline_factor(1.0).with_budget_factor(1.0).expecting(bag), []);
    stream().for_each(|(time, gridlet)| rig.submit(time, gridlet));
    assert_eq!(rig.tally(), [5]);
    assert_near(rig.account().deadline.unwrap().as_secs_f64(), 450.0);
    assert_near(rig.account().budget.unwrap().as_amount(), 100.0);
}

#[test]
fn at_factors_of_one_everything_completes() {
    for seed in 0..400 {
        let random = &mut Stream::new(seed, "factors");
        let (mut sites, mut widest) = (Vec::new(), 1);
        for _ in 0..=random.below(3) {
            let pes = 1 + random.below(4);
            widest = widest.max(pes);
            let site = resource(pes as u32, random.uniform(5.0, 20.0), random.uniform(0.0, 5.0));
            let site = if random.chance(0.5) { site.time_shared() } else { site };
            sites.push((site, link(random.below(2) as f64)));
        }
        let (widest, most_data) = (1 + random.below(widest), 1 + 5_000 * random.below(2));
        let draw = |id| {
            gridlet(id, random.exponential(200.0))
                .with_pes(1 + random.below(widest) as u32)
                .with_input(Bytes::new(random.below(most_data)))
                .with_output(Bytes::new(random.below(most_data)))
        };
        let gridlets: Vec<Gridlet> = (0..=seed % 29).map(draw).collect();
        let mut rig = Rig::linked(seed, sites);
        let user = ECONOMIC[seed as usize % 4]().with_deadline_factor(1.0).with_budget_factor(1.0);
        rig.add_user(user, gridlets);
        let reasons: Vec<_> = rig.finish().iter().filter_map(|report| report.reason).collect();
        assert_eq!(reasons, [], "seed {seed}");
    }
}

#[test]
fn factors_allow_for_the_local_load() {
    let load = gridweave_resource::LocalLoad::constant(0.5).unwrap();
    let mut rig = Rig::new([resource(1, 1, 1).local_load(load)]);
    rig.add_user(cheapskate().with_deadline_factor(1.0).with_budget_factor(1.0), equal(5, 10));
    assert_eq!(rig.tally(), [5]);
    assert_near(rig.account().deadline.unwrap().as_secs_f64(), 100.0);
}
