//! A first-in, first-out queue that holds no packets.
//!
//! A packet's turn is known when it comes, so it is sent on at once with the delay that it will
//! have had. That makes one event for each hop.

use std::collections::VecDeque;

use gridweave_kernel::{Span, Time};
use rustc_hash::FxHashMap;

use crate::packet::parcel::FlowKey;

#[derive(Default)]
pub(super) struct Fifo {
    free_at: Time,
    /// When each waiting packet begins to be sent.
    turns: VecDeque<Time>,
}

impl Fifo {
    /// When a packet that comes now would begin to be sent, and how many it finds waiting.
    #[inline]
    pub(super) fn next_turn(&mut self, now: Time) -> (Time, u32) {
        while self.turns.pop_front_if(|turn| *turn <= now).is_some() {}
        (self.free_at.max(now), self.turns.len() as u32)
    }

    #[inline]
    pub(super) fn occupy(&mut self, now: Time, start: Time, free_at: Time) {
        if start > now {
            self.turns.push_back(start);
        }
        self.free_at = free_at;
    }

    /// What the waiting packets have yet to wait, in all.
    pub(super) fn waits_after(&self, now: Time) -> Span {
        self.turns.iter().map(|&turn| turn - now).sum()
    }
}

/// A fat pipe, on which flows do not meet.
#[derive(Default)]
pub(super) struct FifoPerFlow {
    fifos: FxHashMap<FlowKey, Fifo>,
    /// Idle flows are forgotten when there are this many.
    sweep_at: usize,
}

impl FifoPerFlow {
    pub(super) fn of(&mut self, flow: FlowKey, now: Time) -> &mut Fifo {
        if self.fifos.len() >= self.sweep_at {
            self.fifos.retain(|_, fifo| fifo.free_at > now);
            self.sweep_at = (2 * self.fifos.len()).max(self.fifos.capacity()).max(16);
        }
        self.fifos.entry(flow).or_default()
    }

    pub(super) fn waits_after(&self, now: Time) -> Span {
        self.fifos.values().map(|fifo| fifo.waits_after(now)).sum()
    }
}
