//! Files with every feature, changed at random.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::{config, files, try_files};

const MODEL: &str = include_str!("everything.dml");
const LIST: &str = "1 2 1 \n2 1 -1 \n2 3 0 \n# comment \n3 4 2 \n4 1 1 \n";

const ODD_WORDS: [&str; 18] = [
    "",
    "0",
    "1",
    "2",
    "-1",
    "1e308",
    "1e-308",
    "nan",
    "4294967295",
    "é",
    "\"",
    "[",
    "]",
    "[ ]",
    ".",
    ".Net",
    "1(0)",
    "false",
];

/// Most edits keep the brackets paired, so that they reach beyond the parser.
fn mutate(text: &str, kind: u8, place: Index, other: Index) -> String {
    let separator = if kind < 3 { " " } else { "\n" };
    let mut parts: Vec<_> = text.split(separator).collect();
    let is_word = |it: &usize| kind >= 3 || !["", "[", "]"].contains(&parts[*it].trim());
    let words: Vec<_> = (0..parts.len()).filter(is_word).collect();
    let (place, other_place) = (*place.get(&words), *other.get(&words));
    match kind {
        0 | 1 => parts[place] = *other.get(&ODD_WORDS),
        2 | 3 => parts[place] = parts[other_place],
        4 => parts.swap(place, other_place),
        _ => parts[place] = "",
    }
    parts.join(separator)
}

#[test]
fn the_unchanged_model_joins_all_its_nodes() {
    let internet = files(&[MODEL]).into_builder().build().unwrap();
    let topology = internet.topology();
    for src in topology.nodes() {
        assert!(topology.nodes().all(|dst| topology.route(src, dst).is_ok()));
    }
}

proptest! {
    #![proptest_config(config(4_000))]

    /// Only the reader can name a line, so it must leave no fault to the builder.
    #[test]
    fn a_mutated_file_is_refused_or_can_be_built_and_routed(
        text in prop_oneof![9 => Just(MODEL), 1 => Just(LIST)],
        edits in vec((0..6_u8, any::<Index>(), any::<Index>()), 1..3),
    ) {
        let edit = |text: String, (kind, place, other)| mutate(&text, kind, place, other);
        match try_files(&[&edits.into_iter().fold(text.to_owned(), edit)]) {
            Err(error) => prop_assert!(error.to_string().starts_with("a:")),
            Ok(model) => {
                let internet = model.into_builder().build()?;
                let topology = internet.topology();
                // An edit can widen a range to thousands of nodes.
                for src in topology.nodes().take(100) {
                    for dst in topology.nodes().take(100) {
                        let is_routed = topology.route(src, dst).is_ok();
                        prop_assert_eq!(is_routed, topology.connects(src, dst).is_ok());
                    }
                }
            }
        }
    }
}
