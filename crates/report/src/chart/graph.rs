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
    pub(crate) role: Role,
}

pub(crate) enum Role {
    /// A disc with its name.
    Leaf,
    /// A square with its name.
    Hub,
    /// A box with a value and a badge, like those of an edge. Only hovering tells its name.
    Gauge { value: f64, badge: Option<String> },
}

pub(crate) struct Edge {
    /// Positions among the nodes.
    pub(crate) ends: (usize, usize),
    /// With none, it has no hover text.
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
        let gauges = self.nodes.iter().filter_map(|node| match node.role {
            Role::Gauge { value, .. } => Some(value),
            _ => None,
        });
        let scale = self.colour.fit(self.edges.iter().map(|edge| edge.value).chain(gauges), 5);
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
            canvas.path(
                &Path::through([places[edge.ends.0], places[edge.ends.1]]),
                format_args!(r#"stroke="{colour}" stroke-width="{width:.1}""#),
                &self.tip(&edge.name, edge.value),
            );
        }
        let mut taken: Vec<_> = places.iter().map(|&place| around(place, 4.0, 4.0)).collect();
        for (node, &place) in self.nodes.iter().zip(&places) {
            match node.role {
                Role::Leaf => canvas.marker(place, 0, "#666", &node.name),
                Role::Hub => canvas.marker(place, 1, INK, &node.name),
                Role::Gauge { value, .. } => {
                    let fill = if value > 0.0 {
                        palette::shade(scale.share(value))
                    } else {
                        "#ccc".into()
                    };
                    let (area, tip) = (around(place, 7.0, 4.5), self.tip(&node.name, value));
                    canvas.rect(area, format_args!(r#"rx="2" fill="{fill}" stroke="{INK}""#), &tip);
                    taken.push(area);
                }
            }
        }
        canvas.group(r#"pointer-events="none""#, |canvas| {
            for edge in edges.iter().rev() {
                let Some(text) = &edge.badge else { continue };
                badge(canvas, text, along(places[edge.ends.0], places[edge.ends.1]), &mut taken);
            }
            for (node, &(x, y)) in self.nodes.iter().zip(&places) {
                let Role::Gauge { badge: Some(text), .. } = &node.role else { continue };
                let beside = [(x, y - 14.0), (x, y + 14.0), (x + 17.0, y), (x - 17.0, y)];
                badge(canvas, text, beside, &mut taken);
            }
            self.names(canvas, &places, height, taken);
        });
        let bottom = frame::colour_bar(&mut canvas, height + 8.0, &scale);
        Some(canvas.finish(bottom))
    }

    fn tip(&self, name: &str, value: f64) -> String {
        if name.is_empty() {
            return String::new();
        }
        let value = if value.is_finite() { self.colour.words(value) } else { "unknown".to_owned() };
        format!("{name}\n{}: {value}", self.colour.title())
    }

    /// Writes each name on the free side of its node that is furthest from its links.
    fn names(&self, canvas: &mut Canvas, places: &[(f64, f64)], height: f64, mut taken: Vec<Area>) {
        for (index, (node, &(x, y))) in self.nodes.iter().zip(places).enumerate() {
            if matches!(node.role, Role::Gauge { .. }) {
                continue;
            }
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

/// Spots on a line, and beside it in case it is short.
fn along(from: (f64, f64), to: (f64, f64)) -> [(f64, f64); 5] {
    let (dx, dy) = (to.0 - from.0, to.1 - from.1);
    [(0.5, 0.0), (0.3, 0.0), (0.7, 0.0), (0.5, 18.0), (0.5, -18.0)].map(|(share, aside)| {
        let aside = aside / dx.hypot(dy).max(1e-9);
        (from.0 + dx * share - dy * aside, from.1 + dy * share + dx * aside)
    })
}

/// Writes on the first spot that is free, or else over whatever is at the first.
fn badge<const N: usize>(
    canvas: &mut Canvas,
    text: &str,
    spots: [(f64, f64); N],
    taken: &mut Vec<Area>,
) {
    let spots = spots.map(|spot| (spot, around(spot, text_width(text) / 2.0 + 4.5, 8.0)));
    let is_free = |(_, area): &&(_, Area)| !taken.iter().any(|other| other.overlaps(area));
    if let Some(&(spot, area)) = spots.iter().find(is_free).or(spots.first()) {
        canvas.rect(area, format_args!(r#"rx="8" fill="white" stroke="{INK}""#), "");
        canvas.text(spot, Anchor::Middle, text);
        taken.push(area);
    }
}

fn around((x, y): (f64, f64), half_width: f64, half_height: f64) -> Area {
    Area::new((x - half_width, x + half_width), (y - half_height, y + half_height))
}
