//! One value against another.

use super::axis::Axis;
use super::canvas::{Canvas, Path, Svg};
use super::frame::{BELOW, Frame, Key, X_TICKS, Y_TICKS};
use super::palette::{self, MUTED};

const HEIGHT: f64 = 320.0;

pub(crate) struct Scatter {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    /// Gives both axes one range, and draws where they are equal.
    pub(crate) has_diagonal: bool,
    /// The legend. It may be empty if there is one group.
    pub(crate) groups: Vec<String>,
    /// All are drawn, so the caller picks a few thousand at most.
    pub(crate) dots: Vec<Dot>,
}

pub(crate) struct Dot {
    pub(crate) name: String,
    pub(crate) group: usize,
    pub(crate) x: f64,
    pub(crate) y: f64,
}

impl Scatter {
    pub(crate) fn draw(&self) -> Option<Svg> {
        let dots = || self.dots.iter().filter(|dot| dot.x.is_finite() && dot.y.is_finite());
        dots().next()?;
        let both = || dots().flat_map(|dot| [dot.x, dot.y]).filter(|_| self.has_diagonal);
        let scales = (
            self.x.fit(dots().map(|dot| dot.x).chain(both()), X_TICKS),
            self.y.fit(dots().map(|dot| dot.y).chain(both()), Y_TICKS),
        );
        let mut canvas = Canvas::default();
        let names = self.groups.iter().map(String::as_str);
        let frame = Frame::draw(&mut canvas, scales, HEIGHT, (Key::Marker, names));
        let ends = [both().reduce(f64::min), both().reduce(f64::max)];
        let diagonal = Path::through(ends.into_iter().flatten().map(|end| frame.at(end, end)));
        canvas.path(&diagonal, format_args!(r#"stroke="{MUTED}" stroke-dasharray="5 4""#), "");
        canvas.group(r#"fill-opacity=".8""#, |canvas| {
            for dot in dots() {
                let [x, y] = [(&self.x, dot.x), (&self.y, dot.y)]
                    .map(|(axis, value)| format!("{}: {}", axis.title(), axis.words(value)));
                let tip = format!("{}\n{x}\n{y}", dot.name);
                let colour = palette::line_colour(dot.group);
                canvas.marker(frame.at(dot.x, dot.y), dot.group, colour, tip.trim_start());
            }
        });
        Some(canvas.finish(frame.area.bottom + BELOW))
    }
}
