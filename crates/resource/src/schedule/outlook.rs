//! The PEs that running jobs and reservations will leave free, worked out only as far as asked.

use std::iter;

use gridweave_kernel::{Span, Time};

use super::Profile;
use super::running::RunningSet;

/// The first time that a job would fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Opening {
    /// When it could start.
    pub time: Time,
    /// The fewest PEs that would be free beside it while it runs.
    pub spare_pes: u32,
}

pub(crate) struct Outlook<'a> {
    pub(super) capacity: u32,
    pub(super) running: &'a RunningSet,
    /// What reservations take away, if there are any.
    pub(super) booked: Option<&'a Profile>,
}

impl<'a> Outlook<'a> {
    /// The free PEs at `from`, and at each later time when they may change.
    pub(super) fn steps(&self, from: Time) -> impl Iterator<Item = (Time, i64)> + use<'a> {
        let mut ends = self.running.iter().peekable();
        let mut bookings =
            self.booked.map_or(&[][..], |booked| booked.steps_after(from)).iter().peekable();
        let mut unheld = i64::from(self.capacity) - i64::from(self.running.pes());
        let mut booked = self.booked.map_or(0, |booked| booked.level_at(from));
        let mut next = from;
        iter::from_fn(move || {
            let time = Some(next).filter(|&time| time != Time::NEVER)?;
            while let Some(job) = ends.next_if(|job| job.expected_end <= time) {
                unheld += i64::from(job.pes);
            }
            booked = bookings.next_if(|step| step.0 <= time).map_or(booked, |step| step.1);
            let next_end = ends.peek().map_or(Time::NEVER, |job| job.expected_end);
            next = bookings.peek().map_or(next_end, |step| step.0.min(next_end));
            Some((time, unheld + booked))
        })
    }

    /// The first time from `from` when `pes` PEs stay free for `duration`.
    pub(crate) fn earliest(&self, pes: u32, from: Time, duration: Span) -> Option<Opening> {
        let mut found: Option<Opening> = None;
        for (time, free) in self.steps(from) {
            if found.is_some_and(|opening| time >= opening.time + duration) {
                break;
            }
            found = u32::try_from(free - i64::from(pes)).ok().map(|spare_pes| match found {
                Some(opening) => Opening { spare_pes: spare_pes.min(opening.spare_pes), ..opening },
                None => Opening { time, spare_pes },
            });
        }
        found
    }

    /// The fewest PEs free at any time in an interval.
    pub(crate) fn least_free(&self, start: Time, duration: Span) -> u32 {
        let within =
            self.steps(start).take_while(|&(time, _)| time == start || time < start + duration);
        within.map(|(_, free)| free.max(0) as u32).min().unwrap_or(0)
    }

    /// How long from `now` each number of PEs stays free: the spans after which fewer are free than
    /// at any time before, with that number. It looks no further than `horizon`.
    pub(super) fn drops(&self, now: Time, horizon: Span) -> Vec<(Span, u32)> {
        let end = now + horizon;
        let bookings = self.booked.map_or(&[][..], |booked| booked.steps_after(now));
        // Only a reservation's start can lower the count, so nothing past the last one matters.
        let Some(&(last, _)) = bookings[..bookings.partition_point(|step| step.0 < end)].last()
        else {
            return Vec::new();
        };
        let mut lowest = i64::MAX;
        let lows = self.steps(now).take_while(|step| step.0 <= last).filter(|step| {
            let is_lower = step.1 < lowest;
            lowest = lowest.min(step.1);
            is_lower
        });
        lows.skip(1).map(|(time, free)| (time - now, free.max(0) as u32)).collect()
    }
}
