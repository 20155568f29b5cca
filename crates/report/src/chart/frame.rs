//! What surrounds the data: legend, axes, row names and colour bar.

use super::axis::Scale;
use super::canvas::{Anchor, Area, Canvas, FONT, WIDTH, shorten, text_width};
use super::palette::{self, GRID, INK};

pub(super) const X_TICKS: usize = 9;
pub(super) const Y_TICKS: usize = 6;
/// The room that an x axis takes under the data.
pub(super) const BELOW: f64 = 46.0;
/// Where the data end, leaving room for half of the last tick's label.
pub(super) const RIGHT: f64 = WIDTH - 30.0;
const LONGEST_NAME: f64 = 190.0;
const LEGEND_ROW: f64 = 18.0;

/// How a legend shows a series.
#[derive(Clone, Copy)]
pub(super) enum Key {
    Patch,
    Marker,
    Line,
    MarkedLine,
}

/// Draws a legend at the top, unless no series has a name. Returns where the data may begin.
pub(super) fn legend<'a>(
    canvas: &mut Canvas,
    left: f64,
    key: Key,
    names: impl IntoIterator<Item = &'a str>,
) -> f64 {
    let (mut x, mut y, mut top) = (left, 12.0, 12.0);
    let has_line = matches!(key, Key::Line | Key::MarkedLine);
    let key_width = if has_line { 26.0 } else { 11.0 };
    for (series, name) in names.into_iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        let name = shorten(name, 280.0);
        let width = key_width + 5.0 + text_width(&name);
        if x + width > WIDTH {
            (x, y) = (left, y + LEGEND_ROW);
        }
        if matches!(key, Key::Patch) {
            let fill = format!(r#"fill="{}""#, palette::colour(series));
            canvas.rect(Area::new((x, x + key_width), (y - 5.5, y + 5.5)), fill, "");
        }
        if has_line {
            let line = super::canvas::Path::through([(x, y), (x + key_width, y)]);
            canvas.path(&line, palette::stroke(series), "");
        }
        if matches!(key, Key::Marker | Key::MarkedLine) {
            canvas.marker((x + key_width / 2.0, y), series, palette::line_colour(series), "");
        }
        canvas.text((x + key_width + 5.0, y), Anchor::Start, &name);
        (x, top) = (x + width + 14.0, y + LEGEND_ROW);
    }
    top
}

/// The data's area between two fitted axes.
pub(super) struct Frame {
    pub(super) area: Area,
    x: Scale,
    y: Scale,
}

impl Frame {
    /// Draws the legend and both axes.
    pub(super) fn draw<'a>(
        canvas: &mut Canvas,
        (x, y): (Scale, Scale),
        height: f64,
        (key, names): (Key, impl IntoIterator<Item = &'a str>),
    ) -> Self {
        // The least margin lines up the time axes of charts that stand above each other.
        let left = margin_for(y.ticks.iter().map(|tick| tick.1.as_str())).max(50.0) + 22.0;
        let top = legend(canvas, left, key, names);
        let area = Area { left, top, right: RIGHT, bottom: top + height };
        let this = Self { area, x, y };
        for (value, label) in &this.y.ticks {
            let y = this.y(*value);
            canvas.line((left, y), (RIGHT, y), GRID);
            canvas.line((left - 4.0, y), (left, y), INK);
            canvas.text((left - 7.0, y), Anchor::End, &shorten(label, LONGEST_NAME));
        }
        canvas.line((left, top), (left, area.bottom), INK);
        canvas.upright_text((11.0, top + height / 2.0), &shorten(&this.y.title, height + 20.0));
        x_axis(canvas, area, &this.x, false);
        this
    }

    pub(super) fn x(&self, value: f64) -> f64 {
        across(self.area, self.x.share(value))
    }

    pub(super) fn y(&self, value: f64) -> f64 {
        self.area.bottom - self.y.share(value) * (self.area.bottom - self.area.top)
    }

    pub(super) fn at(&self, x: f64, y: f64) -> (f64, f64) {
        (self.x(x), self.y(y))
    }
}

pub(super) fn across(area: Area, share: f64) -> f64 {
    area.left + share * (area.right - area.left)
}

pub(super) fn x_axis(canvas: &mut Canvas, area: Area, scale: &Scale, with_grid: bool) {
    let Area { left, right, top, bottom } = area;
    for (share, label) in scale.ticks_across(right - left) {
        let x = across(area, share);
        if with_grid {
            canvas.line((x, top), (x, bottom), GRID);
        }
        canvas.line((x, bottom), (x, bottom + 4.0), INK);
        let half = text_width(&label) / 2.0;
        canvas.text((x.min(WIDTH - half).max(half), bottom + 14.0), Anchor::Middle, &label);
    }
    canvas.line((left, bottom), (right, bottom), INK);
    let title = shorten(&scale.title, right - left);
    canvas.text((across(area, 0.5), bottom + 33.0), Anchor::Middle, &title);
}

/// The room that names take to the left of the data.
pub(super) fn margin_for<'a>(names: impl IntoIterator<Item = &'a str>) -> f64 {
    names.into_iter().map(text_width).fold(0.0, f64::max).min(LONGEST_NAME) + 12.0
}

pub(super) fn row_name(canvas: &mut Canvas, left: f64, y: f64, name: &str) {
    canvas.text((left - 7.0, y), Anchor::End, &shorten(name, LONGEST_NAME));
}

/// Draws a scale's colours under `top`, and returns where they end.
pub(super) fn colour_bar(canvas: &mut Canvas, top: f64, scale: &Scale) -> f64 {
    const STEPS: u8 = 48;
    let area = Area::new((WIDTH / 2.0 - 160.0, WIDTH / 2.0 + 160.0), (top, top + FONT));
    canvas.group(r#"shape-rendering="crispEdges""#, |canvas| {
        for step in 0..STEPS {
            let share = |offset: f64| (f64::from(step) + offset) / f64::from(STEPS);
            let (left, right) = (across(area, share(0.0)), across(area, share(1.0)));
            let fill = format!(r#"fill="{}""#, palette::shade(share(0.5)));
            canvas.rect(Area { left, right, ..area }, fill, "");
        }
    });
    x_axis(canvas, area, scale, false);
    area.bottom + BELOW
}
