//! Decimal points and decimal commas.

use std::borrow::Cow;

use super::Layout;
use super::thousands::ungroup;
use crate::error::{Problem, Quoted};

/// Works out which mark a table's numbers use.
///
/// `1,500` is one and a half to some spreadsheets and fifteen hundred to others. It passes as a
/// decimal if that is the custom for the separator (a comma with semicolons, otherwise a point),
/// or if another number in the table, such as `2,5`, can only be read that way.
pub(super) struct DecimalMarks {
    customary: char,
    /// The first mark seen, and its line.
    first: Option<(char, u32)>,
    certain: bool,
    /// The point or comma that has been seen to part thousands.
    grouping: Option<char>,
    doubt: Option<Problem>,
}

impl DecimalMarks {
    pub(super) fn new(layout: &Layout) -> Self {
        let customary = if *layout == Layout::Csv(b';') { ',' } else { '.' };
        Self { customary, first: None, certain: false, grouping: None, doubt: None }
    }

    /// The number with a point for its decimal mark, and no thousands separators.
    #[inline]
    pub(super) fn with_point<'a>(
        &mut self,
        number: &'a str,
        line: u32,
    ) -> Result<Cow<'a, str>, Problem> {
        let Some((separator, plain)) = ungroup(number, self.grouping) else {
            return self.ungrouped_with_point(number, line);
        };
        if let '.' | ',' = separator {
            self.agree(if separator == '.' { ',' } else { '.' }, number, line)?;
            (self.grouping, self.certain) = (Some(separator), true);
        }
        Ok(self.ungrouped_with_point(&plain, line)?.into_owned().into())
    }

    fn ungrouped_with_point<'a>(
        &mut self,
        number: &'a str,
        line: u32,
    ) -> Result<Cow<'a, str>, Problem> {
        let mut marks = number.bytes().filter(|byte| matches!(byte, b'.' | b','));
        let Some(mark) = marks.next().map(char::from) else { return Ok(number.into()) };
        if marks.next().is_some() {
            return Err(refusal(number, line, "has several points or commas"));
        }
        self.agree(mark, number, line)?;
        self.certain = self.certain || mark == self.customary || !may_be_thousands(number, mark);
        if !self.certain && self.doubt.is_none() {
            self.doubt = Some(Problem::at(
                line,
                format_args!(
                    "{} could be a decimal or thousands; write `{}` for a decimal mark, \
                     and no thousands separators",
                    Quoted(number),
                    self.customary
                ),
            ));
        }
        Ok(if mark == ',' { number.replace(',', ".").into() } else { number.into() })
    }

    /// Holds the table to one decimal mark.
    fn agree(&mut self, mark: char, number: &str, line: u32) -> Result<(), Problem> {
        let (first_mark, first_line) = *self.first.get_or_insert((mark, line));
        if mark == first_mark {
            return Ok(());
        }
        let fault =
            format_args!("has `{mark}` for decimals where line {first_line} has `{first_mark}`");
        Err(refusal(number, line, fault))
    }

    /// Fails if the whole table has left the meaning of its mark open.
    pub(super) fn finish(self) -> Result<(), Problem> {
        self.doubt.filter(|_| !self.certain).map_or(Ok(()), Err)
    }
}

fn refusal(number: &str, line: u32, fault: impl std::fmt::Display) -> Problem {
    let advice = "write numbers with one kind of decimal mark and no thousands separators";
    Problem::at(line, format_args!("{} {fault}; {advice}", Quoted(number)))
}

fn may_be_thousands(number: &str, mark: char) -> bool {
    number.split_once(mark).is_some_and(|(before, after)| {
        matches!(before.as_bytes(), [b'1'..=b'9', ..] if before.len() <= 3)
            && after.bytes().take_while(u8::is_ascii_digit).count() == 3
    })
}
