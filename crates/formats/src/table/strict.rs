//! Our own tables, whose rows match their header and whose cells hold names and quantities.

use std::str::FromStr;

use gridweave_kernel::units::{ParseQuantityError, Span, Time, Work};

use super::decimal::DecimalMarks;
use super::{Column, Header, Row, Rows};
use crate::error::Problem;
use crate::number;
use crate::text::Text;

pub(crate) struct StrictTable<'t, 'a> {
    rows: Rows<'t, 'a>,
    marks: DecimalMarks,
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
            width: header.names().filled_width(),
            padded_width: None,
        })
    }

    pub(crate) fn next_row(&mut self) -> Result<Option<Cells<'_>>, Problem> {
        let header_width = self.rows.header.names().width();
        let Some(row) = self.rows.next_row()? else { return Ok(None) };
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
    pub(crate) fn finish(self) -> Result<(), Problem> {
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

/// The values in a row. Each is `None` if its cell is empty or its column absent.
pub(crate) struct Cells<'a> {
    row: &'a Row,
    marks: &'a mut DecimalMarks,
}

impl<'a> Cells<'a> {
    pub(crate) fn line(&self) -> u32 {
        self.row.line()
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

    fn written_quantity<T: Quantity>(&mut self, field: &str, cell: &str) -> Result<T, Problem> {
        let line = self.line();
        self.marks.with_point(cell, line)?.parse().map_err(|error| {
            // The error repeats the cell, which must not reach a terminal as it is.
            let error = format!("{error}").replace(char::is_control, "\u{fffd}");
            Problem::at(line, format_args!("{field} {error}"))
        })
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
