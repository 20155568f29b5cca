//! Means with Student's confidence intervals.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;

use gridweave_kernel::stats::Accumulator;

const CONFIDENCE: f64 = 0.95;

/// A figure's mean over the runs of a variant.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// How many runs have the figure.
    pub runs: u64,
    /// Their mean.
    pub mean: f64,
    /// Their sample standard deviation, if there are two or more.
    pub sd: Option<f64>,
    /// How far the 95% confidence interval reaches on either side of the mean, likewise.
    pub margin: Option<f64>,
}

/// Remembers the quantile for each number of runs.
#[derive(Default)]
pub(super) struct Estimator(BTreeMap<u64, f64>);

impl Estimator {
    pub(super) fn estimate(&mut self, values: &Accumulator) -> Option<Estimate> {
        let (runs, sd) = (values.count(), values.std_dev());
        // The sum of equal values is rounded, and their mean should not show it.
        let mean = values.mean()?.max(values.min()?).min(values.max()?);
        let margin = sd.map(|sd| {
            *self.0.entry(runs).or_insert_with(|| t_quantile(runs - 1)) * sd / (runs as f64).sqrt()
        });
        Some(Estimate { runs, mean, sd, margin })
    }
}

/// The t within which, on either side of zero, Student's distribution has 95% of its mass.
fn t_quantile(freedom: u64) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..64 {
        let angle = f64::midpoint(low, high);
        *if mass_within(angle, freedom) < CONFIDENCE { &mut low } else { &mut high } = angle;
    }
    (freedom as f64).sqrt() * libm::tan(high)
}

/// The mass within `sqrt(freedom) * tan(angle)`, which is a finite series in the cosine.
///
/// It is on `libm`, so that shards merged on any machine give the same bytes.
fn mass_within(angle: f64, freedom: u64) -> f64 {
    let (sin, cos) = libm::sincos(angle);
    let is_odd = freedom % 2 == 1;
    let (mut sum, mut term) = (0.0, if is_odd { cos } else { 1.0 });
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    if is_odd { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_those_of_the_printed_tables() {
        let few = [(1, 12.706), (2, 4.303), (3, 3.182), (4, 2.776), (5, 2.571), (9, 2.262)];
        let many = [(19, 2.093), (30, 2.042), (100, 1.984), (1_000, 1.962), (20_000, 1.960)];
        for (freedom, printed) in few.into_iter().chain(many) {
            assert!((t_quantile(freedom) - printed).abs() < 5e-4, "{freedom}");
        }
    }

    #[test]
    fn equal_values_have_their_own_mean_and_no_margin() {
        let estimate = Estimator::default().estimate(&[0.1; 3].into_iter().collect()).unwrap();
        assert_eq!((estimate.mean, estimate.margin), (0.1, Some(0.0)));
    }
}
