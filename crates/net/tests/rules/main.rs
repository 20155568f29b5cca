//! The sharing rules, held against formulas, optimality conditions and a naive simulator.

mod arithmetic;
mod equal_share;
mod extremes;
mod history;
mod network;
mod optimal;
mod recompute;

use gridweave_kernel::random::Stream;

/// The streams of `count` random cases, or of `RULES_CASES` times as many.
fn cases(name: &str, count: u64) -> impl Iterator<Item = (u64, Stream)> {
    let factor = std::env::var("RULES_CASES").map_or(1, |text| text.parse().expect("a count"));
    (0..count * factor).map(move |seed| (seed, Stream::new(seed, name)))
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64, what: impl std::fmt::Debug) {
    assert!(
        found == expected || (found - expected).abs() <= tolerance * expected.abs(),
        "{what:?}: found {found:e}, expected {expected:e}"
    );
}
