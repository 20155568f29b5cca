//! The sending end of a link: a queue, and the line behind it.

mod fifo;
mod line;
mod scheduled;

use fifo::{Fifo, FifoPerFlow};
use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time, prefetch};
use line::Line;
pub(super) use line::sending_time;
use scheduled::Scheduled;
pub(super) use scheduled::Settled;

use super::layout::Layout;
use super::parcel::Parcel;
use super::{Cause, Drops, Frame, QueueStats};
use crate::topology::{Direction, Duplex, Hop, Link};

/// What becomes of a packet that a port is done with.
pub(super) enum Fate {
    /// It reaches the far end at this time.
    Arrives(Time),
    Dropped(Cause),
}

enum Queue {
    Fifo(Fifo),
    PerFlow(Box<FifoPerFlow>),
    Scheduled(Box<Scheduled>),
}

/// What a packet that need not wait touches lies in two cache lines.
#[repr(C, align(64))]
pub(super) struct Port {
    line: Line,
    queue: Queue,
    hop: Hop,
    capacity: u32,
    deepest: u32,
    /// The sum of all packets' waits, which is also the queue's length integrated over time.
    waited: Span,
    pub(super) drops: Drops,
}

impl Port {
    pub(super) fn new(hop: Hop, layout: &Layout) -> Self {
        let (link, model) = (layout.topology.link(hop.link()), &layout.model);
        let queue = if link.duplex() == Duplex::FatPipe {
            Queue::PerFlow(Box::default())
        } else if let Some(discipline) = model.queueing_on(hop.link()).make() {
            Queue::Scheduled(Box::new(Scheduled::new(discipline)))
        } else {
            Queue::Fifo(Fifo::default())
        };
        Self {
            hop,
            line: Line::new(link, model.captured.contains(&hop.link())),
            queue,
            capacity: link.queue(),
            deepest: 0,
            waited: Span::ZERO,
            drops: Drops::default(),
        }
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch(&self.line.packets);
        prefetch(&self.capacity);
    }

    /// Whether a discipline holds its packets, so that it has to be [served](Self::serve).
    #[inline]
    pub(super) fn is_scheduled(&self) -> bool {
        matches!(self.queue, Queue::Scheduled(_))
    }

    /// Settles at once what becomes of a packet, on a port that is not scheduled.
    #[inline]
    pub(super) fn pass(&mut self, parcel: &mut Parcel, now: Time, random: &mut Stream) -> Fate {
        let fifo = match &mut self.queue {
            Queue::Fifo(fifo) => fifo,
            Queue::PerFlow(fifos) => fifos.of(parcel.heading.flow, now),
            Queue::Scheduled(_) => unreachable!("a discipline decides"),
        };
        let (start, found) = fifo.next_turn(now);
        if start > now {
            parcel.deepest_queue = parcel.deepest_queue.max(found);
            if found >= self.capacity {
                return Fate::Dropped(Cause::Queue);
            }
            self.deepest = self.deepest.max(found + 1);
            self.waited += start - now;
        }
        let (free_at, fate) = self.line.send(parcel, now, start, random);
        fifo.occupy(now, start, free_at);
        fate
    }

    /// The packets that a discipline holds.
    pub(super) fn held(&self) -> u64 {
        if let Queue::Scheduled(scheduled) = &self.queue { scheduled.waiting.into() } else { 0 }
    }

    /// The bytes sent in each direction.
    pub(super) fn bytes(&self) -> [u64; 2] {
        self.line.bytes
    }

    pub(super) fn packets(&self) -> u64 {
        self.line.packets
    }

    pub(super) fn hop(&self) -> Hop {
        self.hop
    }

    /// The captured packets whose sending began before `until`.
    pub(super) fn take_frames(&mut self, until: Time) -> impl Iterator<Item = Frame> {
        self.line.take_frames(until)
    }

    pub(super) fn stats(&self, link: &Link, since: Time, now: Time) -> QueueStats {
        let waited = match &self.queue {
            Queue::Fifo(fifo) => self.waited - fifo.waits_after(now),
            Queue::PerFlow(fifos) => self.waited - fifos.waits_after(now),
            Queue::Scheduled(scheduled) => self.waited + scheduled.waits_until(now),
        };
        let span = (now - since).as_secs_f64();
        QueueStats {
            link: self.hop.link(),
            direction: (link.duplex() != Duplex::Shared).then_some(self.hop.direction()),
            packets: self.line.packets,
            retransmissions: self.line.retransmissions,
            drops: self.drops,
            deepest_queue: self.deepest,
            mean_queue: if span > 0.0 { waited.as_secs_f64() / span } else { 0.0 },
        }
    }
}

fn direction_of(parcel: &Parcel) -> Direction {
    parcel.hop.map_or(Direction::Forward, Hop::direction)
}
