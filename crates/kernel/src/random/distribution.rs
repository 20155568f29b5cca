//! Distributions as values: checked once, then drawn from at will.

use libm::{log1p, sqrt};

use super::Stream;
use super::law::{Law, Outcome};
use super::parameter::{DistributionError, Parameter};
use crate::units::Span;

/// A distribution of amounts that cannot be negative, such as run times or sizes.
///
/// Every constructor refuses parameters that are negative, infinite or NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution(Law);

impl Distribution {
    /// Always `value`. Sampling it takes nothing from the stream.
    ///
    /// # Errors
    /// Unless `value` is zero or more.
    pub fn constant(value: f64) -> Result<Self, DistributionError> {
        Parameter("value", value).non_negative()?;
        Ok(Self(Law::Constant(value)))
    }

    /// Uniform from `min` to `max`.
    ///
    /// # Errors
    /// Unless `0 <= min <= max`.
    pub fn uniform(min: f64, max: f64) -> Result<Self, DistributionError> {
        Parameter("min", min).non_negative()?;
        Parameter("max", max).at_least(Parameter("min", min))?;
        Ok(Self(Law::Uniform { min, max }))
    }

    /// Exponential: the gaps between Poisson arrivals.
    ///
    /// # Errors
    /// Unless `mean` is above zero.
    pub fn exponential(mean: f64) -> Result<Self, DistributionError> {
        Parameter("mean", mean).positive()?;
        Ok(Self(Law::Exponential { mean }))
    }

    /// Normal, with negative values drawn again. `mean` and `sd` describe the curve before that
    /// cut, so [`mean`](Self::mean) is higher when the cut matters.
    ///
    /// # Errors
    /// Unless `mean` and `sd` are zero or more.
    pub fn normal(mean: f64, sd: f64) -> Result<Self, DistributionError> {
        Parameter("mean", mean).non_negative()?;
        Parameter("sd", sd).non_negative()?;
        Ok(Self(if sd == 0.0 { Law::Constant(mean) } else { Law::Normal { mean, sd } }))
    }

    /// Log-normal, by the mean and standard deviation of the values, not of their logarithms.
    ///
    /// # Errors
    /// Unless `mean` is above zero and `0 <= sd <= 1e150 * mean`.
    pub fn log_normal(mean: f64, sd: f64) -> Result<Self, DistributionError> {
        Parameter("mean", mean).positive()?;
        Parameter("sd", sd).non_negative()?;
        Parameter("sd", sd).comparable_to(Parameter("mean", mean))?;
        let variation = sd / mean;
        Ok(Self(Law::LogNormal { mean, sigma: sqrt(log1p(variation * variation)) }))
    }

    /// From `min` to `max`, with each order of magnitude as likely as the next.
    ///
    /// # Errors
    /// Unless `0 < min <= max <= 1e150 * min`.
    pub fn log_uniform(min: f64, max: f64) -> Result<Self, DistributionError> {
        let ln_ratio = ln_ratio(min, max)?;
        Ok(Self(if min == max {
            Law::Constant(min)
        } else {
            Law::LogUniform { min, max, ln_ratio }
        }))
    }

    /// Weibull: a value exceeds `x` with probability `exp(-(x / scale)^shape)`.
    ///
    /// # Errors
    /// Unless `shape` and `scale` are above zero.
    pub fn weibull(shape: f64, scale: f64) -> Result<Self, DistributionError> {
        Parameter("shape", shape).positive()?;
        Parameter("scale", scale).positive()?;
        Ok(Self(Law::Weibull { shape, scale }))
    }

    /// Gamma, whose mean is `shape * scale`. A whole `shape` gives the Erlang distribution.
    ///
    /// # Errors
    /// Unless `shape` and `scale` are above zero.
    pub fn gamma(shape: f64, scale: f64) -> Result<Self, DistributionError> {
        Parameter("shape", shape).positive()?;
        Parameter("scale", scale).positive()?;
        Ok(Self(Law::Gamma { shape, scale }))
    }

    /// Pareto: a value exceeds `x` with probability `(min / x)^shape`. Its mean is infinite for a
    /// `shape` of one or less.
    ///
    /// # Errors
    /// Unless `shape` and `min` are above zero.
    pub fn pareto(shape: f64, min: f64) -> Result<Self, DistributionError> {
        Parameter("shape", shape).positive()?;
        Parameter("min", min).positive()?;
        Ok(Self(Law::Pareto { shape, min }))
    }

    /// Pareto, given that the value is at most `max`.
    ///
    /// # Errors
    /// Unless `shape` is above zero and `0 < min <= max <= 1e150 * min`.
    pub fn bounded_pareto(shape: f64, min: f64, max: f64) -> Result<Self, DistributionError> {
        Parameter("shape", shape).positive()?;
        let ln_ratio = ln_ratio(min, max)?;
        let law = Law::BoundedPareto { shape, min, max, ln_ratio };
        Ok(Self(if min == max { Law::Constant(min) } else { law }))
    }

    /// From `min` to `max`, with a density that rises straight to `mode` and falls straight again.
    ///
    /// # Errors
    /// Unless `0 <= min <= mode <= max`.
    pub fn triangular(min: f64, mode: f64, max: f64) -> Result<Self, DistributionError> {
        Parameter("min", min).non_negative()?;
        Parameter("mode", mode).at_least(Parameter("min", min))?;
        Parameter("max", max).at_least(Parameter("mode", mode))?;
        Ok(Self(if min == max { Law::Constant(min) } else { Law::Triangular { min, mode, max } }))
    }

    /// GridSim's spread around the estimate `d`, as in [`Stream::real`].
    ///
    /// # Errors
    /// Unless `d` is zero or more and both fractions are from 0 to 1.
    pub fn real(d: f64, f_less: f64, f_more: f64) -> Result<Self, DistributionError> {
        Parameter("d", d).non_negative()?;
        Parameter("f_less", f_less).fraction()?;
        Parameter("f_more", f_more).fraction()?;
        Ok(Self(Law::Real { d, f_less, f_more }))
    }

    /// One of the values, with a probability in proportion to its weight.
    ///
    /// # Errors
    /// Unless every `value` and `weight` is zero or more, and some `weight` is above zero.
    pub fn choice(
        values_and_weights: impl IntoIterator<Item = (f64, f64)>,
    ) -> Result<Self, DistributionError> {
        let pairs: Vec<_> = values_and_weights.into_iter().collect();
        let mut heaviest = 0.0_f64;
        for &(value, weight) in &pairs {
            Parameter("value", value).non_negative()?;
            Parameter("weight", weight).non_negative()?;
            heaviest = heaviest.max(weight);
        }
        if heaviest == 0.0 {
            let (parameter, found) =
                if pairs.is_empty() { ("value", "missing") } else { ("weight", "always 0") };
            let expected = "at least one value with a weight above zero";
            return Err(DistributionError::new(parameter, found, expected));
        }
        // Weights relative to the heaviest cannot overflow when summed. Summing twice in one order
        // makes the last cumulative probability exactly one.
        let pairs = pairs.iter().map(|&(value, weight)| (value, weight / heaviest));
        let total: f64 = pairs.clone().map(|(_, weight)| weight).sum();
        let mean = pairs.clone().map(|(value, weight)| value * (weight / total)).sum();
        let outcomes = pairs.scan(0.0, |so_far, (value, weight)| {
            *so_far += weight;
            Some(Outcome { value, cumulative: *so_far / total })
        });
        Ok(Self(Law::Choice { outcomes: outcomes.collect(), mean }))
    }

    /// Draws a value, which is finite and not negative. The longest tails end at `f64::MAX`.
    #[inline]
    pub fn sample(&self, stream: &mut Stream) -> f64 {
        self.0.sample(stream).clamp(0.0, f64::MAX)
    }

    /// Draws a value as a number of seconds. The longest tails end at [`Span::FOREVER`].
    #[inline]
    pub fn sample_span(&self, stream: &mut Stream) -> Span {
        Span::from_secs_f64(self.sample(stream))
    }

    /// The mean of the values drawn, which may be infinite.
    pub fn mean(&self) -> f64 {
        self.0.mean()
    }
}

/// `ln(max / min)` for a checked range, accurate however close the two are.
fn ln_ratio(min: f64, max: f64) -> Result<f64, DistributionError> {
    let (least, most) = (Parameter("min", min), Parameter("max", max));
    least.positive()?;
    most.at_least(least)?;
    most.comparable_to(least)?;
    Ok(log1p((max - min) / min))
}
