//! A sweep's page, and its summary for a terminal.

use std::collections::BTreeMap;

use gridweave_scenario::study::{Axis, Estimate, Figure, SweepSummary};

use super::names::Names;
use super::{add_table, begin_page, end_page, sweep_charts, text_of, unit_of};
use crate::sections::{Column, Table, figures, labels};
use crate::words::count;

/// How many figures fit beside the varied keys.
const MOST_COLUMNS: usize = 3;
/// Means that are closer, as a share, differ only by rounding.
const ROUNDING: f64 = 1e-9;

/// A page about a sweep, with a chart of each figure that varies. It needs no other file.
pub fn sweep_page(summary: &SweepSummary) -> String {
    let first = summary.setup.seed;
    let seeds = match summary.runs {
        1 => format!("Seed {first}"),
        runs => format!("Seeds {first} to {}", first.wrapping_add(u64::from(runs) - 1)),
    };
    let mut page = begin_page("Sweep", &summary.setup, &seeds, &summary.warnings);
    for (label, figure) in headlines(summary) {
        page.headline(label, figure);
    }
    add_table(&mut page, failures(summary));
    let varying = varying(summary);
    let left_out = sweep_charts::add(&mut page, summary, &varying);
    page.warnings(left_out.as_slice());
    let tables = vec![means(summary, &varying), constants(summary)];
    end_page(page, tables, &summary.setup)
}

/// A sweep's leading figures as a few aligned lines.
pub fn sweep_text(summary: &SweepSummary) -> String {
    let headlines = headlines(summary).map(|(label, figure)| format!("{label:<15}{figure}\n"));
    let varying = varying(summary);
    let main = if varying.is_empty() { constants(summary) } else { means(summary, &varying) };
    format!("{}\n{}", headlines.collect::<String>(), text_of(&[main, failures(summary)]))
}

fn headlines(summary: &SweepSummary) -> impl Iterator<Item = (&'static str, String)> {
    let counts = [
        ("Variants", summary.variants.len() as u64),
        ("Runs of each", summary.runs.into()),
        ("Failed runs", summary.failed),
    ];
    counts.into_iter().filter(|&(_, number)| number > 0).map(|(label, it)| (label, count(it)))
}

fn means_of(summary: &SweepSummary, figure: &Figure) -> Vec<Option<f64>> {
    summary.variants.iter().map(|variant| Some(variant.estimate(figure.name())?.mean)).collect()
}

/// So does one that only some variants have, such as the makespan of a workflow that may not finish.
fn varies(summary: &SweepSummary, figure: &Figure) -> bool {
    let means: Vec<_> = means_of(summary, figure).into_iter().flatten().collect();
    let ran = summary.variants.iter().filter(|it| it.estimate("makespan").is_some()).count();
    means.len() < ran
        || means.iter().any(|mean| (mean - means[0]).abs() > ROUNDING * means[0].abs())
}

/// The figures that differ between variants, but for those that only repeat another.
fn varying(summary: &SweepSummary) -> Vec<Figure> {
    let mut kept = Vec::new();
    for figure in summary.figures.iter().filter(|figure| varies(summary, figure)) {
        let repeats = |other| means_of(summary, other) == means_of(summary, figure);
        if !kept.iter().any(repeats) {
            kept.push(*figure);
        }
    }
    kept
}

/// Both in one unit, and to the mean's third digit.
fn with_margin(figure: &Figure, estimate: Option<Estimate>) -> String {
    let Some(Estimate { mean, margin, .. }) = estimate else { return String::new() };
    let Some(margin) = margin.filter(|&margin| margin > ROUNDING * mean) else {
        return unit_of(figure).words(mean);
    };
    let (unit, size) = unit_of(figure).suiting(mean);
    let decimals = (2.0 - (mean / size).log10().floor()).clamp(0.0, 12.0) as usize;
    let [mean, margin] = [mean / size, margin / size].map(|value| match decimals {
        0 => count(value.round() as u64),
        _ => format!("{value:.decimals$}"),
    });
    let gap = if unit.is_empty() || unit == "%" { "" } else { " " };
    format!("{mean} ± {margin}{gap}{unit}")
}

fn keys<T>(summary: &SweepSummary, rows: &[T], values: fn(&T) -> &[String]) -> Vec<Column> {
    let column = |(at, axis): (usize, &Axis)| {
        let names = Names::of(axis);
        let listed: BTreeMap<_, _> = axis.values().iter().zip(&names.listed).collect();
        labels(&names.heading(), rows, |row| listed[&values(row)[at]].clone())
    };
    summary.axes.iter().enumerate().map(column).collect()
}

fn means(summary: &SweepSummary, varying: &[Figure]) -> Table {
    let rows = if varying.is_empty() { &[] } else { &summary.variants[..] };
    let column = |figure: &Figure| {
        figures(figure.title(), rows, |row| with_margin(figure, row.estimate(figure.name())))
    };
    let columns = varying.iter().take(MOST_COLUMNS).map(column);
    let title = if summary.runs > 1 { "Means, with 95% confidence intervals" } else { "Figures" };
    Table::new(title, keys(summary, rows, |row| &row.values).into_iter().chain(columns))
}

/// Those that are zero throughout go without saying.
fn constants(summary: &SweepSummary) -> Table {
    let steady = summary.figures.iter().filter(|figure| !varies(summary, figure));
    let first = |figure: &Figure| summary.variants.iter().find_map(|it| it.estimate(figure.name()));
    let rows: Vec<_> = steady.filter(|it| first(it).is_some_and(|it| it.mean != 0.0)).collect();
    let columns = [
        labels("Figure", &rows, |figure| figure.title().to_owned()),
        figures("Mean", &rows, |figure| with_margin(figure, first(figure))),
    ];
    let is_alone = summary.variants.len() == 1;
    Table::new(if is_alone { "Figures" } else { "Figures that do not vary" }, columns)
}

fn failures(summary: &SweepSummary) -> Table {
    let rows = &summary.failures;
    let columns = [
        figures("Run", rows, |row| row.run.to_string()),
        figures("Seed", rows, |row| row.seed.to_string()),
        labels("Reason", rows, |row| row.reason.clone()),
    ];
    let title =
        if summary.failed > rows.len() as u64 { "The first failed runs" } else { "Failed runs" };
    Table::new(title, keys(summary, rows, |row| &row.values).into_iter().chain(columns))
}
