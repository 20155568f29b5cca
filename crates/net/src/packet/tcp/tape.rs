//! The content of a stream. Most streams have only a length, and cost nothing here.

use std::collections::BTreeMap;
use std::ops::Range;

/// Pieces by their position. They do not overlap, and zeros lie between them.
#[derive(Default)]
pub(super) struct Tape(BTreeMap<u64, Box<[u8]>>);

impl Tape {
    pub(super) fn put(&mut self, start: u64, piece: Box<[u8]>) {
        if !piece.is_empty() {
            self.0.insert(start, piece);
        }
    }

    /// Nothing, if no piece lies in `range`.
    #[inline]
    pub(super) fn copy(&self, range: Range<u64>) -> Option<Box<[u8]>> {
        if self.0.is_empty() { None } else { self.gather(range) }
    }

    /// Forgets the pieces that end by `position`.
    #[inline]
    pub(super) fn forget_before(&mut self, position: u64) {
        while !self.0.is_empty()
            && let Some(first) = self.0.first_entry()
            && first.key() + first.get().len() as u64 <= position
        {
            first.remove();
        }
    }

    fn gather(&self, Range { start, end }: Range<u64>) -> Option<Box<[u8]>> {
        let mut whole: Option<Box<[u8]>> = None;
        for (&at, piece) in self.0.range(..end).rev() {
            let (from, to) = (at.max(start), end.min(at + piece.len() as u64));
            if to <= from {
                break;
            }
            let whole = whole.get_or_insert_with(|| vec![0; (end - start) as usize].into());
            whole[(from - start) as usize..(to - start) as usize]
                .copy_from_slice(&piece[(from - at) as usize..(to - at) as usize]);
        }
        whole
    }
}
