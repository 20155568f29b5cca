//! Sending a packet over a link: the time that it takes, and whether it gets there.

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Span, Time};

use super::{Fate, direction_of};
use crate::packet::parcel::Parcel;
use crate::packet::{Cause, Frame};
use crate::topology::{Link, Trace};

const PICOS_PER_SEC: f64 = 1e12;

pub(super) struct Line {
    latency: Span,
    picos_per_byte: f64,
    quirks: Option<Box<Quirks>>,
    pub(super) packets: u64,
    pub(super) retransmissions: u64,
    /// By direction, since a shared link has one line for both.
    pub(super) bytes: [u64; 2],
}

/// What few links have. It is kept apart, so that the others are small and quick.
struct Quirks {
    loss: f64,
    traced: Option<Traced>,
    /// Nothing, unless it is captured.
    frames: Option<Vec<Frame>>,
}

struct Traced {
    link: Link,
    /// A fall in latency lets no packet overtake another.
    last_arrival: Time,
}

impl Line {
    pub(super) fn new(link: &Link, is_captured: bool) -> Self {
        let quirks = || {
            Box::new(Quirks {
                loss: link.loss(),
                traced: link
                    .has_traces()
                    .then(|| Traced { link: link.clone(), last_arrival: Time::ZERO }),
                frames: is_captured.then(Vec::new),
            })
        };
        Self {
            latency: link.latency(),
            picos_per_byte: PICOS_PER_SEC / link.bandwidth().as_bytes_per_sec(),
            quirks: (link.loss() > 0.0 || link.has_traces() || is_captured).then(quirks),
            packets: 0,
            retransmissions: 0,
            bytes: [0; 2],
        }
    }

    pub(super) fn bandwidth(&self, now: Time) -> Bandwidth {
        let fixed = Bandwidth::from_bytes_per_sec(PICOS_PER_SEC / self.picos_per_byte);
        let traced = self.quirks.as_ref().and_then(|quirks| quirks.traced.as_ref());
        traced.map_or(fixed, |traced| traced.link.condition_at(now).bandwidth)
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
        if self.quirks.is_some() {
            return self.send_with_quirks(parcel, now, start, random);
        }
        self.count(parcel);
        self.send_steadily(parcel.size, start)
    }

    /// The captured packets whose sending began before `until`.
    pub(super) fn take_frames(&mut self, until: Time) -> impl Iterator<Item = Frame> {
        let frames = self.quirks.iter_mut().flat_map(|quirks| &mut quirks.frames);
        frames.flat_map(move |frames| frames.extract_if(.., move |frame| frame.time < until))
    }

    #[inline]
    fn send_steadily(&self, size: u32, start: Time) -> (Time, Fate) {
        let free_at = start + time_for(size, self.picos_per_byte);
        (free_at, Fate::Arrives(free_at + self.latency))
    }

    #[inline(never)]
    fn send_with_quirks(
        &mut self,
        parcel: &Parcel,
        now: Time,
        start: Time,
        random: &mut Stream,
    ) -> (Time, Fate) {
        let (free_at, mut fate) =
            match self.quirks.as_mut().and_then(|quirks| quirks.traced.as_mut()) {
                Some(traced) => match traced.send(parcel.size, now, start) {
                    Some(sent) => sent,
                    None => return (start, Fate::Dropped(Cause::LinkDown)),
                },
                None => self.send_steadily(parcel.size, start),
            };
        self.count(parcel);
        if let Some(Quirks { loss, frames, .. }) = self.quirks.as_deref_mut() {
            if let Some(frames) = frames {
                frames.push(Frame::of(parcel, start));
            }
            if *loss > 0.0 && random.chance(*loss) {
                fate = Fate::Dropped(Cause::Loss);
            }
        }
        (free_at, fate)
    }

    #[inline]
    fn count(&mut self, parcel: &Parcel) {
        self.packets += 1;
        self.retransmissions += u64::from(parcel.is_repeat);
        self.bytes[direction_of(parcel) as usize] += u64::from(parcel.size);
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
