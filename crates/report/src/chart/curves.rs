//! Values along an axis, for one series or several.

use std::fmt::Write;

use super::axis::Axis;
use super::canvas::{Area, Canvas, Path, Svg, shorten};
use super::frame::{BELOW, Frame, Key, X_TICKS, Y_TICKS};
use super::palette;

const HEIGHT: f64 = 220.0;
/// More markers than this would hide their line.
const MOST_MARKERS: usize = 60;
/// Traces tell their values at so many even steps.
const TRACE_STEPS: u8 = 100;

pub(crate) struct Curves {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) style: Style,
    pub(crate) series: Vec<Series>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// Lines with markers, and intervals as error bars.
    Lines,
    /// Lines with markers, and intervals as bands.
    Bands,
    /// Lines alone, of many points each, on a linear x axis.
    Traces,
    /// Markers and error bars side by side with no lines, for categories.
    Markers,
    /// Areas on top of each other, whose series all have the same x. Each value holds until the next
    /// point, and the last point only ends the last step.
    Stacked,
}

pub(crate) struct Series {
    /// Empty for a lone series that needs no legend.
    pub(crate) name: String,
    /// By ascending x.
    pub(crate) points: Vec<Point>,
}

#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub(crate) x: f64,
    /// NaN leaves a gap.
    pub(crate) y: f64,
    /// The ends of the 95% interval.
    pub(crate) interval: Option<(f64, f64)>,
}

impl Point {
    pub(crate) fn new(x: f64, y: f64) -> Self {
        Self { x, y, interval: None }
    }

    fn is_known(&self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }

    fn interval(&self) -> Option<(f64, f64)> {
        self.interval.filter(|(low, high)| low.is_finite() && high.is_finite())
    }
}

impl Curves {
    pub(crate) fn draw(&self) -> Option<Svg> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        points().find(|point| point.is_known())?;
        let tops = self.stack();
        let ends = points().filter_map(Point::interval).flat_map(<[f64; 2]>::from);
        let heights = points().map(|point| point.y).chain(ends).chain(tops.concat());
        let scales =
            (self.x.fit(points().map(|point| point.x), X_TICKS), self.y.fit(heights, Y_TICKS));
        let key = match self.style {
            Style::Lines | Style::Bands => Key::MarkedLine,
            Style::Traces => Key::Line,
            Style::Markers => Key::Marker,
            Style::Stacked => Key::Patch,
        };
        let mut canvas = Canvas::default();
        let names = self.series.iter().map(|series| series.name.as_str());
        let frame = Frame::draw(&mut canvas, scales, HEIGHT, (key, names));
        for (index, series) in self.series.iter().enumerate() {
            match self.style {
                Style::Stacked => area(&mut canvas, &frame, index, series, &tops[index..]),
                Style::Traces => {
                    let points = series.points.iter().map(|point| frame.at(point.x, point.y));
                    canvas.path(&Path::through(points), palette::stroke(index), "");
                }
                _ => self.line(&mut canvas, &frame, index, series),
            }
        }
        let sampled = (self.style == Style::Traces).then(|| sampled(&self.series));
        let told = sampled.as_ref().unwrap_or(&self.series);
        canvas.hover_layer(|canvas| self.strips(canvas, &frame, told));
        Some(canvas.finish(frame.area.bottom + BELOW))
    }

    /// The floor, and then the top of each stacked series.
    fn stack(&self) -> Vec<Vec<f64>> {
        if self.style != Style::Stacked {
            return Vec::new();
        }
        let length = self.series.iter().map(|series| series.points.len()).max().unwrap_or(0);
        let mut tops = vec![vec![0.0; length]];
        for (index, series) in self.series.iter().enumerate() {
            let mut top = tops[index].clone();
            let known = top.iter_mut().zip(&series.points).filter(|(_, point)| point.is_known());
            known.for_each(|(top, point)| *top += point.y);
            tops.push(top);
        }
        tops
    }

    fn line(&self, canvas: &mut Canvas, frame: &Frame, index: usize, series: &Series) {
        let (colour, count) = (palette::line_colour(index), self.series.len() as f64);
        let spacing = if self.style == Style::Markers { (40.0 / count).min(10.0) } else { 0.0 };
        let shift = (index as f64 - (count - 1.0) / 2.0) * spacing;
        let at = |point: &Point, y: f64| (frame.x(point.x) + shift, frame.y(y));
        for run in series.points.split(|point| !point.is_known()) {
            let ends = |point: &Point| point.interval().unwrap_or((point.y, point.y));
            if self.style == Style::Bands && run.len() > 1 {
                let upper = run.iter().map(|point| at(point, ends(point).1));
                let lower = run.iter().rev().map(|point| at(point, ends(point).0));
                let fill = format!(r#"fill="{colour}" fill-opacity=".18""#);
                canvas.path(&Path::through(upper.chain(lower)), fill, "");
            } else {
                let mut bars = Path::default();
                for point in run.iter().filter(|point| point.interval().is_some()) {
                    let ends = <[f64; 2]>::from(ends(point)).map(|end| at(point, end));
                    bars.add(ends);
                    for (x, y) in ends {
                        bars.add([(x - 3.0, y), (x + 3.0, y)]);
                    }
                }
                canvas.path(&bars, format_args!(r#"stroke="{colour}""#), "");
            }
            if self.style != Style::Markers {
                let line = Path::through(run.iter().map(|point| at(point, point.y)));
                canvas.path(&line, palette::stroke(index), "");
            }
            let is_crowded = self.style != Style::Markers && series.points.len() > MOST_MARKERS;
            if is_crowded && self.series.len() == 1 && run.len() > 1 {
                continue;
            }
            for point in run.iter().step_by(if is_crowded { series.points.len() / 12 } else { 1 }) {
                canvas.marker(at(point, point.y), index, colour, "");
            }
        }
    }

    /// A strip for each x, which tells the value of every series there.
    fn strips(&self, canvas: &mut Canvas, frame: &Frame, series: &[Series]) {
        let mut points: Vec<_> = (series.iter())
            .flat_map(|series| series.points.iter().map(move |point| (point, &series.name)))
            .filter(|(point, _)| point.x.is_finite())
            .collect();
        points.sort_by(|a, b| a.0.x.total_cmp(&b.0.x));
        let columns: Vec<_> = points.chunk_by(|a, b| a.0.x == b.0.x).collect();
        let x_of = |index: usize| columns.get(index).map(|column| column[0].0.x);
        for (index, column) in columns.iter().enumerate() {
            let (x, next) = (column[0].0.x, x_of(index + 1));
            let (span, mut tip) = if matches!(self.style, Style::Stacked) {
                let Some(next) = next else { break };
                let tip = format!("{} to {}", self.x.words(x), self.x.words(next));
                ((frame.x(x), frame.x(next)), tip)
            } else {
                let halfway = |other: f64| frame.x(x).midpoint(frame.x(other));
                let left = index.checked_sub(1).and_then(x_of).map_or(frame.area.left, halfway);
                let tip = format!("{}: {}", self.x.title(), self.x.words(x));
                ((left, next.map_or(frame.area.right, halfway)), tip)
            };
            for (point, name) in column.iter().filter(|(point, _)| point.is_known()) {
                let name = shorten(if name.is_empty() { self.y.title() } else { name }, 320.0);
                let value = self.y.unit.words_within(point.y, point.interval());
                write!(tip, "\n{name}: {value}").expect("a string takes any text");
            }
            canvas.rect(Area::new(span, (frame.area.top, frame.area.bottom)), "", &tip);
        }
    }
}

/// The lines' values at even steps that they all share.
fn sampled(all: &[Series]) -> Vec<Series> {
    let xs = || all.iter().flat_map(|series| &series.points).map(|point| point.x);
    let (first, last) = (xs().fold(f64::INFINITY, f64::min), xs().fold(f64::MIN, f64::max));
    let sample = |series: &Series| {
        let at = |step: u8| {
            let x = (first + (last - first) * f64::from(step) / f64::from(TRACE_STEPS)).min(last);
            let next = series.points.partition_point(|point| point.x < x);
            let after = series.points.get(next)?;
            if after.x == x {
                return Some(*after);
            }
            let before = series.points[next.checked_sub(1)?];
            let share = (x - before.x) / (after.x - before.x);
            Some(Point::new(x, before.y + (after.y - before.y) * share))
        };
        Series { name: series.name.clone(), points: (0..=TRACE_STEPS).filter_map(at).collect() }
    };
    all.iter().map(sample).collect()
}

/// Fills between the first two of `levels`.
fn area(canvas: &mut Canvas, frame: &Frame, index: usize, series: &Series, levels: &[Vec<f64>]) {
    let edge = |level: usize| {
        let steps = series.points.windows(2).zip(&levels[level]);
        steps.flat_map(|(step, &y)| [0, 1].map(|end| frame.at(step[end].x, y)))
    };
    let colour = palette::colour(index);
    let is_alone = index == 0 && levels.len() == 2;
    let fill = format!(r#"fill="{colour}" fill-opacity="{}""#, if is_alone { 0.25 } else { 1.0 });
    canvas.path(&Path::through(edge(1).chain(edge(0).rev())), fill, "");
    if is_alone {
        let stroke = format!(r#"fill="none" stroke="{colour}" stroke-width="1.2""#);
        canvas.path(&Path::through(edge(1)), stroke, "");
    }
}
