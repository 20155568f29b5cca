//! Finding a table's header, and the columns in it.

use super::{Layout, Row};
use crate::error::{Problem, Quoted};
use crate::text::Line;

/// How many lines are searched for the header.
const SEARCHED_LINES: usize = 100;

/// A column that a table has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub(crate) name: &'static str,
    pub(crate) index: usize,
}

/// The names of a table's columns, and the layout that they reveal.
#[derive(Debug)]
pub(crate) struct Header {
    names: Row,
    layout: Layout,
    /// How many of the names that were looked for it has.
    score: usize,
    /// The first line above the header that is neither empty nor a comment.
    title: Option<(u32, String)>,
}

impl Header {
    /// Finds the line of `head` with the most `known` names, and at least two. Cells are told
    /// apart by the best of `layouts`, or by position if a line of dashes follows.
    pub(crate) fn find(head: &str, layouts: &[Layout], known: &[&str]) -> Option<Self> {
        let lines = head.lines().zip(1..).map(|(text, number)| Line { text, number });
        let mut lines = lines.take(SEARCHED_LINES).peekable();
        let (mut best, mut best_score, mut title) = (None, 1, None);
        while let Some(line) = lines.next() {
            let is_remark = line.text.starts_with('#') || line.text.starts_with("sep=");
            if is_remark || !line.text.contains(char::is_alphanumeric) {
                continue;
            }
            let ruled = lines.peek().and_then(|below| Layout::ruled_by(below.text));
            for layout in layouts.iter().chain(&ruled) {
                let mut names = Row::default();
                if names.read(line, layout).is_err() || names.is_open() {
                    continue;
                }
                let has = |name: &&&str| names.cells().any(|cell| is_spelling_of(name, cell));
                let score = known.iter().filter(has).count();
                if score > best_score {
                    let (layout, title) = (layout.clone(), title.clone());
                    best = Some(Self { names, layout, score, title });
                    best_score = score;
                }
            }
            title.get_or_insert_with(|| (line.number, line.text.to_owned()));
        }
        best
    }

    /// The header of a file that leaves it out.
    pub(crate) fn implied(names: &str, layout: Layout) -> Result<Self, Problem> {
        let mut row = Row::default();
        row.read(Line { text: names, number: 0 }, &layout)?;
        Ok(Self { names: row, layout, score: 0, title: None })
    }

    pub(crate) fn score(&self) -> usize {
        self.score
    }

    pub(crate) fn names(&self) -> &Row {
        &self.names
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    pub(super) fn title(&self) -> Option<(u32, &str)> {
        self.title.as_ref().map(|(line, title)| (*line, title.as_str()))
    }

    /// The last line above the rows.
    pub(super) fn last_line(&self) -> u32 {
        self.names.line() + u32::from(matches!(self.layout, Layout::Fixed(_)))
    }

    /// Every column called `name`.
    pub(crate) fn columns(&self, name: &'static str) -> impl Iterator<Item = Column> {
        let cells = self.names.cells().enumerate();
        cells.filter_map(move |(index, cell)| {
            is_spelling_of(name, cell).then_some(Column { name, index })
        })
    }

    pub(crate) fn column(&self, name: &'static str) -> Option<Column> {
        self.columns(name).next()
    }

    /// The columns without which a `table` cannot be read.
    pub(crate) fn needed<const N: usize>(
        &self,
        table: &str,
        names: [&'static str; N],
    ) -> Result<[Column; N], Problem> {
        let mut columns = names.map(|name| Column { name, index: 0 });
        for column in &mut columns {
            let name = column.name;
            *column = self.column(name).ok_or_else(|| {
                let needed = names.join(", ");
                self.problem(format_args!("there is no `{name}` column; {table} needs {needed}"))
            })?;
        }
        Ok(columns)
    }

    pub(crate) fn problem(&self, message: impl std::fmt::Display) -> Problem {
        Problem::at(self.names.line(), message)
    }

    /// Holds one of our own tables to its `known` columns. Others are ignored with a warning,
    /// unless they look like a slip for a known one, whose default would then apply unnoticed.
    pub(crate) fn vet(
        &self,
        known: &[&'static str],
        warnings: &mut Vec<Problem>,
    ) -> Result<(), Problem> {
        if let Some(name) = known.iter().find(|name| self.columns(name).count() > 1) {
            return Err(self.problem(format_args!("two columns are called `{name}`; keep one")));
        }
        let absent: Vec<_> = known.iter().filter(|name| self.column(name).is_none()).collect();
        let is_known = |cell| known.iter().any(|name| is_spelling_of(name, cell));
        for cell in self.names.cells().filter(|cell| !cell.is_empty() && !is_known(cell)) {
            let unknown = Quoted(cell);
            if let Some(meant) = absent.iter().find(|name| is_near_miss_of(name, cell)) {
                return Err(self.problem(format_args!(
                    "unknown column {unknown}; did you mean `{meant}`? If not, rename or remove it"
                )));
            }
            let known = known.join(", ");
            let message = format_args!("ignored the column {unknown}, which is none of {known}");
            warnings.push(self.problem(message));
        }
        Ok(())
    }
}

/// The letters of a name, so that `Wall time` and `wall_time` both come to `walltime`.
fn letters(name: &str) -> impl Iterator<Item = char> {
    let letters =
        name.chars().filter(|letter| !matches!(letter, ' ' | '\u{a0}' | '_' | '-' | '\u{feff}'));
    letters.map(|letter| letter.to_ascii_lowercase())
}

pub(super) fn is_spelling_of(name: &str, cell: &str) -> bool {
    letters(name).eq(letters(cell))
}

/// Whether `cell` is `name` with a typing slip, or with an addition as in `walltime (h)`.
fn is_near_miss_of(name: &str, cell: &str) -> bool {
    let [name, cell]: [String; 2] = [name, cell].map(|text| letters(text).collect());
    let is_long = name.len() > 4;
    let added = cell.strip_prefix(&name);
    added.is_some_and(|added| is_long || !added.starts_with(char::is_alphabetic))
        || strsim::osa_distance(&name, &cell) <= if is_long { 2 } else { 1 }
}
