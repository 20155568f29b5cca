//! Events as text, CSV or JSON lines.

use std::borrow::Cow;
use std::fmt::Write as _;
use std::io::{self, Write};

use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use super::{Detail, Event, EventLog, Filter};
use crate::results::Csv;
use crate::{Error, ErrorKind};

/// Columns of text are measured over this many events at a time, and only ever widen.
const PAGE: usize = 4_096;
/// A longer cell pushes its own row aside, and not all others.
const WIDEST_COLUMN: usize = 40;
const HEADINGS: [&str; 6] = ["time", "subject", "name", "kind", "resource", "details"];
/// The details that have a column in CSV. Any others share the last.
const COLUMNS: [&str; 8] = ["resource", "user", "status", "reason", "pes", "bytes", "src", "dst"];

/// How events are printed. In none of them can a name steer a terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns, for people.
    Text,
    /// A table with a header, protected as the result tables are.
    Csv,
    /// One JSON object on each line.
    JsonLines,
}

impl EventLog {
    /// Writes the events that `filter` keeps, and returns how many. If the reader of `out` goes
    /// away, as `head` does, it stops with no error.
    ///
    /// # Errors
    /// If `out` fails, or the log is damaged. The events before the damage are written.
    pub fn print(self, filter: &Filter, format: Format, mut out: impl Write) -> Result<u64, Error> {
        let mut events = self
            .take_while(|event| !event.as_ref().is_ok_and(|event| filter.is_past(event)))
            .filter(|event| event.as_ref().map_or(true, |event| filter.matches(event)));
        let (mut printed, mut widths) = (0, [0; HEADINGS.len()]);
        loop {
            let mut page = Vec::new();
            let read: Result<(), Error> =
                events.by_ref().take(PAGE).try_for_each(|event| event.map(|it| page.push(it)));
            let bytes = match format {
                Format::Text => as_text(&page, printed == 0, &mut widths).into_bytes(),
                Format::Csv => as_csv(&page, printed == 0),
                Format::JsonLines => page.iter().map(as_json).collect::<String>().into_bytes(),
            };
            printed += page.len() as u64;
            match out.write_all(&bytes).and_then(|()| out.flush()) {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(printed),
                Err(error) => {
                    let message = format!("cannot write the events: {error}");
                    return Err(Error::new(ErrorKind::Output, message));
                }
                Ok(()) if page.len() < PAGE => return read.map(|()| printed),
                Ok(()) => {}
            }
        }
    }
}

fn as_text(page: &[Event], is_first: bool, widths: &mut [usize; HEADINGS.len()]) -> String {
    let cells = |event: &Event| {
        let (time, details) = (event.time.to_string(), details_but(event, &["resource"]));
        let resource = event.text("resource").unwrap_or_default();
        [&time, event.subject(), event.name(), event.kind(), resource, &details]
            .map(|cell| cell.replace(char::is_control, "\u{fffd}"))
    };
    let headings = (is_first && !page.is_empty()).then(|| HEADINGS.map(str::to_owned));
    let rows: Vec<_> = headings.into_iter().chain(page.iter().map(cells)).collect();
    for row in &rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.width().clamp(*width, WIDEST_COLUMN);
        }
    }
    let mut text = String::new();
    for row in &rows {
        for (cell, width) in row.iter().zip(*widths) {
            let _ = write!(text, "{cell}{:1$}  ", "", width.saturating_sub(cell.width()));
        }
        text.truncate(text.trim_end_matches(' ').len());
        text.push('\n');
    }
    text
}

fn as_csv(page: &[Event], is_first: bool) -> Vec<u8> {
    let header = format!("time,subject,name,kind,{},other", COLUMNS.join(","));
    let mut csv = if is_first { Csv::with_header(&header) } else { Csv::default() };
    for event in page {
        csv.time(Some(event.time));
        for word in [event.subject(), event.name(), event.kind()] {
            csv.text(&harmless(word));
        }
        for column in COLUMNS {
            match event.details().find(|detail| detail.0 == column) {
                Some((_, Detail::Text(text))) => csv.text(&harmless(text)),
                Some((_, &Detail::Count(count))) => csv.count(Some(count)),
                None => csv.word(""),
            };
        }
        csv.text(&harmless(&details_but(event, &COLUMNS))).end_row();
    }
    csv.bytes
}

/// The time is written digit for digit, where a float would round it.
fn as_json(event: &Event) -> String {
    let words = [("subject", event.subject()), ("name", event.name()), ("kind", event.kind())];
    let fields = words.into_iter().map(|(key, word)| (key, Value::from(word)));
    let mut line = format!("{{\"time\":{}", event.time);
    for (key, value) in fields.chain(event.details().map(|(key, detail)| (key, detail.into()))) {
        let _ = write!(line, ",{}:{value}", Value::from(key));
    }
    escape_controls(line) + "}\n"
}

/// JSON leaves DEL and the controls above it as they are, and some terminals obey those.
pub(super) fn escape_controls(json: String) -> String {
    if !json.contains(char::is_control) {
        return json;
    }
    let escape = |c: char| if c.is_control() { format!("\\u{:04x}", c as u32) } else { c.into() };
    json.chars().map(escape).collect()
}

/// Quotes keep tabs and line ends within their cell.
fn harmless(text: &str) -> Cow<'_, str> {
    let steers = |c: char| c.is_control() && c != '\n' && c != '\t';
    if text.contains(steers) { text.replace(steers, "\u{fffd}").into() } else { text.into() }
}

fn details_but(event: &Event, left_out: &[&str]) -> String {
    let pair = |(key, detail): (&str, &Detail)| match detail {
        Detail::Text(text) if text.contains([' ', '"']) => format!("{key}={text:?}"),
        _ => format!("{key}={detail}"),
    };
    let kept = event.details().filter(|detail| !left_out.contains(&detail.0));
    kept.map(pair).collect::<Vec<_>>().join(" ")
}
