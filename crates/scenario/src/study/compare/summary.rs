//! What came of a comparison, with `figures.csv` and `cost.csv`.

use std::time::Duration;

use serde::Serialize;

use super::ItemErrors;
use crate::results::Table;
use crate::study::{Axis, Figure, Setup};
use crate::{Error, ResultsFolder, Summary};

pub(super) const FILES: [&str; 2] = ["figures.csv", "cost.csv"];

/// What came of a comparison, as `summary.json` holds it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparisonSummary {
    /// The version of this format and of the tables beside it.
    pub format_version: u32,
    /// What the variants have in common.
    #[serde(flatten)]
    pub setup: Setup,
    /// The varied keys and their values.
    pub axes: Vec<Axis>,
    /// The figures that apply to any variant.
    pub figures: Vec<Figure>,
    /// Every combination of values. The others are set against the first.
    pub variants: Vec<ComparedVariant>,
    /// How the jobs of each further variant differ, and then how its transfers do.
    pub items: Vec<ItemErrors>,
    /// The first 20 different warnings of the runs.
    pub warnings: Vec<String>,
}

/// One run of a comparison.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedVariant {
    /// Its value on each axis.
    pub values: Vec<String>,
    /// Its figures, which have a file of their own.
    #[serde(skip)]
    pub summary: Summary,
    /// How long it took to simulate and to write its tables. Only `cost.csv` has this.
    #[serde(skip)]
    pub wall_time: Duration,
}

impl ComparisonSummary {
    /// Begins a table whose first columns say which variant a row is of.
    pub(super) fn table(
        &self,
        folder: &mut ResultsFolder,
        name: &str,
        columns: &str,
    ) -> Result<Table, Error> {
        let keys = self.axes.iter().map(Axis::key);
        Table::with_columns(
            folder,
            name,
            ["variant"].into_iter().chain(keys).chain(columns.split(',')),
        )
    }

    pub(super) fn write_tables(&self, folder: &mut ResultsFolder) -> Result<(), Error> {
        let mut figures =
            self.table(folder, FILES[0], "figure,value,difference,relative_difference")?;
        let mut cost = self.table(folder, FILES[1], "wall_time,events")?;
        for (number, ComparedVariant { values, summary, wall_time }) in
            (1_u32..).zip(&self.variants)
        {
            for figure in &self.figures {
                let (first, value) = (figure.of(&self.variants[0].summary), figure.of(summary));
                let difference = value.zip(first).map(|(value, first)| value - first);
                let relative = difference.zip(first).and_then(|(by, first)| relative(by, first));
                figures.plain_row(|csv| {
                    csv.count(Some(number)).values(values).word(figure.name());
                    csv.real(value).real(difference).real(relative);
                })?;
            }
            cost.plain_row(|csv| {
                csv.count(Some(number)).values(values);
                csv.real(Some(wall_time.as_micros() as f64 / 1e6)).count(Some(summary.events));
            })?;
        }
        figures.flush().and(cost.flush())
    }
}

/// A difference as a share of what it is from. A change from zero has none.
pub(super) fn relative(difference: f64, first: f64) -> Option<f64> {
    if difference == 0.0 { Some(0.0) } else { (first != 0.0).then(|| difference / first) }
}
