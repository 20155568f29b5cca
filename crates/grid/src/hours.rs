//! The hours of the day in which a user is at work.

use std::ops::Range;

use gridweave_kernel::{Span, Time};

const HOUR: u128 = Span::from_hours(1).as_picos();
const DAY: u128 = 24 * HOUR;

fn time_of_day(seconds: i64) -> u128 {
    Span::from_secs(seconds.rem_euclid(86_400) as u64).as_picos()
}

/// The part of each day in which a user makes Gridlets, by the user's own clock.
///
/// ```
/// use gridweave_grid::WorkingHours;
/// use gridweave_kernel::{Span, Time};
///
/// // Nine to five in New York begins at 14:00 UTC. The ninth hour of work is on the next day.
/// let office = WorkingHours::new(9..17, -5.0).unwrap();
/// let [first, ninth] = [0, 8].map(|hours| office.after(Time::ZERO, Span::from_hours(hours)));
/// assert_eq!([first, ninth], [14, 38].map(|hours| Time::ZERO + Span::from_hours(hours)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WorkingHours {
    /// How long before time zero work last began, in picoseconds.
    phase: u128,
    length: u128,
    /// The part of the phase that is due to the epoch.
    epoch: u128,
}

/// Why [`WorkingHours`] make no sense.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum HoursError {
    /// They are equal, or not hours of a day.
    #[error("expected a start from 0 to 23 and a different end up to 24, such as [9, 17]")]
    Hours,
    /// The time zone is more than a day from UTC.
    #[error("found {0:?}; expected hours from -24 to 24")]
    TimeZone(f64),
}

impl WorkingHours {
    /// From one local hour to another, where local time is `time_zone` hours ahead of UTC.
    /// `22..6` is a night shift.
    ///
    /// # Errors
    /// If the hours are equal or past 24, or the zone is more than a day off.
    pub fn new(hours: Range<u8>, time_zone: f64) -> Result<Self, HoursError> {
        let (start, end) = (u128::from(hours.start), u128::from(hours.end));
        if start > 23 || end > 24 || start == end {
            return Err(HoursError::Hours);
        } else if !(-24.0..=24.0).contains(&time_zone) {
            return Err(HoursError::TimeZone(time_zone));
        }
        let length = if end > start { end - start } else { end + 24 - start } * HOUR;
        let ahead = time_of_day((time_zone * 3_600.0).round() as i64);
        Ok(Self { phase: (DAY - start * HOUR + ahead) % DAY, length, epoch: 0 })
    }

    /// Makes time zero this Unix time, in place of midnight UTC.
    #[must_use]
    pub fn with_epoch(self, unix_seconds: i64) -> Self {
        let epoch = time_of_day(unix_seconds);
        Self { phase: (self.phase + DAY - self.epoch + epoch) % DAY, epoch, ..self }
    }

    /// The time by which the user has worked for `work` since `start`, and is at work.
    pub fn after(self, start: Time, work: Span) -> Time {
        let worked = self.worked_by(start) + work.as_picos();
        Time::from_picos(worked / self.length * DAY + worked % self.length - self.phase)
    }

    /// How long the user is at work from one time to another.
    pub fn between(self, from: Time, to: Time) -> Span {
        Span::from_picos(self.worked_by(to).saturating_sub(self.worked_by(from)))
    }

    fn worked_by(self, time: Time) -> u128 {
        let clock = time.as_picos() + self.phase;
        clock / DAY * self.length + (clock % DAY).min(self.length)
    }
}
