//! Generated internets, by the rules of the MicroGrid thesis's appendix A.

use gridweave_internet::Relationship::{BackupProvider, Peer, Provider};
use gridweave_internet::{Asn, Internet, PowerLaw, Relationship};
use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{LinkId, NodeId};

use crate::naive::is_valley_free;
use crate::rig::{Run, seeds};

fn build(shape: &PowerLaw, seed: u64) -> Internet {
    shape.generate(seed).unwrap().build().unwrap()
}

fn links(internet: &Internet) -> impl Iterator<Item = (LinkId, NodeId, NodeId)> {
    let topology = internet.topology();
    topology.links().filter_map(|link| topology.ends(link).map(|(a, b)| (link, a, b)))
}

fn neighbours(internet: &Internet, asn: Asn, kind: Relationship) -> Vec<Asn> {
    let all = internet.neighbours(asn).into_iter();
    all.filter(|it| it.1.unwrap() == kind).map(|it| it.0).collect()
}

#[test]
fn it_has_the_nodes_and_links_that_were_asked_for() {
    let [access, internal, external] = [1e6, 2e6, 3e6].map(Bandwidth::from_bytes_per_sec);
    let shape = PowerLaw::new(30).with_ases(7).with_hosts(40).with_links_per_router(3);
    let shape = shape.with_access_bandwidth(access).with_internal_bandwidth(internal);
    let internet = build(&shape.with_external_bandwidth(external), 1);
    let topology = internet.topology();
    let names = (0..40).map(|it| format!("h{it}")).chain((0..210).map(|it| format!("r{it}")));
    assert!(names.eq(topology.nodes().map(|node| topology.name(node))));
    let asns = topology.nodes().skip(40).map(|router| internet.asn_of(router).0);
    assert!(asns.eq((0..210).map(|number| 1 + number / 30)) && topology.hosts().count() == 40);
    let mut counts = [0; 3];
    for (link, a, b) in links(&internet) {
        let crosses = internet.asn_of(a) != internet.asn_of(b);
        let kind = if a.index() < 40 { 0 } else { 1 + usize::from(crosses) };
        assert_eq!(topology.link(link).bandwidth(), [access, internal, external][kind]);
        assert!(kind > 0 || topology.link(link).latency() == Span::from_micros(100));
        counts[kind] += 1;
    }
    let pairs = internet.ases().map(|asn| internet.neighbours(asn).len()).sum::<usize>() / 2;
    // The first three routers of an AS find only 0, 1 and 2 others.
    assert_eq!(counts, [40, 7 * (3 + 27 * 3), pairs]);
}

/// With two links for each node, Barabási and Albert's growth gives a share of 6 / (k (k + 1)) a
/// degree of k or more. Without its preference, that share would halve every two steps of k.
#[test]
fn degrees_follow_a_power_law() {
    let internet = build(&PowerLaw::new(20_000), 1);
    let mut degrees = vec![0; 20_000];
    links(&internet).flat_map(|(_, a, b)| [a, b]).for_each(|end| degrees[end.index()] += 1);
    for least in [2, 4, 8, 16, 32, 64] {
        let found = degrees.iter().filter(|&&degree| degree >= least).count() as f64;
        let ratio = found / (20_000.0 * 6.0 / f64::from(least * (least + 1)));
        assert!((0.6..1.4).contains(&ratio), "{ratio} at {least}");
    }
    let internet = build(&PowerLaw::new(1).with_ases(5000), 1);
    let count =
        |least| internet.ases().filter(|&it| internet.neighbours(it).len() >= least).count();
    assert!((8..32).contains(&(count(8) / count(32))), "{} and {}", count(8), count(32));
}

#[test]
fn latencies_are_those_of_fibre_between_near_places() {
    let micros = |side_km| {
        let internet = build(&PowerLaw::new(500).with_side_km(side_km), 1);
        let latencies = links(&internet).map(|it| internet.topology().link(it.0).latency());
        latencies.map(|latency| latency.as_secs_f64() * 1e6).collect::<Vec<_>>()
    };
    // The side takes 10 ms, and two random places are 0.52 sides apart on average.
    let (small, large) = (micros(2000.0), micros(4000.0));
    assert!(small.iter().all(|&it| it <= 14_143.0));
    assert!((1500.0..3500.0).contains(&(small.iter().sum::<f64>() / small.len() as f64)));
    assert!(small.iter().zip(large).all(|(small, large)| (2.0 * small - large).abs() < 1.5));
}

#[test]
fn ases_form_a_hierarchy_under_a_clique() {
    for seed in seeds(20) {
        let cores = 1 + seed as usize % 4;
        let shape = PowerLaw::new(12).with_ases(60).with_hosts(100).with_core_ases(cores as u32);
        let internet = build(&shape, seed);
        let of = |asn, kind| neighbours(&internet, asn, kind);
        let core: Vec<_> = internet.ases().filter(|&asn| of(asn, Provider).is_empty()).collect();
        let rank =
            |asn| u8::from(!core.contains(&asn)) + u8::from(internet.takes_default_routes(asn));
        assert_eq!(core.len(), cores);
        for asn in internet.ases() {
            assert!(of(asn, Peer).into_iter().all(|peer| rank(peer) == rank(asn)));
            assert!(of(asn, Provider).into_iter().all(|provider| rank(provider) < rank(asn)));
            let (degree, backups) = (internet.neighbours(asn).len(), of(asn, BackupProvider));
            match rank(asn) {
                0 => assert_eq!(of(asn, Peer).len(), cores - 1),
                1 => assert!(degree > 2 && backups.is_empty()),
                // Its provider may have been added to two peers.
                _ => assert!(
                    of(asn, Provider).len() == 1 && degree <= 2.max(of(asn, Peer).len() + 1)
                ),
            }
        }
        assert!(internet.topology().hosts().all(|host| rank(internet.asn_of(host)) == 2));
        assert!(internet.ases().any(|asn| !of(asn, BackupProvider).is_empty()));

        let plain = build(&shape.with_backups(false).with_default_routes(false), seed);
        let is_special = |asn| {
            plain.takes_default_routes(asn) || !neighbours(&plain, asn, BackupProvider).is_empty()
        };
        assert!(!plain.ases().any(is_special));
    }
}

#[test]
fn all_nodes_reach_each_other_without_a_valley_however_small_or_odd_the_numbers() {
    for seed in seeds(240) {
        let pick = |choices: &[u32]| choices[seed as usize % choices.len()];
        let shape = PowerLaw::new(pick(&[1, 2, 12])).with_ases(pick(&[1, 2, 3, 4, 5, 9, 30]));
        let shape = shape.with_core_ases(pick(&[1, 2, 2, 3, 100])).with_hosts(6);
        let shape = shape.with_links_per_router(pick(&[1, 10])).with_backups(seed % 11 < 7);
        let shape = shape.with_side_km(pick(&[0, 1, 8047, 1_000_000_000]).into());
        let internet = build(&shape.with_default_routes(seed % 13 < 7), seed);
        let topology = internet.topology();
        let some =
            || topology.hosts().chain(topology.nodes().step_by(1 + topology.nodes().len() / 12));
        for (src, dst) in some().flat_map(|src| some().map(move |dst| (src, dst))) {
            let path = internet.as_path(src, &topology.route(src, dst).unwrap());
            let kind = |step: &[Asn]| {
                internet.neighbours(step[0]).into_iter().find(|it| it.0 == step[1])?.1
            };
            assert!(is_valley_free(path.windows(2).map(|it| kind(it).unwrap())), "seed {seed}");
        }
    }
}

#[test]
fn one_seed_gives_one_internet() {
    let describe = |seed| {
        let internet = build(&PowerLaw::new(10).with_ases(20).with_hosts(30), seed);
        let links = links(&internet).map(|it| (it, internet.topology().link(it.0).latency()));
        (
            links.collect::<Vec<_>>(),
            internet.ases().map(|it| internet.neighbours(it)).collect::<Vec<_>>(),
        )
    };
    assert!(describe(1) == describe(1) && describe(1) != describe(2));
}

#[test]
fn the_protocols_converge_on_one_with_reflectors() {
    let plan =
        PowerLaw::new(14).with_ases(16).with_core_ases(12).with_hosts(20).generate(1).unwrap();
    let internet = Run::settled(&plan).internet;
    assert!(internet.speakers().any(|router| internet.is_reflector(router)));
}
