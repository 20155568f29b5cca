//! Tables with named columns, as programs and spreadsheets save them.

mod decimal;
mod header;
mod row;
mod strict;
mod thousands;
mod totals;

use crate::error::{Problem, Quoted};
use crate::text::{LONGEST_LINE, Text};
pub(crate) use header::{Column, Header};
pub(crate) use row::{Layout, Row};
pub(crate) use strict::{Cells, StrictTable};
pub(crate) use totals::{ignored_totals, is_total_label};

/// The rows below a header.
pub(crate) struct Rows<'t, 'a> {
    text: &'t mut Text<'a>,
    header: &'t Header,
    row: Row,
}

impl<'t, 'a> Rows<'t, 'a> {
    /// Skips to the first row, with a warning if that passes over a title.
    pub(crate) fn new(
        text: &'t mut Text<'a>,
        header: &'t Header,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        for _ in 0..header.last_line() {
            text.next_line()?;
        }
        warnings.extend(header.title().map(|(line, title)| {
            let title = Quoted(title);
            Problem::at(line, format_args!("ignored {title} and all else above the header"))
        }));
        Ok(Self { text, header, row: Row::default() })
    }

    /// The next row that is not empty.
    pub(crate) fn next_row(&mut self) -> Result<Option<&Row>, Problem> {
        Ok(self.advance()?.then_some(&self.row))
    }

    /// Moves to the next row that is not empty, and says whether there is one.
    fn advance(&mut self) -> Result<bool, Problem> {
        while let Some(line) = self.text.next_line()? {
            self.row.read(line, self.header.layout())?;
            while self.row.is_open() {
                let Some(line) = self.text.next_line()?.filter(|_| self.row.size() <= LONGEST_LINE)
                else {
                    let message = "a quote opens here and is not closed; add the closing \"";
                    return Err(Problem::at(self.row.line(), message));
                };
                self.row.read(line, self.header.layout())?;
            }
            if !self.row.is_blank() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
