//! A comparison's page, and its summary for a terminal.

use gridweave_scenario::Spread;
use gridweave_scenario::study::{ComparisonSummary, Figure, ItemErrors, ItemKind};

use super::names::Names;
use super::{add_table, begin_page, end_page, item_charts, short, text_of, unit_of};
use crate::chart::{Axis, Bar, Bars, Unit};
use crate::sections::{Table, figures, labels};
use crate::words::{count, number, seconds};

const KINDS: [ItemKind; 3] = [ItemKind::Jobs, ItemKind::Transfers, ItemKind::Applications];

/// A page about a comparison: how each variant differs from the first, and what each cost to
/// simulate. It needs no other file.
pub fn comparison_page(summary: &ComparisonSummary) -> String {
    let seed = format!("Seed {}", summary.setup.seed);
    let mut page = begin_page("Comparison", &summary.setup, &seed, &summary.warnings);
    let keys: Vec<_> = summary.axes.iter().map(|axis| Names::of(axis).heading()).collect();
    page.headline("Varied", keys.join(", "));
    page.headline("Set against", name(summary, 0));
    for kind in KINDS {
        add_table(&mut page, errors(summary, kind));
    }
    for items in &summary.items {
        item_charts::add(&mut page, summary, items);
    }
    let bars = (summary.variants.iter().enumerate())
        .map(|(at, variant)| Bar::new(name(summary, at), variant.wall_time.as_secs_f64()));
    page.panel(
        "Time to simulate",
        "One run each, with the writing of its tables. It depends on the machine and its load.",
        Bars { axis: Axis::new("Wall time", Unit::Seconds), bars: bars.collect() }.draw(),
    );
    let furthest = KINDS.map(|kind| furthest(summary, kind));
    let tables = [cost(summary), differences(summary)].into_iter().chain(furthest);
    end_page(page, tables.collect(), &summary.setup)
}

/// A comparison's figures, errors and cost as a few aligned lines.
pub fn comparison_text(summary: &ComparisonSummary) -> String {
    let [jobs, transfers, applications] = KINDS.map(|kind| errors(summary, kind));
    text_of(&[differences(summary), jobs, transfers, applications, cost(summary)])
}

pub(super) fn name(summary: &ComparisonSummary, variant: usize) -> String {
    let values = summary.axes.iter().zip(&summary.variants[variant].values);
    let named = values.filter_map(|(axis, value)| {
        Some(Names::of(axis).in_legend(axis.values().iter().position(|it| it == value)?))
    });
    short(&named.collect::<Vec<_>>().join(", "))
}

/// A share of any size, such as an error.
fn per_cent(share: f64) -> String {
    format!("{}%", number(100.0 * share))
}

fn change(first: f64, value: f64) -> Option<String> {
    let sign = if value < first { '−' } else { '+' };
    (first != 0.0 && value != first)
        .then(|| format!("{sign}{}", per_cent((value / first - 1.0).abs())))
}

fn differences(summary: &ComparisonSummary) -> Table {
    let value = |figure: &Figure, variant: usize| figure.of(&summary.variants[variant].summary);
    let variants = 0..summary.variants.len();
    let matters = |figure: &&Figure| variants.clone().any(|at| value(figure, at) != Some(0.0));
    let rows: Vec<_> = summary.figures.iter().filter(matters).collect();
    let column = |variant: usize| {
        figures(&name(summary, variant), &rows, |figure| {
            let Some(own) = value(figure, variant) else { return String::new() };
            let words = unit_of(figure).words(own);
            let change = value(figure, 0).and_then(|first| change(first, own));
            change.map_or(words.clone(), |change| format!("{words} ({change})"))
        })
    };
    let titles = labels("Figure", &rows, |figure| figure.title().to_owned());
    Table::new(
        "Figures, and their change from the first variant",
        [titles].into_iter().chain(variants.map(column)),
    )
}

fn errors(summary: &ComparisonSummary, kind: ItemKind) -> Table {
    type Row = (&'static str, fn(&ItemErrors) -> Option<String>);
    fn relative(items: &ItemErrors, part: fn(Spread) -> f64) -> Option<String> {
        items.relative_error.map(part).map(per_cent)
    }
    let rows: [Row; 11] = [
        ("Done in both", |it| Some(count(it.paired))),
        ("With the same time", |it| Some(count(it.equal))),
        ("With another status", |it| Some(count(it.status_changed))),
        ("In only one", |it| (it.unmatched > 0).then(|| count(it.unmatched))),
        ("Mean difference", |it| Some(Unit::Seconds.words(it.mean_difference?))),
        ("Mean absolute error", |it| Some(seconds(it.absolute_error?.mean))),
        ("Relative error, median", |it| relative(it, |spread| spread.p50)),
        ("Relative error, 90th percentile", |it| relative(it, |spread| spread.p90)),
        ("Relative error, 99th percentile", |it| relative(it, |spread| spread.p99)),
        ("Relative error, greatest", |it| relative(it, |spread| spread.max)),
        ("Mean absolute log error", |it| Some(number(it.log_error?.mean))),
    ];
    let compared = || summary.items.iter().filter(|items| items.kind == kind);
    let rows: Vec<_> = rows.iter().filter(|row| compared().any(|it| row.1(it).is_some())).collect();
    let columns = compared().map(|items| {
        figures(&name(summary, items.variant), &rows, |row| row.1(items).unwrap_or_default())
    });
    let against = labels(&format!("Against {}", name(summary, 0)), &rows, |row| row.0.to_owned());
    let title = match kind {
        ItemKind::Jobs => "Jobs, by their time from submission to finish",
        ItemKind::Applications => "Applications, by their time from submission to finish",
        _ => "Transfers, by their time from start to finish",
    };
    Table::new(title, [against].into_iter().chain(columns))
}

fn furthest(summary: &ComparisonSummary, kind: ItemKind) -> Table {
    let compared = summary.items.iter().filter(|items| items.kind == kind);
    let rows: Vec<_> =
        compared.flat_map(|it| it.furthest.iter().map(|item| (it.variant, item))).collect();
    let columns = [
        labels("Variant", &rows, |row| name(summary, row.0)),
        labels("Id", &rows, |row| short(&row.1.id)),
        figures(&format!("Time with {}", name(summary, 0)), &rows, |row| seconds(row.1.first_time)),
        figures("Time", &rows, |row| seconds(row.1.time)),
        figures("Change", &rows, |row| change(row.1.first_time, row.1.time).unwrap_or_default()),
    ];
    let title = match kind {
        ItemKind::Jobs => "Jobs that differ most",
        ItemKind::Applications => "Applications that differ most",
        _ => "Transfers that differ most",
    };
    Table::new(title, columns)
}

fn cost(summary: &ComparisonSummary) -> Table {
    let rows: Vec<_> = summary.variants.iter().enumerate().collect();
    let first = summary.variants[0].wall_time;
    let columns = [
        labels("Variant", &rows, |row| name(summary, row.0)),
        figures("Wall time", &rows, |row| seconds(row.1.wall_time.as_secs_f64())),
        figures("Of the first's", &rows, |row| {
            format!("{}×", number(row.1.wall_time.div_duration_f64(first)))
        }),
        figures("Events", &rows, |row| count(row.1.summary.events)),
    ];
    Table::new("Cost to simulate", columns)
}
