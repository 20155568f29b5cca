//! Summaries, against formulas and naive references.

use gridweave_kernel::random::Stream;
use gridweave_kernel::stats::{Accumulator, Quantiles, Statistics, TimeWeighted};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::at;

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * b.abs().max(1.0)
}

fn quantiles(values: &[f64]) -> Quantiles {
    values.iter().copied().collect()
}

/// Every thousandth quantile, to the bit.
fn profile(quantiles: &Quantiles) -> Vec<Option<u64>> {
    (0..=1_000).map(|i| quantiles.quantile(f64::from(i) / 1e3).map(f64::to_bits)).collect()
}

/// Compares every thousandth quantile with the nearest rank, found by sorting and whole numbers.
#[track_caller]
fn assert_like_sorting(mut values: Vec<f64>, error: f64) {
    let summary = quantiles(&values);
    assert_eq!(summary.count(), values.len() as u64);
    values.sort_by(f64::total_cmp);
    for i in 0..=1_000 {
        let expected = values[(i * values.len()).div_ceil(1_000).max(1) - 1];
        let found = summary.quantile(i as f64 / 1e3).unwrap();
        let near = found == expected || (found / expected - 1.0).abs() <= error;
        assert!(near, "quantile {i}/1000 is {expected}, not {found}");
        assert!((values[0]..=values[values.len() - 1]).contains(&found));
    }
}

fn series(count: usize, mut draw: impl FnMut(&mut Stream) -> f64) -> Vec<f64> {
    let mut stream = Stream::new(7, "series");
    (0..count).map(|_| draw(&mut stream)).collect()
}

fn naive_match(pattern: &[char], name: &[char]) -> bool {
    match pattern.split_first() {
        None => name.is_empty(),
        Some(('*', rest)) => (0..=name.len()).any(|skip| naive_match(rest, &name[skip..])),
        Some((first, rest)) => name.first() == Some(first) && naive_match(rest, &name[1..]),
    }
}

#[test]
fn too_few_values_give_no_answer() {
    let mut few = Accumulator::default();
    assert_eq!((few.count(), few.sum()), (0, 0.0));
    assert_eq!([few.mean(), few.variance(), few.std_dev(), few.min(), few.max()], [None; 5]);
    few.add(-3.0);
    assert_eq!([few.mean(), few.min(), few.max()], [Some(-3.0); 3]);
    assert_eq!(few.variance(), None);
    assert_eq!(Quantiles::default().quantile(0.5), None);
    assert_eq!(TimeWeighted::new(at(5), 1.0).mean(at(5)), None);
}

#[test]
fn variance_survives_a_large_offset() {
    let accumulator: Accumulator = [4.0, 7.0, 13.0, 16.0].map(|x| x + 1e9).into_iter().collect();
    assert_eq!(accumulator.mean(), Some(1e9 + 10.0));
    assert!(close(accumulator.variance().unwrap(), 30.0));
}

#[test]
fn nan_spoils_moments_but_not_ranks() {
    let values = [1.0, f64::NAN, 3.0, 2.0];
    let accumulator: Accumulator = values.into_iter().collect();
    assert!(accumulator.mean().unwrap().is_nan() && accumulator.variance().unwrap().is_nan());
    assert_eq!((accumulator.min(), accumulator.max()), (Some(1.0), Some(3.0)));
    assert_eq!((quantiles(&values).count(), quantiles(&values).quantile(0.5)), (3, Some(2.0)));
}

#[test]
#[should_panic(expected = "time went back from 5 s to 4 s")]
fn a_level_cannot_change_in_the_past() {
    TimeWeighted::new(at(5), 1.0).set(at(4), 2.0);
}

#[test]
#[should_panic(expected = "from 0 to 1, not 95")]
fn a_percentage_is_not_a_quantile() {
    Quantiles::default().quantile(95.0);
}

#[test]
fn short_series_have_exact_quantiles() {
    for count in [1, 2, 3, 100, 1_000, 4_096] {
        assert_like_sorting(series(count, |s| s.normal(0.0, 1.0)), 0.0);
    }
}

#[test]
fn long_series_have_quantiles_within_the_bound() {
    let shapes: [fn(&mut Stream) -> f64; 5] = [
        |s| s.exponential(100.0),
        |s| s.normal(0.0, 1e-3),
        |s| s.uniform(1.001, 1.02),
        |s| 10f64.powf(s.uniform(-307.0, 308.0)).copysign(s.unit() - 0.5),
        |s| *s.choose(&[f64::NEG_INFINITY, -0.1, -0.0, 0.0, 0.1, f64::INFINITY]).unwrap(),
    ];
    for shape in shapes {
        assert_like_sorting(series(4_097, shape), 0.004);
        assert_like_sorting(series(50_000, shape), 0.004);
    }
}

#[test]
fn small_whole_numbers_and_constants_stay_exact() {
    assert_like_sorting(series(20_000, |s| s.below(513) as f64 - 256.0), 0.0);
    assert_like_sorting(vec![0.1; 20_000], 0.0);
}

#[test]
fn quantiles_do_not_depend_on_order_or_merging() {
    for (left, right) in [(0, 9), (90, 9), (4_000, 96), (4_000, 97), (9, 5_000), (5_000, 6_000)] {
        let mut values = series(left + right, |s| s.normal(0.0, 1.0) * s.below(3) as f64);
        let whole = quantiles(&values);
        Stream::new(7, "order").shuffle(&mut values);
        let (left, right) = values.split_at(left);
        for (first, second) in [(left, right), (right, left)] {
            let mut merged = quantiles(first);
            merged.merge(&quantiles(second));
            assert_eq!(merged.count(), whole.count());
            assert_eq!(profile(&merged), profile(&whole));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn moments_match_two_passes(values in vec(-1e3..1e3, 2..60), cut in 0..60usize) {
        let n = values.len() as f64;
        let sum: f64 = values.iter().sum();
        let variance = values.iter().map(|x| (x - sum / n).powi(2)).sum::<f64>() / (n - 1.0);

        let (left, right) = values.split_at(cut.min(values.len() - 1));
        let mut merged: Accumulator = left.iter().copied().collect();
        merged.merge(&right[1..].iter().copied().collect());
        merged.add(right[0]);
        for found in [merged, values.iter().copied().collect()] {
            prop_assert_eq!(found.count(), values.len() as u64);
            prop_assert!(close(found.sum(), sum) && close(found.mean().unwrap(), sum / n));
            prop_assert!(close(found.variance().unwrap(), variance));
            prop_assert!(close(found.std_dev().unwrap(), variance.sqrt()));
            prop_assert_eq!(found.min(), values.iter().copied().reduce(f64::min));
            prop_assert_eq!(found.max(), values.iter().copied().reduce(f64::max));
        }
    }

    #[test]
    fn a_level_matches_a_reading_every_second(steps in vec((0..5usize, -9..9i32), 0..30)) {
        let start = 1_700_000_000;
        let mut level = TimeWeighted::new(at(start), -2.0);
        let (mut readings, mut value, mut max) = (Vec::new(), -2.0, -2.0_f64);
        for (wait, delta) in steps {
            readings.extend(vec![value; wait]);
            level.add(at(start + readings.len() as u64), delta.into());
            value += f64::from(delta);
            max = max.max(value);
        }
        readings.push(value);
        let (end, area) = (at(start + readings.len() as u64), readings.iter().sum());
        prop_assert_eq!((level.value(), level.max(), level.integral(end)), (value, max, area));
        prop_assert_eq!(level.mean(end), Some(area / readings.len() as f64));
    }

    #[test]
    fn queries_match_a_scan_however_sources_are_split(
        rows in vec((0..4u64, "[xyz]", "[aé.]{0,4}", -1e3..1e3), 0..80),
        pattern in "(\\*|[aé.*]){0,5}",
    ) {
        let [mut whole, mut merged, mut part] = <[Statistics; 3]>::default();
        for (secs, source, category, value) in &rows {
            whole.record(at(*secs), source, category, *value);
            let store = if source == "y" { &mut merged } else { &mut part };
            store.record(at(*secs), source, category, *value);
        }
        merged.merge(&part);

        let chars = |text: &str| text.chars().collect::<Vec<_>>();
        let mut expected: Vec<_> = rows.iter().map(|r| (at(r.0), &*r.1, &*r.2, r.3)).collect();
        let categories: std::collections::BTreeSet<_> = expected.iter().map(|row| row.2).collect();
        expected.retain(|row| naive_match(&chars(&pattern), &chars(row.2)));
        expected.sort_by_key(|row| (row.0, row.1));
        let values: Vec<_> = expected.iter().map(|row| row.3).collect();

        for store in [&whole, &merged] {
            let found = store.records(&pattern).map(|r| (r.time(), r.source(), r.category(), r.value()));
            prop_assert_eq!(&found.collect::<Vec<_>>(), &expected);
            prop_assert!(store.categories().eq(categories.iter().copied()));
            prop_assert_eq!(store.accumulate(&pattern), values.iter().copied().collect());
            prop_assert_eq!(store.quantiles(&pattern).quantile(0.5), quantiles(&values).quantile(0.5));
        }
    }
}
