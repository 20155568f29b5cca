//! How busy the resources were, how long jobs waited, and what it cost.

use gridweave_scenario::ResourceSummary;
use gridweave_scenario::details::Curve;

use super::clock::{describe, steps};
use super::{Run, brief, histogram, ranking};
use crate::chart::{Axis, Curves, HeatMap, Point, Series, Style, Svg, Unit};
use crate::shell::Page;

const MOST_ROWS: usize = 20;
const MOST_COLUMNS: usize = 64;

pub(super) fn utilisation(page: &mut Page, run: &Run) {
    let pes: f64 = run.summary.resources.iter().map(|resource| f64::from(resource.pes)).sum();
    let (mut series, counted) = match &run.details.readings {
        Some(readings) => (vec![steps("", &readings.busy, 1.0 / pes)], ""),
        None => (
            vec![steps("", &run.details.jobs.busy, 1.0 / pes.max(1.0))],
            ", with each job's processor time spread evenly from its first start to its finish",
        ),
    };
    let mean = describe(&series[0], Unit::Share);
    let down = run.details.readings.as_ref().map(|readings| &readings.down);
    if down.is_some_and(|down| down.means.iter().any(|&pes| pes > 0.0)) {
        "Busy".clone_into(&mut series[0].name);
        series.push(steps("Down", down, 1.0 / pes));
    }
    let title = if series.len() > 1 { "Share of PEs" } else { "Utilisation" };
    // A nearly idle system would be a flat line under 100%.
    let top = if run.summary.utilisation < 0.05 { 0.0 } else { 1.0 };
    page.panel(
        "Utilisation",
        &format!("The share of all PEs that jobs held{counted}. {mean}"),
        run.clock.areas(Axis::new(title, Unit::Share).including(top), series),
    );
}

pub(super) fn utilisation_of_each(page: &mut Page, run: &Run) {
    const TITLE: &str = "Utilisation by resource";
    let (resources, axis) = (&run.summary.resources, Axis::new("Utilisation", Unit::Share));
    let readings = run.details.readings.as_ref();
    let Some(readings) = readings.filter(|_| (2..=MOST_ROWS).contains(&resources.len())) else {
        let caption = "The share of each resource's PEs that jobs held, over the whole run.";
        return by_resource(page, run, (TITLE, caption), axis, |resource| resource.utilisation);
    };
    let rows = resources
        .iter()
        .zip(&readings.busy)
        .map(|(resource, busy)| (resource.name.as_str(), busy, f64::from(resource.pes)));
    let chart = heat_map(run, ("Resource", axis), rows);
    page.panel(TITLE, "The share of each resource's PEs that jobs held. Grey is idle.", chart);
}

/// Each row is a name, a curve and the level that counts as full. The curves have the same edges.
pub(super) fn heat_map<'a>(
    run: &Run,
    (row_title, colour): (&str, Axis),
    rows: impl Iterator<Item = (&'a str, &'a Curve, f64)>,
) -> Option<Svg> {
    let mut rows = rows.peekable();
    let Curve { edges, means, .. } = rows.peek()?.1;
    let merged = means.len().div_ceil(MOST_COLUMNS).max(1);
    let row = |(name, curve, full): (&str, &Curve, f64)| {
        let spans: Vec<_> = edges.windows(2).map(|it| it[1] - it[0]).zip(&curve.means).collect();
        let share = |spans: &[(f64, &f64)]| {
            let offered = spans.iter().map(|span| span.0).sum::<f64>() * full;
            let busy: f64 = spans.iter().map(|span| span.0 * span.1).sum();
            if busy > 0.0 { busy / offered } else { f64::NAN }
        };
        (brief(name), spans.chunks(merged).map(share).collect())
    };
    let map = HeatMap {
        x: run.clock.axis(),
        edges: edges[..means.len()].iter().step_by(merged).chain(edges.last()).copied().collect(),
        row_title: row_title.to_owned(),
        rows: rows.map(row).collect(),
        colour: colour.including(0.0).including(1.0).tight(),
    };
    map.draw()
}

pub(super) fn queue(page: &mut Page, run: &Run) {
    let waiting = steps("", [&run.details.jobs.waiting], 1.0);
    let counted = if run.summary.grid.is_some() {
        ", wherever they waited. One that never started counts until its user had it back, unless \
         it was rejected"
    } else {
        ". Those that were rejected or cancelled before it do not count"
    };
    let caption = format!(
        "Jobs between submission and their first start{counted}. {}",
        describe(&waiting, Unit::Plain)
    );
    let chart = run.clock.areas(Axis::new("Waiting jobs", Unit::Plain), vec![waiting]);
    page.panel("Queue length", &caption, chart);
}

pub(super) fn waits(page: &mut Page, run: &Run) {
    let caption = "The time from submission to the first start, of the jobs that started.";
    histogram(page, ("Wait", caption), "Jobs", &run.details.jobs.waits);
}

pub(super) fn cost(page: &mut Page, run: &Run) {
    let Curve { edges, means, .. } = &run.details.jobs.spending;
    let mut points = vec![Point::new(0.0, 0.0)];
    let mut spent = 0.0;
    for (span, rate) in edges.windows(2).zip(means) {
        spent += rate * (span[1] - span[0]);
        points.push(Point::new(span[1], spent));
    }
    let curves = Curves {
        x: run.clock.axis(),
        y: Axis::new("Cost so far", Unit::Money),
        style: Style::Lines,
        series: vec![Series { name: String::new(), points }],
    };
    page.panel(
        "Cost",
        "Each job's cost is spread evenly from its first start to its finish.",
        curves.draw().filter(|_| spent > 0.0),
    );
    let words = ("Cost by resource", "What jobs paid each resource.");
    by_resource(page, run, words, Axis::new("Cost", Unit::Money), |resource| resource.cost);
}

pub(super) fn energy(page: &mut Page, run: &Run) {
    let power = steps("", run.details.readings.as_ref().map(|readings| &readings.power), 1.0);
    let caption =
        format!("What the machines with a power curve drew. {}", describe(&power, Unit::Watts));
    page.panel("Power", &caption, run.clock.areas(Axis::new("Power", Unit::Watts), vec![power]));
    let words = ("Energy by resource", "What each resource's machines drew, busy or idle.");
    by_resource(page, run, words, Axis::new("Energy", Unit::Joules), |it| it.energy.unwrap_or(0.0));
}

/// Compares resources, if there are several.
fn by_resource(
    page: &mut Page,
    run: &Run,
    (title, caption): (&str, &str),
    axis: Axis,
    value: fn(&ResourceSummary) -> f64,
) {
    let resources = &run.summary.resources;
    let (chart, note) = ranking(axis, resources.iter().map(|it| (it.name.as_str(), value(it))));
    page.panel(title, &format!("{caption}{note}"), chart.filter(|_| resources.len() > 1));
}
