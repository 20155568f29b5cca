//! What every kind of page shares: headlines, warnings, panels, tables and the scenario.
//!
//! All text is escaped, and whatever could be long is cut with a note that says so.

use minijinja::{Environment, context};
use serde::Serialize;

use crate::chart::Svg;
use crate::sections;
use crate::words::count;

const MOST_ROWS: usize = 100;
const MOST_WARNINGS: usize = 50;
const LONGEST_CELL: usize = 300;
const LONGEST_WARNING: usize = 2_000;
const LONGEST_LISTING: usize = 40_000;

/// A page whose parts appear in the order in which they are added.
#[derive(Default, Serialize)]
pub(crate) struct Page {
    title: String,
    note: String,
    headlines: Vec<(String, String)>,
    warnings: Vec<String>,
    parts: Vec<Part>,
}

#[derive(Serialize)]
#[serde(tag = "kind")]
enum Part {
    Panel { title: String, caption: String, svg: String },
    Table { title: String, columns: Vec<Column>, note: Option<String> },
    Listing { title: String, overrides: Vec<(String, String)>, text: String, note: Option<String> },
}

#[derive(Serialize)]
pub(crate) struct Column {
    pub(crate) heading: String,
    pub(crate) is_figure: bool,
    pub(crate) cells: Vec<String>,
}

impl From<sections::Column> for Column {
    fn from(mut column: sections::Column) -> Self {
        if let Some(initial) = column.heading.get_mut(..1) {
            initial.make_ascii_uppercase();
        }
        Self { heading: column.heading, is_figure: column.is_figure, cells: column.cells }
    }
}

impl Page {
    /// `note` is the line under the title.
    pub(crate) fn new(title: impl Into<String>, note: impl Into<String>) -> Self {
        Self { title: title.into(), note: note.into(), ..Self::default() }
    }

    pub(crate) fn headline(&mut self, label: impl Into<String>, figure: impl Into<String>) {
        self.headlines.push((label.into(), figure.into()));
    }

    pub(crate) fn warnings(&mut self, warnings: &[String]) {
        let shown = warnings.iter().take(MOST_WARNINGS);
        self.warnings.extend(shown.map(|warning| cut(warning, LONGEST_WARNING)));
        self.warnings.extend(left_out(warnings.len(), MOST_WARNINGS, "warnings"));
    }

    /// Adds a chart, if it had data to draw.
    pub(crate) fn panel(&mut self, title: &str, caption: &str, chart: Option<Svg>) {
        self.parts.extend(chart.map(|svg| Part::Panel {
            title: title.to_owned(),
            caption: caption.to_owned(),
            svg: svg.into_markup(),
        }));
    }

    /// Adds a table, if it has rows.
    pub(crate) fn table(&mut self, title: &str, columns: impl IntoIterator<Item: Into<Column>>) {
        let mut columns: Vec<Column> = columns.into_iter().map(Into::into).collect();
        let rows = columns.first().map_or(0, |column| column.cells.len());
        for column in &mut columns {
            let shown = column.cells.iter().take(MOST_ROWS);
            column.cells = shown.map(|cell| cut(cell, LONGEST_CELL)).collect();
        }
        let note = left_out(rows, MOST_ROWS, "rows");
        self.parts.extend((rows > 0).then(|| Part::Table { title: title.into(), columns, note }));
    }

    /// Adds the text of a file, and the keys that were set on top of it.
    pub(crate) fn listing<'a>(
        &mut self,
        title: &str,
        text: &str,
        overrides: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) {
        let owned = |(key, value): (&str, &str)| (key.to_owned(), cut(value, LONGEST_WARNING));
        self.parts.push(Part::Listing {
            title: title.to_owned(),
            overrides: overrides.into_iter().map(owned).collect(),
            text: cut(text, LONGEST_LISTING),
            note: left_out(text.len(), LONGEST_LISTING, "bytes"),
        });
    }

    pub(crate) fn render(&self) -> String {
        let values = context! {
            page => self,
            style => include_str!("page.css"),
            script => include_str!("page.js"),
        };
        // The name's ending turns escaping on.
        Environment::new()
            .render_named_str("page.html", include_str!("page.html"), values)
            .expect("the template is valid")
    }
}

fn cut(text: &str, bytes: usize) -> String {
    let end = text.floor_char_boundary(bytes);
    format!("{}{}", &text[..end], if end < text.len() { "…" } else { "" })
}

fn left_out(all: usize, shown: usize, things: &str) -> Option<String> {
    (all > shown).then(|| {
        format!("These are the first {} of {} {things}.", count(shown as u64), count(all as u64))
    })
}
