//! The bytes of a log. No other module knows of bincode.
//!
//! After the magic number and the version come frames: a [`Header`], any number of [`Block`]s, and
//! an empty one for the end. A frame is its length, a checksum of all frames' contents so far, and
//! its contents. A change to these types is a change of [`VERSION`]; a new kind of event is not.

use std::io::{self, Read, Write};

use flate2::Crc;
use serde::{Deserialize, Serialize};

/// The first byte is not text, and the last shows whether line ends have been converted.
pub(super) const MAGIC: [u8; 8] = *b"\x89GWEVT\r\n";
pub(super) const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Header {
    /// In picoseconds.
    pub(super) start: u128,
    pub(super) seed: u64,
}

/// Some events, with the words that they use.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Block<'a> {
    #[serde(borrow)]
    pub(super) words: Vec<&'a str>,
    pub(super) records: Vec<Record>,
    /// Those of all records in turn, each with the word for its key.
    pub(super) details: Vec<(u32, Stored)>,
}

/// Words are given by their position in the block.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Record {
    /// Picoseconds since the event before, so no log can be out of order.
    pub(super) delay: u128,
    pub(super) subject: u32,
    pub(super) name: u32,
    pub(super) kind: u32,
    /// How many it has.
    pub(super) details: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Stored {
    Word(u32),
    Count(u64),
}

pub(super) enum Fault {
    Foreign,
    Version(u32),
    Truncated,
    Corrupt,
    Io(io::Error),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof { Self::Truncated } else { Self::Io(error) }
    }
}

pub(super) struct Encoder<W> {
    out: W,
    checksum: Crc,
}

impl<W: Write> Encoder<W> {
    pub(super) fn new(mut out: W, header: &Header) -> io::Result<Self> {
        out.write_all(&[&MAGIC[..], &VERSION.to_le_bytes()].concat())?;
        let mut this = Self { out, checksum: Crc::new() };
        this.put(header)?;
        Ok(this)
    }

    pub(super) fn put(&mut self, value: &impl Serialize) -> io::Result<()> {
        let contents = bincode::serde::encode_to_vec(value, bincode::config::standard())
            .map_err(io::Error::other)?;
        let length = u32::try_from(contents.len()).map_err(io::Error::other)?;
        self.checksum.update(&contents);
        self.out.write_all([length, self.checksum.sum()].map(u32::to_le_bytes).as_flattened())?;
        self.out.write_all(&contents)
    }

    pub(super) fn finish(&mut self) -> io::Result<()> {
        self.put(&())
    }
}

pub(super) struct Decoder<R> {
    input: R,
    checksum: Crc,
    frame: Vec<u8>,
}

impl<R: Read> Decoder<R> {
    pub(super) fn new(mut input: R) -> Result<(Self, Header), Fault> {
        let mut magic = Vec::new();
        input.by_ref().take(MAGIC.len() as u64).read_to_end(&mut magic)?;
        if magic.is_empty() || !MAGIC.starts_with(&magic) {
            return Err(Fault::Foreign);
        }
        let mut this = Self { input, checksum: Crc::new(), frame: Vec::new() };
        match this.number()? {
            VERSION => this.read_frame()?,
            other => return Err(Fault::Version(other)),
        }
        let header = decode(&this.frame)?;
        Ok((this, header))
    }

    /// Nothing at the end of the log.
    pub(super) fn block(&mut self) -> Result<Option<Block<'_>>, Fault> {
        self.read_frame()?;
        if !self.frame.is_empty() {
            return decode(&self.frame).map(Some);
        }
        if self.input.read(&mut [0])? == 0 { Ok(None) } else { Err(Fault::Corrupt) }
    }

    fn number(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.input.read_exact(&mut bytes).map(|()| u32::from_le_bytes(bytes))
    }

    fn read_frame(&mut self) -> Result<(), Fault> {
        let (length, checksum) = (self.number()?, self.number()?);
        self.frame.clear();
        // The buffer grows with what is there, not with what the length claims.
        if self.input.by_ref().take(length.into()).read_to_end(&mut self.frame)? < length as usize {
            return Err(Fault::Truncated);
        }
        self.checksum.update(&self.frame);
        if self.checksum.sum() == checksum { Ok(()) } else { Err(Fault::Corrupt) }
    }
}

/// Words are borrowed, and serde reserves little for a list, so a false length allocates little.
fn decode<'a, T: Deserialize<'a>>(frame: &'a [u8]) -> Result<T, Fault> {
    match bincode::serde::borrow_decode_from_slice(frame, bincode::config::standard()) {
        Ok((value, length)) if length == frame.len() => Ok(value),
        _ => Err(Fault::Corrupt),
    }
}
