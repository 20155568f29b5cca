//! Jobs drawn at random, one at a time, so that a long run needs no more memory than a short one.

use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::Work;
use gridweave_kernel::{Span, Time};
use gridweave_resource::{Demand, Job};
use toml::Spanned;

use super::Arrivals;
use super::arrivals::ArrivalKeys;
use crate::source::Problem;
use crate::spec::{GenerateSpec, Random};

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
    pub(super) arrivals: Arrivals,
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
        let keys = ArrivalKeys {
            table: table.span(),
            start: spec.start.0,
            count: spec.count.as_ref(),
            duration: spec.duration.map(|duration| duration.0),
            interval: &spec.interval,
        };
        Ok(Self {
            size,
            pes: spec.pes.as_ref().map(|pes| pes.get_ref().distribution.clone()),
            walltime: Walltime::new(spec)?,
            arrivals: Arrivals::new("jobs", keys, until)?,
        })
    }

    /// The jobs of stream number `stream`, with their times of submission.
    ///
    /// Each attribute has its own random numbers, so changing one leaves the others as they were.
    pub(crate) fn jobs(
        self,
        stream: usize,
        random: &Stream,
    ) -> impl Iterator<Item = (Time, Job)> + use<> {
        let [mut demands, mut widths, mut walltimes] =
            ["demand", "pes", "walltime"].map(|name| random.fork(name));
        self.arrivals.times(stream, random).map(move |(key, submit)| {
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
            (submit, Job::new(key.into(), demand).with_pes(pes).with_walltime(walltime))
        })
    }
}
