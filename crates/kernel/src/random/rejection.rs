//! Normal, gamma and Poisson variates. Every loop here accepts most of its proposals.

#![expect(clippy::many_single_char_names, reason = "the usual notation of these methods")]

use libm::{exp, floor, lgamma, log, round, sqrt};

use super::Stream;

/// A standard normal variate, by Marsaglia's polar method.
///
/// The method yields a pair, but keeping the second would make every stream larger.
pub(super) fn normal(stream: &mut Stream) -> f64 {
    loop {
        let (x, y) = (stream.uniform(-1.0, 1.0), stream.uniform(-1.0, 1.0));
        let square = x * x + y * y;
        if square > 0.0 && square < 1.0 {
            return x * sqrt(-2.0 * log(square) / square);
        }
    }
}

/// A gamma variate of scale one, by the method of Marsaglia and Tsang.
pub(super) fn gamma(stream: &mut Stream, shape: f64) -> f64 {
    if shape < 1.0 {
        // The method needs a shape of one or more; the factor, a uniform^(1/shape), undoes that.
        return gamma(stream, shape + 1.0) * exp(-stream.exponential(1.0) / shape);
    }
    let d = shape - 1.0 / 3.0;
    let c = 1.0 / sqrt(9.0 * d);
    loop {
        let x = normal(stream);
        let root = 1.0 + c * x;
        if root <= 0.0 {
            continue;
        }
        let (v, square, u) = (root * root * root, x * x, stream.unit());
        if u < 1.0 - 0.0331 * square * square || log(u) < 0.5 * square + d * (1.0 - v + log(v)) {
            return d * v;
        }
    }
}

/// A Poisson count, for a mean of zero or more.
pub(super) fn poisson(stream: &mut Stream, mean: f64) -> u64 {
    if mean < 10.0 {
        count_arrivals(stream, mean)
    } else if mean < 1e10 {
        transformed_rejection(stream, mean)
    } else {
        // Rounding spoils the exact test out here by more than a normal curve errs. The cap keeps
        // an infinite mean from giving NaN.
        round(stream.normal(mean, sqrt(mean.min(f64::MAX)))) as u64
    }
}

/// How many arrivals of a process of rate one come before `end`.
fn count_arrivals(stream: &mut Stream, end: f64) -> u64 {
    let (mut count, mut time) = (0, stream.exponential(1.0));
    while time < end {
        count += 1;
        time += stream.exponential(1.0);
    }
    count
}

/// Hörmann's PTRS, for a mean of ten or more.
fn transformed_rejection(stream: &mut Stream, mean: f64) -> u64 {
    let b = 0.931 + 2.53 * sqrt(mean);
    let a = -0.059 + 0.02483 * b;
    let squeeze = 0.9277 - 3.6224 / (b - 2.0);
    loop {
        let (u, v) = (stream.unit() - 0.5, stream.unit());
        let margin = 0.5 - u.abs();
        let k = floor((2.0 * a / margin + b) * u + mean + 0.43);
        if margin >= 0.07 && v <= squeeze {
            return k as u64;
        }
        if k < 0.0 || (margin < 0.013 && v > margin) {
            continue;
        }
        let hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b);
        if log(v * hat) <= k * log(mean) - mean - lgamma(k + 1.0) {
            return k as u64;
        }
    }
}
