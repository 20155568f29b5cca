//! One station's part of the figures on each flow. They are added up only when they are read.

use std::ops::AddAssign;

use gridweave_kernel::Time;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::window_log::WindowLog;
use crate::packet::FlowKind;
use crate::packet::parcel::FlowKey;

/// So many finished transfers of a node keep their window over time.
pub(super) const MOST_WINDOWS: usize = 8;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub(crate) packets: u64,
    pub(crate) retransmissions: u64,
    pub(crate) timeouts: u64,
    pub(crate) drops: u64,
    pub(crate) deepest_queue: u32,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.packets += other.packets;
        self.retransmissions += other.retransmissions;
        self.timeouts += other.timeouts;
        self.drops += other.drops;
        self.deepest_queue = self.deepest_queue.max(other.deepest_queue);
    }
}

#[derive(Default)]
pub(crate) struct Ledger {
    is_kept: bool,
    /// The flows that began here.
    pub(crate) begun: Vec<(FlowKey, FlowKind, Time)>,
    pub(crate) tallies: FxHashMap<FlowKey, Tally>,
    /// With the packets that each sent.
    pub(super) windows: Vec<(u64, FlowKey, WindowLog)>,
}

impl Ledger {
    pub(super) fn new(is_kept: bool) -> Self {
        Self { is_kept, ..Self::default() }
    }

    pub(super) fn is_kept(&self) -> bool {
        self.is_kept
    }

    pub(super) fn begin(&mut self, flow: FlowKey, kind: FlowKind, now: Time) {
        if self.is_kept {
            self.begun.push((flow, kind, now));
        }
    }

    #[inline]
    pub(super) fn add(&mut self, flow: FlowKey, tally: Tally) {
        if self.is_kept {
            *self.tallies.entry(flow).or_default() += tally;
        }
    }

    #[inline]
    pub(super) fn note_packet(&mut self, flow: FlowKey) {
        self.add(flow, Tally { packets: 1, ..Tally::default() });
    }

    #[inline]
    pub(super) fn note_depth(&mut self, flow: FlowKey, deepest_queue: u32) {
        if deepest_queue > 0 {
            self.add(flow, Tally { deepest_queue, ..Tally::default() });
        }
    }

    pub(super) fn note_drop(&mut self, flow: FlowKey, deepest_queue: u32) {
        self.add(flow, Tally { drops: 1, deepest_queue, ..Tally::default() });
    }

    pub(super) fn keep_window(&mut self, packets: u64, flow: FlowKey, log: WindowLog) {
        let place = self.windows.partition_point(|(longer, ..)| *longer >= packets);
        self.windows.insert(place, (packets, flow, log));
        self.windows.truncate(MOST_WINDOWS);
    }
}
