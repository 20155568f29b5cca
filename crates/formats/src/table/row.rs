//! Splitting a line into cells.
//!
//! This does not use the `csv` crate, which lets a stray quote swallow the rows after it in
//! silence, and takes a quote that follows padding as part of the cell.

use std::ops::Range;

use crate::error::{Problem, Quoted};
use crate::text::Line;

/// How the cells of a line are told apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// By an ASCII separator, which a cell in double quotes may contain.
    Csv(u8),
    /// By an ASCII separator, with no way to escape it.
    Unquoted(u8),
    /// By position, with a blank after each column.
    Fixed(Vec<Range<usize>>),
}

impl Layout {
    pub(crate) const OF_OUR_TABLES: [Self; 3] =
        [Self::Csv(b','), Self::Csv(b';'), Self::Csv(b'\t')];

    /// The columns that a line of dashes such as `----- ---` marks out.
    pub(super) fn ruled_by(rule: &str) -> Option<Self> {
        let (mut columns, mut start) = (Vec::new(), 0);
        for dashes in rule.split(' ') {
            if dashes.bytes().any(|byte| byte != b'-') {
                return None;
            }
            columns.extend((!dashes.is_empty()).then(|| start..start + dashes.len()));
            start += dashes.len() + 1;
        }
        (!columns.is_empty()).then_some(Self::Fixed(columns))
    }
}

/// The cells of one row, unquoted and trimmed. Its buffers serve row after row.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    line: u32,
    text: String,
    cells: Vec<Range<usize>>,
    /// Where in `text` a quoted cell starts that goes on in the next line.
    open_cell: Option<usize>,
}

impl Row {
    /// The line on which the row starts.
    pub(crate) fn line(&self) -> u32 {
        self.line
    }

    pub(crate) fn width(&self) -> usize {
        self.cells.len()
    }

    /// A cell, which is empty if the row ends before it.
    #[inline]
    pub(crate) fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", |range| trim(&self.text[range.clone()]))
    }

    pub(crate) fn cells(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator {
        (0..self.width()).map(|index| self.cell(index))
    }

    /// The width without any empty cells at the end.
    pub(crate) fn filled_width(&self) -> usize {
        self.cells().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub(super) fn is_blank(&self) -> bool {
        self.cells().all(str::is_empty)
    }

    pub(super) fn is_open(&self) -> bool {
        self.open_cell.is_some()
    }

    pub(super) fn size(&self) -> usize {
        self.text.len() + self.cells.len()
    }

    /// Starts a new row with `line`, or carries on with one that [is open](Self::is_open).
    pub(super) fn read(&mut self, line: Line<'_>, layout: &Layout) -> Result<(), Problem> {
        if !self.is_open() {
            self.line = line.number;
            self.text.clear();
            self.cells.clear();
        }
        match *layout {
            Layout::Csv(separator) if self.is_open() || has_quote(line.text) => {
                self.split_quoted(line.text, separator.into())
            }
            Layout::Csv(separator) | Layout::Unquoted(separator) => {
                self.split_plain(line.text, separator);
                Ok(())
            }
            Layout::Fixed(ref columns) => self.split_fixed(line.text, columns),
        }
    }

    fn split_plain(&mut self, line: &str, separator: u8) {
        self.text.push_str(line);
        let mut start = 0;
        for (end, _) in line.bytes().enumerate().filter(|&(_, byte)| byte == separator) {
            self.cells.push(start..end);
            start = end + 1;
        }
        self.cells.push(start..line.len());
    }

    fn split_quoted(&mut self, mut rest: &str, separator: char) -> Result<(), Problem> {
        let is_padding = |character: char| character != separator && character.is_whitespace();
        loop {
            let start = self.open_cell.unwrap_or(self.text.len());
            let quoted = match self.open_cell.take() {
                Some(_) => Some(rest),
                None => rest.trim_start_matches(is_padding).strip_prefix('"'),
            };
            if let Some(quoted) = quoted {
                let Some(after_quote) = self.unquote(quoted) else {
                    self.open_cell = Some(start);
                    return Ok(());
                };
                rest = after_quote.trim_start_matches(is_padding);
            }
            let end = rest.find(separator).unwrap_or(rest.len());
            if quoted.is_some() && end > 0 {
                let found = Quoted(&rest[..end]);
                let advice = "close every quote, and write a quote within quotes as \"\"";
                let message = format_args!("found {found} after a quoted cell; {advice}");
                return Err(Problem::at(self.line, message));
            }
            self.text.push_str(&rest[..end]);
            self.cells.push(start..self.text.len());
            let Some(next) = rest.get(end + 1..) else { return Ok(()) };
            rest = next;
        }
    }

    /// Copies text up to the closing quote and gives what follows it, if this line has one.
    fn unquote<'l>(&mut self, mut rest: &'l str) -> Option<&'l str> {
        while let Some((content, after)) = rest.split_once('"') {
            self.text.push_str(content);
            let Some(after_doubled) = after.strip_prefix('"') else { return Some(after) };
            self.text.push('"');
            rest = after_doubled;
        }
        self.text.extend([rest, "\n"]);
        None
    }

    /// C programs pad to a number of bytes and most others to a number of characters: try both.
    fn split_fixed(&mut self, line: &str, columns: &[Range<usize>]) -> Result<(), Problem> {
        self.text.push_str(line);
        if self.cut(columns, |position| position.min(line.len())) {
            return Ok(());
        }
        let offsets: Vec<usize> = line.char_indices().map(|(offset, _)| offset).collect();
        if self.cut(columns, |position| offsets.get(position).copied().unwrap_or(line.len())) {
            return Ok(());
        }
        let message = "the cells are out of line; expected each below its dashes in the header";
        Err(Problem::at(self.line, message))
    }

    /// Cuts the text into `columns`, and says whether only blanks lay between them.
    fn cut(&mut self, columns: &[Range<usize>], offset_of: impl Fn(usize) -> usize) -> bool {
        let is_blank = |gap: Option<&str>| gap.is_some_and(|gap| gap.trim().is_empty());
        self.cells.clear();
        let mut previous_end = 0;
        for column in columns {
            let cell = offset_of(column.start)..offset_of(column.end);
            if !is_blank(self.text.get(previous_end..cell.start)) {
                return false;
            }
            previous_end = cell.end;
            self.cells.push(cell);
        }
        is_blank(self.text.get(previous_end..))
    }
}

fn has_quote(line: &str) -> bool {
    memchr::memchr(b'"', line.as_bytes()).is_some()
}

/// [`str::trim`], which need not decode characters for the usual cell with nothing to trim.
#[inline]
fn trim(cell: &str) -> &str {
    let is_ink = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_ink(cell.as_bytes().first()) && is_ink(cell.as_bytes().last()) {
        cell
    } else {
        cell.trim()
    }
}
