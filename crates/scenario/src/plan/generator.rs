//! Jobs drawn at random, one at a time, so that a long run needs no more memory than a short one.

use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::Work;
use gridweave_kernel::{Span, Time};
use gridweave_resource::{Demand, Job};
use toml::Spanned;

use super::JobKey;
use crate::source::Problem;
use crate::spec::GenerateSpec;

#[derive(Clone)]
enum Walltime {
    Unlimited,
    Drawn(Distribution),
    TimesRuntime(Distribution),
}

#[derive(Clone)]
pub(crate) struct Generator {
    start: Time,
    /// No job comes at this time or later.
    end: Time,
    /// The most jobs that can come.
    count: u64,
    interval: Distribution,
    demand: Distribution,
    is_length: bool,
    pes: Option<Distribution>,
    walltime: Walltime,
}

impl Generator {
    pub(super) fn new(table: &Spanned<GenerateSpec>, until: Time) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let (demand, is_length) = match (&spec.runtime, &spec.length) {
            (Some(runtime), None) => (runtime.0.clone(), false),
            (None, Some(length)) => (length.0.clone(), true),
            _ => return Err(Problem::at(table, "expected exactly one of `runtime` and `length`")),
        };
        let walltime = match (&spec.walltime, &spec.walltime_factor) {
            (None, None) => Walltime::Unlimited,
            (Some(walltime), None) => Walltime::Drawn(walltime.0.clone()),
            (None, Some(factor)) if !is_length => {
                Walltime::TimesRuntime(factor.get_ref().0.clone())
            }
            (_, Some(factor)) => {
                return Err(Problem::at(
                    factor,
                    "`walltime_factor` needs `runtime`, and no `walltime`",
                ));
            }
        };
        if let Some(pes) = spec.pes.as_ref().filter(|pes| pes.get_ref().0.mean() < 1.0) {
            return Err(Problem::at(
                pes,
                "jobs need at least one PE; expected a mean of 1 or more",
            ));
        }
        let start = spec.start.0;
        let end = spec
            .duration
            .map_or(Time::NEVER, |duration| start + duration.0)
            .min(until + Span::PICOSECOND);
        let interval = spec.interval.get_ref().0.clone();
        let count = spec.count.as_ref().map_or(JobKey::MOST_IN_STREAM, |count| *count.get_ref());
        let generator = Self {
            start,
            end,
            count,
            interval,
            demand,
            is_length,
            pes: spec.pes.as_ref().map(|pes| pes.get_ref().0.clone()),
            walltime,
        };
        match &spec.count {
            None if end == Time::NEVER => Err(Problem::at(
                table,
                "jobs would come for ever; expected `count`, `duration` or the scenario's `until`",
            )),
            _ if generator.expected_count() < JobKey::MOST_IN_STREAM => Ok(generator),
            Some(count) => Err(Problem::at(count, "that is over 2^40 jobs; expected fewer")),
            None => Err(Problem::at(
                &spec.interval,
                "so short an interval gives over 2^40 jobs; expected a longer one, or a `count`",
            )),
        }
    }

    pub(super) fn first_submit(&self) -> Option<Time> {
        (self.count > 0 && self.start < self.end).then_some(self.start)
    }

    pub(super) fn most_jobs(&self) -> u64 {
        self.count
    }

    pub(super) fn expected_count(&self) -> u64 {
        let in_time = (self.end - self.start).as_secs_f64() / self.interval.mean();
        if self.end == Time::NEVER { self.count } else { self.count.min(in_time.ceil() as u64) }
    }

    /// The jobs of stream number `stream`, with their times of submission.
    ///
    /// Each attribute has its own random numbers, so changing one leaves the others as they were.
    pub(crate) fn jobs(
        self,
        stream: usize,
        random: &Stream,
    ) -> impl Iterator<Item = (Time, Job)> + use<> {
        let [mut intervals, mut demands, mut widths, mut walltimes] =
            ["interval", "demand", "pes", "walltime"].map(|name| random.fork(name));
        let mut next = self.start;
        (0..self.count).map_while(move |index| {
            let submit = Some(next).filter(|&submit| submit < self.end)?;
            next += self.interval.sample_span(&mut intervals);
            let amount = self.demand.sample(&mut demands);
            let demand = if self.is_length {
                Demand::Length(Work::from_mi(amount))
            } else {
                Demand::Runtime(Span::from_secs_f64(amount))
            };
            let pes =
                self.pes.as_ref().map_or(1, |pes| (pes.sample(&mut widths).round() as u32).max(1));
            let walltime = match &self.walltime {
                Walltime::Unlimited => Span::FOREVER,
                Walltime::Drawn(walltime) => walltime.sample_span(&mut walltimes),
                Walltime::TimesRuntime(factor) => {
                    Span::from_secs_f64(amount * factor.sample(&mut walltimes))
                }
            };
            Some((
                submit,
                Job::new(JobKey { stream, index }.into(), demand)
                    .with_pes(pes)
                    .with_walltime(walltime),
            ))
        })
    }
}
