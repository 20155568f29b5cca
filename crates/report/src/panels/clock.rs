//! The time axis that a run's panels share.

use gridweave_scenario::Summary;
use gridweave_scenario::details::Curve;

use crate::chart::{Axis, Curves, Point, Series, Style, Svg, Unit};
use crate::sections::runs_protocols;
use crate::words::seconds;

/// A start from 1973 to 2096 is taken to be on the Unix clock.
const UNIX_TIMES: std::ops::Range<f64> = 1e8..4e9;

pub(super) struct Clock {
    title: String,
    length: f64,
}

impl Clock {
    pub(super) fn new(summary: &Summary) -> Self {
        let date = jiff::Timestamp::from_second(summary.start.floor() as i64).ok();
        let title = match date.filter(|_| UNIX_TIMES.contains(&summary.start)) {
            Some(date) => format!("Time since {} UTC", date.strftime("%Y-%m-%d %H:%M:%S")),
            None if summary.start == 0.0 => "Time".to_owned(),
            None if runs_protocols(summary) => {
                format!("Time since work began, at {} s", summary.start)
            }
            None => "Time since the start".to_owned(),
        };
        Self { title, length: summary.end - summary.start }
    }

    pub(super) fn axis(&self) -> Axis {
        self.axis_until(self.length)
    }

    pub(super) fn axis_until(&self, end: f64) -> Axis {
        Axis::new(&self.title, Unit::Seconds).including(0.0).including(end).tight()
    }

    /// Areas on top of each other. Nothing, if all are zero throughout.
    pub(super) fn areas(&self, y: Axis, series: Vec<Series>) -> Option<Svg> {
        series.iter().flat_map(|series| &series.points).find(|point| point.y > 0.0)?;
        Curves { x: self.axis(), y, style: Style::Stacked, series }.draw()
    }
}

/// The sum of curves with the same edges, times `factor`.
pub(super) fn steps<'a>(
    name: &str,
    curves: impl IntoIterator<Item = &'a Curve>,
    factor: f64,
) -> Series {
    let mut points = Vec::new();
    for curve in curves {
        if points.is_empty() {
            points.extend(curve.edges.iter().map(|&edge| Point::new(edge, 0.0)));
        }
        points.iter_mut().zip(&curve.means).for_each(|(point, mean)| point.y += mean * factor);
    }
    Series { name: name.to_owned(), points }
}

/// The area under steps.
pub(super) fn total(steps: &Series) -> f64 {
    steps.points.windows(2).map(|step| step[0].y * (step[1].x - step[0].x)).sum()
}

/// Says how finely steps are drawn, and gives their mean.
pub(super) fn describe(steps: &Series, unit: Unit) -> String {
    let [_, second, ..] = steps.points[..] else { return String::new() };
    let mean = total(steps) / steps.points[steps.points.len() - 1].x;
    format!(
        "Each step is the mean of {}. The run's mean is {}.",
        seconds(second.x),
        unit.words(mean)
    )
}
