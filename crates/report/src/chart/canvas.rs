//! Shapes and text. Every word of a chart is escaped here.

use std::fmt::{self, Display, Write};

use super::palette::INK;

/// At the width of a paper's text, [`FONT`] comes out at about 8 points.
pub(super) const WIDTH: f64 = 720.0;
pub(super) const FONT: f64 = 12.0;
const LONGEST_TIP_LINE: usize = 160;

/// A finished drawing, safe to put in a page as it is.
pub(crate) struct Svg(String);

impl Svg {
    pub(crate) fn bytes(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn into_markup(self) -> String {
        self.0
    }
}

/// A coordinate, to a tenth of a pixel. Whole numbers print much faster than reals.
pub(super) struct Px(pub(super) f64);

impl Display for Px {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tenths = (self.0.abs() * 10.0 + 0.5) as u32;
        if self.0 < 0.0 && tenths > 0 {
            out.write_char('-')?;
        }
        (tenths / 10).fmt(out)?;
        match tenths % 10 {
            0 => Ok(()),
            digit => out.write_char('.').and_then(|()| digit.fmt(out)),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Area {
    pub(super) left: f64,
    pub(super) top: f64,
    pub(super) right: f64,
    pub(super) bottom: f64,
}

impl Area {
    /// Between two x and two y, in any order.
    pub(super) fn new(x: (f64, f64), y: (f64, f64)) -> Self {
        Self { left: x.0.min(x.1), right: x.0.max(x.1), top: y.0.min(y.1), bottom: y.0.max(y.1) }
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        (self.left < other.right && other.left < self.right)
            && (self.top < other.bottom && other.top < self.bottom)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Default)]
pub(super) struct Canvas(String);

impl Canvas {
    /// Adds markup that holds no user's text.
    pub(super) fn raw(&mut self, markup: fmt::Arguments<'_>) {
        self.0.write_fmt(markup).expect("a string takes any text");
    }

    /// Draws with attributes in common.
    pub(super) fn group(&mut self, attributes: impl Display, draw: impl FnOnce(&mut Self)) {
        self.raw(format_args!("<g {attributes}>"));
        draw(self);
        self.0.push_str("</g>\n");
    }

    /// Draws shapes that only catch the pointer. A saved chart leaves them out.
    pub(super) fn hover_layer(&mut self, draw: impl FnOnce(&mut Self)) {
        self.group(r#"class="hover" fill-opacity="0""#, draw);
    }

    pub(super) fn rect(&mut self, area: Area, attributes: impl Display, tip: &str) {
        // Rounding the edges, not the size, leaves no seams between neighbours.
        let [left, top, right, bottom] =
            [area.left, area.top, area.right, area.bottom].map(|edge| (edge * 10.0).round() / 10.0);
        let [x, y, width, height] = [left, top, right - left, bottom - top].map(Px);
        self.raw(format_args!(
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" {attributes}"#
        ));
        self.close("rect", tip);
    }

    pub(super) fn path(&mut self, path: &Path, attributes: impl Display, tip: &str) {
        if !path.0.is_empty() {
            self.raw(format_args!(r#"<path d="{}" {attributes}"#, path.0));
            self.close("path", tip);
        }
    }

    pub(super) fn line(&mut self, from: (f64, f64), to: (f64, f64), colour: &str) {
        self.path(&Path::through([from, to]), format_args!(r#"stroke="{colour}""#), "");
    }

    /// The marker of the `series`th series.
    pub(super) fn marker(&mut self, (x, y): (f64, f64), series: usize, colour: &str, tip: &str) {
        const SHAPES: [&str; 7] = [
            "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z",
            "m-3.2-3.2h6.4v6.4h-6.4z",
            "m0-4.5l4.3 7.7h-8.6z",
            "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
            "m0 4.5l4.3-7.7h-8.6z",
            "m-1.5-4.5h3v3h3v3h-3v3h-3v-3h-3v-3h3z",
            "m4.5 0l-7.7 4.3v-8.6z",
        ];
        let path = Path(format!("M{} {}{}", Px(x), Px(y), SHAPES[series % SHAPES.len()]));
        self.path(&path, format_args!(r#"fill="{colour}" stroke="white" stroke-width=".6""#), tip);
    }

    /// Text whose middle is at the height `y`.
    pub(super) fn text(&mut self, (x, y): (f64, f64), anchor: Anchor, text: &str) {
        let anchor = match anchor {
            Anchor::Start => "",
            Anchor::Middle => r#" text-anchor="middle""#,
            Anchor::End => r#" text-anchor="end""#,
        };
        self.raw(format_args!(r#"<text x="{}" y="{}"{anchor}>"#, Px(x), Px(y + 0.35 * FONT)));
        self.escape(text);
        self.0.push_str("</text>");
    }

    /// Text that reads upwards, centred on a point.
    pub(super) fn upright_text(&mut self, (x, y): (f64, f64), text: &str) {
        let turn = format!(r#"transform="translate({} {}) rotate(-90)""#, Px(x), Px(y));
        self.group(turn, |canvas| canvas.text((0.0, 0.0), Anchor::Middle, text));
    }

    pub(super) fn finish(self, height: f64) -> Svg {
        let height = height.ceil();
        Svg(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" font-family=\"Helvetica, Arial, 'Liberation Sans', \
             sans-serif\" font-size=\"{FONT}\" fill=\"{INK}\">\n\
             <rect width=\"{WIDTH}\" height=\"{height}\" fill=\"white\"/>{}</svg>",
            self.0
        ))
    }

    fn close(&mut self, element: &str, tip: &str) {
        if tip.is_empty() {
            return self.0.push_str("/>");
        }
        self.0.push_str("><title>");
        for (index, line) in tip.split('\n').enumerate() {
            self.0.extend((index > 0).then_some('\n'));
            let cut = line.floor_char_boundary(LONGEST_TIP_LINE);
            self.escape(&line[..cut]);
            self.0.extend((cut < line.len()).then_some('…'));
        }
        self.raw(format_args!("</title></{element}>"));
    }

    fn escape(&mut self, text: &str) {
        for letter in text.chars() {
            match letter {
                '&' => self.0.push_str("&amp;"),
                '<' => self.0.push_str("&lt;"),
                '>' => self.0.push_str("&gt;"),
                // XML has no way to write these.
                ..' ' | '\u{fffe}' | '\u{ffff}' => self.0.push('\u{fffd}'),
                _ => self.0.push(letter),
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Path(String);

impl Path {
    pub(super) fn through(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut path = Self::default();
        path.add(points);
        path
    }

    /// Adds a line that is not joined to the ones before.
    pub(super) fn add(&mut self, points: impl IntoIterator<Item = (f64, f64)>) {
        let mut last: Option<(f64, f64)> = None;
        for (x, y) in points {
            match last.replace((x, y)) {
                None => write!(self.0, "M{} {}", Px(x), Px(y)),
                Some(last) if last == (x, y) => Ok(()),
                Some(last) if last.1 == y => write!(self.0, "H{}", Px(x)),
                Some(last) if last.0 == x => write!(self.0, "V{}", Px(y)),
                Some(_) => write!(self.0, "L{} {}", Px(x), Px(y)),
            }
            .expect("a string takes any text");
        }
    }
}

/// A little more than `text` takes in Helvetica.
pub(super) fn text_width(text: &str) -> f64 {
    text.chars().map(letter_width).sum()
}

fn letter_width(letter: char) -> f64 {
    FONT * match letter {
        'i' | 'j' | 'l' | 'f' | 't' | 'I' | ' ' | '.' | ',' | ':' | ';' | '/' | '\'' => 0.31,
        'r' | '-' | '(' | ')' => 0.37,
        'm' | 'M' | 'W' | '%' | '@' | '\u{2000}'.. => 1.02,
        'w' | 'A'..='Z' | '&' | '\u{80}'.. => 0.76,
        _ => 0.59,
    }
}

/// Cuts the middle out of a text that is too wide. Names often differ only at one end.
pub(super) fn shorten(text: &str, width: f64) -> String {
    fn fitting(letters: impl Iterator<Item = char>, mut room: f64) -> usize {
        let fits = |&letter: &char| {
            room -= letter_width(letter);
            room >= 0.0
        };
        letters.take_while(fits).map(char::len_utf8).sum()
    }
    if text_width(text) <= width {
        return text.to_owned();
    }
    let half = (width - letter_width('…')) / 2.0;
    let (head, tail) = (fitting(text.chars(), half), fitting(text.chars().rev(), half));
    format!("{}…{}", &text[..head], &text[text.len() - tail..])
}
