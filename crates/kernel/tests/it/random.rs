//! Streams and distributions, against formulas and against pinned values.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::SQRT_2;

use gridweave_kernel::Span;
use gridweave_kernel::random::{Distribution as D, DistributionError, Stream};
use rand::RngCore;

type Made = Result<D, DistributionError>;

const N: usize = 100_000;

fn draws<T>(name: &str, count: usize, mut draw: impl FnMut(&mut Stream) -> T) -> Vec<T> {
    let mut stream = Stream::new(42, name);
    (0..count).map(|_| draw(&mut stream)).collect()
}

/// The Kolmogorov-Smirnov test, which a true fit fails once in some ten thousand seeds.
#[track_caller]
fn assert_fits(mut values: Vec<f64>, cdf: impl Fn(f64) -> f64) {
    values.sort_by(f64::total_cmp);
    let n = values.len() as f64;
    for (rank, &value) in values.iter().enumerate() {
        let gap = (cdf(value) - (rank as f64 + 0.5) / n).abs();
        assert!(gap < 2.2 / n.sqrt(), "the CDF is out by {gap} at {value}");
    }
}

/// That `hits` of `trials` is within 4.5 standard deviations of the probability `p`.
#[track_caller]
fn assert_frequency(hits: usize, trials: usize, p: f64) {
    let expected = trials as f64 * p;
    let slack = 4.5 * (expected * (1.0 - p)).sqrt();
    assert!((hits as f64 - expected).abs() <= slack, "{hits} hits, not about {expected}");
}

fn tally<T: Ord>(values: Vec<T>) -> BTreeMap<T, usize> {
    let mut counts = BTreeMap::new();
    for value in values {
        *counts.entry(value).or_default() += 1;
    }
    counts
}

fn phi(z: f64) -> f64 {
    0.5 * libm::erfc(-z / SQRT_2)
}

/// Checks the draws against `cdf`, and `mean()` against the area above `cdf`.
#[track_caller]
fn assert_follows(made: Made, cdf: impl Fn(f64) -> f64) {
    let distribution = made.unwrap();
    assert_fits(draws("fit", N, |stream| distribution.sample(stream)), &cdf);

    let step = 1e-3;
    let places = (-25_000..25_000).map(|i| (f64::from(i) * step).exp());
    let area: f64 = places.map(|x| (1.0 - cdf(x).clamp(0.0, 1.0)) * x * step).sum();
    let mean = distribution.mean();
    assert!((mean / area - 1.0).abs() < 1e-4, "the mean is {area}, not {mean}");
}

#[test]
fn words_are_pinned() {
    let words = |mut stream: Stream| [stream.next_u64(), stream.next_u64()];
    assert_eq!(words(Stream::new(0, "")), [0x84f0_9bf3_07c1_073a, 0xc82f_fb59_7cee_e51b]);
    assert_eq!(words(Stream::new(42, "user1")), [0x91e7_9f28_b62a_9955, 0x73e7_b83a_0c90_89d8]);
    assert_eq!(
        words(Stream::new(u64::MAX, "Zürich/node 7")),
        [0x0ba6_a32c_4404_3845, 0x485f_20be_fc58_1d96]
    );
    assert_eq!(
        words(Stream::new(42, "user1").fork("jobs")),
        [0x1ea6_1d21_678a_256a, 0xa5b1_2d4a_a512_2561]
    );
}

#[test]
fn whole_draws_are_pinned() {
    let sum = |draw: fn(&mut Stream) -> u64| {
        let mut stream = Stream::new(42, "pin");
        (0..10_000).map(|_| draw(&mut stream)).fold(0, u64::wrapping_add)
    };
    assert_eq!(sum(|s| s.below(1_000)), 5_013_458);
    assert_eq!(sum(|s| s.below(3 << 62)), 10_173_344_160_605_416_429);
    assert_eq!(sum(|s| s.chance(0.3).into()), 3_004);
    assert_eq!(sum(|s| s.poisson(3.5)), 34_964);
    assert_eq!(sum(|s| s.poisson(40.0)), 399_902);
    assert_eq!(sum(|s| s.poisson(1e12)), 10_000_000_083_367_814);

    let (mut stream, mut items) = (Stream::new(42, "pin"), [0, 1, 2, 3, 4, 5, 6, 7]);
    stream.shuffle(&mut items);
    assert_eq!(items, [3, 5, 1, 7, 4, 2, 6, 0]);
    assert_eq!(stream.choose(&items), Some(&7));
}

/// Checks the sum of enough draws to take every rare branch. The sums come from an independent
/// implementation with another maths library, hence the slack in the last digits.
#[track_caller]
fn assert_pinned(draw: impl FnMut(&mut Stream) -> f64, expected: f64) {
    let sum: f64 = draws("pin", 10_000, draw).iter().sum();
    assert!((sum - expected).abs() < 1e-7, "{sum} is not {expected}");
}

#[test]
fn real_draws_are_pinned() {
    assert_pinned(Stream::unit, 5_018.491_010_3);
    assert_pinned(|s| s.uniform(-1.0, 3.0), 10_073.964_041_0);
    assert_pinned(|s| s.exponential(2.0), 20_259.034_700_1);
    assert_pinned(|s| s.normal(1.0, 2.0), 10_166.735_619_9);
    assert_pinned(|s| s.real(10.0, 0.1, 0.3), 110_073.964_041_0);
}

#[test]
fn distributions_are_pinned() {
    let of = |made: Made| {
        let distribution = made.unwrap();
        move |stream: &mut Stream| distribution.sample(stream)
    };
    assert_pinned(of(D::uniform(2.0, 5.0)), 35_055.473_030_8);
    assert_pinned(of(D::exponential(3.0)), 30_388.552_050_1);
    assert_pinned(of(D::normal(1.0, 2.0)), 20_085.165_714_6);
    assert_pinned(of(D::log_normal(2.0, 3.0)), 20_012.662_837_1);
    assert_pinned(of(D::log_uniform(1.0, 50.0)), 126_669.477_172_7);
    assert_pinned(of(D::weibull(0.7, 2.0)), 25_736.555_746_7);
    assert_pinned(of(D::gamma(0.4, 2.0)), 8_089.640_639_0);
    assert_pinned(of(D::gamma(3.0, 2.0)), 59_870.594_290_2);
    assert_pinned(of(D::pareto(2.5, 2.0)), 33_425.543_840_7);
    assert_pinned(of(D::bounded_pareto(1.1, 1.0, 99.0)), 41_365.422_921_8);
    assert_pinned(of(D::triangular(1.0, 3.0, 10.0)), 46_817.110_850_2);
    assert_pinned(of(D::real(10.0, 0.1, 0.3)), 110_073.964_041_0);
    assert_pinned(of(D::choice([(1.0, 4.0), (4.0, 3.0), (16.0, 1.0)])), 40_300.000_000_0);
}

#[test]
fn a_stream_takes_32_bytes() {
    assert_eq!(size_of::<Stream>(), 32);
}

#[test]
fn similar_names_and_seeds_give_unrelated_streams() {
    let families: [fn(u64) -> Stream; 3] = [
        |i| Stream::new(1, &format!("node{i}")),
        |i| Stream::new(i, "node"),
        |i| Stream::new(1, "node").fork(&i.to_string()),
    ];
    for family in families {
        let firsts: Vec<_> = (0..N as u64).map(|i| family(i).unit()).collect();
        // The gap between independent uniforms, modulo one, is uniform too.
        assert_fits(firsts.windows(2).map(|w| (w[1] - w[0]).rem_euclid(1.0)).collect(), |x| x);
        assert_fits(firsts, |x| x);
    }
    let (mut a, mut b) = (Stream::new(1, "user1"), Stream::new(1, "user2"));
    assert_fits((0..N).map(|_| (a.unit() - b.unit()).rem_euclid(1.0)).collect(), |x| x);

    let names = ["", "\0", "\0\0", "\u{1}", "a", "a\0", "b", "ab", "ba"];
    let firsts = (0..256).flat_map(|seed| names.map(|name| Stream::new(seed, name).next_u64()));
    assert_eq!(firsts.collect::<BTreeSet<_>>().len(), 256 * names.len());
}

#[test]
fn a_fork_follows_the_state_and_leaves_it_alone() {
    let mut parent = Stream::new(1, "parent");
    let mut child = parent.fork("child");
    assert_eq!(parent.next_u64(), Stream::new(1, "parent").next_u64());
    assert_ne!(parent.fork("child").next_u64(), child.next_u64());
    assert_fits((0..N).map(|_| (parent.unit() - child.unit()).rem_euclid(1.0)).collect(), |x| x);
}

#[test]
fn below_is_unbiased_where_shortcuts_are_not() {
    // At this bound a remainder favours the lowest third, and a bare product the multiples of 3.
    let values = draws("below", N, |s| s.below(3 << 62));
    assert_frequency(values.iter().filter(|&&v| v < 1 << 62).count(), N, 1.0 / 3.0);
    assert_frequency(values.iter().filter(|&&v| v % 3 == 0).count(), N, 1.0 / 3.0);
    assert_eq!(draws("below", 3, |s| s.below(1)), [0; 3]);
}

#[test]
fn chances_choices_and_shuffles_are_fair() {
    for p in [0.0, 0.01, 0.5, 1.0] {
        assert_frequency(draws("chance", N, |s| usize::from(s.chance(p))).iter().sum(), N, p);
    }
    let orders = tally(draws("shuffle", N, |stream| {
        let mut items = [0, 1, 2, 3];
        stream.shuffle(&mut items);
        (items, stream.choose(&['a', 'b', 'c']))
    }));
    assert_eq!(orders.len(), 24 * 3);
    for &hits in orders.values() {
        assert_frequency(hits, N, 1.0 / 72.0);
    }
    assert_eq!(Stream::new(0, "").choose::<u8>(&[]), None);
    Stream::new(0, "").shuffle::<u8>(&mut []);
}

#[test]
fn the_exponential_is_right_in_the_body_the_peak_and_the_tail() {
    let values = draws("exponential", 4_000_000, |s| s.exponential(1.0));
    for edges in [0.0, 0.01, 0.06, 0.2, 1.0, 3.0, 6.0, 7.0, 7.7, 9.0, 11.0, 99.0_f64].windows(2) {
        let hits = values.iter().filter(|value| (edges[0]..edges[1]).contains(value)).count();
        assert_frequency(hits, values.len(), (-edges[0]).exp() - (-edges[1]).exp());
    }
}

#[test]
fn the_normal_has_both_sides() {
    assert_fits(draws("normal", N, |s| s.normal(-1.0, 3.0)), |x| phi((x + 1.0) / 3.0));
}

#[test]
fn poisson_counts_follow_their_mass_function() {
    for mean in [0.1, 3.0, 9.99, 10.0, 47.5, 2_000.0_f64] {
        let counts = tally(draws("poisson", N, |s| s.poisson(mean)));
        let (mut ln_mass, mut cdf, mut seen) = (-mean, 0.0, 0);
        for k in 0..3_000 {
            cdf += ln_mass.exp();
            ln_mass += (mean / (k + 1) as f64).ln();
            seen += counts.get(&k).unwrap_or(&0);
            assert!((seen as f64 / N as f64 - cdf).abs() < 0.007, "mean {mean}, count {k}");
        }
    }
    for mean in [1e7, 9e9, 1e10, 1e18_f64] {
        let counts = draws("poisson", N, |s| s.poisson(mean) as f64);
        assert_fits(counts, |k| phi((k - mean) / mean.sqrt()));
    }
    assert_eq!(draws("poisson", 9, |s| s.poisson(0.0)), [0; 9]);
    assert_eq!(draws("poisson", 9, |s| s.poisson(f64::INFINITY)), [u64::MAX; 9]);
}

#[test]
fn light_tailed_distributions_follow_their_formulas() {
    assert_follows(D::uniform(2.0, 5.0), |x| (x - 2.0) / 3.0);
    assert_follows(D::real(10.0, 0.1, 0.3), |x| (x - 9.0) / 4.0);
    assert_follows(D::exponential(3.0), |x| 1.0 - (-x / 3.0).exp());
    for mean in [0.0, 1.0, 30.0] {
        let cut = phi(-mean / 2.0);
        assert_follows(D::normal(mean, 2.0), |x| (phi((x - mean) / 2.0) - cut) / (1.0 - cut));
    }
    for mode in [1.0, 3.0, 10.0] {
        assert_follows(D::triangular(1.0, mode, 10.0), |x| match x {
            ..=1.0 => 0.0,
            10.0.. => 1.0,
            _ if x < mode => (x - 1.0).powi(2) / (9.0 * (mode - 1.0)),
            _ => 1.0 - (10.0 - x).powi(2) / (9.0 * (10.0 - mode)),
        });
    }
    assert_follows(D::gamma(0.5, 2.0), |x| libm::erf((x / 2.0).sqrt()));
    assert_follows(D::gamma(1.0, 2.0), |x| 1.0 - (-x / 2.0).exp());
    assert_follows(D::gamma(3.0, 1.0), |x| 1.0 - (-x).exp() * (1.0 + x + x * x / 2.0));
}

#[test]
fn heavy_tailed_distributions_follow_their_formulas() {
    // Logarithms of mean 1 and variance 1/4 give values of these moments.
    let mean = 1.125_f64.exp();
    let sd = mean * 0.25_f64.exp_m1().sqrt();
    assert_follows(D::log_normal(mean, sd), |x| phi((x.ln() - 1.0) / 0.5));
    assert_follows(D::log_uniform(0.1, 100.0), |x| (x.log10() + 1.0) / 3.0);
    for shape in [0.5, 1.0, 2.5] {
        assert_follows(D::weibull(shape, 2.0), |x| 1.0 - (-(x / 2.0).powf(shape)).exp());
        let pareto = |x: f64| 1.0 - (2.0 / x).powf(shape);
        assert_follows(D::bounded_pareto(shape, 2.0, 500.0), |x| pareto(x) / pareto(500.0));
    }
    assert_follows(D::pareto(2.5, 2.0), |x| 1.0 - (2.0 / x).powf(2.5));
    assert_eq!(D::pareto(1.0, 2.0).unwrap().mean(), f64::INFINITY);
}

#[test]
fn a_choice_follows_its_weights() {
    for unit in [1.0, 5e307, 5e-324] {
        let weights = [(9.0, 0.0), (1.0, 3.0 * unit), (7.0, 0.0), (5.0, unit), (8.0, 0.0)];
        let choice = D::choice(weights).unwrap();
        let counts = tally(draws("choice", N, |s| choice.sample(s) as u8));
        assert!(counts.keys().eq(&[1, 5]));
        assert_frequency(counts[&1], N, 0.75);
        assert!((choice.mean() - 2.0).abs() < 1e-12);
    }
}

#[test]
fn no_spread_means_one_value() {
    for made in [
        D::constant(1.5),
        D::uniform(1.5, 1.5),
        D::normal(1.5, 0.0),
        D::log_normal(1.5, 0.0),
        D::log_uniform(1.5, 1.5),
        D::bounded_pareto(1.0, 1.5, 1.5),
        D::triangular(1.5, 1.5, 1.5),
        D::real(1.5, 0.0, 0.0),
        D::choice([(1.5, 2.0)]),
    ] {
        let distribution = made.unwrap();
        assert_eq!(distribution.mean(), 1.5);
        assert_eq!(draws("one", 9, |s| distribution.sample_span(s)), [Span::from_millis(1_500); 9]);
    }
}

#[test]
fn extreme_parameters_are_refused_or_give_usable_values() {
    let bad = [f64::NAN, f64::INFINITY, -1.0];
    let good = [-0.0, 0.0, 5e-324, 1e-300, 1e-9, 1.0, 1.0 + f64::EPSILON, 1e9, 1e149, f64::MAX];
    let all = || good.into_iter().chain(bad);
    let mut stream = Stream::new(42, "extreme");
    for (a, b, c) in all().flat_map(|a| all().flat_map(move |b| all().map(move |c| (a, b, c)))) {
        let made = [
            D::constant(a),
            D::uniform(a, b),
            D::exponential(a),
            D::normal(a, b),
            D::log_normal(a, b),
            D::log_uniform(a, b),
            D::weibull(a, b),
            D::gamma(a, b),
            D::pareto(a, b),
            D::bounded_pareto(a, b, c),
            D::triangular(a, b, c),
            D::real(a, b, c),
            D::choice([(a, b), (c, b)]),
        ];
        for distribution in made.iter().flatten() {
            assert!(good.contains(&a), "{distribution:?} was accepted");
            assert!(distribution.mean() >= 0.0, "the mean of {distribution:?}");
            for _ in 0..50 {
                let value = distribution.sample(&mut stream);
                assert!((0.0..=f64::MAX).contains(&value), "{distribution:?} gave {value}");
            }
            distribution.sample_span(&mut stream);
        }
    }
}

#[test]
fn refusals_name_the_parameter_its_value_and_what_would_do() {
    for (made, message) in [
        (D::constant(f64::NAN), "`value` is NaN; expected a finite number, zero or more"),
        (D::exponential(0.0), "`mean` is 0; expected a finite number above zero"),
        (D::normal(1.0, -0.5), "`sd` is -0.5; expected a finite number, zero or more"),
        (
            D::uniform(5.0, 2.0),
            "`max` is 2; expected a finite number no less than `min`, which is 5",
        ),
        (
            D::log_normal(1.0, 1e200),
            "`sd` is 1e200; expected at most 1e150 times `mean`, which is 1",
        ),
        (D::real(1.0, 0.0, 10.0), "`f_more` is 10; expected a fraction from 0 to 1"),
        (D::choice([]), "`value` is missing; expected at least one value with a weight above zero"),
    ] {
        let error = made.unwrap_err();
        assert_eq!(error.to_string(), message);
        assert_eq!(message.split('`').nth(1), Some(error.parameter()));
    }
    assert_eq!(D::choice([(1.0, 0.0)]).unwrap_err().parameter(), "weight");
    assert_eq!(D::triangular(2.0, 1.0, 3.0).unwrap_err().parameter(), "mode");
    assert_eq!(D::log_uniform(0.0, 1.0).unwrap_err().parameter(), "min");
}
