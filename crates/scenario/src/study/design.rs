//! Which runs a study has, and their order.

use serde::{Deserialize, Serialize};

use super::{Axis, bad_input};
use crate::Error;

pub(super) const MOST_VARIANTS: usize = 10_000;
const MOST_RUNS: u64 = 1_000_000;

/// Variants are numbered with the last axis changing fastest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Design {
    pub(super) axes: Vec<Axis>,
    /// Of each variant.
    pub(super) runs: u32,
}

impl Design {
    pub(super) fn new(axes: Vec<Axis>, runs: u32) -> Result<Self, Error> {
        let design = Self { axes, runs };
        for (position, key) in design.keys().enumerate() {
            if design.keys().take(position).any(|earlier| earlier == key) {
                return Err(bad_input(format_args!(
                    "`{key}` is varied twice; expected all its values in one list"
                )));
            }
        }
        if design.variants() > MOST_VARIANTS {
            let sizes: Vec<_> =
                design.axes.iter().map(|it| it.values().len().to_string()).collect();
            return Err(bad_input(format_args!(
                "{} values make too many variants; expected at most {MOST_VARIANTS}",
                sizes.join(" by ")
            )));
        }
        if design.total() > MOST_RUNS {
            let total = design.total();
            return Err(bad_input(format_args!(
                "that makes {total} runs in all; expected at most {MOST_RUNS}"
            )));
        }
        Ok(design)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &str> {
        self.axes.iter().map(Axis::key)
    }

    pub(super) fn variants(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.values().len()))
    }

    pub(super) fn total(&self) -> u64 {
        self.variants() as u64 * u64::from(self.runs)
    }

    /// The place of a run among all.
    pub(super) fn position(&self, variant: usize, run: u32) -> u64 {
        variant as u64 * u64::from(self.runs) + u64::from(run)
    }

    /// A variant's value on each axis.
    pub(super) fn values(&self, mut variant: usize) -> Vec<String> {
        let mut values = Vec::new();
        for choices in self.axes.iter().rev().map(Axis::values) {
            values.push(choices[variant % choices.len()].clone());
            variant /= choices.len();
        }
        values.reverse();
        values
    }

    /// Such as `resource.policy=easy, resource.pes=8`.
    pub(super) fn describe(&self, values: &[String]) -> String {
        let pairs = self.keys().zip(values).map(|(key, value)| format!("{key}={value}"));
        pairs.collect::<Vec<_>>().join(", ")
    }

    /// Whether every run of `other`, which has the same keys, is one of these.
    pub(super) fn includes(&self, other: &Self) -> bool {
        let has_all = |(ours, theirs): (&Axis, &Axis)| {
            ours.values() == theirs.values()
                || theirs.values().iter().all(|value| ours.values().contains(value))
        };
        other.runs <= self.runs && self.axes.iter().zip(&other.axes).all(has_all)
    }
}

/// The same for every variant, so that they share their random streams.
pub(super) fn seed_of_run(first_seed: u64, run: u32) -> u64 {
    first_seed.wrapping_add(run.into())
}
