//! The mathematics of each distribution: how to draw from it, and its mean.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use libm::{erfc, exp, expm1, log1p, pow, sqrt, tgamma};

use super::{Stream, rejection};

/// Checked parameters, with whatever would otherwise be worked out at each draw.
///
/// `ln_ratio` is `ln(max / min)`. It is above zero, as are the triangle's width and the normal's
/// `sd`: a distribution with no spread is a `Constant`.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Law {
    Constant(f64),
    Uniform { min: f64, max: f64 },
    Exponential { mean: f64 },
    Normal { mean: f64, sd: f64 },
    LogNormal { mean: f64, sigma: f64 },
    LogUniform { min: f64, max: f64, ln_ratio: f64 },
    Weibull { shape: f64, scale: f64 },
    Gamma { shape: f64, scale: f64 },
    Pareto { shape: f64, min: f64 },
    BoundedPareto { shape: f64, min: f64, max: f64, ln_ratio: f64 },
    Triangular { min: f64, mode: f64, max: f64 },
    Real { d: f64, f_less: f64, f_more: f64 },
    Choice { outcomes: Box<[Outcome]>, mean: f64 },
}

/// A value, and the probability of it or of one listed before it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Outcome {
    pub(super) value: f64,
    pub(super) cumulative: f64,
}

impl Law {
    /// A draw, which may overflow to infinity. Bounds are imposed where rounding could cross them.
    #[inline]
    pub(super) fn sample(&self, stream: &mut Stream) -> f64 {
        match *self {
            Self::Constant(value) => value,
            Self::Uniform { min, max } => stream.uniform(min, max).min(max),
            Self::Exponential { mean } => stream.exponential(mean),
            Self::Normal { mean, sd } => loop {
                // The mean is not negative, so at least half of the draws will do.
                let value = stream.normal(mean, sd);
                if value >= 0.0 {
                    break value;
                }
            },
            Self::LogNormal { mean, sigma } => {
                mean * exp(stream.normal(-0.5 * sigma * sigma, sigma))
            }
            Self::LogUniform { min, max, ln_ratio } => {
                (min * exp(stream.unit() * ln_ratio)).min(max)
            }
            Self::Weibull { shape, scale } => scale * pow(stream.exponential(1.0), 1.0 / shape),
            Self::Gamma { shape, scale } => scale * rejection::gamma(stream, shape),
            Self::Pareto { shape, min } => min * exp(stream.exponential(1.0) / shape),
            Self::BoundedPareto { shape, min, max, ln_ratio } => {
                // The inverse CDF, in a form that keeps its digits for small shapes and ranges.
                let ln_survival = log1p(stream.unit() * expm1(-shape * ln_ratio));
                (min * exp(-ln_survival / shape)).min(max)
            }
            Self::Triangular { min, mode, max } => {
                let (u, width) = (stream.unit(), max - min);
                let rising = (mode - min) / width;
                if u < rising {
                    (min + width * sqrt(u * rising)).min(max)
                } else {
                    (max - width * sqrt((1.0 - u) * (1.0 - rising))).max(min)
                }
            }
            Self::Real { d, f_less, f_more } => stream.real(d, f_less, f_more),
            Self::Choice { ref outcomes, .. } => {
                let u = stream.unit();
                outcomes[outcomes.partition_point(|outcome| outcome.cumulative <= u)].value
            }
        }
    }

    pub(super) fn mean(&self) -> f64 {
        match *self {
            Self::Constant(mean)
            | Self::Exponential { mean }
            | Self::LogNormal { mean, .. }
            | Self::Choice { mean, .. } => mean,
            Self::Uniform { min, max } => min.midpoint(max),
            Self::Normal { mean, sd } => {
                let z = mean / sd;
                let density = exp(-0.5 * z * z) / sqrt(TAU);
                let kept = 0.5 * erfc(-z * FRAC_1_SQRT_2);
                mean + sd * density / kept
            }
            Self::LogUniform { min, max, ln_ratio } => (max - min) / ln_ratio,
            Self::Weibull { shape, scale } => scale * tgamma(1.0 + 1.0 / shape),
            Self::Gamma { shape, scale } => shape * scale,
            Self::Pareto { shape, .. } if shape <= 1.0 => f64::INFINITY,
            Self::Pareto { shape, min } => min * (shape / (shape - 1.0)),
            Self::BoundedPareto { shape, min, ln_ratio, .. } => {
                min * (integral_of_exp(1.0 - shape, ln_ratio) / integral_of_exp(-shape, ln_ratio))
            }
            Self::Triangular { min, mode, max } => min + (mode - min) / 3.0 + (max - min) / 3.0,
            Self::Real { d, f_less, f_more } => d * (1.0 + (f_more - f_less) / 2.0),
        }
    }
}

/// The integral of `exp(rate * t)` from zero to `end`, which has no singularity at a rate of zero.
fn integral_of_exp(rate: f64, end: f64) -> f64 {
    if (rate * end).abs() < f64::EPSILON { end } else { expm1(rate * end) / rate }
}
