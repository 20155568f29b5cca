//! Blocks of time on the rows of lanes, such as jobs on the PEs of resources.

use super::axis::Axis;
use super::canvas::{Anchor, Area, Canvas, FONT, Svg, shorten, text_width};
use super::frame::{self, BELOW, Key, RIGHT, X_TICKS};
use super::palette;
use crate::words;

const HEIGHT: f64 = 340.0;
const TALLEST_ROW: f64 = 24.0;
const LOWEST_LANE: f64 = 18.0;
const LANE_GAP: f64 = 8.0;
const TINTS: [&str; 3] = ["1", ".76", ".88"];

pub(crate) struct Gantt {
    pub(crate) time: Axis,
    /// What the rows are.
    pub(crate) row_title: String,
    /// The legend: what each colour stands for.
    pub(crate) groups: Vec<String>,
    pub(crate) lanes: Vec<Lane>,
}

pub(crate) struct Lane {
    pub(crate) name: String,
    pub(crate) rows: u64,
    pub(crate) blocks: Vec<Block>,
}

pub(crate) struct Block {
    pub(crate) from: f64,
    pub(crate) to: f64,
    /// Counted from the bottom of the lane.
    pub(crate) rows: std::ops::Range<u64>,
    pub(crate) group: usize,
    /// Any number. Blocks that differ in it mostly differ a little in shade.
    pub(crate) tint: usize,
    /// Written on the block if there is room.
    pub(crate) label: String,
    pub(crate) tip: String,
}

impl Gantt {
    pub(crate) fn draw(&self) -> Option<Svg> {
        let blocks = || self.lanes.iter().flat_map(|lane| &lane.blocks);
        blocks().next()?;
        let scale = self.time.fit(blocks().flat_map(|block| [block.from, block.to]), X_TICKS);
        // By the root of their rows, so that a small lane can be read beside a large one.
        let weight = |lane: &Lane| (lane.rows.max(1) as f64).sqrt();
        let weights: f64 = self.lanes.iter().map(weight).sum();
        let height = |lane: &Lane| {
            (HEIGHT * weight(lane) / weights).min(TALLEST_ROW * lane.rows as f64).max(LOWEST_LANE)
        };
        let mut canvas = Canvas::default();
        let names = self.lanes.iter().map(|lane| lane.name.as_str());
        let left = frame::margin_for(names).max(50.0) + 22.0;
        let groups = self.groups.iter().map(String::as_str);
        let mut top = frame::legend(&mut canvas, left, Key::Patch, groups);
        let bottom = top + self.lanes.iter().map(|lane| height(lane) + LANE_GAP).sum::<f64>();
        let area = Area { left, top, right: RIGHT, bottom };
        canvas.upright_text((11.0, top.midpoint(bottom)), &self.row_title);
        frame::x_axis(&mut canvas, area, &scale, true);
        for lane in &self.lanes {
            let floor = top + height(lane);
            let shade = r#"fill="black" fill-opacity=".045""#;
            canvas.rect(Area { top, bottom: floor, ..area }, shade, "");
            frame::row_name(&mut canvas, left, top.midpoint(floor), &lane.name);
            if height(lane) >= 44.0 {
                frame::row_name(&mut canvas, left, top + 5.0, &words::count(lane.rows));
                frame::row_name(&mut canvas, left, floor - 5.0, "0");
            }
            let y = |row: u64| floor - height(lane) * row as f64 / lane.rows.max(1) as f64;
            for block in &lane.blocks {
                let [from, to] =
                    [block.from, block.to].map(|at| frame::across(area, scale.share(at)));
                let (low, high) = (y(block.rows.start), y(block.rows.end));
                let mut outline = Area::new((from, to.max(from + 0.5)), (low, high.min(low - 0.3)));
                // A hairline parts neighbours of one colour, where there is room for it.
                outline.right -= if to - from > 2.5 { 0.6 } else { 0.0 };
                outline.top += if low - high > 2.5 { 0.6 } else { 0.0 };
                block.draw(&mut canvas, outline);
            }
            top = floor + LANE_GAP;
        }
        Some(canvas.finish(bottom + BELOW))
    }
}

impl Block {
    fn draw(&self, canvas: &mut Canvas, shape: Area) {
        let (colour, tint) = (palette::colour(self.group), TINTS[self.tint % TINTS.len()]);
        canvas.rect(shape, format_args!(r#"fill="{colour}" opacity="{tint}""#), &self.tip);
        let (width, height) = (shape.right - shape.left, shape.bottom - shape.top);
        if height >= FONT + 1.0 && width >= (text_width(&self.label) + 6.0).min(80.0) {
            let middle = (shape.left.midpoint(shape.right), shape.top.midpoint(shape.bottom));
            let ink = palette::ink_on(self.group);
            canvas.group(format_args!(r#"fill="{ink}" pointer-events="none""#), |canvas| {
                canvas.text(middle, Anchor::Middle, &shorten(&self.label, width - 5.0));
            });
        }
    }
}
