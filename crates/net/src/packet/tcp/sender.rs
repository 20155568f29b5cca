//! The sending half of a connection: what may go next, and the congestion window.

use std::ops::Range;

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Span, Time};

use super::retry::{Retry, RoundTrip};
use super::scoreboard::Scoreboard;
use super::tape::Tape;
use super::{Acknowledged, Cargo, CongestionControl, Loss, Segment, Tcp};

/// Leaves room to add to a position.
const ENDLESS: u64 = 1 << 62;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Open,
    FastRecovery,
    AfterTimeout,
}

/// A source that yields its data no faster than `rate`.
struct Pace {
    rate: Bandwidth,
    /// When the last segment's data was there.
    since: Time,
    /// When the next segment's will be, if that alone holds it back.
    due: Time,
}

pub(super) struct Sender {
    pub(super) round_trip: RoundTrip,
    pub(super) retry: Retry,
    pub(super) tape: Tape,
    pub(super) retransmissions: u64,
    pub(super) timeouts: u64,
    pub(super) largest: u32,
    /// The first position that has never been sent.
    pub(super) next: u64,
    /// Where the peer's window ends.
    pub(super) limit: u64,
    written: u64,
    is_closing: bool,
    has_nagle: bool,
    pace: Option<Box<Pace>>,
    board: Scoreboard,
    control: Box<dyn CongestionControl>,
    window: f64,
    threshold: f64,
    /// The segments that fit the receive window.
    largest_window: f64,
    /// The most segments that were outstanding since the last loss.
    most_used: usize,
    phase: Phase,
    /// Recovery ends when this position is acknowledged.
    recovered_at: u64,
    initial_window: f64,
    /// When new data last went out.
    last_sent: Time,
    /// The position for which the timer last went off.
    timed_out_at: Option<u64>,
    /// The first retransmission of a recovery does not wait for room in the window.
    must_resend: bool,
}

impl Sender {
    pub(super) fn new(tcp: &Tcp, largest: u32, crossing: Span) -> Self {
        let largest = u64::from(largest).min(tcp.window);
        Self {
            round_trip: RoundTrip::new(tcp.rto_margin, crossing),
            retry: Retry::IDLE,
            tape: Tape::default(),
            retransmissions: 0,
            timeouts: 0,
            largest: largest as u32,
            next: 0,
            limit: 0,
            written: 0,
            is_closing: false,
            has_nagle: tcp.has_nagle,
            pace: None,
            board: Scoreboard::default(),
            control: (tcp.control)(),
            window: tcp.initial_window.into(),
            threshold: f64::INFINITY,
            largest_window: tcp.window.div_ceil(largest) as f64,
            most_used: 0,
            phase: Phase::Open,
            recovered_at: 0,
            initial_window: tcp.initial_window.into(),
            last_sent: Time::NEVER,
            timed_out_at: None,
            must_resend: false,
        }
    }

    pub(super) fn write(&mut self, len: u64, content: Option<Box<[u8]>>) {
        if let Some(content) = content {
            self.tape.put(self.written, content);
        }
        self.written = self.written.saturating_add(len).min(ENDLESS);
    }

    pub(super) fn close(&mut self) {
        self.is_closing = true;
    }

    pub(super) fn limit_rate(&mut self, rate: Bandwidth, now: Time) {
        self.pace = Some(Box::new(Pace { rate, since: now, due: Time::NEVER }));
    }

    #[inline]
    pub(super) fn is_closing(&self) -> bool {
        self.is_closing
    }

    /// Whether its FIN is acknowledged.
    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.board.acked() > self.written
    }

    #[inline]
    pub(super) fn is_fin(&self, position: u64) -> bool {
        position == self.written
    }

    #[inline]
    pub(super) fn acked(&self) -> u64 {
        self.board.acked()
    }

    /// The bytes that are written and not acknowledged.
    #[inline]
    pub(super) fn backlog(&self) -> u64 {
        self.written.saturating_sub(self.board.acked())
    }

    pub(super) fn unsent(&self) -> u64 {
        self.written.saturating_sub(self.next)
    }

    #[inline]
    pub(super) fn window_bytes(&self) -> f64 {
        self.window * f64::from(self.largest)
    }

    #[inline]
    pub(super) fn deadline(&self) -> Time {
        self.pace.as_ref().map_or(self.retry.due, |pace| pace.due.min(self.retry.due))
    }

    #[inline]
    pub(super) fn hear(&mut self, segment: &Segment, now: Time) {
        self.limit = self.limit.max(segment.limit);
        let acked = self.board.acknowledge(segment.ack);
        let mut sent_at = acked.sent_at;
        if let Cargo::Sacks(blocks) = &segment.cargo {
            let selected = self.board.select(blocks);
            sent_at = sent_at.or(selected.sent_at);
            if selected.segments > 0 {
                self.retry.misses = 0;
            }
        }
        if let Some(sent_at) = sent_at {
            self.round_trip.measure(now - sent_at);
        }
        if acked.segments > 0 {
            self.advance(acked.fresh, now);
        }
        if self.phase == Phase::Open && self.board.has_losses() {
            self.back_down(Loss::Gap);
            (self.window, self.phase) = (self.threshold, Phase::FastRecovery);
            self.must_resend = true;
        }
    }

    pub(super) fn time_out(&mut self) {
        // A segment that times out again says nothing new about the path.
        if self.timed_out_at.replace(self.board.acked()) != Some(self.board.acked()) {
            self.back_down(Loss::Timeout);
        }
        self.timeouts += 1;
        self.board.lose_all();
        (self.window, self.phase, self.recovered_at) = (1.0, Phase::AfterTimeout, self.next);
    }

    /// The positions of the next segment that may go now, by the RFC's `NextSeg`.
    #[inline]
    pub(super) fn next_segment(&mut self, now: Time) -> Option<Range<u64>> {
        if let Some(pace) = &mut self.pace {
            pace.due = Time::NEVER;
        }
        let has_room = self.board.in_flight() < self.window as usize;
        if !(std::mem::take(&mut self.must_resend) | has_room) {
            return None;
        }
        let again = match self.board.resend_lost() {
            Some(lost) => lost,
            None if !has_room => return None,
            None => match self.next_new(now) {
                Some(new) => return Some(new),
                None if self.phase == Phase::FastRecovery => self.board.resend_overtaken()?,
                None => return None,
            },
        };
        self.retransmissions += 1;
        Some(again)
    }

    #[inline]
    fn next_new(&mut self, now: Time) -> Option<Range<u64>> {
        let is_idle = self.board.outstanding() == 0;
        let len = if self.next < self.written {
            let wanted = (self.written - self.next).min(self.largest.into());
            let room = self.limit.saturating_sub(self.next);
            let waits_for_more = self.has_nagle && wanted < self.largest.into() && !self.is_closing;
            // An acknowledgement is on its way, and may allow a fuller segment.
            if room == 0 || (!is_idle && (room < wanted || waits_for_more)) {
                return None;
            }
            let len = wanted.min(room);
            if self.pace.as_mut().is_some_and(|pace| !pace.yields(len, now)) {
                return None;
            }
            len
        } else if self.is_closing && self.is_fin(self.next) {
            1
        } else {
            return None;
        };
        // After a rest the path may have changed, and no acknowledgements would pace a burst.
        if is_idle && now - self.last_sent > self.round_trip.timeout() {
            self.window = self.window.min(self.initial_window);
        }
        self.last_sent = now;
        let start = self.next;
        self.next += len;
        self.board.push(self.next, now);
        self.most_used = self.most_used.max(self.board.outstanding());
        self.retry.start_if_idle(now, &self.round_trip);
        Some(start..self.next)
    }

    #[inline]
    fn advance(&mut self, segments: usize, now: Time) {
        self.tape.forget_before(self.board.acked());
        self.retry = if self.board.outstanding() == 0 {
            Retry::IDLE
        } else {
            Retry::at(now + self.round_trip.timeout())
        };
        if self.phase != Phase::FastRecovery {
            self.grow(segments as f64, now);
        }
        if self.board.acked() >= self.recovered_at {
            self.phase = Phase::Open;
        }
    }

    #[inline]
    fn grow(&mut self, segments: f64, now: Time) {
        // A window that is not used has not been shown to be safe (RFC 7661).
        let most = self.largest_window.min(2.0 * self.most_used as f64).max(self.window);
        let in_slow_start = segments.min(self.threshold - self.window).max(0.0);
        self.window += in_slow_start;
        if in_slow_start < segments {
            let ack = Acknowledged {
                now,
                window: self.window,
                segments: segments - in_slow_start,
                rtt: self.round_trip.smoothed(),
                least_rtt: self.round_trip.least(),
            };
            self.window = self.control.grow(&ack).max(1.0);
        }
        self.window = self.window.min(most);
    }

    fn back_down(&mut self, loss: Loss) {
        let threshold = self.control.shrink(self.window, loss);
        self.threshold = threshold.max(2.0).min(self.largest_window.max(2.0));
        (self.recovered_at, self.most_used) = (self.next, self.board.outstanding());
    }
}

impl Pace {
    fn yields(&mut self, len: u64, now: Time) -> bool {
        let ready = self.since + Bytes::new(len) / self.rate;
        if ready > now {
            self.due = ready;
            return false;
        }
        self.since = now;
        true
    }
}
