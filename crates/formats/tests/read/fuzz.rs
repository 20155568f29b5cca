//! Files of every format, broken at random. `FUZZ_CASES` and `FUZZ_SEED` make a longer search.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::properties::config;
use crate::samples::{self, meaning};

const TOKENS: &str = "\n \r \t \0 \" ' , ; | : . - + # / \\ = [ ] { } ( ) < > & &#0; &amp; <!-- --> \
    <![CDATA[ <? ?> <!ENTITY é 東 😀 \u{a0} \u{feff} 0 1 -1 -0 0.5 1e-320 1e308 1e999 nan inf null \
    255 65536 4294967295 4294967296 18446744073709551615 99999999999999999999999999999999999999 \
    1.000,5 1,000 Total 13/01/2024 01/13/2024 9999-12-31 0000/1/1 Mar 12:00 23:59:60 PM";

fn setting(name: &str) -> Option<u32> {
    std::env::var(name).ok()?.parse().ok()
}

fn settings() -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(setting("FUZZ_SEED").unwrap_or(1).into());
    ProptestConfig { rng_seed, ..config(setting("FUZZ_CASES").unwrap_or(10_000)) }
}

/// Words, and each byte between them.
fn pieces(bytes: &[u8]) -> Vec<&[u8]> {
    let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"._".contains(byte);
    bytes.chunk_by(|a, b| is_in_word(a) && is_in_word(b)).collect()
}

fn mutate(bytes: &[u8], (kind, place, other): (u8, Index, Index)) -> Vec<u8> {
    let tokens: Vec<_> = TOKENS.split(' ').map(str::as_bytes).collect();
    let mut pieces = pieces(bytes);
    let is_word = |&it: &usize| it == 0 || pieces[it][0].is_ascii_alphanumeric();
    let words: Vec<_> = (0..pieces.len()).filter(is_word).collect();
    let (here, there) = (place.index(pieces.len()), other.index(pieces.len()));
    let stretch = here.min(there)..here.max(there);
    let byte = [other.index(256) as u8];
    match kind {
        0..3 => pieces[*place.get(&words)] = *other.get(&tokens),
        3..5 => pieces[*place.get(&words)] = pieces[*other.get(&words)],
        5 => pieces.insert(here, *other.get(&tokens)),
        6 => pieces.insert(here, &byte),
        7 => pieces.extend_from_within(stretch),
        8 => drop(pieces.drain(stretch)),
        _ => pieces.truncate(here + 1),
    }
    pieces.concat()
}

fn originals() -> Vec<String> {
    let more = [
        "JobID;Submit;Elapsed;NCPUS\n1;04/03/2024 9:30 PM;0:09;2\n2;4 Mar 2024 1:02:03;1:00;1\n",
        "id;submit;length\na;1.000,5;2\nb;1 000;3,5\nTotal;;5,5\n",
        "<?xml version='1.0' encoding='Shift_JIS'?><!DOCTYPE adag [<!ENTITY e 'a'>]>\n\
         <adag><!-- c --><job id='&e;' runtime='1'><![CDATA[x]]></job></adag>",
    ];
    samples::all().into_iter().map(|it| it.text).chain(more.map(str::to_owned)).collect()
}

proptest! {
    #![proptest_config(settings())]

    #[test]
    fn a_broken_file_is_read_or_refused_in_one_printable_line(
        original in select(originals()),
        edits in vec((0..10_u8, any::<Index>(), any::<Index>()), 1..4),
    ) {
        let bytes = edits.into_iter().fold(original.into_bytes(), |it, edit| mutate(&it, edit));
        let messages = meaning(&bytes).map_or_else(|error| vec![error.to_string()], |it| it.1);
        for message in messages {
            let is_sound = message.starts_with("in:") && !message.contains(char::is_control);
            prop_assert!(is_sound, "{message:?} for {:?}", String::from_utf8_lossy(&bytes));
        }
    }
}
