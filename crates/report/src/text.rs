//! The summary for a terminal.

use gridweave_scenario::Summary;
use unicode_width::UnicodeWidthStr;

use crate::sections::{self, Column, Table};

/// A terminal shows this many rows of a table; the page has more.
const MOST_ROWS: usize = 16;

/// A run's figures as a few aligned lines.
pub fn text(summary: &Summary) -> String {
    let headlines = sections::headlines(summary)
        .into_iter()
        .map(|(name, figure)| format!("{name:<15}{figure}"));
    let blocks = std::iter::once(headlines.collect())
        .chain(sections::tables(summary).into_iter().map(|table| lines(&table, MOST_ROWS)));
    blocks.map(|lines: Vec<_>| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

pub(crate) fn lines(table: &Table, most_rows: usize) -> Vec<String> {
    let columns: Vec<_> = table.columns.iter().map(|column| padded(column, most_rows)).collect();
    let line =
        |row: usize| columns.iter().map(|cells| cells[row].as_str()).collect::<Vec<_>>().join("  ");
    let mut lines: Vec<_> =
        (0..columns[0].len()).map(|row| line(row).trim_end().to_owned()).collect();
    let hidden = table.columns[0].cells.len().saturating_sub(most_rows);
    lines.extend((hidden > 0).then(|| format!("and {hidden} more")));
    lines
}

/// The heading and the cells, equally wide, with nothing that could steer a terminal.
fn padded(column: &Column, most_rows: usize) -> Vec<String> {
    let cells =
        column.cells.iter().take(most_rows).map(|cell| cell.replace(char::is_control, "\u{fffd}"));
    let cells: Vec<_> = std::iter::once(column.heading.clone()).chain(cells).collect();
    let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0).min(usize::from(u8::MAX));
    let pad = |cell: &String| {
        let blanks = " ".repeat(width.saturating_sub(cell.width()));
        if column.is_figure { blanks + cell } else { format!("{cell}{blanks}") }
    };
    cells.iter().map(pad).collect()
}
