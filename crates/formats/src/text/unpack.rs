//! Gzip, undone if it is there.

use std::io::{self, Chain, Cursor, ErrorKind, Read, Take};

use flate2::read::MultiGzDecoder;

use crate::error::Problem;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// Logs shrink some tenfold and XML some fiftyfold. A bomb comes close to deflate's thousand.
const MOST_EXPANSION: u64 = 200;
/// So much is harmless however well it was packed.
const ALWAYS_UNPACKED: u64 = 8 << 20;

/// The bytes that were peeked at, and the rest.
type Source<'a> = Chain<Cursor<Vec<u8>>, Box<dyn Read + 'a>>;

/// The bytes of a file, gunzipped if need be. It never seeks, so a pipe will do as well.
pub(super) enum Unpacked<'a> {
    Plain(Source<'a>),
    /// The `Take` counts the packed bytes, down from `u64::MAX`.
    Gzipped {
        decoder: Box<MultiGzDecoder<Take<Source<'a>>>>,
        unpacked: u64,
    },
}

impl<'a> Unpacked<'a> {
    pub(super) fn new(mut bytes: Box<dyn Read + 'a>) -> Result<Self, Problem> {
        let mut magic = Vec::new();
        let peeked = bytes.by_ref().take(GZIP_MAGIC.len() as u64).read_to_end(&mut magic);
        peeked.map_err(|error| unreadable(&error))?;
        let gzipped = magic == GZIP_MAGIC;
        let source = Cursor::new(magic).chain(bytes);
        if !gzipped {
            return Ok(Self::Plain(source));
        }
        Ok(Self::Gzipped {
            decoder: Box::new(MultiGzDecoder::new(source.take(u64::MAX))),
            unpacked: 0,
        })
    }

    /// Appends `count` bytes, or fewer at the end of the file, and says how many.
    pub(super) fn append(&mut self, count: usize, buffer: &mut Vec<u8>) -> Result<usize, Problem> {
        let mut append = |bytes: &mut dyn Read| bytes.take(count as u64).read_to_end(buffer);
        match self {
            Self::Plain(source) => append(source).map_err(|error| unreadable(&error)),
            Self::Gzipped { decoder, unpacked } => {
                let appended = append(decoder).map_err(|error| gzip_fault(&error))?;
                *unpacked += appended as u64;
                limit_expansion(u64::MAX - decoder.get_ref().limit(), *unpacked)?;
                Ok(appended)
            }
        }
    }
}

fn limit_expansion(packed: u64, unpacked: u64) -> Result<(), Problem> {
    if unpacked <= ALWAYS_UNPACKED || unpacked / MOST_EXPANSION <= packed {
        return Ok(());
    }
    Err(Problem::new(format_args!(
        "the gzip data expands more than {MOST_EXPANSION} times, the limit; \
         if it is meant to, unpack it first"
    )))
}

fn gzip_fault(error: &io::Error) -> Problem {
    match error.kind() {
        ErrorKind::UnexpectedEof => {
            Problem::new("the gzip data is truncated; copy or download the whole file again")
        }
        ErrorKind::InvalidInput | ErrorKind::InvalidData => Problem::new(format_args!(
            "the gzip data is damaged ({error}); copy or download it again"
        )),
        _ => unreadable(error),
    }
}

fn unreadable(error: &io::Error) -> Problem {
    Problem::new(format_args!("cannot be read: {error}"))
}

/// What a file that starts with `head` is, if it is a container that the user must open for us.
pub(super) fn other_container(head: &[u8]) -> Option<&'static str> {
    const SIGNATURES: [(usize, &[u8], &str); 7] = [
        (0, b"PK\x03\x04", "a zip archive or a workbook (unpack it, or save it as CSV)"),
        (0, b"\xd0\xcf\x11\xe0", "an Office document (save it as CSV)"),
        (4, b"1AY&SY", "compressed with bzip2 (unpack it)"),
        (0, b"\xfd7zXZ", "compressed with xz (unpack it)"),
        (0, b"\x28\xb5\x2f\xfd", "compressed with zstd (unpack it)"),
        (0, &GZIP_MAGIC, "gzipped twice (unpack it once)"),
        (256, b"\0ustar", "a tar archive (unpack it)"),
    ];
    let has = |offset, magic| head.get(offset..).is_some_and(|rest: &[u8]| rest.starts_with(magic));
    SIGNATURES.into_iter().find_map(|(offset, magic, name)| has(offset, magic).then_some(name))
}
