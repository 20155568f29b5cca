//! The receiving half of a connection: putting data in order, and when to acknowledge it.

use std::ops::Range;

use gridweave_kernel::{Span, Time};
use smallvec::SmallVec;

use super::tape::Tape;
use super::{Cargo, Kind, Segment, Tcp};
use crate::packet::ranges::Ranges;

/// As many as fit the header.
const MOST_SACK_BLOCKS: usize = 4;

pub(super) struct Receiver {
    /// When an acknowledgement has to go at the latest.
    pub(super) ack_due: Time,
    ack_delay: Span,
    /// The first position that has not arrived.
    next: u64,
    read: u64,
    /// What has been read, or is about to be by one who waited for it. It takes no room.
    released: u64,
    buffer: u64,
    tape: Tape,
    ahead: Ranges,
    /// A position in each of the blocks that grew last, the latest first.
    recent: SmallVec<[u64; MOST_SACK_BLOCKS]>,
    fin: Option<u64>,
    told_limit: u64,
    /// The limit with which the peer may be waiting, with all that it sent acknowledged.
    shut_at: Option<u64>,
}

impl Receiver {
    pub(super) fn new(tcp: &Tcp) -> Self {
        Self {
            ack_due: Time::NEVER,
            ack_delay: tcp.ack_delay,
            next: 0,
            read: 0,
            released: 0,
            buffer: tcp.window,
            tape: Tape::default(),
            ahead: Ranges::default(),
            recent: SmallVec::new(),
            fin: None,
            told_limit: tcp.window,
            shut_at: None,
        }
    }

    pub(super) fn limit_window(&mut self, window: u64) {
        self.buffer = self.buffer.min(window.max(1));
        self.told_limit = self.buffer;
    }

    /// The bytes that have arrived in order.
    #[inline]
    pub(super) fn arrived(&self) -> u64 {
        self.fin.map_or(self.next, |fin| fin.min(self.next))
    }

    #[inline]
    pub(super) fn unread(&self) -> u64 {
        self.arrived() - self.read
    }

    /// Whether the peer's FIN, and all before it, has arrived.
    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.fin.is_some_and(|fin| fin < self.next)
    }

    #[inline]
    pub(super) fn has_gaps(&self) -> bool {
        !self.ahead.is_empty()
    }

    /// Whether the peer may not know that the window, which it saw shut, has opened.
    #[inline]
    pub(super) fn has_reopened(&self) -> bool {
        self.shut_at.is_some_and(|limit| limit < self.told_limit)
    }

    #[inline]
    pub(super) fn hear(&mut self, segment: &mut Segment, now: Time) {
        self.shut_at.take_if(|limit| *limit < segment.heard_limit || segment.kind == Kind::Fin);
        let (start, mut end) = (segment.start, segment.start + u64::from(segment.len));
        match segment.kind {
            Kind::Fin => (self.fin, end) = (Some(start), start + 1),
            Kind::Ack if segment.len == 0 => return,
            _ => {}
        }
        let is_routine = segment.kind == Kind::Ack
            && start == self.next
            && start > 0
            && !self.has_gaps()
            && self.ack_due == Time::NEVER;
        self.ack_due = if is_routine { now + self.ack_delay } else { now };
        if end <= self.next || start == end {
            return;
        }
        if let Cargo::Content(content) = &mut segment.cargo {
            self.tape.put(start, std::mem::take(content));
        }
        if start <= self.next {
            self.next = self.ahead.take_run_from(end);
        } else {
            self.hold_ahead(start..end);
        }
    }

    /// The next `len` bytes without taking them, or nothing if they are blank.
    pub(super) fn peek(&self, len: u64) -> Option<Box<[u8]>> {
        self.tape.copy(self.read..self.read + len)
    }

    pub(super) fn expect_read(&mut self) {
        self.released = self.arrived();
    }

    /// Takes `len` of the unread bytes, and so moves the window.
    #[inline]
    pub(super) fn consume(&mut self, len: u64, largest_segment: u32, now: Time) {
        self.read += len;
        self.released = self.released.max(self.read);
        self.tape.forget_before(self.read);
        // The news is worth a segment if it frees a peer that is nearly out of room.
        let (limit, room) =
            (self.released + self.buffer, self.told_limit.saturating_sub(self.next));
        let worth_telling = self.buffer.div_ceil(2).min(largest_segment.into());
        if room < largest_segment.into()
            && limit - self.told_limit >= worth_telling.min(self.unread().max(1))
            && self.fin.is_none()
        {
            self.ack_due = now;
        }
    }

    /// The acknowledgement and the window's limit, for a segment that is going out.
    #[inline]
    pub(super) fn tell(&mut self) -> (u64, u64) {
        self.ack_due = Time::NEVER;
        self.told_limit = self.released + self.buffer;
        if self.told_limit == self.next && self.fin.is_none() {
            self.shut_at = Some(self.told_limit);
        }
        (self.next, self.told_limit)
    }

    pub(super) fn sacks(&mut self) -> Cargo {
        self.recent.retain(|position| *position >= self.next);
        if self.recent.is_empty() {
            self.recent.push(self.ahead.end() - 1);
        }
        Cargo::Sacks(
            self.recent.iter().filter_map(|&position| self.ahead.around(position)).collect(),
        )
    }

    fn hold_ahead(&mut self, range: Range<u64>) {
        let block = self.ahead.insert(range, drop);
        self.recent.retain(|position| !block.contains(position));
        self.recent.truncate(MOST_SACK_BLOCKS - 1);
        self.recent.insert(0, block.start);
    }
}
