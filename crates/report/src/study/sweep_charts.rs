//! A sweep's charts: bars, curves or a heat map for each figure that varies.

use gridweave_scenario::study::{Figure, SweepSummary};

use super::layout::{Dimension, Layout, Level};
use super::unit_of;
use crate::chart::{Axis, Bar, Bars, Curves, HeatMap, Point, Series, Style, Svg};
use crate::shell::Page;

const MOST_PANELS: usize = 36;
/// Points or cells on all panels together, beyond which only the first figure is drawn.
const MOST_MARKS: usize = 6_000;
const MOST_BARS: usize = 40;
/// Error bars at more points than this would run together.
const MOST_ERROR_BARS: usize = 24;
/// Curves that span a greater factor get a logarithmic axis.
const WIDEST_LINEAR: f64 = 50.0;

/// Gives a note if something is left out.
pub(super) fn add(page: &mut Page, summary: &SweepSummary, figures: &[Figure]) -> Option<String> {
    let layout = Layout::of(summary)?;
    let facets = &layout.facets[..layout.facets.len().min(MOST_PANELS)];
    let room = (MOST_PANELS / facets.len()).min(MOST_MARKS / summary.variants.len()).max(1);
    for figure in figures.iter().take(room) {
        let plot = Plot::new(summary, figure, &layout);
        for (name, offset) in facets {
            let title = format!("{}{name}", figure.title());
            page.panel(&title, &caption(summary, figure, &plot), plot.draw(*offset));
        }
    }
    let cuts = [
        (room, figures.len(), "figures that vary"),
        (facets.len(), layout.facets.len(), "combinations of the further keys"),
    ];
    let cuts = cuts.iter().filter(|(shown, all, _)| shown < all);
    let cuts: Vec<_> =
        cuts.map(|(shown, all, what)| format!("{shown} of the {all} {what}")).collect();
    (!cuts.is_empty())
        .then(|| format!("The charts show {}; means.csv has them all.", cuts.join(" and ")))
}

fn caption(summary: &SweepSummary, figure: &Figure, plot: &Plot<'_>) -> String {
    let runs = summary.runs;
    let failed = if summary.failed > 0 { " Failed runs are left out." } else { "" };
    let estimates = summary.variants.iter().map(|variant| variant.estimate(figure.name()));
    let counted: u64 = estimates.flatten().map(|estimate| estimate.runs).sum();
    let is_partial = counted + summary.failed < summary.variants.len() as u64 * u64::from(runs);
    let lacking = if is_partial { " Some runs have no such figure, and are left out." } else { "" };
    let failed = format!("{failed}{lacking}");
    // No figure can be negative.
    let is_cut = plot.points.iter().any(|it| it.interval.is_some_and(|(low, _)| low == 0.0));
    let cut = if is_cut { ", cut off at zero" } else { "" };
    match plot.layout.rows() {
        _ if runs == 1 => format!("One run of each variant, so there are no intervals.{failed}"),
        Some(_) => format!("Means of {runs} runs. Their intervals are in means.csv.{failed}"),
        None => format!("Means of {runs} runs, with 95% confidence intervals{cut}.{failed}"),
    }
}

/// One figure, on a scale that all its facets share.
struct Plot<'a> {
    layout: &'a Layout,
    axis: Axis,
    /// The least and the greatest of the means, and then of the intervals' ends too.
    ranges: [(f64, f64); 2],
    /// For each variant.
    points: Vec<Point>,
}

impl<'a> Plot<'a> {
    fn new(summary: &SweepSummary, figure: &Figure, layout: &'a Layout) -> Self {
        let estimates = summary.variants.iter().map(|variant| variant.estimate(figure.name()));
        let points: Vec<_> = estimates
            .map(|estimate| {
                let mean = estimate.map_or(f64::NAN, |it| it.mean);
                let margin = estimate.and_then(|it| it.margin).filter(|&margin| margin > 0.0);
                Point {
                    x: 0.0,
                    y: mean,
                    interval: margin.map(|by| ((mean - by).max(0.0), mean + by)),
                }
            })
            .collect();
        let widen = |(low, high): (f64, f64), (from, to): (f64, f64)| (low.min(from), high.max(to));
        let means = points.iter().map(|it| (it.y, it.y)).fold((f64::NAN, f64::NAN), widen);
        let ranges = [means, points.iter().filter_map(|it| it.interval).fold(means, widen)];
        Self { layout, axis: Axis::new(figure.title(), unit_of(figure)), ranges, points }
    }

    fn draw(&self, facet: usize) -> Option<Svg> {
        let Layout { along, across, .. } = self.layout;
        match self.layout.rows() {
            Some(rows) => self.heat_map(facet, rows),
            None if across.is_none() && !along.is_numeric && along.levels.len() <= MOST_BARS => {
                self.bars()
            }
            None => self.curves(facet),
        }
    }

    fn bars(&self) -> Option<Svg> {
        let bar = |level: &Level| {
            let Point { y, interval, .. } = self.points[level.offset];
            Bar { interval, ..Bar::new(&level.name, y) }
        };
        Bars { axis: self.axis.clone(), bars: self.layout.along.levels.iter().map(bar).collect() }
            .draw()
    }

    fn curves(&self, facet: usize) -> Option<Svg> {
        let Layout { along, across, .. } = self.layout;
        let series = |name: String, offset: usize| {
            let point = |it: &Level| Point { x: it.x, ..self.points[facet + offset + it.offset] };
            Series { name, points: along.levels.iter().map(point).collect() }
        };
        let series = match across {
            Some(Dimension { names, levels, .. }) => {
                levels.iter().map(|it| series(names.in_legend(it.place), it.offset)).collect()
            }
            None => vec![series(String::new(), 0)],
        };
        let style = match along.levels.len() {
            _ if !along.is_numeric => Style::Markers,
            ..=MOST_ERROR_BARS => Style::Lines,
            _ => Style::Bands,
        };
        let (low, high) = self.ranges[1];
        let y = self.axis.clone().including(low).including(high);
        let least = self.ranges[0].0;
        let y = if least > 0.0 && high > least * WIDEST_LINEAR { y.log() } else { y };
        Curves { x: along.axis(), y, style, series }.draw()
    }

    fn heat_map(&self, facet: usize, rows: &Dimension) -> Option<Svg> {
        let along = &self.layout.along;
        let row = |row: &Level| {
            let cells = along.levels.iter().map(|it| self.points[facet + row.offset + it.offset].y);
            (row.name.clone(), cells.collect())
        };
        let mut lines: Vec<_> = rows.levels.iter().map(row).collect();
        // Numbers grow upwards, as on any axis.
        if rows.is_numeric {
            lines.reverse();
        }
        let (low, high) = self.ranges[0];
        let colour = self.axis.clone().including(low).including(high);
        let row_title = rows.names.heading();
        HeatMap { x: along.categories(), edges: Vec::new(), row_title, rows: lines, colour }.draw()
    }
}
