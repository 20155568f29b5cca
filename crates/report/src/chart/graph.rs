//! Nodes, and links coloured by a value.

use super::axis::Axis;
use super::canvas::{Anchor, Area, Canvas, FONT, Path, Svg, WIDTH, shorten, text_width};
use super::palette::{self, INK};
use super::{frame, layout};

/// The layout's cost is quadratic, so the caller picks about a hundred nodes at most.
pub(crate) struct Graph {
    pub(crate) colour: Axis,
    /// Names are written in this order, where there is room.
    pub(crate) nodes: Vec<Node>,
    pub(crate) edges: Vec<Edge>,
}

pub(crate) struct Node {
    pub(crate) name: String,
    /// Drawn as a square, not a disc.
    pub(crate) is_hub: bool,
}

pub(crate) struct Edge {
    /// Positions among the nodes.
    pub(crate) ends: (usize, usize),
    pub(crate) name: String,
    /// Grey if it is 0 or missing.
    pub(crate) value: f64,
    /// A few letters to write on it, such as its rank.
    pub(crate) badge: Option<String>,
}

impl Graph {
    pub(crate) fn draw(&self) -> Option<Svg> {
        self.nodes.first()?;
        let height = (70.0 * (self.nodes.len() as f64).sqrt()).clamp(120.0, 440.0);
        let ends: Vec<_> = self.edges.iter().map(|edge| edge.ends).collect();
        let places: Vec<_> = (layout::place(self.nodes.len(), &ends).into_iter())
            .map(|(x, y)| (80.0 + x * (WIDTH - 160.0), 24.0 + y * (height - 48.0)))
            .collect();
        let scale = self.colour.fit(self.edges.iter().map(|edge| edge.value), 5);
        let mut canvas = Canvas::default();
        let mut edges: Vec<_> = self.edges.iter().collect();
        edges.sort_by(|a, b| a.value.max(0.0).total_cmp(&b.value.max(0.0)));
        for edge in &edges {
            let share = scale.share(edge.value);
            let (colour, width) = if edge.value > 0.0 {
                (palette::shade(share), 2.0 + 3.0 * share)
            } else {
                ("#ccc".to_owned(), 1.2)
            };
            let value = Some(edge.value).filter(|value| value.is_finite());
            let value = value.map_or("unknown".to_owned(), |value| self.colour.words(value));
            canvas.path(
                &Path::through([places[edge.ends.0], places[edge.ends.1]]),
                format_args!(r#"stroke="{colour}" stroke-width="{width:.1}""#),
                &format!("{}\n{}: {value}", edge.name, self.colour.title()),
            );
        }
        let mut taken: Vec<_> = places.iter().map(|&place| around(place, 4.0, 4.0)).collect();
        for (node, &place) in self.nodes.iter().zip(&places) {
            let colour = if node.is_hub { INK } else { "#666" };
            canvas.marker(place, usize::from(node.is_hub), colour, &node.name);
        }
        canvas.group(r#"pointer-events="none""#, |canvas| {
            for edge in edges.iter().rev() {
                badge(canvas, edge, &places, &mut taken);
            }
            self.names(canvas, &places, height, taken);
        });
        let bottom = frame::colour_bar(&mut canvas, height + 8.0, &scale);
        Some(canvas.finish(bottom))
    }

    /// Writes each name on the free side of its node that is furthest from its links.
    fn names(&self, canvas: &mut Canvas, places: &[(f64, f64)], height: f64, mut taken: Vec<Area>) {
        for (index, (node, &(x, y))) in self.nodes.iter().zip(places).enumerate() {
            let name = shorten(&node.name, 130.0);
            let half = text_width(&name) / 2.0;
            let crowding = |side: &(f64, f64)| {
                let others = self.edges.iter().filter_map(|edge| match edge.ends {
                    (here, other) | (other, here) if here == index => Some(places[other]),
                    _ => None,
                });
                let cosine = |(ox, oy): (f64, f64)| {
                    ((ox - x) * side.0 + (oy - y) * side.1) / (ox - x).hypot(oy - y).max(1e-9)
                };
                others.map(cosine).fold(-1.0, f64::max)
            };
            let mut sides = [(1.0, 0.0), (-1.0, 0.0), (0.0, -1.0), (0.0, 1.0)];
            sides.sort_by(|a, b| crowding(a).total_cmp(&crowding(b)));
            let spots = sides.map(|(dx, dy)| (x + dx * (half + 7.0), y + dy * (FONT + 1.0)));
            let is_free = |&spot: &(f64, f64)| {
                let area = around(spot, half, FONT / 2.0 + 1.0);
                (area.left >= 0.0 && area.right <= WIDTH && area.bottom <= height)
                    && !taken.iter().any(|other| other.overlaps(&area))
            };
            if let Some(spot) = spots.into_iter().find(is_free) {
                let area = around(spot, half, FONT / 2.0 + 1.0);
                canvas.rect(area, r#"rx="3" fill="white" fill-opacity=".7""#, "");
                canvas.text(spot, Anchor::Middle, &name);
                taken.push(area);
            }
        }
    }
}

fn badge(canvas: &mut Canvas, edge: &Edge, places: &[(f64, f64)], taken: &mut Vec<Area>) {
    let Some(text) = &edge.badge else { return };
    let (from, to) = (places[edge.ends.0], places[edge.ends.1]);
    let (dx, dy) = (to.0 - from.0, to.1 - from.1);
    // On the link, or beside it if it is short.
    let tries = [(0.5, 0.0), (0.3, 0.0), (0.7, 0.0), (0.5, 18.0), (0.5, -18.0)];
    let spots = tries.map(|(share, aside)| {
        let aside = aside / dx.hypot(dy).max(1e-9);
        let spot = (from.0 + dx * share - dy * aside, from.1 + dy * share + dx * aside);
        (spot, around(spot, text_width(text) / 2.0 + 4.5, 8.0))
    });
    let is_free = |(_, area): &(_, Area)| !taken.iter().any(|other| other.overlaps(area));
    if let Some((spot, area)) = spots.into_iter().find(is_free) {
        canvas.rect(area, format_args!(r#"rx="8" fill="white" stroke="{INK}""#), "");
        canvas.text(spot, Anchor::Middle, text);
        taken.push(area);
    }
}

fn around((x, y): (f64, f64), half_width: f64, half_height: f64) -> Area {
    Area::new((x - half_width, x + half_width), (y - half_height, y + half_height))
}
