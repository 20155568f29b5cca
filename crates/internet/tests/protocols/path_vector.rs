//! The computed routes between ASes, against a naive BGP.

use gridweave_internet::{Asn, BgpRoute, Internet};
use gridweave_kernel::random::Stream;

use crate::naive::{Choice, PathVector, is_valley_free};
use crate::rig::{node, numbers, seeds};
use crate::world::{World, below};

fn computed(internet: &Internet, origin: Asn) -> Option<Vec<Option<Choice>>> {
    let routes = internet.routes_to(internet.prefix(&origin.to_string()).unwrap()).ok()?;
    let length = |router| Some((router, routes.at(router)?.as_path.len()));
    assert!(routes.lengths().eq(internet.speakers().filter_map(length)));
    let plain = |route: BgpRoute| Choice {
        path: numbers(&route.as_path),
        pref: route.local_pref,
        med: route.med,
        exit: route.exit.index(),
        is_backup: route.is_backup,
    };
    Some(internet.topology().nodes().map(|router| routes.at(router).map(plain)).collect())
}

fn world(seed: u64, random: &mut Stream) -> World {
    let (ases, routers) = [(14, 1), (6, 4)][seed as usize % 2];
    let ases = 2 + below(random, ases);
    World::new(random, ases, routers)
}

#[test]
fn relationships_give_the_routes_of_a_naive_path_vector() {
    for seed in seeds(300) {
        let world = world(seed, &mut Stream::new(seed, "relationships"));
        let internet = world.plan().build().unwrap();
        for origin in internet.ases() {
            let expected = PathVector::new(&world, origin.0).converge();
            assert_eq!(computed(&internet, origin), Some(expected), "seed {seed}, {origin}");
        }
        assert_eq!(internet.disputes().count(), 0);
    }
}

#[test]
fn with_any_preferences_and_meds_no_router_would_change_its_route() {
    let (mut stable, mut disputed) = (0, 0);
    for seed in seeds(1000) {
        let mut random = Stream::new(seed, "preferences");
        let mut world = world(seed, &mut random);
        for (a, b) in world.links.iter().flat_map(|&(a, b, _)| [(a, b), (b, a)]) {
            let ases = (world.asns[a], world.asns[b]);
            if ases.0 != ases.1 && seed % 6 < 4 && random.chance(0.5) {
                world.prefs.insert(ases, 100 * (1 + random.below(4) as u32));
            }
            if ases.0 != ases.1 && seed % 6 >= 2 {
                world.meds.insert((a, b), random.below(3) as u32);
            }
        }
        let internet = world.plan().build().unwrap();
        for origin in internet.ases() {
            let Some(choices) = computed(&internet, origin) else {
                disputed += 1;
                continue;
            };
            let next = PathVector::new(&world, origin.0).round(&choices);
            assert_eq!(choices, next, "seed {seed}, {origin}");
            stable += 1;
        }
    }
    assert!(disputed < stable / 20, "{disputed} of {stable}");
}

#[test]
fn every_packet_takes_a_valley_free_path_with_no_as_twice() {
    let mut longest = 0;
    for seed in seeds(200) {
        let world = world(seed, &mut Stream::new(seed, "valleys"));
        let (internet, nodes) = (world.plan().build().unwrap(), world.asns.len());
        for (src, dst) in (0..nodes * nodes).map(|it| (node(it / nodes), node(it % nodes))) {
            let Ok(route) = internet.topology().route(src, dst) else { continue };
            let path = numbers(&internet.as_path(src, &route));
            let steps = path.windows(2).map(|step| world.relationships[&(step[0], step[1])]);
            assert!(is_valley_free(steps), "seed {seed}: {path:?}");
            assert!((1..path.len()).all(|it| !path[..it].contains(&path[it])), "seed {seed}");
            assert_eq!(path.last(), Some(&world.asns[dst.index()]));
            longest = longest.max(path.len());
        }
    }
    assert!(longest >= 6);
}
