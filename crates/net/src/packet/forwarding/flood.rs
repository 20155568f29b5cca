//! What keeps a flood from going round for ever.

use rustc_hash::FxHashMap;

use crate::packet::ranges::Ranges;
use crate::topology::NodeId;

/// Beyond these, the oldest packet that has not come counts as seen.
const MOST_GAPS: usize = 1024;

/// One node's memory of the packets that it has seen.
#[derive(Default)]
pub(crate) struct Flood {
    sent: u64,
    seen: FxHashMap<NodeId, Ranges>,
}

impl Flood {
    /// The serial of a new packet from this node.
    pub(crate) fn next_serial(&mut self) -> u64 {
        self.sent += 1;
        self.sent
    }

    /// Whether this packet is seen for the first time.
    pub(crate) fn is_new(&mut self, src: NodeId, serial: u64) -> bool {
        let (seen, mut is_new) = (self.seen.entry(src).or_default(), false);
        seen.insert(serial..serial + 1, |_| is_new = true);
        if seen.len() > MOST_GAPS {
            seen.close_first_gap();
        }
        is_new
    }
}
