//! Jobs drawn at random, one at a time, so that a long run needs no more memory than a short one.

use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::Work;
use gridweave_kernel::{Span, Time};
use gridweave_resource::{Demand, Job};
use toml::Spanned;

use super::JobKey;
use crate::source::Problem;
use crate::spec::{GenerateSpec, Random};

/// Jobs that come at one instant are all held in memory, in one step that nothing can interrupt.
const MOST_AT_ONCE: u64 = 10_000_000;

#[derive(Clone)]
enum Size {
    Runtime(Random<Span>),
    Length(Distribution),
}

#[derive(Clone)]
enum Walltime {
    Unlimited,
    Drawn(Random<Span>),
    TimesRuntime(Distribution),
}

impl Walltime {
    fn new(spec: &GenerateSpec) -> Result<Self, Problem> {
        const ZERO: &str = "found 0, which would kill every job; leave the key out for no limit";
        match (&spec.walltime, &spec.walltime_factor) {
            (None, None) => Ok(Self::Unlimited),
            (Some(walltime), None) if walltime.get_ref().mean() == 0.0 => {
                Err(Problem::at(walltime, ZERO))
            }
            (Some(walltime), None) => Ok(Self::Drawn(walltime.get_ref().clone())),
            (walltime, Some(factor)) if walltime.is_some() || spec.runtime.is_none() => {
                Err(Problem::at(factor, "`walltime_factor` needs `runtime`, and no `walltime`"))
            }
            (_, Some(factor)) if factor.get_ref().mean() == 0.0 => Err(Problem::at(factor, ZERO)),
            (_, Some(factor)) => Ok(Self::TimesRuntime(factor.get_ref().distribution.clone())),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Generator {
    start: Time,
    /// No job comes at this time or later.
    end: Time,
    /// The most jobs that can come.
    count: u64,
    interval: Random<Span>,
    size: Size,
    pes: Option<Distribution>,
    walltime: Walltime,
}

impl Generator {
    pub(super) fn new(table: &Spanned<GenerateSpec>, until: Time) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let size = match (&spec.runtime, &spec.length) {
            (Some(runtime), None) => Size::Runtime(runtime.clone()),
            (None, Some(length)) => Size::Length(length.distribution.clone()),
            _ => return Err(Problem::at(table, "expected exactly one of `runtime` and `length`")),
        };
        if let Some(pes) = spec.pes.as_ref().filter(|pes| pes.get_ref().mean() < 1.0) {
            return Err(Problem::at(
                pes,
                "jobs need at least one PE; expected a mean of 1 or more",
            ));
        }
        let start = spec.start.0;
        let end = spec.duration.map_or(Time::NEVER, |duration| start + duration.0);
        let generator = Self {
            start,
            end: end.min(until + Span::PICOSECOND),
            count: spec.count.as_ref().map_or(JobKey::MOST_IN_STREAM, |count| *count.get_ref()),
            interval: spec.interval.get_ref().clone(),
            size,
            pes: spec.pes.as_ref().map(|pes| pes.get_ref().distribution.clone()),
            walltime: Walltime::new(spec)?,
        };
        generator.check_extent(table)?;
        Ok(generator)
    }

    fn check_extent(&self, table: &Spanned<GenerateSpec>) -> Result<(), Problem> {
        let spec = table.get_ref();
        let (span, message) = match (&spec.count, self.expected_count()) {
            (None, _) if self.end == Time::NEVER => (
                table.span(),
                "jobs would come for ever; expected `count`, `duration` or the scenario's `until`",
            ),
            (None, JobKey::MOST_IN_STREAM..) => (
                spec.interval.span(),
                "so short an interval gives over 2^40 jobs; expected a longer one, or a `count`",
            ),
            (Some(count), JobKey::MOST_IN_STREAM..) => {
                (count.span(), "that is over 2^40 jobs; expected fewer")
            }
            (Some(count), jobs) if jobs > MOST_AT_ONCE && self.interval.mean() == 0.0 => (
                count.span(),
                "over 10 million jobs would come at once; expected fewer, or an `interval` above 0",
            ),
            _ if self.last_submit() == Some(Time::NEVER) => (
                spec.interval.span(),
                "jobs would come after the clock ends, in 2.5 billion years; expected them sooner",
            ),
            _ => return Ok(()),
        };
        Err(Problem::At(span, message.to_owned()))
    }

    pub(super) fn first_submit(&self) -> Option<Time> {
        (self.count > 0 && self.start < self.end).then_some(self.start)
    }

    /// On average, if there is an average.
    pub(super) fn last_submit(&self) -> Option<Time> {
        let seconds = self.interval.mean() * self.expected_count().checked_sub(1)? as f64;
        seconds.is_finite().then(|| self.start + Span::from_secs_f64(seconds))
    }

    pub(super) fn most_jobs(&self) -> u64 {
        self.count
    }

    pub(super) fn expected_count(&self) -> u64 {
        if self.end == Time::NEVER {
            return self.count;
        }
        // The first job comes at the start, and one more for each whole interval before the end.
        let room = (self.end - self.start).as_picos();
        let interval = Span::from_secs_f64(self.interval.mean()).as_picos();
        let in_time =
            if interval == 0 { room.saturating_mul(u128::MAX) } else { room.div_ceil(interval) };
        in_time.min(self.count.into()) as u64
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
            next += self.interval.sample(&mut intervals);
            let demand = match &self.size {
                Size::Runtime(runtime) => Demand::Runtime(runtime.sample(&mut demands)),
                Size::Length(length) => Demand::Length(Work::from_mi(length.sample(&mut demands))),
            };
            let pes =
                self.pes.as_ref().map_or(1, |pes| (pes.sample(&mut widths).round() as u32).max(1));
            let walltime = match (&self.walltime, demand) {
                (Walltime::Drawn(walltime), _) => walltime.sample(&mut walltimes),
                (Walltime::TimesRuntime(factor), Demand::Runtime(runtime)) => {
                    runtime.mul_f64(factor.sample(&mut walltimes))
                }
                _ => Span::FOREVER,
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
