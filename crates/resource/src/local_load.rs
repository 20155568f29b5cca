//! The share of a resource that its local users take, by the hour and the day.

use crate::BuildError;

/// A day of the week.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Weekday {
    Monday,
    Tuesday,
    Wednesday,
    Thursday,
    Friday,
    Saturday,
    Sunday,
}

/// The share of every PE that is lost to work from outside the simulation, in local time.
///
/// Under a load of 0.25 jobs run at three quarters of their speed. Loads count to six decimals.
///
/// ```
/// use gridweave_resource::LocalLoad;
///
/// let office = LocalLoad::constant(0.1)?.with_peak(0.6, 9, 17)?.with_days_off(0.0)?.with_holiday(2030, 1, 1)?;
/// # Ok::<(), gridweave_resource::BuildError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LocalLoad {
    /// What is left for jobs in each hour of a working day, in millionths.
    pub(crate) working_day: [u32; 24],
    /// The same, throughout a weekend day or a holiday.
    pub(crate) day_off: u32,
    pub(crate) weekend: [bool; 7],
    /// Days since Monday, 1 January of the year 1.
    pub(crate) holidays: Vec<u64>,
}

pub(crate) const WHOLE_PE: u32 = 1_000_000;

impl LocalLoad {
    /// The same load at all times. The weekend is Saturday and Sunday.
    ///
    /// # Errors
    /// Here and in the other methods, if a load is not from 0 to below 1.
    pub fn constant(load: f64) -> Result<Self, BuildError> {
        let left = left_by(load)?;
        let weekend = [false, false, false, false, false, true, true];
        Ok(Self { working_day: [left; 24], day_off: left, weekend, holidays: Vec::new() })
    }

    /// Sets the load of working days from the hour `from` up to the hour `to`, past midnight if
    /// `to` is the smaller. Call it again to shape the day hour by hour.
    ///
    /// # Errors
    /// Also if an hour is above 24.
    pub fn with_peak(mut self, load: f64, from: u8, to: u8) -> Result<Self, BuildError> {
        if from.max(to) > 24 {
            return Err(BuildError::PeakHours(from, to));
        }
        let left = left_by(load)?;
        for hour in from..if to < from { to + 24 } else { to } {
            self.working_day[usize::from(hour % 24)] = left;
        }
        Ok(self)
    }

    /// Sets the load throughout weekends and holidays.
    ///
    /// # Errors
    /// As [`constant`](Self::constant).
    pub fn with_days_off(self, load: f64) -> Result<Self, BuildError> {
        Ok(Self { day_off: left_by(load)?, ..self })
    }

    /// Sets which days make the weekend.
    #[must_use]
    pub fn with_weekend(mut self, days: impl IntoIterator<Item = Weekday>) -> Self {
        self.weekend = [false; 7];
        for day in days {
            self.weekend[day as usize] = true;
        }
        self
    }

    /// Makes a date of the Gregorian calendar a day off.
    ///
    /// # Errors
    /// If there is no such date.
    pub fn with_holiday(mut self, year: u16, month: u8, day: u8) -> Result<Self, BuildError> {
        self.holidays.push(day_number(year, month, day).ok_or(BuildError::Date(year, month, day))?);
        Ok(self)
    }
}

fn left_by(load: f64) -> Result<u32, BuildError> {
    if !(0.0..1.0).contains(&load) {
        return Err(BuildError::Load(load));
    }
    Ok((((1.0 - load) * f64::from(WHOLE_PE)).round() as u32).max(1))
}

fn day_number(year: u16, month: u8, day: u8) -> Option<u64> {
    let leap_years_to = |year: u64| year / 4 - year / 100 + year / 400;
    let (year, month, day) = (u64::from(year), usize::from(month).checked_sub(1)?, u64::from(day));
    let past_years = year.checked_sub(1).filter(|_| year <= 9999)?;
    let february = 28 + leap_years_to(year) - leap_years_to(past_years);
    let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    (1..=*lengths.get(month)?).contains(&day).then(|| {
        past_years * 365 + leap_years_to(past_years) + lengths[..month].iter().sum::<u64>() + day
            - 1
    })
}
