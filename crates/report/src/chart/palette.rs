//! Colours that colour-blind readers can tell apart.

pub(super) const INK: &str = "#222";
pub(super) const GRID: &str = "#e6e6e6";
pub(super) const MUTED: &str = "#999";

/// Okabe and Ito's colours, the strongest on white first.
const COLOURS: [&str; 8] =
    ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#f0e442", "#777777"];
const DASHES: [&str; 5] = ["none", "7 3", "2 2", "8 3 2 3", "4 4"];
/// Viridis at nine even steps.
const VIRIDIS: [[u8; 3]; 9] = [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
];

pub(super) fn colour(series: usize) -> &'static str {
    COLOURS[series % COLOURS.len()]
}

/// The colour of text on a series' colour.
pub(super) fn ink_on(series: usize) -> &'static str {
    if matches!(series % COLOURS.len(), 0 | 2 | 3 | 7) { "white" } else { INK }
}

/// A line's colour. Yellow is too faint for one.
pub(super) fn line_colour(series: usize) -> &'static str {
    if series % COLOURS.len() == 6 { "#000000" } else { colour(series) }
}

pub(super) fn stroke(series: usize) -> String {
    let (colour, dashes) = (line_colour(series), DASHES[series % DASHES.len()]);
    format!(r#"fill="none" stroke="{colour}" stroke-width="1.6" stroke-dasharray="{dashes}""#)
}

/// The colour at `share` of a scale, from light at 0 to dark at 1, so that more is more ink.
pub(super) fn shade(share: f64) -> String {
    let position = (1.0 - share.clamp(0.0, 1.0)) * 8.0;
    let below = (position as usize).min(7);
    let [red, green, blue] = [0, 1, 2].map(|channel| {
        let [from, to] = [below, below + 1].map(|step| f64::from(VIRIDIS[step][channel]));
        (from + (to - from) * (position - below as f64)).round() as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}
