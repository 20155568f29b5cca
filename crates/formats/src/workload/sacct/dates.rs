//! Dates as `sacct` prints them, and as a spreadsheet saves them again.

use gridweave_kernel::Span;
use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;

use super::Parser;
use super::values::is_unknown;
use crate::error::Problem;
use crate::number::Expected;
use crate::text::Text;

const A_DATE: Expected = Expected("a date such as 2025-01-31T09:30:00, or Unix time");
const A_CLEAR_DATE: Expected = Expected(
    "a date such as 2025-01-31T09:30:00, as no date in the file shows if day or month comes first",
);
const A_FULL_YEAR: Expected = Expected("a year of four digits, as in 2025-01-31T09:30:00");
const NO_SERIAL: Expected =
    Expected("a date such as 2025-01-31T09:30:00 or whole Unix time, not a count of days");
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// How to read `04/03/2025`.
#[derive(Clone, Copy)]
enum Order {
    DayFirst,
    MonthFirst,
}

/// The parser for the dates of an export. One date such as `25/03/2025` settles the order of all,
/// and may come last, so an export with such dates is held in memory.
pub(super) fn parser_for(text: &mut Text<'_>) -> Result<Parser<Span>, Problem> {
    if day_and_month_pairs(text.head()).next().is_none() {
        return Ok(date);
    }
    text.hold_all()?;
    Ok(match day_and_month_pairs(text.head()).find_map(evident_order) {
        Some(Order::DayFirst) => |cell| date_in(Some(Order::DayFirst), cell),
        Some(Order::MonthFirst) => |cell| date_in(Some(Order::MonthFirst), cell),
        None => date,
    })
}

/// The time since 1970. A date without a zone, as `sacct` prints them, is taken as UTC.
pub(super) fn date(cell: &str) -> Result<Option<Span>, Expected> {
    date_in(None, cell)
}

fn date_in(order: Option<Order>, cell: &str) -> Result<Option<Span>, Expected> {
    if is_unknown(cell) {
        return Ok(None);
    }
    let Some((_, clock)) = cell.split_once(':') else {
        // Spreadsheets count days from 1900 or from 1904, and do not say which.
        let fault =
            |_| if cell.replace(',', ".").parse::<f64>().is_ok() { NO_SERIAL } else { A_DATE };
        let secs: i64 = cell.parse().map_err(fault)?;
        return Ok(u64::try_from(secs).ok().map(Span::from_secs));
    };
    let instant = if clock.contains(['Z', 'z', '+', '-']) {
        cell.parse::<Timestamp>()
    } else {
        Offset::UTC.to_timestamp(cell.parse().or_else(|_| spelt_locally(order, cell))?)
    };
    let nanos = u128::try_from(instant.map_err(|_| A_DATE)?.as_nanosecond());
    Ok(nanos.ok().map(|nanos| Span::from_picos(nanos * 1_000)))
}

fn spelt_locally(order: Option<Order>, cell: &str) -> Result<DateTime, Expected> {
    let (day, clock) = split_at_clock(cell).ok_or(A_DATE)?;
    Ok(calendar_day(order, day)?.to_datetime(time_of_day(clock).ok_or(A_DATE)?))
}

fn split_at_clock(cell: &str) -> Option<(&str, &str)> {
    let day = cell.split_once(':')?.0.trim_end_matches(|it: char| it.is_ascii_digit());
    Some((day.trim_end_matches(['T', ',', ' ']), &cell[day.len()..]))
}

fn parts(day: &str) -> Option<[&str; 3]> {
    let mut parts = day.split(['/', '-', '.', ',', ' ']).filter(|part| !part.is_empty());
    let three = [parts.next()?, parts.next()?, parts.next()?];
    parts.next().is_none().then_some(three)
}

fn calendar_day(order: Option<Order>, text: &str) -> Result<Date, Expected> {
    let is_year = |part: &str| part.len() == 4 && part.parse::<u16>().is_ok();
    let is_name = |part: &str| part.starts_with(char::is_alphabetic);
    let [year, month, day] = match parts(text).ok_or(A_DATE)? {
        [year, month, day] if is_year(year) => [year, month, day],
        [.., year] if !is_year(year) => return Err(A_FULL_YEAR),
        [month, day, year] if is_name(month) => [year, month, day],
        // No country puts the month first between points.
        [day, month, year] if is_name(month) || text.contains('.') => [year, month, day],
        [first, second, year] => match order.or_else(|| evident_order([first, second])) {
            Some(Order::DayFirst) => [year, second, first],
            Some(Order::MonthFirst) => [year, first, second],
            None if first == second => [year, first, second],
            None => return Err(A_CLEAR_DATE),
        },
    };
    let date = || Date::new(year.parse().ok()?, month_number(month)?, day.parse().ok()?).ok();
    date().ok_or(A_DATE)
}

fn month_number(month: &str) -> Option<i8> {
    month.parse().ok().or_else(|| {
        let start = Some(month.to_ascii_lowercase()).filter(|start| start.len() >= 3)?;
        (1..).zip(MONTHS).find_map(|(number, name)| name.starts_with(&start).then_some(number))
    })
}

/// `9:30`, `09:30:00` or `9:30:00 PM`.
fn time_of_day(clock: &str) -> Option<Time> {
    let digits = clock.trim_end_matches(char::is_alphabetic);
    let (hour, rest) = digits.trim_end().split_once(':')?;
    let hour = match (hour.parse::<u8>().ok()?, clock[digits.len()..].to_ascii_lowercase().as_str())
    {
        (hour, "" | "utc") => hour,
        (hour @ 1..=12, "am") => hour % 12,
        (hour @ 1..=12, "pm") => hour % 12 + 12,
        _ => return None,
    };
    format!("{hour:02}:{rest}").parse().ok()
}

/// The first two numbers of every date like `04/03/2025 9:30`.
fn day_and_month_pairs(text: &str) -> impl Iterator<Item = [&str; 2]> {
    text.split(['\n', '\t', '|', ',', ';', '"']).filter_map(|cell| {
        let (day, _) = split_at_clock(cell)?;
        let [first, second, year] = parts(day).filter(|_| !day.contains('.'))?;
        (year.len() == 4).then_some([first, second])
    })
}

fn evident_order(pair: [&str; 2]) -> Option<Order> {
    match [pair[0].parse::<u8>().ok()?, pair[1].parse().ok()?] {
        [13..=31, _] => Some(Order::DayFirst),
        [_, 13..=31] => Some(Order::MonthFirst),
        _ => None,
    }
}
