//! The same work under several policies or models.

mod errors;
mod items;
mod summary;

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

pub use errors::{ItemDifference, ItemErrors};
pub use items::ItemKind;
pub use summary::{ComparedVariant, ComparisonSummary};

use super::figures::FIGURES;
use super::variants::{Variants, in_variant};
use super::warnings::Warnings;
use super::{pool, to_json};
use crate::results::Kind;
use crate::{Error, ErrorKind, Progress, ResultsFolder};

const FORMAT_VERSION: u32 = 1;

/// Variants that have been checked, each to be run once and set against the first. A
/// [`Study`](super::Study) makes one.
#[derive(Debug)]
pub struct Comparison(Variants);

impl Comparison {
    pub(super) fn new(variants: Variants) -> Self {
        Self(variants)
    }

    /// What is odd about the variants' input: the first 20 things.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// Prepares a folder for [`run_into`](Self::run_into).
    ///
    /// # Errors
    /// As [`ResultsFolder::begin`], or if it holds the results of anything but a comparison.
    pub fn begin(&self, path: impl Into<PathBuf>) -> Result<ResultsFolder, Error> {
        self.0.begin(path.into(), Kind::Comparison)
    }

    /// Runs the variants, and writes their tables and their differences to `folder`, for the
    /// caller to commit. They run one after the other, so that none slows another's clock.
    ///
    /// `watch` is called many times a second with the variant's position, and can stop them.
    ///
    /// # Errors
    /// If a simulation goes wrong or is stopped, or a file cannot be written.
    pub fn run_into(
        &self,
        folder: &mut ResultsFolder,
        mut watch: impl FnMut(usize, Progress) -> ControlFlow<()>,
    ) -> Result<ComparisonSummary, Error> {
        let items = ItemKind::ALL.map(ItemKind::differences_file);
        summary::FILES.iter().chain(&items).try_for_each(|name| folder.check_free(name))?;
        let (mut variants, mut warnings) = (Vec::new(), Warnings::default());
        for position in 0..self.0.design.variants() {
            let variant = folder.with_prefix(prefix(position), |folder| {
                self.run_one(position, folder, &mut |progress| watch(position, progress))
            })?;
            warnings.add(position, variant.summary.warnings.iter().cloned());
            variants.push(variant);
        }
        let mut summary = ComparisonSummary {
            format_version: FORMAT_VERSION,
            setup: self.0.setup.clone(),
            axes: self.0.design.axes.clone(),
            figures: (FIGURES.iter().copied())
                .filter(|figure| variants.iter().any(|it| figure.of(&it.summary).is_some()))
                .collect(),
            variants,
            items: Vec::new(),
            warnings: warnings.finish(&self.0.design),
        };
        for kind in ItemKind::ALL {
            summary.items.extend(items::compare(kind, &summary, folder)?);
        }
        summary.write_tables(folder)?;
        folder.set_summary(to_json(&summary)?);
        Ok(summary)
    }

    fn run_one(
        &self,
        position: usize,
        folder: &mut ResultsFolder,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<ComparedVariant, Error> {
        let (scenario, values) = (self.0.load(position)?, self.0.design.values(position));
        let began = Instant::now();
        let summary = pool::guarded(|| scenario.run_watched(Some(folder), watch)).map_err(
            |error| match error.kind() {
                ErrorKind::Interrupted => error,
                _ => in_variant(error, &self.0.design.describe(&values)),
            },
        )?;
        let wall_time = began.elapsed();
        folder.write("summary.json", format!("{:#}\n", to_json(&summary)?).as_bytes())?;
        Ok(ComparedVariant { values, summary, wall_time })
    }
}

/// What the names of a variant's own files start with.
fn prefix(position: usize) -> String {
    format!("{}-", position + 1)
}
