//! Lists and ranges.

use gridweave_scenario::study::Axis;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::assert_refused;

fn values(text: &str) -> Vec<String> {
    format!("key={text}").parse::<Axis>().unwrap().values().to_vec()
}

#[test]
fn commas_split_only_outside_quotes_and_brackets() {
    let items =
        ["\"a,\\\",b\"", "'c,]'", "[1, [2,3]]", "{ x = '}', y = 2 }", "it's", "../a.swf", "a=b"];
    assert_eq!(values(&items.join(" , ")), items);
}

#[test]
fn ranges_are_exact_and_keep_their_units() {
    for (range, expected) in [
        ("100..1300:500", "100 600 1100"),
        ("0.1..0.9:0.2", "0.1 0.3 0.5 0.7 0.9"),
        ("-1..1", "-1 0 1"),
        ("1min..2min:30s", "60s 90s 120s"),
        ("0..1h:30min", "0min 30min 60min"),
        ("1KiB..1MiB:x32", "1KiB 32KiB 1024KiB"),
        ("500Mbps..1Gbps:250Mbps", "500Mbps 750Mbps 1000Mbps"),
        ("1e-3..1:x10", "0.001 0.01 0.1 1"),
        ("2..5:x1.5,7,8..9", "2 3 4.5 7 8 9"),
    ] {
        assert_eq!(values(range).join(" "), expected);
    }
}

#[test]
fn quantities_of_one_kind_are_numbers_in_their_least_unit() {
    let [times, mixed] = ["t=90s,2min,1h", "t=1s,1kB"].map(|text| text.parse::<Axis>().unwrap());
    assert_eq!(times.numbers(), Some((vec![90.0, 120.0, 3_600.0], "s")));
    assert_eq!(mixed.numbers(), None);
}

#[test]
fn faults_are_explained() {
    for (text, phrase) in [
        ("key", "expected KEY=A,B,C"),
        ("=1", "the key is empty"),
        ("k=1,,2", "lacks a value"),
        ("k=2,1..3", "the value `2` twice"),
        ("k=1,[2,3", "`[2,3` is not closed; expected `]`"),
        ("k=60s,2min,1min", "`60s` and `1min`, which are equal"),
        ("k=1..4h:1h", "expected a unit on each"),
        ("k=5..1", "runs backwards"),
        ("k=1..5:0", "a step above 0"),
        ("k=0..5:x2", "a start above 0"),
        ("k=0.1..0.5", "has no step"),
        ("k=1..many", "is not a range"),
        ("k=1s..1GB:1s", "units that do not go together"),
        ("k=1..1e20", "at most 10000"),
    ] {
        assert_refused(text.parse::<Axis>(), phrase);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_range_in_hundredths_is_one_of_whole_numbers(first in 0..500_u32, length in 0..500_u32, step in 1..99_u32) {
        let written = |hundredths: u32| (f64::from(hundredths) / 100.0).to_string();
        let range = format!("{}..{}:{}", written(first), written(first + length), written(step));
        let expected: Vec<_> = (first..=first + length).step_by(step as usize).map(written).collect();
        prop_assert_eq!(values(&range), expected);
    }

    #[test]
    fn any_text_gives_values_or_an_error(text in r#"([-0-9]{1,30}|\.\.|[.:,x'"\\\[\]{}é]|e|min|Eb){0,8}"#) {
        if let Ok(axis) = format!("k={text}").parse::<Axis>() {
            prop_assert!(axis.numbers().is_none_or(|(numbers, _)| numbers.len() == axis.values().len()));
        }
    }
}
