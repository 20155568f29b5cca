//! What a report says of the workers of a split run.

use gridweave_scenario::ParallelSummary;

use super::{Table, figures, labels};
use crate::words::{count, percent, seconds};

pub(super) fn table(parallel: &ParallelSummary) -> Table {
    let rows = std::slice::from_ref(parallel);
    let workers = if parallel.on_ranks { "ranks" } else { "threads" };
    let columns = [
        labels("Workers", rows, |row| format!("{} {workers}", row.events.len())),
        labels("mapping", rows, |row| row.mapping.clone()),
        figures("least cut latency", rows, |row| {
            row.least_cut_latency.map_or("none".into(), seconds)
        }),
        figures("windows", rows, |row| count(row.windows)),
        figures("load imbalance", rows, |row| percent(row.load_imbalance)),
        figures("parallel efficiency", rows, |row| percent(row.parallel_efficiency)),
    ];
    Table::new("Parallel run", columns)
}
