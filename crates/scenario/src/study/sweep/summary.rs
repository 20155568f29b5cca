//! What came of a sweep.

use serde::Serialize;

use crate::study::figures::FIGURES;
use crate::study::{Axis, Estimate, Figure, Setup};

/// What came of a sweep. `summary.json` holds all of it but the variants, which are in `means.csv`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweepSummary {
    /// The version of this format and of the tables beside it.
    pub format_version: u32,
    /// What the variants have in common.
    #[serde(flatten)]
    pub setup: Setup,
    /// The varied keys and their values.
    pub axes: Vec<Axis>,
    /// How many runs each variant has.
    pub runs: u32,
    /// The figures that apply to any run.
    pub figures: Vec<Figure>,
    /// Every combination of values, with the last axis changing fastest.
    #[serde(skip)]
    pub variants: Vec<SweptVariant>,
    /// How many runs failed.
    pub failed: u64,
    /// The first 100 of them.
    pub failures: Vec<FailedRun>,
    /// The first 20 different warnings of the runs.
    pub warnings: Vec<String>,
}

/// The runs of one combination of values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweptVariant {
    /// Its value on each axis.
    pub values: Vec<String>,
    /// One for each of `FIGURES`.
    pub(super) estimates: Vec<Option<Estimate>>,
}

impl SweptVariant {
    /// The mean of the figure of this [name](Figure::name), if any of the runs has it.
    pub fn estimate(&self, figure: &str) -> Option<Estimate> {
        self.estimates[FIGURES.iter().position(|known| known.name() == figure)?]
    }
}

/// A run that ended in an error or a panic.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FailedRun {
    /// Its variant's value on each axis.
    pub values: Vec<String>,
    /// Its number among the variant's runs, from 0.
    pub run: u32,
    /// Its seed.
    pub seed: u64,
    /// What went wrong.
    pub reason: String,
}
