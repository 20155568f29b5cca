//! The policies to compare with.

use gridweave_grid::User;
use gridweave_grid::policy::{LeastLoaded, MaxMin, MinMin, Random, RoundRobin};
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;

use crate::rig::{Rig, equal, gridlet, resource, secs};

/// The site of each length, on single PEs. `sign` is 1 for min-min and -1 for max-min.
fn textbook(lengths: &[f64], speeds: &[f64], sign: f64) -> Vec<Option<usize>> {
    let (mut ready, mut sites) = (vec![0.0; speeds.len()], vec![None; lengths.len()]);
    for _ in lengths {
        let best = |job: usize| {
            let ends = (0..speeds.len()).map(|at| (ready[at] + lengths[job] / speeds[at], at, job));
            ends.min_by(|a: &(f64, _, _), b| a.0.total_cmp(&b.0)).unwrap()
        };
        let left = (0..lengths.len()).filter(|&job| sites[job].is_none()).map(best);
        let (end, site, job) = left.min_by(|a, b| (sign * a.0).total_cmp(&(sign * b.0))).unwrap();
        (ready[site], sites[job]) = (end, Some(site));
    }
    sites
}

#[test]
fn min_min_and_max_min_follow_the_textbook() {
    for seed in 0..40 {
        let random = &mut Stream::new(seed, "textbook");
        let speeds: Vec<_> = (0..4).map(|_| random.uniform(1.0, 5.0)).collect();
        let lengths: Vec<_> = (0..50).map(|_| random.uniform(1.0, 100.0)).collect();
        for (user, sign) in [(User::new(MinMin::new()), 1.0), (User::new(MaxMin::new()), -1.0)] {
            let mut rig = Rig::new(speeds.iter().map(|&mips| resource(1, mips, 0)));
            // Inputs take no time here, but make the Gridlets unlike.
            let input = |id: u64| Bytes::new(id * (seed % 2));
            rig.add_user(
                user,
                (0..).zip(&lengths).map(|(id, &mi)| gridlet(id, mi).with_input(input(id))),
            );
            let sites: Vec<_> = rig
                .finish()
                .iter()
                .map(|report| report.site.map(gridweave_grid::SiteId::index))
                .collect();
            assert_eq!(sites, textbook(&lengths, &speeds, sign), "seed {seed}");
        }
    }
}

#[test]
fn round_robin_skips_only_sites_that_are_too_small() {
    let mut rig = Rig::new([resource(2, 1, 9), resource(1, 5, 1), resource(2, 1, 1)]);
    rig.compete(0, 0, 10, 100);
    let gridlets = (0..).zip([1, 1, 1, 1, 2, 1]).map(|(id, pes)| gridlet(id, 1).with_pes(pes));
    rig.add_user(User::new(RoundRobin::new()), gridlets);
    let sites: Vec<_> = rig.finish().iter().map(|report| report.site.unwrap().index()).collect();
    assert_eq!(sites, [0, 1, 2, 0, 2, 0]);
}

#[test]
fn random_is_even_among_the_sites_that_fit() {
    let mut rig = Rig::new([2, 1, 9, 2].map(|pes| resource(pes, 1, 1)));
    rig.add_user(User::new(Random::new()), equal(900, 1).map(|gridlet| gridlet.with_pes(2)));
    // Four standard deviations are 57.
    let tally = rig.tally();
    assert!(tally[1] == 0 && [0, 2, 3].iter().all(|&at| tally[at].abs_diff(300) < 57), "{tally:?}");
}

#[test]
fn least_loaded_levels_the_load_that_it_has_heard_of() {
    for (refresh, tally) in [(10, [2, 8]), (1_000, [6, 4])] {
        let mut rig = Rig::new([resource(2, 2, 1), resource(2, 1, 1)]);
        rig.add_user(User::new(LeastLoaded::new().with_refresh(secs(refresh))), equal(1, 1));
        rig.compete(0, 50, 7, 1_000);
        (1..10).for_each(|id| rig.submit(100, gridlet(id, 1)));
        assert_eq!(rig.tally(), tally);
    }
}
