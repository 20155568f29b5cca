//! Values that change at given times.

use std::sync::Arc;

use gridweave_kernel::{Span, Time};

/// Why points do not make a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TraceError {
    /// There are no points.
    #[error("a trace needs at least one point")]
    Empty,
    /// A point's time is before that of the point before it.
    #[error("the time {0} s comes after a later one; expected ascending times")]
    Unordered(Time),
    /// The period is zero, or shorter than from the first point to the last.
    #[error(
        "a trace cannot repeat every {0} s; expected a period above zero that holds all its points"
    )]
    Period(Span),
}

/// A value over time: each point's holds until the next. Of points at one time, the last counts.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace<T> {
    points: Arc<[(Time, T)]>,
    period: Option<Span>,
}

impl<T: Copy> Trace<T> {
    /// A trace whose last value holds for ever.
    ///
    /// # Errors
    /// If there are no points, or their times descend.
    pub fn new(points: impl IntoIterator<Item = (Time, T)>) -> Result<Self, TraceError> {
        let points: Arc<[_]> = points.into_iter().collect();
        if let Some(pair) = points.windows(2).find(|pair| pair[1].0 < pair[0].0) {
            return Err(TraceError::Unordered(pair[1].0));
        }
        if points.is_empty() { Err(TraceError::Empty) } else { Ok(Self { points, period: None }) }
    }

    /// Makes every point come again each `period`.
    ///
    /// # Errors
    /// If the period is zero, or does not hold all the points.
    pub fn repeating(self, period: Span) -> Result<Self, TraceError> {
        if period.is_zero() || self.first() + period < self.points[self.points.len() - 1].0 {
            return Err(TraceError::Period(period));
        }
        Ok(Self { period: Some(period), ..self })
    }

    /// Its points, without their repeats.
    pub fn points(&self) -> &[(Time, T)] {
        &self.points
    }

    /// How often they repeat.
    pub fn period(&self) -> Option<Span> {
        self.period
    }

    /// The value at `time`. Before the first point there is none.
    pub fn at(&self, time: Time) -> Option<T> {
        let (_, passed) = self.locate(time);
        Some(self.points[passed.checked_sub(1)?].1)
    }

    /// The same times and period, with each value as `change` leaves it.
    ///
    /// # Errors
    /// The first that `change` gives.
    pub fn try_map<U, E>(&self, change: impl Fn(T) -> Result<U, E>) -> Result<Trace<U>, E> {
        let points = self.points.iter().map(|&(time, value)| Ok((time, change(value)?)));
        Ok(Trace { points: points.collect::<Result<_, E>>()?, period: self.period })
    }

    /// The time of the first point after `time`, or [`Time::NEVER`].
    pub fn next_after(&self, time: Time) -> Time {
        let (shift, passed) = self.locate(time);
        let next_round = || self.first() + self.period.unwrap_or(Span::FOREVER);
        self.points.get(passed).map_or_else(next_round, |point| point.0) + shift
    }

    /// The integral of `amount` of the value, or of `before` until the first point, in seconds.
    pub(crate) fn integral(
        &self,
        from: Time,
        to: Time,
        before: f64,
        amount: impl Fn(T) -> f64,
    ) -> f64 {
        let within_round = |from: Time, to: Time| {
            let ends = self.points[1..].iter().map(|point| point.0).chain([Time::NEVER]);
            let parts = self.points.iter().zip(ends).map(|(&(start, value), end)| {
                (end.min(to) - start.max(from)).as_secs_f64() * amount(value)
            });
            parts.sum::<f64>()
        };
        let early = (self.first().min(to) - from).as_secs_f64() * before;
        let [(first_shift, _), (last_shift, _)] = [from, to].map(|time| self.locate(time));
        match self.period.filter(|_| last_shift > first_shift) {
            None => early + within_round(from - first_shift, to - first_shift),
            Some(period) => {
                let (start, end) = (self.first(), self.first() + period);
                let whole_rounds = (last_shift - first_shift).as_picos() / period.as_picos() - 1;
                let edges =
                    within_round(from - first_shift, end) + within_round(start, to - last_shift);
                early + edges + whole_rounds as f64 * within_round(start, end)
            }
        }
    }

    fn first(&self) -> Time {
        self.points[0].0
    }

    /// The whole periods before `time`, and how many points of its own round have passed.
    fn locate(&self, time: Time) -> (Span, usize) {
        let since_first = (time - self.first()).as_picos();
        let shift = self.period.map_or(0, |period| since_first - since_first % period.as_picos());
        let shift = Span::from_picos(shift);
        (shift, self.points.partition_point(|point| point.0 <= time - shift))
    }
}
