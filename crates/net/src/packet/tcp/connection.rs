//! One end of a connection, from its handshake to its close. It knows nothing of networks or
//! events: segments and the time go in, and segments and a deadline come out.

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Span, Time};

use super::receiver::Receiver;
use super::retry::Retry;
use super::sender::Sender;
use super::{Cargo, HEADERS, Kind, Segment, Tcp};
use crate::packet::socket::TcpStatus;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Closed,
    Refused,
    Reset,
    TimedOut,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// It sends this kind of segment until that is answered.
    Greeting(Kind),
    Open,
    Ended(Ending),
}

pub(crate) struct Connection {
    state: State,
    /// A segment without data that has to go out first.
    owed: Option<Kind>,
    /// When its only SYN was sent.
    greeted_at: Option<Time>,
    sender: Sender,
    receiver: Receiver,
    /// A receiver repeats the news that its window has opened until that is heard. Were the sender
    /// to probe instead, a program that never reads would keep the run alive for ever.
    reopening: Retry,
    /// Whether the sender probes a shut window too, by that timer.
    persists: bool,
    retries: u32,
    scale: u8,
}

impl Connection {
    /// An end that sends a SYN or, if it is not the client, answers one. `crossing` is the time
    /// that a packet of `mtu` bytes takes over the idle route.
    pub(crate) fn new(tcp: &Tcp, is_client: bool, mtu: u32, crossing: Span, now: Time) -> Self {
        let greeting = if is_client { Kind::Syn } else { Kind::SynAck };
        let mut sender = Sender::new(tcp, mtu - HEADERS, crossing);
        sender.retry.start_if_idle(now, &sender.round_trip);
        Self {
            state: State::Greeting(greeting),
            owed: Some(greeting),
            greeted_at: Some(now),
            sender,
            receiver: Receiver::new(tcp),
            reopening: Retry::IDLE,
            persists: false,
            retries: tcp.retries,
            scale: (tcp.window.ilog2().saturating_sub(15) as u8).min(14),
        }
    }

    #[inline]
    pub(crate) fn hear(&mut self, segment: &mut Segment, now: Time) {
        match (self.state, segment.kind) {
            (State::Ended(_), Kind::Reset) | (State::Open, Kind::Syn) => {}
            // Its process has yet to let go of it, and the peer must not be left to time out.
            (State::Ended(Ending::Closed), Kind::Ack | Kind::Fin | Kind::Probe) => {
                self.owed = (segment.kind != Kind::Ack || segment.len > 0).then_some(Kind::Ack);
            }
            (State::Ended(_), _) => self.owed = Some(Kind::Reset),
            (State::Greeting(Kind::Syn), Kind::Reset) => self.state = State::Ended(Ending::Refused),
            (_, Kind::Reset) => self.state = State::Ended(Ending::Reset),
            (State::Greeting(greeting), Kind::Syn) => self.greet_again(greeting),
            (State::Open, Kind::SynAck) => self.owed = Some(Kind::Ack),
            (State::Greeting(_), Kind::SynAck) => {
                self.open(now);
                self.sender.limit = segment.limit;
                self.owed = Some(Kind::Ack);
            }
            (state, Kind::Ack | Kind::Fin | Kind::Probe) => {
                if state != State::Open {
                    self.open(now);
                }
                self.sender.hear(segment, now);
                self.receiver.hear(segment, now);
                if self.persists && !self.receiver.has_reopened() {
                    self.reopening.misses = 0;
                }
            }
        }
    }

    /// Acts on the timeouts that are due.
    pub(crate) fn wake(&mut self, now: Time) {
        let Sender { retry, round_trip, .. } = &mut self.sender;
        let (is_due, must_probe) = (retry.due <= now, self.reopening.due <= now);
        let gives_up = (is_due && !retry.miss(now, round_trip, self.retries))
            || (must_probe && !self.reopening.miss(now, round_trip, self.retries));
        match self.state {
            State::Ended(_) => {}
            _ if gives_up => self.state = State::Ended(Ending::TimedOut),
            State::Greeting(greeting) if is_due => {
                self.sender.timeouts += 1;
                self.greet_again(greeting);
            }
            State::Open if is_due => self.sender.time_out(),
            _ if must_probe => self.owed = Some(Kind::Probe),
            _ => {}
        }
    }

    /// The next segment to send. Call it until there is none, after anything has been done.
    #[inline]
    pub(crate) fn next_segment(&mut self, now: Time) -> Option<Segment> {
        if let Some(kind) = self.owed.take() {
            return Some(self.bare(kind));
        }
        if self.state != State::Open {
            return None;
        }
        let is_ack_due = self.receiver.ack_due <= now;
        // Blocks would not fit beside a full segment's data.
        if is_ack_due && self.receiver.has_gaps() {
            return Some(self.bare(Kind::Ack));
        }
        let first_new = self.sender.next;
        if let Some(range) = self.sender.next_segment(now) {
            let segment = if self.sender.is_fin(range.start) {
                self.segment(Kind::Fin, range.start, 0, Cargo::None)
            } else {
                let cargo =
                    self.sender.tape.copy(range.clone()).map_or(Cargo::None, Cargo::Content);
                self.segment(Kind::Ack, range.start, (range.end - range.start) as u32, cargo)
            };
            return Some(Segment { is_repeat: range.start < first_new, ..segment });
        }
        if is_ack_due {
            return Some(self.bare(Kind::Ack));
        }
        self.come_to_rest(now);
        None
    }

    /// When to [`wake`](Self::wake) it.
    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        if self.ending().is_some() {
            return Time::NEVER;
        }
        self.sender.deadline().min(self.receiver.ack_due).min(self.reopening.due)
    }

    /// Adds to the data to send. Without `content` it is blank.
    pub(crate) fn write(&mut self, len: u64, content: Option<Box<[u8]>>) {
        self.sender.write(len, content);
    }

    /// Narrows the receive window, before the first segment has gone out.
    pub(crate) fn limit_window(&mut self, window: Option<Bytes>) {
        window.inspect(|window| self.receiver.limit_window(window.get()));
    }

    pub(crate) fn limit_rate(&mut self, rate: Bandwidth, now: Time) {
        self.sender.limit_rate(rate, now);
    }

    pub(crate) fn persist(&mut self) {
        self.persists = true;
    }

    /// Whether it has data to send, and only a shut window holds that back.
    #[inline]
    pub(crate) fn is_probing(&self) -> bool {
        self.persists && self.unsent() > 0 && self.sender.deadline() == Time::NEVER
    }

    /// Sends a FIN after all that has been written.
    pub(crate) fn close(&mut self) {
        self.sender.close();
    }

    /// Sends a reset, and ends.
    pub(crate) fn abort(&mut self) {
        if self.ending().is_none() {
            (self.state, self.owed) = (State::Ended(Ending::Reset), Some(Kind::Reset));
        }
    }

    /// The next `len` of the unread bytes.
    pub(crate) fn peek(&self, len: u64) -> Vec<u8> {
        self.receiver.peek(len).map_or_else(|| vec![0; len as usize], Vec::from)
    }

    /// A reader waits for what has just arrived, so the window need not shrink by that.
    pub(crate) fn expect_read(&mut self) {
        self.receiver.expect_read();
    }

    /// Takes up to `most` unread bytes, and returns how many.
    #[inline]
    pub(crate) fn consume(&mut self, most: u64, now: Time) -> u64 {
        let len = most.min(self.unread());
        if len > 0 {
            self.receiver.consume(len, self.sender.largest, now);
        }
        len
    }

    #[inline]
    pub(crate) fn is_greeting(&self) -> bool {
        matches!(self.state, State::Greeting(_))
    }

    #[inline]
    pub(crate) fn is_open(&self) -> bool {
        self.state == State::Open
    }

    #[inline]
    pub(crate) fn ending(&self) -> Option<Ending> {
        if let State::Ended(ending) = self.state { Some(ending) } else { None }
    }

    #[inline]
    pub(crate) fn is_closing(&self) -> bool {
        self.sender.is_closing()
    }

    /// Whether all that the peer will send has arrived.
    #[inline]
    pub(crate) fn has_peer_closed(&self) -> bool {
        self.receiver.is_closed()
    }

    /// The bytes that have arrived in order.
    #[inline]
    pub(crate) fn arrived(&self) -> u64 {
        self.receiver.arrived()
    }

    #[inline]
    pub(crate) fn unread(&self) -> u64 {
        self.receiver.unread()
    }

    pub(crate) fn acknowledged(&self) -> u64 {
        self.sender.acked()
    }

    /// The bytes that are written and not acknowledged.
    #[inline]
    pub(crate) fn backlog(&self) -> u64 {
        self.sender.backlog()
    }

    pub(crate) fn has_sent_all(&self) -> bool {
        !self.is_greeting() && self.unsent() == 0
    }

    /// The bytes that are written and have never been sent.
    pub(crate) fn unsent(&self) -> u64 {
        self.sender.unsent()
    }

    pub(crate) fn status(&self) -> TcpStatus {
        TcpStatus {
            segment: Bytes::new(self.sender.largest.into()),
            window: Bytes::new(self.window() as u64),
            round_trip: self.sender.round_trip.smoothed(),
            retransmissions: self.sender.retransmissions,
        }
    }

    /// The congestion window, in bytes.
    #[inline]
    pub(crate) fn window(&self) -> f64 {
        self.sender.window_bytes()
    }

    /// The silence after which a peer with data to send will have given up.
    pub(crate) fn patience(&self) -> Span {
        self.sender.round_trip.longest_timeout() * (u64::from(self.retries) + 1)
    }

    pub(crate) fn retransmissions(&self) -> u64 {
        self.sender.retransmissions
    }

    pub(crate) fn timeouts(&self) -> u64 {
        self.sender.timeouts
    }

    fn open(&mut self, now: Time) {
        if let Some(greeted_at) = self.greeted_at {
            self.sender.round_trip.measure(now - greeted_at);
        }
        (self.state, self.sender.retry) = (State::Open, Retry::IDLE);
    }

    fn greet_again(&mut self, greeting: Kind) {
        (self.owed, self.greeted_at) = (Some(greeting), None);
        self.sender.retransmissions += 1;
    }

    #[inline]
    fn come_to_rest(&mut self, now: Time) {
        if self.receiver.has_reopened() || self.is_probing() {
            self.reopening.start_if_idle(now, &self.sender.round_trip);
        } else {
            self.reopening = Retry::IDLE;
        }
        // There is no TIME-WAIT: no later connection can be mistaken for this one, and a peer that
        // missed the last acknowledgement loses nothing by being reset.
        if self.sender.is_closed() && self.receiver.is_closed() {
            self.state = State::Ended(Ending::Closed);
        }
    }

    #[inline]
    fn bare(&mut self, kind: Kind) -> Segment {
        let cargo = match kind {
            Kind::Syn | Kind::SynAck => Cargo::Options(self.sender.largest),
            Kind::Ack if self.receiver.has_gaps() => self.receiver.sacks(),
            _ => Cargo::None,
        };
        let start = if kind == Kind::Probe { self.sender.acked() } else { self.sender.next };
        let is_repeat = self.is_greeting() && self.greeted_at.is_none();
        Segment { is_repeat, ..self.segment(kind, start, 0, cargo) }
    }

    #[inline]
    fn segment(&mut self, kind: Kind, start: u64, len: u32, cargo: Cargo) -> Segment {
        let (ack, limit) = self.receiver.tell();
        Segment {
            kind,
            is_repeat: false,
            scale: self.scale,
            start,
            len,
            ack,
            limit,
            heard_limit: self.sender.limit,
            cargo,
        }
    }
}
