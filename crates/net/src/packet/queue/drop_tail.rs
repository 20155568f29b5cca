//! First in, first out.

use std::collections::VecDeque;

use super::{Discipline, Next, Outlet, Packet};

/// Sends packets in the order in which they came, and drops those that find the queue full.
///
/// It is a part for other disciplines. Alone, [`Queueing::fifo`](super::Queueing::fifo) is quicker.
#[derive(Clone, Debug, Default)]
pub struct DropTail(VecDeque<Packet>);

impl DropTail {
    /// An empty queue.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many packets wait.
    pub fn waiting(&self) -> usize {
        self.0.len()
    }
}

impl Discipline for DropTail {
    fn enqueue(&mut self, packet: Packet, outlet: &mut Outlet<'_>) {
        if self.0.len() < outlet.capacity() {
            self.0.push_back(packet);
        } else {
            outlet.discard(packet);
        }
    }

    fn dequeue(&mut self, _: &mut Outlet<'_>) -> Next {
        self.0.pop_front().map_or(Next::Empty, Next::Send)
    }
}
