//! Regular networks, where equal links and long chains of bottlenecks are the rule.

use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::{Span, Time};

use crate::naive::Naive;
use crate::optimality;
use crate::script::{Script, Transfer};

/// The ports of a switch in each direction.
const ARITY: u32 = 4;
const HOSTS: u32 = ARITY.pow(3);
const LINK: f64 = 125e6;
const TRANSFERS: usize = 400;

fn star(from: u32, to: u32) -> Vec<u32> {
    vec![from, HOSTS + to]
}

/// A star with one more channel that every route uses.
fn backbone(from: u32, to: u32) -> Vec<u32> {
    vec![from, 2 * HOSTS, HOSTS + to]
}

/// Three levels with full bisection bandwidth. The destination picks the way up.
fn fat_tree(from: u32, to: u32) -> Vec<u32> {
    let mut route = star(from, to);
    for (level, subtree) in [(1, ARITY), (2, ARITY * ARITY)] {
        if from / subtree != to / subtree {
            route.push(2 * level * HOSTS + from / subtree * subtree + to % subtree);
            route.push((2 * level + 1) * HOSTS + to);
        }
    }
    route
}

/// Offers each host's link `load` times its bandwidth, in transfers between random hosts.
fn check(
    bandwidths: &[f64],
    load: f64,
    sizes: &Distribution,
    mut transfer: impl FnMut(f64, u32, u32) -> Transfer,
) {
    let stream = &mut Stream::new(1, "workload");
    let mean_gap = sizes.mean() / (load * LINK * f64::from(HOSTS));
    let (mut script, mut now) = (Script::new(bandwidths), Time::ZERO);
    for _ in 0..TRANSFERS {
        now += Span::from_secs_f64(mean_gap * stream.exponential(1.0));
        let [from, to] = [(); 2].map(|()| stream.below(HOSTS.into()) as u32);
        script = script.start(now, transfer(sizes.sample(stream), from, to));
    }
    let mut naive = Naive::new(1e-10);
    script.play(|round| {
        optimality::check(round, 1e-11);
        naive.check(round);
    });
}

fn heavy_tail() -> Distribution {
    Distribution::bounded_pareto(1.2, 1e6, 1e9).unwrap()
}

fn backbone_bandwidths(share_of_links: f64) -> Vec<f64> {
    let mut bandwidths = vec![LINK; 2 * HOSTS as usize];
    bandwidths.push(share_of_links * LINK * f64::from(HOSTS));
    bandwidths
}

#[test]
fn a_star_is_fair_under_light_and_heavy_load() {
    for load in [0.5, 2.0] {
        check(&[LINK; 2 * HOSTS as usize], load, &heavy_tail(), |bytes, from, to| {
            Transfer::new(bytes, &star(from, to))
        });
    }
}

#[test]
fn a_backbone_is_fair_when_barely_full_and_when_swamped() {
    for share in [0.35, 0.05] {
        check(&backbone_bandwidths(share), 0.5, &heavy_tail(), |bytes, from, to| {
            Transfer::new(bytes, &backbone(from, to))
        });
    }
}

#[test]
fn flows_with_one_window_and_many_round_trip_times_share_a_backbone_fairly() {
    check(&backbone_bandwidths(0.2), 0.5, &heavy_tail(), |bytes, from, to| {
        let round_trip = 0.01 + 0.001 * f64::from(from + to);
        Transfer::new(bytes, &backbone(from, to)).weight(1.0 / round_trip).cap(1e6 / round_trip)
    });
}

#[test]
fn a_fat_tree_is_fair_under_any_load_and_when_all_start_at_once() {
    let one_size = Distribution::constant(1e6).unwrap();
    for (load, sizes) in [(0.5, heavy_tail()), (2.0, heavy_tail()), (f64::INFINITY, one_size)] {
        check(&[LINK; 6 * HOSTS as usize], load, &sizes, |bytes, from, to| {
            Transfer::new(bytes, &fat_tree(from, to))
        });
    }
}
