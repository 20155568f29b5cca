//! A platform with every feature, changed at random.

use gridweave_formats::Platform;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

const EVERYTHING: &str = include_str!("everything.xml");

const ODD_VALUES: [&str; 12] = [
    "",
    "0",
    "-1",
    "1e308",
    "1e-308",
    "inf",
    "4294967295",
    "0-4294967295",
    "é",
    "1e308 -1e308 0",
    "65536,65536",
    "1;4;4294967295;1",
];

pub(crate) fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// Edits keep the XML well formed more often than not, so that they reach the reader.
fn mutate(text: &str, kind: u8, place: Index, other: Index) -> String {
    let separator = ["\"", "\"", "\n", " "][usize::from(kind)];
    let mut parts: Vec<_> = text.split(separator).collect();
    let value = |index: Index| 2 * index.index(parts.len() / 2) + 1;
    let (value, other_value) = (value(place), value(other));
    let (place, other_place) = (place.index(parts.len()), other.index(parts.len()));
    match kind {
        0 => parts[value] = parts[other_value],
        1 => parts[value] = *other.get(&ODD_VALUES),
        2 => parts.swap(place, other_place),
        _ => parts[place] = *other.get(&ODD_VALUES),
    }
    parts.join(separator)
}

#[test]
fn the_unchanged_platform_joins_all_its_hosts() {
    let platform = Platform::from_bytes("in.xml", EVERYTHING.as_bytes()).unwrap();
    let topology = platform.topology();
    assert!(
        topology.hosts().all(|src| topology.hosts().all(|dst| topology.route(src, dst).is_ok()))
    );
}

proptest! {
    #![proptest_config(config(3_000))]

    #[test]
    fn a_mutated_platform_is_refused_or_can_be_routed(
        edits in vec((0..4_u8, any::<Index>(), any::<Index>()), 1..3),
    ) {
        let edit = |text: String, (kind, place, other)| mutate(&text, kind, place, other);
        let text = edits.into_iter().fold(EVERYTHING.to_owned(), edit);
        match Platform::from_bytes("in.xml", text.as_bytes()) {
            Err(error) => prop_assert!(error.to_string().starts_with("in.xml:")),
            Ok(platform) => {
                let topology = platform.topology();
                for src in topology.nodes() {
                    for dst in topology.nodes() {
                        let is_routed = topology.route(src, dst).is_ok();
                        prop_assert_eq!(is_routed, topology.connects(src, dst).is_ok());
                    }
                }
            }
        }
    }
}
