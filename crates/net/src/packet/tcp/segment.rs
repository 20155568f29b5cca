//! What one end of a connection sends the other.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The bytes of the TCP and IP headers, without options.
pub(crate) const HEADERS: u32 = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Syn,
    SynAck,
    /// Data, or a bare acknowledgement.
    Ack,
    /// It has no data, and takes up one position.
    Fin,
    /// It has no data, and asks for an acknowledgement.
    Probe,
    Reset,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) enum Cargo {
    /// Any data is all zeros.
    #[default]
    None,
    Content(Box<[u8]>),
    Sacks(Box<[Range<u64>]>),
    /// Those of a handshake, with the largest segment that its sender would send.
    Options(u32),
}

/// Positions count from 0 at a stream's first byte, and never wrap.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Segment {
    pub(crate) kind: Kind,
    /// Whether it has been sent before. Only statistics look at this.
    pub(crate) is_repeat: bool,
    /// The bits by which a header's window would be shifted. Only captures look at this.
    pub(crate) scale: u8,
    pub(crate) start: u64,
    pub(crate) len: u32,
    pub(crate) ack: u64,
    /// The position at which the window ends.
    pub(crate) limit: u64,
    /// The highest `limit` that its sender has heard of.
    pub(crate) heard_limit: u64,
    pub(crate) cargo: Cargo,
}

impl Segment {
    /// With its TCP and IP headers.
    #[inline]
    pub(crate) fn size(&self) -> u32 {
        let options = match &self.cargo {
            Cargo::None | Cargo::Content(_) => 0,
            Cargo::Sacks(blocks) => 4 + 8 * blocks.len() as u32,
            Cargo::Options(_) => 8,
        };
        HEADERS + options + self.len
    }

    /// The answer of a node that knows nothing of this segment's connection.
    pub(crate) fn refusal(&self) -> Option<Self> {
        (self.kind != Kind::Reset).then_some(Self {
            kind: Kind::Reset,
            is_repeat: false,
            scale: 0,
            start: self.ack,
            len: 0,
            ack: self.start,
            limit: 0,
            heard_limit: 0,
            cargo: Cargo::None,
        })
    }
}
