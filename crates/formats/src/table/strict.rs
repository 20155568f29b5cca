//! Our own tables, whose rows match their header and whose cells hold names and quantities.

use std::ops::RangeInclusive;
use std::str::FromStr;

use gridweave_kernel::units::{Bandwidth, Bytes, ParseQuantityError, Span, Time, Work};

use super::decimal::DecimalMarks;
use super::header::is_spelling_of;
use super::totals::Totals;
use super::{Column, Header, Row, Rows};
use crate::error::Problem;
use crate::number;
use crate::text::Text;

pub(crate) struct StrictTable<'t, 'a> {
    rows: Rows<'t, 'a>,
    marks: DecimalMarks,
    totals: Totals,
    /// The number of columns, up to the last that has a name.
    width: usize,
    /// How far empty cells may trail, which is as far as in the header or the first row. A row
    /// that alone goes further has more likely been split at a decimal comma.
    padded_width: Option<usize>,
}

impl<'t, 'a> StrictTable<'t, 'a> {
    pub(crate) fn new(
        text: &'t mut Text<'a>,
        header: &'t Header,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        Ok(Self {
            rows: Rows::new(text, header, warnings)?,
            marks: DecimalMarks::new(header.layout()),
            totals: Totals::new(header.names().width()),
            width: header.names().filled_width(),
            padded_width: None,
        })
    }

    pub(crate) fn next_row(&mut self) -> Result<Option<Cells<'_>>, Problem> {
        let header_width = self.rows.header.names().width();
        loop {
            if !self.rows.advance()? {
                return Ok(None);
            }
            if self.totals.is_record(&self.rows.row) {
                break;
            }
        }
        let row = &self.rows.row;
        let (found, width) = (row.width(), self.width);
        let padded_width = *self.padded_width.get_or_insert(found.max(header_width));
        let advice = if found < width {
            "give every cell, even an empty one"
        } else if found > padded_width || (found > width && row.filled_width() > width) {
            "put a cell in quotes if it contains the separator"
        } else {
            return Ok(Some(Cells { row, marks: &mut self.marks }));
        };
        let message = format_args!("the header has {width} cells and this row {found}; {advice}");
        Err(Problem::at(row.line(), message))
    }

    /// Makes the checks that need every row to have been seen.
    pub(crate) fn finish(self, warnings: &mut Vec<Problem>) -> Result<(), Problem> {
        warnings.extend(self.totals.warnings());
        self.marks.finish()
    }
}

/// A value that a cell gives with or without a unit.
pub(crate) trait Quantity: FromStr<Err = ParseQuantityError> {
    /// What parsing a bare whole number would give, at a fraction of the cost.
    fn from_whole(whole: u32) -> Self;
}

impl Quantity for Time {
    fn from_whole(secs: u32) -> Self {
        Self::from_secs(secs.into())
    }
}

impl Quantity for Span {
    fn from_whole(secs: u32) -> Self {
        Self::from_secs(secs.into())
    }
}

impl Quantity for Work {
    fn from_whole(mi: u32) -> Self {
        Self::from_mi(mi.into())
    }
}

impl Quantity for Bytes {
    fn from_whole(bytes: u32) -> Self {
        Self::new(bytes.into())
    }
}

impl Quantity for Bandwidth {
    fn from_whole(bytes_per_sec: u32) -> Self {
        Self::from_bytes_per_sec(bytes_per_sec.into())
    }
}

/// The values in a row. Each is `None` if its cell is empty or its column absent.
pub(crate) struct Cells<'a> {
    row: &'a Row,
    marks: &'a mut DecimalMarks,
}

impl<'a> Cells<'a> {
    pub(crate) fn line(&self) -> u32 {
        self.row.line()
    }

    /// A cell as it stands, unchecked.
    #[inline]
    pub(crate) fn text(&self, column: Column) -> &'a str {
        self.row.cell(column.index)
    }

    pub(crate) fn name(&self, column: Option<Column>) -> Result<Option<&'a str>, Problem> {
        let Some((field, cell)) = self.filled(column) else { return Ok(None) };
        if cell.bytes().any(|byte| byte.is_ascii_control()) {
            let expected = "a name without line breaks or control characters";
            return Err(Problem::unexpected(self.line(), field, cell, expected));
        }
        Ok(Some(cell))
    }

    #[inline]
    pub(crate) fn quantity<T: Quantity>(
        &mut self,
        column: Option<Column>,
    ) -> Result<Option<T>, Problem> {
        let Some((field, cell)) = self.filled(column) else { return Ok(None) };
        match cell.parse() {
            Ok(whole) => Ok(Some(T::from_whole(whole))),
            Err(_) => self.written_quantity(field, cell).map(Some),
        }
    }

    /// As [`name`](Self::name), where an empty cell is refused for not being `expected`.
    #[inline]
    pub(crate) fn needed_name(&self, column: Column, expected: &str) -> Result<&'a str, Problem> {
        self.name(Some(column))?.ok_or_else(|| self.unexpected(column, expected))
    }

    /// As [`quantity`](Self::quantity), where an empty cell is refused for not being `expected`.
    #[inline]
    pub(crate) fn needed_quantity<T: Quantity>(
        &mut self,
        column: Column,
        expected: &str,
    ) -> Result<T, Problem> {
        self.quantity(Some(column))?.ok_or_else(|| self.unexpected(column, expected))
    }

    fn written_quantity<T: Quantity>(&mut self, field: &str, cell: &str) -> Result<T, Problem> {
        let line = self.line();
        let number = self.marks.with_point(cell, line)?;
        number.parse().map_err(|error| Problem::quantity(line, field, &error))
    }

    /// A number with no unit, which `expected` describes.
    pub(crate) fn real(
        &mut self,
        column: Option<Column>,
        range: RangeInclusive<f64>,
        expected: &str,
    ) -> Result<Option<f64>, Problem> {
        let Some((field, cell)) = self.filled(column) else { return Ok(None) };
        match self.marks.with_point(cell, self.line())?.parse() {
            Ok(number) if range.contains(&number) => Ok(Some(number)),
            _ => Err(Problem::unexpected(self.line(), field, cell, expected)),
        }
    }

    /// The meaning of one of a few words, spelt as freely as the names of columns.
    pub(crate) fn choice<T: Copy>(
        &self,
        column: Option<Column>,
        choices: &[(&str, T)],
    ) -> Result<Option<T>, Problem> {
        let Some((field, cell)) = self.filled(column) else { return Ok(None) };
        if let Some(&(_, meaning)) = choices.iter().find(|(word, _)| is_spelling_of(word, cell)) {
            return Ok(Some(meaning));
        }
        let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
        Err(Problem::unexpected(self.line(), field, cell, &format!("one of {}", words.join(", "))))
    }

    /// Refuses what `column` holds, be it nothing.
    #[cold]
    pub(crate) fn unexpected(&self, column: Column, expected: &str) -> Problem {
        Problem::unexpected(self.line(), column.name, self.text(column), expected)
    }

    /// A positive whole number.
    pub(crate) fn count(&mut self, column: Option<Column>) -> Result<Option<u32>, Problem> {
        let Some((field, cell)) = self.filled(column) else { return Ok(None) };
        if let Ok(count @ 1..) = cell.parse() {
            return Ok(Some(count));
        }
        let line = self.line();
        match number::count(&self.marks.with_point(cell, line)?) {
            Ok(Some(count)) => Ok(Some(count)),
            _ => Err(Problem::unexpected(line, field, cell, "a whole number from 1 to 4294967295")),
        }
    }

    #[inline]
    fn filled(&self, column: Option<Column>) -> Option<(&'static str, &'a str)> {
        let Column { name, index } = column?;
        Some((name, self.row.cell(index))).filter(|(_, cell)| !cell.is_empty())
    }
}
