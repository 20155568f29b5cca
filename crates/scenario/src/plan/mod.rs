//! A scenario with its names resolved, its files read and its meaning checked.

mod actions;
mod generator;
mod horizon;
mod ids;
mod reservation;
mod resource;
mod stream;

use std::path::PathBuf;

pub(crate) use actions::Action;
pub(crate) use generator::Generator;
use gridweave_formats::Workload;
use gridweave_kernel::Time;
use gridweave_kernel::units::Speed;
use gridweave_resource::StandardPe;
pub(crate) use ids::JobKey;
pub(crate) use reservation::ReservationPlan;
pub(crate) use resource::ResourcePlan;
use rustc_hash::FxHashMap;
pub(crate) use stream::{JobStream, Origin};
use toml::Spanned;
use toml::value::{Datetime, Offset};

use crate::Registry;
use crate::source::{Blame, Problem, Source, unknown};
use crate::spec::{Quantity, ScenarioSpec};

const DEFAULT_SEED: u64 = 1;
const DEFAULT_STANDARD: Speed = Speed::from_mips(1_000.0);

/// Everything that a run needs, and that no run changes.
pub(crate) struct Plan {
    pub(crate) seed: u64,
    /// The first submission.
    pub(crate) start: Time,
    /// Never, if the run goes on to its natural end.
    pub(crate) until: Time,
    pub(crate) resources: Vec<ResourcePlan>,
    pub(crate) reservations: Vec<ReservationPlan>,
    pub(crate) streams: Vec<JobStream>,
    pub(crate) actions: Vec<Action>,
    pub(crate) inputs: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

/// The positions of resources or reservations, by name.
pub(crate) struct Names<'a> {
    what: &'static str,
    listed: Vec<&'a str>,
    positions: FxHashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    fn new(
        what: &'static str,
        names: impl Iterator<Item = &'a Spanned<String>>,
    ) -> Result<Self, Problem> {
        let mut this = Self { what, listed: Vec::new(), positions: FxHashMap::default() };
        for name in names {
            if name.get_ref().is_empty() {
                return Err(Problem::at(name, format_args!("a {what}'s name cannot be empty")));
            }
            if this.positions.insert(name.get_ref(), this.listed.len()).is_some() {
                return Err(Problem::at(
                    name,
                    format_args!(
                        "another {what} is named `{}` too; names must differ",
                        name.get_ref()
                    ),
                ));
            }
            this.listed.push(name.get_ref());
        }
        Ok(this)
    }

    fn find(&self, name: &str) -> Result<usize, String> {
        self.positions
            .get(name)
            .copied()
            .ok_or_else(|| unknown(self.what, name, self.listed.iter().copied()))
    }

    /// The one that `table` names, or else the only one.
    fn choose<T>(
        &self,
        name: Option<&Spanned<String>>,
        table: &Spanned<T>,
    ) -> Result<usize, Problem> {
        match (name, self.listed.len()) {
            (Some(name), _) => self.find(name.get_ref()).at(name),
            (None, 1) => Ok(0),
            (None, count) => {
                let what = self.what;
                Err(Problem::at(
                    table,
                    format_args!("there are {count} {what}s; say which with `{what} = \"NAME\"`"),
                ))
            }
        }
    }
}

impl Plan {
    pub(crate) fn new(
        source: &Source,
        registry: &Registry,
        seed: Option<u64>,
    ) -> Result<Self, Problem> {
        let spec = ScenarioSpec::parse(source)?;
        for (is_empty, table) in
            [(spec.resource.is_empty(), "resource"), (spec.jobs.is_empty(), "jobs")]
        {
            if is_empty {
                return Err(Problem::At(
                    0..0,
                    format!("the scenario has no `[[{table}]]`; expected at least one"),
                ));
            }
        }
        let until = spec.until.as_ref().map_or(Time::NEVER, |until| until.get_ref().0);
        let resource_names =
            Names::new("resource", spec.resource.iter().map(|spec| &spec.get_ref().name))?;
        let reservation_names =
            Names::new("reservation", spec.reservation.iter().map(|spec| &spec.get_ref().name))?;
        let standard = StandardPe::new(
            positive_speed(spec.standard_mips.as_ref())?.unwrap_or(DEFAULT_STANDARD),
        );

        let resources =
            spec.resource.iter().map(|spec| ResourcePlan::new(spec, standard, registry));
        let mut resources: Vec<_> = resources.collect::<Result<_, _>>()?;
        let reservations =
            spec.reservation.iter().map(|spec| ReservationPlan::new(spec, &resource_names));
        let reservations: Vec<_> = reservations.collect::<Result<_, _>>()?;
        let context = stream::Context {
            source,
            until,
            resource_names,
            reservation_names,
            reservations: &reservations,
        };
        let streams: Vec<_> = spec
            .jobs
            .iter()
            .enumerate()
            .map(|(position, spec)| JobStream::new(position, spec, &context))
            .collect::<Result<_, _>>()?;
        ids::check_distinct(&streams, &spec.jobs)?;

        let start = streams.iter().filter_map(JobStream::first_submit).min().unwrap_or(Time::ZERO);
        if let Some(until) = spec.until.as_ref().filter(|_| until < start) {
            let message = format!(
                "the run would end before the first job comes, at {start} s; \
                 `until` is on the jobs' own clock"
            );
            return Err(Problem::at(until, message));
        }
        let logs = || streams.iter().filter_map(JobStream::workload);
        let epoch = spec
            .epoch
            .as_ref()
            .map(unix_seconds)
            .transpose()?
            .or_else(|| logs().find_map(Workload::epoch));
        for (resource, spec_of_it) in resources.iter_mut().zip(&spec.resource) {
            resource.set_clock(start, epoch.unwrap_or(0));
            resource.check(spec_of_it, spec.epoch.as_ref())?;
        }

        let warnings = streams.iter().flat_map(|stream| stream.warnings(&resources)).collect();
        let files = streams.iter().filter_map(|stream| stream.path().map(PathBuf::from));
        let inputs = std::iter::once(source.path.clone()).chain(files).collect();
        let actions = actions::resolve(&spec.action, &streams)?;
        let seed = seed.or(spec.seed).unwrap_or(DEFAULT_SEED);
        let plan = Self {
            seed,
            start,
            until,
            resources,
            reservations,
            streams,
            actions,
            inputs,
            warnings,
        };
        plan.check_failures(&spec)?;
        Ok(plan)
    }

    /// Whether an event at `time` is part of the run.
    #[inline]
    pub(crate) fn reaches(&self, time: Time) -> bool {
        time <= self.until && time != Time::NEVER
    }
}

fn positive_speed(speed: Option<&Spanned<Quantity<Speed>>>) -> Result<Option<Speed>, Problem> {
    speed.map(|speed| resource::checked_speed(speed.get_ref().0).at(speed)).transpose()
}

/// A date with no time is midnight, and one with no offset is in UTC.
fn unix_seconds(written: &Spanned<Datetime>) -> Result<i64, Problem> {
    let Datetime { date: Some(date), time, offset } = *written.get_ref() else {
        return Err(Problem::at(
            written,
            "expected a date, such as 2030-01-31 or 2030-01-31T09:00:00Z",
        ));
    };
    if time.is_some_and(|time| time.nanosecond != 0) {
        return Err(Problem::at(written, "found a fraction of a second; expected whole seconds"));
    }
    let midnight = jiff::civil::Date::new(
        date.year.cast_signed(),
        date.month.cast_signed(),
        date.day.cast_signed(),
    )
    .at(written)?;
    let days = midnight.duration_since(jiff::civil::date(1970, 1, 1)).as_secs();
    let of_day = time.map_or(0, |time| {
        (i64::from(time.hour) * 60 + i64::from(time.minute)) * 60 + i64::from(time.second)
    });
    let ahead =
        if let Some(Offset::Custom { minutes }) = offset { i64::from(minutes) * 60 } else { 0 };
    Ok(days + of_day - ahead)
}
