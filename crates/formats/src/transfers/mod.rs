//! Lists of transfers.

mod record;
mod table;

use std::fmt;
use std::path::Path;

use gridweave_kernel::Time;
use gridweave_kernel::units::{Bandwidth, Bytes};

use crate::error::{Error, Problem};
use crate::input::{self, Content, File};
pub use record::TransferRecord;
pub(crate) use table::find_header;

/// The rows of a transfers table, in the file's order, which need not be that of their starts.
///
/// ```
/// use gridweave_formats::Transfers;
///
/// let table = "id,start,src,dst,bytes\nbackup,2h,paris,nice,40GB\n";
/// let transfers = Transfers::from_bytes("transfers.csv", table.as_bytes())?;
///
/// let backup = transfers.get(0);
/// assert_eq!(transfers.names()[backup.dst()], "nice");
/// assert_eq!(backup.bytes().get(), 40_000_000_000);
/// # Ok::<(), gridweave_formats::Error>(())
/// ```
#[derive(Clone)]
pub struct Transfers {
    entries: Vec<Entry>,
    /// Apart from the entries, which their alignment would pad.
    starts: Vec<Time>,
    /// Empty if the table has no columns for them.
    terms: Vec<Terms>,
    /// All ids, end to end.
    ids: String,
    names: Vec<String>,
    warnings: Vec<String>,
}

#[derive(Clone)]
struct Entry {
    bytes: Bytes,
    line: u32,
    /// The id starts where the one before it ends.
    id_end: u32,
    src: u32,
    dst: u32,
}

/// On what terms a transfer shares bandwidth.
#[derive(Clone, Copy)]
struct Terms {
    priority: f64,
    max_rate: Option<Bandwidth>,
    class: Option<u8>,
}

impl Terms {
    const USUAL: Self = Self { priority: 1.0, max_rate: None, class: None };
}

impl Transfers {
    /// Reads a transfers table.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed, or is no transfers table.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        input::from_path(path.as_ref(), Self::from_content)
    }

    /// Reads the content of a file, which messages will call `name`.
    ///
    /// # Errors
    /// If the content is malformed, or is no transfers table.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        input::from_bytes(name, bytes, Self::from_content)
    }

    pub(crate) fn from_content(content: Content, file: &mut File<'_>) -> Result<Self, Problem> {
        match content {
            Content::Transfers(header) => table::read(file, &header),
            other => Err(other.instead_of("a transfers table (id, start, src, dst, bytes)")),
        }
    }

    /// The number of transfers.
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The transfer at `index`, in constant time.
    ///
    /// # Panics
    /// If `index` is not less than [`len`](Self::len).
    #[inline]
    #[track_caller]
    pub fn get(&self, index: usize) -> TransferRecord<'_> {
        TransferRecord::new(self, index)
    }

    /// Every transfer.
    pub fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = TransferRecord<'_>> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The names of the nodes that send or receive, each once, in order of first appearance.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// What the user should know about how the file was read. Each starts like an [`Error`].
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Debug for Transfers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transfers").field("len", &self.len()).finish_non_exhaustive()
    }
}
