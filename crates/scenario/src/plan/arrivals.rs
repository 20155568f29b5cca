//! When generated jobs or transfers come.

use std::ops::Range;

use gridweave_grid::WorkingHours;
use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use toml::Spanned;

use super::Key;
use crate::source::Problem;
use crate::spec::Random;

/// What comes at one instant is all held in memory, in one step that nothing can interrupt.
const MOST_AT_ONCE: u64 = 10_000_000;

/// The keys that every `generate` table has.
pub(super) struct ArrivalKeys<'a> {
    pub(super) table: Range<usize>,
    pub(super) start: Time,
    pub(super) count: Option<&'a Spanned<u64>>,
    pub(super) duration: Option<Span>,
    pub(super) interval: &'a Spanned<Random<Span>>,
}

#[derive(Clone)]
pub(crate) struct Arrivals {
    start: Time,
    /// Nothing comes at this time or later.
    end: Time,
    /// The most that can come.
    count: u64,
    interval: Random<Span>,
    /// Outside these, the time between arrivals stands still.
    pub(super) hours: Option<WorkingHours>,
}

impl Arrivals {
    /// `what` comes, in the plural.
    pub(super) fn new(what: &str, keys: ArrivalKeys<'_>, until: Time) -> Result<Self, Problem> {
        let ArrivalKeys { table, start, count, duration, interval } = keys;
        let this = Self {
            start,
            end: (start + duration.unwrap_or(Span::FOREVER)).min(until + Span::PICOSECOND),
            count: count.map_or(Key::MOST_IN_STREAM, |count| *count.get_ref()),
            interval: interval.get_ref().clone(),
            hours: None,
        };
        let (span, found, expected) = match (count, this.expected_count()) {
            (None, _) if this.end == Time::NEVER => (
                table,
                format!("{what} would come for ever"),
                "`count`, `duration` or the scenario's `until`",
            ),
            (None, Key::MOST_IN_STREAM..) => (
                interval.span(),
                format!("so short an interval gives over 2^40 {what}"),
                "a longer one, or a `count`",
            ),
            (Some(count), Key::MOST_IN_STREAM..) => {
                (count.span(), format!("that is over 2^40 {what}"), "fewer")
            }
            (Some(count), expected) if expected > MOST_AT_ONCE && this.interval.mean() == 0.0 => (
                count.span(),
                format!("over 10 million {what} would come at once"),
                "fewer, or an `interval` above 0",
            ),
            _ if this.last() == Some(Time::NEVER) => (
                interval.span(),
                format!("{what} would come after the clock ends, in 2.5 billion years"),
                "them sooner",
            ),
            _ => return Ok(this),
        };
        Err(Problem::At(span, format!("{found}; expected {expected}")))
    }

    /// For when each of several users has these arrivals.
    pub(super) fn check_copies(&self, users: usize) -> Result<(), String> {
        let all = self.expected_count().saturating_mul(users as u64);
        if all > MOST_AT_ONCE && self.interval.mean() == 0.0 {
            return Err(format!(
                "for {users} users, over 10 million jobs would come at once; \
                 expected fewer, or an `interval` above 0"
            ));
        }
        Ok(())
    }

    pub(super) fn first(&self) -> Option<Time> {
        Some(self.after(Span::ZERO)).filter(|&first| self.count > 0 && first < self.end)
    }

    /// On average, if there is an average.
    pub(super) fn last(&self) -> Option<Time> {
        let seconds = self.interval.mean() * self.expected_count().checked_sub(1)? as f64;
        seconds.is_finite().then(|| self.after(Span::from_secs_f64(seconds)))
    }

    /// The time at which the intervals have added up to `elapsed`.
    #[inline]
    fn after(&self, elapsed: Span) -> Time {
        self.hours.map_or(self.start + elapsed, |hours| hours.after(self.start, elapsed))
    }

    pub(super) fn most(&self) -> u64 {
        self.count
    }

    pub(super) fn expected_count(&self) -> u64 {
        if self.end == Time::NEVER {
            return self.count;
        }
        // The first comes at the start, and one more for each whole interval before the end.
        let room =
            self.hours.map_or(self.end - self.start, |hours| hours.between(self.start, self.end));
        let room = room.as_picos();
        let interval = Span::from_secs_f64(self.interval.mean()).as_picos();
        let in_time =
            if interval == 0 { room.saturating_mul(u128::MAX) } else { room.div_ceil(interval) };
        in_time.min(self.count.into()) as u64
    }

    /// The key and the time of each arrival in stream number `stream`.
    pub(super) fn times(
        &self,
        stream: usize,
        random: &Stream,
    ) -> impl Iterator<Item = (Key, Time)> + use<> {
        let (this, mut elapsed) = (self.clone(), Span::ZERO);
        let mut intervals = random.fork("interval");
        (0..self.count).map_while(move |index| {
            let time = Some(this.after(elapsed)).filter(|&time| time < this.end)?;
            elapsed += this.interval.sample(&mut intervals);
            Some((Key { stream, index }, time))
        })
    }
}
