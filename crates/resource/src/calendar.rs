//! Converts between simulated time and the processor time that local load leaves for jobs.
//!
//! The conversion is a closed form in integers, so a change of load costs no event and a job of a
//! year is as cheap and as exact as one of a second.

use gridweave_kernel::{Span, Time};

use crate::local_load::WHOLE_PE;
use crate::{BuildError, LocalLoad};

const HOUR: u128 = Span::from_hours(1).as_picos();
/// From 1 January of the year 1 to that of 1970.
const UNIX_EPOCH_SECS: i64 = 719_162 * 86_400;
const EPOCHS: std::ops::Range<i64> = -62_104_060_800..253_402_300_800;

/// With no local load, both clocks are the same.
#[derive(Debug, Default)]
pub(crate) struct Calendar(Option<Box<Loaded>>);

/// Hours and days count from local midnight of Monday, 1 January of the year 1. Amounts of
/// processor time are in millionths of a PE, times hours or picoseconds.
#[derive(Debug)]
struct Loaded {
    load: LocalLoad,
    /// The local time at time zero.
    origin: u128,
    /// What an ordinary week gives before each of its hours, and in all.
    week: [u64; 7 * 24 + 1],
    /// Holidays that fall on working days, ascending.
    holidays: Vec<u64>,
    least: u32,
}

impl Calendar {
    pub(crate) fn new(
        load: Option<LocalLoad>,
        epoch: i64,
        utc_offset: f64,
    ) -> Result<Self, BuildError> {
        if !(-24.0..=24.0).contains(&utc_offset) {
            return Err(BuildError::TimeZone(utc_offset));
        }
        if !EPOCHS.contains(&epoch) {
            return Err(BuildError::Epoch(epoch));
        }
        let origin = UNIX_EPOCH_SECS + epoch + (utc_offset * 3_600.0).round() as i64;
        Ok(Self(load.map(|load| Box::new(Loaded::new(load, Span::from_secs(origin as u64))))))
    }

    /// The processor time that one PE gives jobs between two instants.
    #[inline]
    pub(crate) fn cpu_between(&self, from: Time, to: Time) -> Span {
        match &self.0 {
            None => to - from,
            Some(loaded) => Span::from_picos(loaded.cpu_by(to) - loaded.cpu_by(from)),
        }
    }

    /// The first instant by which one PE has given jobs `cpu` since `from`.
    #[inline]
    pub(crate) fn time_after(&self, from: Time, cpu: Span) -> Time {
        match &self.0 {
            Some(loaded) if !cpu.is_zero() => loaded.time_after(from, cpu),
            _ => from + cpu,
        }
    }

    /// The most that `cpu` can take, whenever it starts.
    #[inline]
    pub(crate) fn longest_for(&self, cpu: Span) -> Span {
        self.0.as_ref().map_or(cpu, |loaded| loaded.longest_for(cpu))
    }

    pub(crate) fn load_at(&self, time: Time) -> f64 {
        let left = self.0.as_ref().map_or(WHOLE_PE, |loaded| loaded.left_in(loaded.hour_of(time)));
        f64::from(WHOLE_PE - left) / f64::from(WHOLE_PE)
    }
}

impl Loaded {
    fn new(mut load: LocalLoad, origin: Span) -> Self {
        let mut holidays = std::mem::take(&mut load.holidays);
        holidays.retain(|day| !load.weekend[(day % 7) as usize]);
        holidays.sort_unstable();
        holidays.dedup();
        let mut week = [0; 7 * 24 + 1];
        for hour in 0..7 * 24 {
            let left =
                if load.weekend[hour / 24] { load.day_off } else { load.working_day[hour % 24] };
            week[hour + 1] = week[hour] + u64::from(left);
        }
        let least = load.working_day.into_iter().fold(load.day_off, u32::min);
        Self { load, origin: origin.as_picos(), week, holidays, least }
    }

    fn hour_of(&self, time: Time) -> u64 {
        ((self.origin + time.as_picos()) / HOUR) as u64
    }

    fn given_before(&self, hour: u64) -> u128 {
        let in_week = (hour % (7 * 24)) as usize;
        let ordinary = u128::from(hour / (7 * 24)) * u128::from(self.week[7 * 24])
            + u128::from(self.week[in_week]);
        // Each holiday so far was counted as a working day: swap those hours for hours off.
        let (whole_days, hours_today) = match self.holidays.binary_search(&(hour / 24)) {
            Ok(earlier) => (earlier as u128, in_week % 24),
            Err(earlier) => (earlier as u128, 0),
        };
        let working = |hours| {
            self.load.working_day[..hours].iter().map(|&left| u128::from(left)).sum::<u128>()
        };
        ordinary + (whole_days * 24 + hours_today as u128) * u128::from(self.load.day_off)
            - (whole_days * working(24) + working(hours_today))
    }

    fn left_in(&self, hour: u64) -> u32 {
        (self.given_before(hour + 1) - self.given_before(hour)) as u32
    }

    /// In picoseconds of a whole PE.
    fn cpu_by(&self, time: Time) -> u128 {
        let hour = self.hour_of(time);
        let into_hour = self.origin + time.as_picos() - u128::from(hour) * HOUR;
        (self.given_before(hour) * HOUR + into_hour * u128::from(self.left_in(hour)))
            / u128::from(WHOLE_PE)
    }

    fn longest_for(&self, cpu: Span) -> Span {
        Span::from_picos((cpu.as_picos() * u128::from(WHOLE_PE)).div_ceil(self.least.into()))
    }

    fn time_after(&self, from: Time, cpu: Span) -> Time {
        let goal = (self.cpu_by(from) + cpu.as_picos()) * u128::from(WHOLE_PE);
        // Find the last hour that begins short of the goal.
        let (mut short, mut enough) =
            (self.hour_of(from), self.hour_of(from + self.longest_for(cpu)) + 1);
        while enough - short > 1 {
            let middle = short.midpoint(enough);
            *if self.given_before(middle) * HOUR < goal { &mut short } else { &mut enough } =
                middle;
        }
        let into_hour =
            (goal - self.given_before(short) * HOUR).div_ceil(self.left_in(short).into());
        Time::from_picos(u128::from(short) * HOUR + into_hour - self.origin)
    }
}
