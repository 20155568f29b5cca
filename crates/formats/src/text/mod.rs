//! The one way from a file to text. Readers see UTF-8 with `\n` line ends, whatever was saved.

mod code_page;
mod decode;
mod unpack;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::Problem;
use crate::number::Expected;
use decode::{Decoder, MOST_APPENDED};

/// Just under 4 GiB, so that every line number fits in a `u32`.
const MOST_STREAMED: usize = u32::MAX as usize - 1;
/// For formats that are parsed from memory.
const MOST_HELD: usize = 1 << 30;
pub(crate) const LONGEST_LINE: usize = 1 << 20;

/// A line without its end.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub(crate) text: &'a str,
    pub(crate) number: u32,
}

impl Line<'_> {
    /// Parses `value`, which this line gives for `field`.
    pub(crate) fn parse<T>(
        self,
        field: &str,
        value: &str,
        parse: impl FnOnce(&str) -> Result<T, Expected>,
    ) -> Result<T, Problem> {
        parse(value).map_err(|Expected(what)| Problem::unexpected(self.number, field, value, what))
    }
}

/// A stream of text, seen through a small window so that a long log is never held in memory.
pub(crate) struct Text<'a> {
    decoder: Decoder<'a>,
    window: String,
    /// Where the unread part of the window begins.
    start: usize,
    lines_read: u32,
    /// How many more bytes the text may have.
    allowance: usize,
}

impl<'a> Text<'a> {
    pub(crate) fn open(path: &Path) -> Result<Self, Problem> {
        let file = File::open(path);
        let file = file.map_err(|error| Problem::new(format_args!("cannot be opened: {error}")))?;
        if file.metadata().is_ok_and(|metadata| metadata.len() > MOST_STREAMED as u64) {
            return Err(too_large("4 GiB"));
        }
        Self::new(file)
    }

    pub(crate) fn new(bytes: impl Read + 'a) -> Result<Self, Problem> {
        let decoder = Decoder::new(unpack::Unpacked::new(Box::new(bytes))?)?;
        let mut text = Self {
            decoder,
            window: String::new(),
            start: 0,
            lines_read: 0,
            allowance: MOST_STREAMED,
        };
        text.refill()?;
        Ok(text)
    }

    /// The next stretch of text, left unread. At first it is enough to recognise a format by.
    pub(crate) fn head(&self) -> &str {
        &self.window[self.start..]
    }

    /// The code page that was guessed, if any bytes so far were not UTF-8.
    pub(crate) fn guessed_encoding(&self) -> Option<String> {
        self.decoder.guessed()
    }

    #[inline]
    pub(crate) fn next_line(&mut self) -> Result<Option<Line<'_>>, Problem> {
        Ok(self.next_line_with_lookahead()?.map(|(line, _)| line))
    }

    /// Also gives the window from the line's start on, for a parser that loads whole words.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "a call costs as much as the work")]
    pub(crate) fn next_line_with_lookahead(
        &mut self,
    ) -> Result<Option<(Line<'_>, &[u8])>, Problem> {
        let (length, line_end) = loop {
            let unread = &self.window.as_bytes()[self.start..];
            match (memchr::memchr(b'\n', unread), unread.len()) {
                (Some(length), _) => break (length, 1),
                (None, length) if length > LONGEST_LINE => break (length, 0),
                (None, _) if !self.decoder.is_finished() => self.refill()?,
                (None, 0) => return Ok(None),
                (None, length) => break (length, 0),
            }
        };
        self.lines_read += 1;
        if length > LONGEST_LINE {
            let message = "this line is longer than 1 MiB; expected one record a line";
            return Err(Problem::at(self.lines_read, message));
        }
        let ahead = &self.window[self.start..];
        self.start += length + line_end;
        Ok(Some((Line { text: &ahead[..length], number: self.lines_read }, ahead.as_bytes())))
    }

    /// Makes the head all of the unread text, for a format that its start does not give away.
    pub(crate) fn hold_all(&mut self) -> Result<(), Problem> {
        while !self.decoder.is_finished() {
            self.make_room()?;
            self.refill()?;
            if self.window.len() > MOST_HELD {
                return Err(too_large("1 GiB"));
            }
        }
        Ok(())
    }

    /// All the unread text, however long its lines.
    pub(crate) fn read_to_end(&mut self) -> Result<String, Problem> {
        self.hold_all()?;
        self.drop_read_text();
        Ok(std::mem::take(&mut self.window))
    }

    /// Grows the window as a `String` would, but never far past the limit, and without aborting.
    fn make_room(&mut self) -> Result<(), Problem> {
        let length = self.window.len();
        if self.window.capacity() - length >= MOST_APPENDED {
            return Ok(());
        }
        let growth = length.min(MOST_HELD.saturating_sub(length)) + MOST_APPENDED;
        self.window.try_reserve_exact(growth).map_err(|_| {
            Problem::new(format_args!(
                "does not fit in memory, which ran out at {} MiB",
                length >> 20
            ))
        })
    }

    fn drop_read_text(&mut self) {
        self.window.drain(..std::mem::take(&mut self.start));
    }

    fn refill(&mut self) -> Result<(), Problem> {
        self.drop_read_text();
        let kept = self.window.len();
        let decoded = self.decoder.append_to(&mut self.window);
        let added = self.window.len() - kept;
        self.allowance = self.allowance.checked_sub(added).ok_or_else(|| too_large("4 GiB"))?;
        decoded
            .map_err(|failure| failure.on_line(self.lines_read + count_line_ends(&self.window) + 1))
    }
}

pub(crate) fn count_line_ends(text: &str) -> u32 {
    memchr::memchr_iter(b'\n', text.as_bytes()).count() as u32
}

fn too_large(limit: &str) -> Problem {
    Problem::new(format_args!("holds more than {limit} of text, the limit; split it into parts"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endless_text_is_refused_once_its_allowance_is_spent() {
        let mut text = Text::new(std::io::repeat(b'\n')).unwrap();
        text.allowance = 200_000;
        let problem = std::iter::repeat_with(|| text.next_line().err()).flatten().next().unwrap();
        assert!(problem.in_file("endless").to_string().starts_with("endless: holds more than"));
    }
}
