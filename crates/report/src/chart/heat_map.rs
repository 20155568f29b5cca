//! A value for each row and column, as a colour.

use super::axis::Axis;
use super::canvas::{Anchor, Area, Canvas, FONT, Svg, shorten, text_width};
use super::frame::{self, BELOW, RIGHT, X_TICKS};
use super::palette::{self, INK};

pub(crate) struct HeatMap {
    /// The columns' axis: categories, or any other if there are `edges`.
    pub(crate) x: Axis,
    /// Where the columns begin and the last one ends. Empty for categories.
    pub(crate) edges: Vec<f64>,
    pub(crate) row_title: String,
    /// From the top: a name, and a value for each column. NaN leaves a cell grey.
    pub(crate) rows: Vec<(String, Vec<f64>)>,
    pub(crate) colour: Axis,
}

impl HeatMap {
    pub(crate) fn draw(&self) -> Option<Svg> {
        let values = || self.rows.iter().flat_map(|row| &row.1).copied();
        values().find(|value| value.is_finite())?;
        let colours = self.colour.fit(values(), 5);
        let scale = self.x.fit(self.edges.iter().copied(), X_TICKS);
        let row_height = (320.0 / self.rows.len() as f64).clamp(FONT + 3.0, 36.0);
        let height = row_height * self.rows.len() as f64;
        // A short map still has room for its upright title.
        let title = shorten(&self.row_title, height.max(140.0));
        let top = 8.0 + (text_width(&title) - height).max(0.0) / 2.0;
        let left = frame::margin_for(self.rows.iter().map(|row| row.0.as_str())).max(50.0) + 22.0;
        let area = Area { left, top, right: RIGHT, bottom: top + height };
        let mut canvas = Canvas::default();
        canvas.upright_text((11.0, top + height / 2.0), &title);
        for (row, (name, values)) in self.rows.iter().enumerate() {
            let y = top + row_height * (row as f64 + 0.5);
            frame::row_name(&mut canvas, left, y, name);
            // Thin gaps in a grid of cells would be rounded to uneven widths.
            let half = row_height / 2.0 - if self.edges.is_empty() { 0.0 } else { 0.5 };
            canvas.rect(
                Area { top: y - half, bottom: y + half, ..area },
                r##"fill="#f4f4f4" shape-rendering="crispEdges""##,
                "",
            );
            for (column, &value) in values.iter().enumerate().filter(|it| it.1.is_finite()) {
                let ((from, to), place) = self.column(column);
                let x = [from, to].map(|edge| frame::across(area, scale.share(edge)));
                let (share, figure) = (colours.share(value), self.colour.words(value));
                let tip = format!("{name}\n{place}\n{}: {figure}", self.colour.title());
                let fill =
                    format!(r#"fill="{}" shape-rendering="crispEdges""#, palette::shade(share));
                canvas.rect(Area::new(x.into(), (y - half, y + half)), fill, &tip);
                if self.edges.is_empty() && text_width(&figure) + 4.0 < x[1] - x[0] {
                    let ink = if share > 0.42 { "white" } else { INK };
                    canvas.group(format_args!(r#"fill="{ink}" pointer-events="none""#), |canvas| {
                        canvas.text((x[0].midpoint(x[1]), y), Anchor::Middle, &figure);
                    });
                }
            }
        }
        frame::x_axis(&mut canvas, area, &scale, false);
        let bottom = frame::colour_bar(&mut canvas, area.bottom + BELOW + 6.0, &colours);
        Some(canvas.finish(bottom))
    }

    /// A column's ends, and its name.
    fn column(&self, column: usize) -> ((f64, f64), String) {
        if let Some(&[from, to]) = self.edges.get(column..column + 2) {
            return ((from, to), format!("{} to {}", self.x.words(from), self.x.words(to)));
        }
        let middle = column as f64;
        ((middle - 0.5, middle + 0.5), format!("{}: {}", self.x.title(), self.x.words(middle)))
    }
}
