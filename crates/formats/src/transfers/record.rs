//! One transfer of a list.

use std::fmt;

use gridweave_kernel::Time;
use gridweave_kernel::units::{Bandwidth, Bytes};

use super::{Entry, Terms, Transfers};

/// A view of one row of [`Transfers`].
#[derive(Clone, Copy)]
pub struct TransferRecord<'a> {
    transfers: &'a Transfers,
    entry: &'a Entry,
    index: usize,
}

impl<'a> TransferRecord<'a> {
    #[inline]
    #[track_caller]
    pub(super) fn new(transfers: &'a Transfers, index: usize) -> Self {
        Self { transfers, entry: &transfers.entries[index], index }
    }

    /// Its id, which no other row has.
    #[inline]
    pub fn id(self) -> &'a str {
        let Transfers { entries, ids, .. } = self.transfers;
        let id_start = self.index.checked_sub(1).map_or(0, |previous| entries[previous].id_end);
        &ids[id_start as usize..self.entry.id_end as usize]
    }

    /// Its line in the file, counted from 1.
    #[inline]
    pub fn line(self) -> u64 {
        self.entry.line.into()
    }

    /// When it starts.
    #[inline]
    pub fn start(self) -> Time {
        self.transfers.starts[self.index]
    }

    /// The sender, as a position in [`Transfers::names`].
    #[inline]
    pub fn src(self) -> usize {
        self.entry.src as usize
    }

    /// The receiver, as a position in [`Transfers::names`].
    #[inline]
    pub fn dst(self) -> usize {
        self.entry.dst as usize
    }

    /// How much it sends.
    #[inline]
    pub fn bytes(self) -> Bytes {
        self.entry.bytes
    }

    /// Its weight against other transfers, from 1e-6 to 1e6. It is 1 unless the row says otherwise.
    #[inline]
    pub fn priority(self) -> f64 {
        self.terms().priority
    }

    /// The rate that it never exceeds, which is above zero.
    #[inline]
    pub fn max_rate(self) -> Option<Bandwidth> {
        self.terms().max_rate
    }

    /// The class by which queues treat its packets, if the row gives one.
    #[inline]
    pub fn class(self) -> Option<u8> {
        self.terms().class
    }

    #[inline]
    fn terms(self) -> Terms {
        self.transfers.terms.get(self.index).copied().unwrap_or(Terms::USUAL)
    }
}

impl fmt::Debug for TransferRecord<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TransferRecord")
            .field("id", &self.id())
            .field("line", &self.line())
            .field("start", &self.start())
            .field("src", &self.transfers.names[self.src()])
            .field("dst", &self.transfers.names[self.dst()])
            .field("bytes", &self.bytes())
            .field("priority", &self.priority())
            .field("max_rate", &self.max_rate())
            .field("class", &self.class())
            .finish()
    }
}
