//! Counts of durations, in bins of equal width on a log scale.

use std::f64::consts::SQRT_2;

/// The fourth roots of 2, which part each doubling into four bins.
const STEPS: [f64; 4] = [1.0, 1.189_207_115_002_721, SQRT_2, 1.681_792_830_507_429];
/// The clock counts picoseconds, which are longer than 2 to this power.
const LEAST_POWER: i32 = -40;
const BINS: usize = 512;

/// How durations are spread.
#[derive(Debug)]
pub struct Distribution {
    zeros: u64,
    counts: Box<[u64; BINS]>,
}

impl Default for Distribution {
    fn default() -> Self {
        Self { zeros: 0, counts: Box::new([0; BINS]) }
    }
}

impl Distribution {
    #[inline]
    pub(super) fn add(&mut self, seconds: f64) {
        const FRACTION: u64 = (1 << 52) - 1;
        if seconds == 0.0 {
            self.zeros += 1;
            return;
        }
        // Reading the power of two from the bits is much cheaper than a logarithm.
        let bits = seconds.to_bits();
        let doublings = ((bits >> 52) as usize).saturating_sub((1_023 + LEAST_POWER) as usize);
        let passed = STEPS[1..].iter().filter(|step| bits & FRACTION >= step.to_bits() & FRACTION);
        self.counts[(4 * doublings + passed.count()).min(BINS - 1)] += 1;
    }

    /// How many took no time at all.
    pub fn zeros(&self) -> u64 {
        self.zeros
    }

    /// The others, in about `most` bins or fewer: where each begins, where it ends, and its count.
    pub fn bins(&self, most: usize) -> Vec<(f64, f64, u64)> {
        let used = || (0..BINS).filter(|&bin| self.counts[bin] > 0);
        let (Some(first), Some(last)) = (used().next(), used().next_back()) else { return vec![] };
        let merged = (last + 1 - first).div_ceil(most).next_power_of_two();
        let edge =
            |bin: usize| STEPS[bin % 4] * 2_f64.powi(i32::from((bin / 4) as u8) + LEAST_POWER);
        let bins = (0..).step_by(merged).zip(self.counts.chunks(merged));
        bins.map(|(bin, counts)| (edge(bin), edge(bin + merged), counts.iter().sum()))
            .filter(|bin| bin.2 > 0)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Distribution;

    #[test]
    fn each_bin_counts_the_values_between_its_edges() {
        let values: Vec<_> = (0..2_000).map(|n| f64::from(n * n) / 64.0).collect();
        let mut distribution = Distribution::default();
        for &value in &values {
            distribution.add(value);
        }
        for most in [10, 500] {
            let bins = distribution.bins(most);
            assert_eq!((distribution.zeros(), bins.iter().map(|bin| bin.2).sum()), (1, 1_999));
            for (from, to, count) in bins {
                let within = values.iter().filter(|value| (from..to).contains(*value));
                assert_eq!(count, within.count() as u64);
            }
        }
    }
}
