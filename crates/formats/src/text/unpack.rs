//! Gzip, undone if it is there.

use std::io::{self, Cursor, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use crate::error::Problem;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The bytes of a file, gunzipped if need be. It never seeks, so a pipe will do as well.
pub(super) struct Unpacked<'a> {
    bytes: Box<dyn Read + 'a>,
    gzipped: bool,
}

impl<'a> Unpacked<'a> {
    pub(super) fn new(mut bytes: impl Read + 'a) -> Result<Self, Problem> {
        let mut magic = Vec::new();
        let peeked = bytes.by_ref().take(GZIP_MAGIC.len() as u64).read_to_end(&mut magic);
        peeked.map_err(|error| unreadable(&error))?;
        let gzipped = magic == GZIP_MAGIC;
        let bytes = Cursor::new(magic).chain(bytes);
        let bytes: Box<dyn Read> =
            if gzipped { Box::new(MultiGzDecoder::new(bytes)) } else { Box::new(bytes) };
        Ok(Self { bytes, gzipped })
    }

    /// Appends `count` bytes, or fewer at the end of the file, and says how many.
    pub(super) fn append(&mut self, count: usize, buffer: &mut Vec<u8>) -> Result<usize, Problem> {
        let appended = self.bytes.by_ref().take(count as u64).read_to_end(buffer);
        appended.map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof if self.gzipped => {
                Problem::new("the gzip data is truncated; copy or download the whole file again")
            }
            ErrorKind::InvalidInput | ErrorKind::InvalidData if self.gzipped => Problem::new(
                format_args!("the gzip data is damaged ({error}); copy or download it again"),
            ),
            _ => unreadable(&error),
        })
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
