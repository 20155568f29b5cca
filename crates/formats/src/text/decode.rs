//! From bytes to UTF-8 with `\n` line ends, a chunk at a time.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::unpack::{Unpacked, other_container};
use crate::error::Problem;

/// Small enough to stay in the processor's cache from the read to the parse.
const CHUNK: usize = 64 << 10;

/// Why decoding stopped.
pub(super) enum Failure {
    Unreadable(Problem),
    /// What follows the text decoded so far is not text.
    NotText(&'static str),
}

impl Failure {
    pub(super) fn on_line(self, line: u32) -> Problem {
        match self {
            Self::Unreadable(problem) => problem,
            Self::NotText(found) => {
                Problem::at(line, format_args!("found {found}; expected text, best saved as UTF-8"))
            }
        }
    }
}

pub(super) struct Decoder<'a> {
    bytes: Unpacked<'a>,
    undecoded: Vec<u8>,
    read_everything: bool,
    utf16: Option<encoding_rs::Decoder>,
    guessed: bool,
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
        let utf16 = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        Ok(Self { bytes, undecoded, read_everything, utf16, guessed: false, after_cr: false })
    }

    pub(super) fn is_finished(&self) -> bool {
        self.read_everything && self.undecoded.is_empty()
    }

    pub(super) fn guessed(&self) -> bool {
        self.guessed
    }

    /// Appends the next chunk to `text`. On failure, appends as much of it as was sound.
    pub(super) fn append_to(&mut self, text: &mut String) -> Result<(), Failure> {
        if !self.read_everything {
            let count = self.bytes.append(CHUNK, &mut self.undecoded);
            self.read_everything = count.map_err(Failure::Unreadable)? < CHUNK;
        }
        let start = text.len();
        let mut outcome = Ok(());
        if let Some(utf16) = &mut self.utf16 {
            text.reserve(2 * self.undecoded.len() + 8);
            let (bytes, last) = (&self.undecoded, self.read_everything);
            let (result, _) = utf16.decode_to_string_without_replacement(bytes, text, last);
            if result != DecoderResult::InputEmpty {
                outcome = Err(Failure::NotText("broken UTF-16"));
            }
            self.undecoded.clear();
        } else {
            self.decode_utf8(text);
        }
        if let Some(offset) = memchr::memchr(0, &text.as_bytes()[start..]) {
            text.truncate(start + offset);
            outcome = Err(Failure::NotText("a zero byte"));
        }
        self.unify_line_ends(text, start);
        outcome
    }

    /// Falls back byte by byte, since a stream cannot be judged as a whole and logs mix encodings.
    fn decode_utf8(&mut self, text: &mut String) {
        let bytes = &self.undecoded;
        let end = if self.read_everything { bytes.len() } else { before_cut_character(bytes) };
        if let Ok(valid) = str::from_utf8(&bytes[..end]) {
            text.push_str(valid);
        } else {
            self.guessed = true;
            for chunk in bytes[..end].utf8_chunks() {
                text.push_str(chunk.valid());
                text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
            }
        }
        self.undecoded.drain(..end);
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
        // Every format opens with ASCII, which unmarked UTF-16 interleaves with zeros.
        ([1..=255, 0, 1..=255, 0, ..], _) => Ok((UTF_16LE, 0)),
        ([0, 1..=255, 0, 1..=255, ..], _) => Ok((UTF_16BE, 0)),
        _ if head.iter().take(512).any(|&byte| byte == 0) => Err("not text (it has zero bytes)"),
        _ => Ok((UTF_8, 0)),
    }
}
