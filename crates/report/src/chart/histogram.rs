//! How many values fall in each range.

use super::axis::Axis;
use super::canvas::{Area, Canvas, Svg};
use super::frame::{BELOW, Frame, Key, X_TICKS, Y_TICKS};
use super::palette;
use super::unit::Unit;

const HEIGHT: f64 = 190.0;
const NARROWEST: f64 = 18.0;

pub(crate) struct Histogram {
    pub(crate) x: Axis,
    /// What is counted, such as "Jobs".
    pub(crate) counted: &'static str,
    pub(crate) bins: Vec<Bin>,
}

/// A bin whose ends are equal holds exactly that value, such as the zeros of a log axis.
pub(crate) struct Bin {
    pub(crate) from: f64,
    pub(crate) to: f64,
    pub(crate) count: u64,
}

impl Histogram {
    pub(crate) fn draw(&self) -> Option<Svg> {
        let bins = || self.bins.iter().filter(|bin| bin.count > 0 && (bin.to - bin.from) >= 0.0);
        bins().next()?;
        let all: f64 = bins().map(|bin| bin.count as f64).sum();
        let y = Axis::new(self.counted, Unit::Count).including(0.0);
        let scales = (
            self.x.fit(bins().flat_map(|bin| [bin.from, bin.to]), X_TICKS),
            y.fit(bins().map(|bin| bin.count as f64), Y_TICKS),
        );
        let mut canvas = Canvas::default();
        let frame = Frame::draw(&mut canvas, scales, HEIGHT, (Key::Patch, []));
        let fill = format!(r#"fill="{}""#, palette::colour(0));
        for bin in bins() {
            let (mut left, mut right) = (frame.x(bin.from), frame.x(bin.to));
            let range = if bin.from == bin.to {
                left = (left - NARROWEST / 2.0).max(frame.area.left);
                right = left + NARROWEST;
                self.x.words(bin.from)
            } else {
                format!("{} to {}", self.x.words(bin.from), self.x.words(bin.to))
            };
            let count = bin.count as f64;
            // A rare value is still seen.
            let top = frame.y(count).min(frame.area.bottom - 1.5);
            let gap = ((right - left) / 8.0).min(0.5);
            let bar = Area::new((left + gap, right - gap), (top, frame.area.bottom - 0.5));
            canvas.rect(bar, &fill, "");
            let share = Unit::Share.words(count / all);
            let tip = format!("{range}\n{}: {} ({share})", self.counted, y.words(count));
            canvas.hover_layer(|canvas| canvas.rect(Area { left, right, ..frame.area }, "", &tip));
        }
        Some(canvas.finish(frame.area.bottom + BELOW))
    }
}
