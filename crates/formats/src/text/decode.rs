//! From bytes to UTF-8 with `\n` line ends, a chunk at a time.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::code_page;
use super::unpack::{Unpacked, other_container};
use crate::error::Problem;

/// Small enough to stay in the processor's cache from the read to the parse.
const CHUNK: usize = 64 << 10;
/// How much more is read before a code page is guessed.
const LOOKAHEAD: usize = 4 * CHUNK;
/// A byte becomes at most three of UTF-8, and the first call has two chunks before its lookahead.
pub(super) const MOST_APPENDED: usize = 3 * (3 * CHUNK + LOOKAHEAD);

/// Why decoding stopped.
pub(super) enum Failure {
    Unreadable(Problem),
    /// What follows the text decoded so far is not text.
    ZeroByte,
    /// What follows it is not in this encoding, as the rest was.
    Broken(&'static Encoding),
}

impl Failure {
    pub(super) fn on_line(self, line: u32) -> Problem {
        let found = match self {
            Self::Unreadable(problem) => return problem,
            Self::ZeroByte => "a zero byte".to_owned(),
            Self::Broken(encoding) => format!("broken {}", encoding.name()),
        };
        Problem::at(line, format_args!("found {found}; expected text, best saved as UTF-8"))
    }
}

pub(super) struct Decoder<'a> {
    bytes: Unpacked<'a>,
    undecoded: Vec<u8>,
    read_everything: bool,
    /// For all but UTF-8 and Windows-1252, which may be mixed.
    foreign: Option<encoding_rs::Decoder>,
    /// Counts only once a byte is not UTF-8, as editors save XML anew and leave its declaration.
    declared: Option<&'static Encoding>,
    guessed: Option<&'static Encoding>,
    /// The last chunk ended in CR, so an LF that opens the next is part of the same line end.
    after_cr: bool,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(mut bytes: Unpacked<'a>) -> Result<Self, Problem> {
        let mut undecoded = Vec::with_capacity(2 * CHUNK);
        let read_everything = bytes.append(CHUNK, &mut undecoded)? < CHUNK;
        let (encoding, mark_length) = detect(&undecoded)
            .map_err(|found| Problem::unrecognised(format_args!("is {found}")))?;
        undecoded.drain(..mark_length);
        let foreign = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        let declared = code_page::declared(&undecoded);
        Ok(Self {
            bytes,
            undecoded,
            read_everything,
            foreign,
            declared,
            guessed: None,
            after_cr: false,
        })
    }

    pub(super) fn is_finished(&self) -> bool {
        self.read_everything && self.undecoded.is_empty()
    }

    pub(super) fn guessed(&self) -> Option<String> {
        self.guessed.map(|encoding| encoding.name().replace("windows", "Windows"))
    }

    /// Appends the next chunk to `text`. On failure, appends as much of it as was sound.
    pub(super) fn append_to(&mut self, text: &mut String) -> Result<(), Failure> {
        self.read(CHUNK)?;
        let start = text.len();
        if self.foreign.is_none() {
            self.decode_utf8(text)?;
        }
        let mut outcome = Ok(());
        if let Some(foreign) = &mut self.foreign {
            text.reserve(3 * self.undecoded.len() + 16);
            let (bytes, last) = (&self.undecoded, self.read_everything);
            let (result, _) = foreign.decode_to_string_without_replacement(bytes, text, last);
            if result != DecoderResult::InputEmpty {
                outcome = Err(Failure::Broken(foreign.encoding()));
            }
            self.undecoded.clear();
        }
        if let Some(offset) = memchr::memchr(0, &text.as_bytes()[start..]) {
            text.truncate(start + offset);
            outcome = Err(Failure::ZeroByte);
        }
        self.unify_line_ends(text, start);
        outcome
    }

    fn read(&mut self, count: usize) -> Result<(), Failure> {
        if !self.read_everything {
            let appended = self.bytes.append(count, &mut self.undecoded);
            self.read_everything = appended.map_err(Failure::Unreadable)? < count;
        }
        Ok(())
    }

    /// Leaves the bytes to a foreign decoder, if they turn out to need one.
    fn decode_utf8(&mut self, text: &mut String) -> Result<(), Failure> {
        let bytes = &self.undecoded;
        let end = if self.read_everything { bytes.len() } else { before_cut_character(bytes) };
        if let Ok(valid) = str::from_utf8(&bytes[..end]) {
            text.push_str(valid);
        } else if self.guessed.is_none() {
            self.choose_code_page()?;
            return if self.foreign.is_some() { Ok(()) } else { self.decode_utf8(text) };
        } else {
            // Byte by byte, since logs mix the two.
            for chunk in bytes[..end].utf8_chunks() {
                text.push_str(chunk.valid());
                text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
            }
        }
        self.undecoded.drain(..end);
        Ok(())
    }

    fn choose_code_page(&mut self) -> Result<(), Failure> {
        if self.declared.is_none() {
            self.read(LOOKAHEAD)?;
            self.guessed = Some(code_page::guess(&self.undecoded));
        }
        let foreign = self.declared.or(self.guessed.filter(|&it| it != WINDOWS_1252));
        self.foreign = foreign.map(Encoding::new_decoder_without_bom_handling);
        Ok(())
    }

    fn unify_line_ends(&mut self, text: &mut String, start: usize) {
        if !self.after_cr && memchr::memchr(b'\r', &text.as_bytes()[start..]).is_none() {
            return;
        }
        let chunk = text.split_off(start);
        for (index, piece) in chunk.split('\r').enumerate() {
            if index > 0 {
                text.push('\n');
            }
            let follows_cr = index > 0 || self.after_cr;
            text.push_str(piece.strip_prefix('\n').filter(|_| follows_cr).unwrap_or(piece));
        }
        self.after_cr = chunk.ends_with('\r');
    }
}

/// The length of `bytes` without a final UTF-8 character that may go on in the next chunk.
fn before_cut_character(bytes: &[u8]) -> usize {
    let mut tail = bytes.len().saturating_sub(3)..bytes.len();
    tail.rfind(|&index| bytes[index] >= 0xc0).unwrap_or(bytes.len())
}

/// The encoding and the length of its byte-order mark, or else what the file is instead of text.
fn detect(head: &[u8]) -> Result<(&'static Encoding, usize), &'static str> {
    if let Some(container) = other_container(head) {
        return Err(container);
    }
    match (head, Encoding::for_bom(head)) {
        ([0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..], _) => Err("UTF-32 (save it as UTF-8)"),
        (_, Some(marked)) => Ok(marked),
        _ => unmarked(&head[..head.len().min(512)]).map(|encoding| (encoding, 0)),
    }
}

/// Every format is mostly ASCII, which UTF-16 interleaves with zeros.
fn unmarked(start: &[u8]) -> Result<&'static Encoding, &'static str> {
    let (units, _) = start.as_chunks::<2>();
    let is_often_zero = |half: usize| {
        let zeros = units.iter().filter(|unit| unit[half] == 0).count();
        4 * zeros > units.len() && !units.contains(&[0, 0])
    };
    match (is_often_zero(0), is_often_zero(1)) {
        (true, false) => Ok(UTF_16BE),
        (false, true) => Ok(UTF_16LE),
        _ if start.contains(&0) => Err("not text (it has zero bytes)"),
        _ => Ok(UTF_8),
    }
}
