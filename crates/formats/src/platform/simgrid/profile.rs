//! The text of a profile: lines of a time and a value.

use gridweave_kernel::{Span, Time};
use gridweave_net::topology::Trace;
use gridweave_resource::Outage;

use super::units::{Quantity, amount};
use crate::error::{Problem, Quoted};
use crate::number::{Expected, seconds};
use crate::text::Line;

/// The words that mark a profile as drawn at random.
const STOCHASTIC: [&str; 8] =
    ["STOCHASTIC", "DET", "NORM", "NORMAL", "GAUSS", "UNIF", "UNIFORM", "EXP"];

/// A profile whose values have no meaning yet.
#[derive(Clone)]
pub(super) enum Profile {
    Empty,
    Stochastic,
    /// Each value with the number of its line.
    Listed(Trace<(f64, u32)>),
}

enum Repeat {
    Every(Span),
    After(Span),
}

impl Profile {
    /// The first line has the number 1. `period` holds unless the text says how it repeats.
    pub(super) fn parse(text: &str, period: Option<Span>) -> Result<Self, Fault> {
        let mut points: Vec<(Time, (f64, u32))> = Vec::new();
        let mut repeat = None;
        for (text, number) in text.lines().map(str::trim).zip(1..) {
            let line = Line { text, number };
            let words = text.split_whitespace().take_while(|word| !word.starts_with(['#', '%']));
            match words.collect::<Vec<_>>()[..] {
                [] => {}
                ref words if words.iter().any(|word| STOCHASTIC.contains(word)) => {
                    return Ok(Self::Stochastic);
                }
                ["PERIODICITY" | "LOOPAFTER", _] if repeat.is_some() => {
                    return Err(Fault::new(line, "only one PERIODICITY or LOOPAFTER"));
                }
                ["PERIODICITY", period] => {
                    repeat = Some((Repeat::Every(span(line, period)?), line));
                }
                ["LOOPAFTER", pause] => repeat = Some((Repeat::After(span(line, pause)?), line)),
                [time, value] => {
                    let time = Time::ZERO + span(line, time)?;
                    if points.last().is_some_and(|&(last, _)| time < last) {
                        return Err(Fault::new(line, "a time no earlier than the one before"));
                    }
                    let expected = || Fault::new(line, "a value of zero or more, with no unit");
                    points.push((time, (amount(value).ok_or_else(expected)?, number)));
                }
                _ => return Err(Fault::new(line, "a time and a value")),
            }
        }

        let Some(&(last, (_, last_line))) = points.last() else { return Ok(Self::Empty) };
        let (period, line) = match repeat {
            Some((Repeat::Every(period), line)) => (Some(period), line.number),
            Some((Repeat::After(pause), line)) => (Some(last - Time::ZERO + pause), line.number),
            None => (period, last_line),
        };
        let trace = Trace::new(points).and_then(|trace| match period {
            Some(period) => trace.repeating(period),
            None => Ok(trace),
        });
        trace.map(Self::Listed).map_err(|error| Fault { line, message: error.to_string() })
    }
}

/// What is wrong with a profile, on a line counted from its own beginning.
pub(super) struct Fault {
    line: u32,
    message: String,
}

impl Fault {
    fn new(line: Line<'_>, expected: &str) -> Self {
        let message = format!("this line is {}; expected {expected}", Quoted(line.text));
        Self { line: line.number, message }
    }

    /// For a profile that begins on `first_line` of its file.
    pub(super) fn into_problem(self, first_line: u32) -> Problem {
        Problem::at(first_line + self.line - 1, self.message)
    }
}

/// The same times, with each value as `meaning` takes it.
pub(super) fn interpret<T: Copy>(
    trace: &Trace<(f64, u32)>,
    meaning: impl Fn(f64) -> Result<T, Expected>,
) -> Result<Trace<T>, Fault> {
    trace.try_map(|(value, line)| {
        meaning(value).map_err(|Expected(expected)| Fault {
            line,
            message: format!("the value is {value:?}; expected {expected}"),
        })
    })
}

pub(super) fn latency(value: f64) -> Result<Span, Expected> {
    Span::from_base(value).ok_or(Expected("seconds, less than 7e16"))
}

/// The times when a state trace is off.
pub(super) fn outages(state: &Trace<bool>) -> Vec<Outage> {
    let (points, period) = (state.points(), state.period());
    // A repeating trace's last value holds until its first comes again.
    let end = period.map_or(Time::NEVER, |period| points[0].0 + period);
    let ends = points[1..].iter().map(|&(time, _)| time).chain([end]);

    let mut downs: Vec<(Time, Time)> = Vec::new();
    for (&(start, is_on), end) in points.iter().zip(ends) {
        match downs.last_mut() {
            _ if is_on || start == end => {}
            Some((_, until)) if *until == start => *until = end,
            _ => downs.push((start, end)),
        }
    }
    let outage = |(start, end): (Time, Time)| {
        let once = Outage::new(start, if end == Time::NEVER { Span::FOREVER } else { end - start });
        period.map_or(once, |period| once.repeating(period))
    };
    downs.into_iter().map(outage).collect()
}

fn span(line: Line<'_>, text: &str) -> Result<Span, Fault> {
    let span = seconds(text).ok().flatten();
    span.ok_or_else(|| Fault::new(line, "a time in seconds, zero or more and with no unit"))
}
