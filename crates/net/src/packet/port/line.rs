//! Sending a packet over a link: the time that it takes, and whether it gets there.

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Span, Time};

use super::{Fate, direction_of};
use crate::packet::parcel::{Body, Parcel};
use crate::packet::{Cause, Frame};
use crate::topology::{Link, Trace};

const PICOS_PER_SEC: f64 = 1e12;

pub(super) struct Line {
    latency: Span,
    picos_per_byte: f64,
    loss: f64,
    traced: Option<Box<Traced>>,
    pub(super) packets: u64,
    pub(super) retransmissions: u64,
    /// By direction, since a shared link has one line for both.
    pub(super) bytes: [u64; 2],
    /// Nothing, unless it is captured.
    pub(super) frames: Option<Vec<Frame>>,
}

struct Traced {
    link: Link,
    /// A fall in latency lets no packet overtake another.
    last_arrival: Time,
}

impl Line {
    pub(super) fn new(link: &Link, is_captured: bool) -> Self {
        let traced = || Box::new(Traced { link: link.clone(), last_arrival: Time::ZERO });
        Self {
            latency: link.latency(),
            picos_per_byte: PICOS_PER_SEC / link.bandwidth().as_bytes_per_sec(),
            loss: link.loss(),
            traced: link.has_traces().then(traced),
            packets: 0,
            retransmissions: 0,
            bytes: [0; 2],
            frames: is_captured.then(Vec::new),
        }
    }

    pub(super) fn bandwidth(&self, now: Time) -> Bandwidth {
        let fixed = Bandwidth::from_bytes_per_sec(PICOS_PER_SEC / self.picos_per_byte);
        self.traced.as_ref().map_or(fixed, |traced| traced.link.condition_at(now).bandwidth)
    }

    /// Sends from `start` on a packet that has waited since `now`. Also returns when the line is
    /// free again.
    #[inline]
    pub(super) fn send(
        &mut self,
        parcel: &Parcel,
        now: Time,
        start: Time,
        random: &mut Stream,
    ) -> (Time, Fate) {
        let (free_at, fate) = if let Some(traced) = &mut self.traced {
            let Some(sent) = traced.send(parcel.size, now, start) else {
                return (start, Fate::Dropped(Cause::LinkDown));
            };
            sent
        } else {
            let free_at = start + time_for(parcel.size, self.picos_per_byte);
            (free_at, Fate::Arrives(free_at + self.latency))
        };
        self.packets += 1;
        self.bytes[direction_of(parcel) as usize] += u64::from(parcel.size);
        if let Body::Tcp(_, segment, _) = &parcel.body {
            self.retransmissions += u64::from(segment.is_repeat);
        }
        if let Some(frames) = &mut self.frames {
            frames.push(Frame::of(parcel, start));
        }
        let is_lost = self.loss > 0.0 && random.chance(self.loss);
        (free_at, if is_lost { Fate::Dropped(Cause::Loss) } else { fate })
    }
}

impl Traced {
    /// A packet keeps the bandwidth with which it began. Nothing, if it never begins.
    fn send(&mut self, size: u32, now: Time, start: Time) -> Option<(Time, Fate)> {
        let free_at = start + sending_time(size, self.link.condition_at(start).bandwidth);
        let arrival = (free_at + self.link.condition_at(free_at).latency).max(self.last_arrival);
        match self.link.state_trace().and_then(|state| first_off(state, now, arrival)) {
            Some(off) if off <= start => None,
            Some(off) => Some((free_at.min(off), Fate::Dropped(Cause::LinkDown))),
            None => {
                self.last_arrival = arrival;
                Some((free_at, Fate::Arrives(arrival)))
            }
        }
    }
}

/// The first instant from `from` and before `until` at which a link is off.
fn first_off(state: &Trace<bool>, from: Time, until: Time) -> Option<Time> {
    let changes = std::iter::successors(Some(from), |&time| Some(state.next_after(time)));
    // A repeating trace brings nothing new after one round.
    let mut changes = changes.take(state.points().len() + 2).take_while(|&time| time < until);
    changes.find(|&time| state.at(time) == Some(false))
}

/// How long a link takes to send `size` bytes.
pub(crate) fn sending_time(size: u32, bandwidth: Bandwidth) -> Span {
    time_for(size, PICOS_PER_SEC / bandwidth.as_bytes_per_sec())
}

/// At least a picosecond, so that no flow goes on for ever within an instant.
#[inline]
fn time_for(size: u32, picos_per_byte: f64) -> Span {
    let picos = f64::from(size) * picos_per_byte + 0.5;
    // The wide conversion is a call.
    Span::from_picos(if picos < 9e18 { (picos as i64).max(1) as u128 } else { picos as u128 })
}
