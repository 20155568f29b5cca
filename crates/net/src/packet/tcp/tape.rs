//! The content of a stream. Most streams have only a length, and cost nothing here.

use std::collections::BTreeMap;
use std::mem;
use std::ops::Range;

/// Pieces by their position. They do not overlap, and zeros lie between them.
#[derive(Default)]
pub(super) enum Tape {
    #[default]
    Blank,
    /// A connection that carries one message at a time needs no tree.
    One(u64, Box<[u8]>),
    Many(BTreeMap<u64, Box<[u8]>>),
}

impl Tape {
    pub(super) fn put(&mut self, start: u64, piece: Box<[u8]>) {
        if piece.is_empty() {
            return;
        }
        match self {
            Self::Blank => *self = Self::One(start, piece),
            Self::One(at, first) => {
                *self = Self::Many([(*at, mem::take(first)), (start, piece)].into());
            }
            Self::Many(pieces) => _ = pieces.insert(start, piece),
        }
    }

    /// Nothing, if no piece lies in `range`.
    #[inline]
    pub(super) fn copy(&self, range: Range<u64>) -> Option<Box<[u8]>> {
        match self {
            Self::Blank => None,
            Self::One(at, piece) => gather([(at, piece)].into_iter(), range),
            Self::Many(pieces) => gather(pieces.range(..range.end).rev(), range),
        }
    }

    /// Forgets the pieces that end by `position`.
    #[inline]
    pub(super) fn forget_before(&mut self, position: u64) {
        let is_past = |at: u64, piece: &[u8]| at + piece.len() as u64 <= position;
        let is_spent = match self {
            Self::Blank => false,
            Self::One(at, piece) => is_past(*at, piece),
            Self::Many(pieces) => {
                while let Some(first) = pieces.first_entry()
                    && is_past(*first.key(), first.get())
                {
                    first.remove();
                }
                pieces.is_empty()
            }
        };
        if is_spent {
            *self = Self::Blank;
        }
    }
}

/// The pieces come from the last to the first.
#[inline(never)]
fn gather<'a>(
    pieces: impl Iterator<Item = (&'a u64, &'a Box<[u8]>)>,
    Range { start, end }: Range<u64>,
) -> Option<Box<[u8]>> {
    let mut whole: Option<Box<[u8]>> = None;
    for (&at, piece) in pieces {
        let (from, to) = (at.max(start), end.min(at + piece.len() as u64));
        if to <= from {
            break;
        }
        let part = &piece[(from - at) as usize..(to - at) as usize];
        if (from, to) == (start, end) {
            return Some(part.into());
        }
        let whole = whole.get_or_insert_with(|| vec![0; (end - start) as usize].into());
        whole[(from - start) as usize..(to - start) as usize].copy_from_slice(part);
    }
    whole
}
