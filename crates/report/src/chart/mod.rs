//! Charts as inline SVG.
//!
//! Each kind is a description with a `draw` method, which gives nothing if there is no data.
//! Values come in base units (seconds, bytes, shares of 1), and one that is not finite is missing.
//! All styling is in attributes and all hover text in `<title>`, so a drawing stands alone.

mod axis;
mod bars;
mod canvas;
mod curves;
mod frame;
mod gantt;
mod graph;
mod heat_map;
mod histogram;
mod layout;
mod palette;
mod scatter;
#[cfg(test)]
mod tests;
mod unit;

pub(crate) use axis::Axis;
pub(crate) use bars::{Bar, Bars};
pub(crate) use canvas::Svg;
pub(crate) use curves::{Curves, Point, Series, Style};
pub(crate) use gantt::{Block, Gantt, Lane};
pub(crate) use graph::{Edge, Graph, Node, Role};
pub(crate) use heat_map::HeatMap;
pub(crate) use histogram::{Bin, Histogram};
pub(crate) use scatter::{Dot, Scatter};
pub(crate) use unit::Unit;
