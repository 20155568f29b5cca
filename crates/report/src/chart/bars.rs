//! Horizontal bars, one for each name.

use super::axis::Axis;
use super::canvas::{Anchor, Area, Canvas, Path, Svg, WIDTH};
use super::frame::{self, BELOW, X_TICKS};
use super::palette::{self, INK};

const ROW: f64 = 22.0;

pub(crate) struct Bars {
    pub(crate) axis: Axis,
    /// From the top. All are drawn, so the caller picks a few dozen at most.
    pub(crate) bars: Vec<Bar>,
}

pub(crate) struct Bar {
    pub(crate) name: String,
    pub(crate) value: f64,
    /// The ends of the 95% interval.
    pub(crate) interval: Option<(f64, f64)>,
}

impl Bar {
    pub(crate) fn new(name: impl Into<String>, value: f64) -> Self {
        Self { name: name.into(), value, interval: None }
    }

    fn interval(&self) -> Option<(f64, f64)> {
        self.interval.filter(|(low, high)| low.is_finite() && high.is_finite())
    }
}

impl Bars {
    pub(crate) fn draw(&self) -> Option<Svg> {
        let known = || self.bars.iter().filter(|bar| bar.value.is_finite());
        known().next()?;
        let ends = known().filter_map(Bar::interval).flat_map(<[f64; 2]>::from);
        let scale = self.axis.fit(known().map(|bar| bar.value).chain(ends).chain([0.0]), X_TICKS);
        let figures: Vec<_> = known().map(|bar| self.axis.words(bar.value)).collect();
        let area = Area {
            left: frame::margin_for(self.bars.iter().map(|bar| bar.name.as_str())),
            right: WIDTH - frame::margin_for(figures.iter().map(String::as_str)),
            top: 6.0,
            bottom: 10.0 + ROW * self.bars.len() as f64,
        };
        let x = |value: f64| frame::across(area, scale.share(value));
        let mut canvas = Canvas::default();
        frame::x_axis(&mut canvas, area, &scale, true);
        for (row, bar) in self.bars.iter().enumerate() {
            let y = area.top + 2.0 + ROW * (row as f64 + 0.5);
            frame::row_name(&mut canvas, area.left, y, &bar.name);
            if !bar.value.is_finite() {
                continue;
            }
            // A lighter blue lets an interval show through.
            let colour = palette::colour(if bar.interval().is_some() { 5 } else { 0 });
            let shape = Area::new((x(0.0), x(bar.value)), (y - 7.5, y + 7.5));
            canvas.rect(shape, format_args!(r#"fill="{colour}""#), "");
            let mut end = shape.right;
            if let Some((low, high)) = bar.interval() {
                let mut whiskers = Path::through([(x(low), y), (x(high), y)]);
                for x in [x(low), x(high)] {
                    whiskers.add([(x, y - 4.0), (x, y + 4.0)]);
                }
                canvas.path(&whiskers, format_args!(r#"stroke="{INK}""#), "");
                end = end.max(x(high));
            }
            canvas.text((end + 5.0, y), Anchor::Start, &self.axis.words(bar.value));
            let value = self.axis.unit.words_within(bar.value, bar.interval());
            let tip = format!("{}\n{}: {value}", bar.name, self.axis.title());
            let row = Area::new((0.0, WIDTH), (y - ROW / 2.0, y + ROW / 2.0));
            canvas.hover_layer(|canvas| canvas.rect(row, "", &tip));
        }
        canvas.line((x(0.0), area.top), (x(0.0), area.bottom), INK);
        Some(canvas.finish(area.bottom + BELOW))
    }
}
