//! One `[[jobs]]`: where its jobs come from and where they go.

use gridweave_formats::{Record, Workload};
use gridweave_kernel::Time;
use gridweave_kernel::units::Speed;
use gridweave_resource::{Demand, Job};
use rustc_hash::FxHashMap;
use toml::Spanned;

use super::{
    Generator, Key, Named, Names, ReservationPlan, ResourcePlan, Supply, in_time_order,
    positive_speed,
};
use crate::source::{Blame, InputFile, Problem, Source};
use crate::spec::JobsSpec;

pub(crate) struct JobStream {
    pub(crate) origin: Origin,
    pub(crate) resource: usize,
    /// For the jobs that do not name one themselves.
    pub(crate) reservation: Option<usize>,
    /// The positions of the reservations that its records name.
    pub(crate) named_reservations: FxHashMap<String, usize>,
    prefix: String,
    /// The speed at which its run times were recorded, if they are to scale with the PEs'.
    recorded_speed: Option<Speed>,
}

pub(crate) enum Origin {
    File(Log),
    Generated(Generator),
}

pub(crate) struct Log {
    input: InputFile,
    pub(crate) workload: Workload,
    /// The usable records' indices, by time of submission and then as in the file.
    pub(crate) by_submit: Vec<u32>,
}

pub(super) struct Context<'a> {
    pub(super) source: &'a Source,
    pub(super) until: Time,
    pub(super) resource_names: Names<'a>,
    pub(super) reservation_names: Names<'a>,
    pub(super) reservations: &'a [ReservationPlan],
}

impl Context<'_> {
    fn reservation_at(&self, name: &str, resource: usize) -> Result<usize, String> {
        let position = self.reservation_names.find(name)?;
        let is_there = self.reservations[position].resource == resource;
        is_there.then_some(position).ok_or_else(|| {
            format!("the reservation `{name}` is at another resource than these jobs")
        })
    }
}

impl JobStream {
    pub(super) fn new(table: &Spanned<JobsSpec>, context: &Context<'_>) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let resource = context.resource_names.choose(spec.resource.as_ref(), table)?;
        let reservation = spec
            .reservation
            .as_ref()
            .map(|name| context.reservation_at(name.get_ref(), resource).at(name))
            .transpose()?;
        let recorded_speed = positive_speed(spec.recorded_mips.as_ref())?;
        if let (Some(speed), Some(generate)) = (&spec.recorded_mips, &spec.generate)
            && generate.get_ref().length.is_some()
        {
            return Err(Problem::at(speed, "`recorded_mips` needs `runtime`, not `length`"));
        }
        let mut named_reservations = FxHashMap::default();
        let origin = match (&spec.file, &spec.generate) {
            (Some(file), None) => Origin::File(Log::read(context.source.input(file)?, |name| {
                if !named_reservations.contains_key(name) {
                    named_reservations
                        .insert(name.to_owned(), context.reservation_at(name, resource)?);
                }
                Ok(())
            })?),
            (None, Some(generate)) => Origin::Generated(Generator::new(generate, context.until)?),
            _ => {
                return Err(Problem::at(
                    table,
                    "expected exactly one of `file` and `[jobs.generate]`",
                ));
            }
        };
        Ok(Self {
            origin,
            resource,
            reservation,
            named_reservations,
            prefix: spec.prefix.clone(),
            recorded_speed,
        })
    }

    pub(crate) fn workload(&self) -> Option<&Workload> {
        self.log().map(|log| &log.workload)
    }

    pub(super) fn input(&self) -> Option<&InputFile> {
        self.log().map(|log| &log.input)
    }

    pub(super) fn first_submit(&self) -> Option<Time> {
        match &self.origin {
            Origin::File(log) => log.workload.get(*log.by_submit.first()? as usize).submit(),
            Origin::Generated(generator) => generator.arrivals.first(),
        }
    }

    /// For a generator, on average.
    pub(super) fn last_submit(&self) -> Option<Time> {
        match &self.origin {
            Origin::File(log) => log.workload.get(*log.by_submit.last()? as usize).submit(),
            Origin::Generated(generator) => generator.arrivals.last(),
        }
    }

    /// A usable record as a job, with its time of submission.
    #[inline]
    pub(crate) fn job_of(record: Record<'_>, key: Key) -> Option<(Time, Job)> {
        let job = Job::new(key.into(), record.demand().ok()?).with_pes(record.pes()?);
        Some((
            record.submit()?,
            record.walltime().map_or(job, |walltime| job.with_walltime(walltime)),
        ))
    }

    /// Turns a recorded run time into work, if the scenario says at what speed it was recorded.
    #[inline]
    pub(crate) fn rescaled(&self, job: Job) -> Job {
        match (self.recorded_speed, job.demand()) {
            (Some(speed), Demand::Runtime(runtime)) => job.with_demand(speed * runtime),
            _ => job,
        }
    }

    /// `position` counts from 0, as in `--set`.
    pub(super) fn warnings(&self, position: usize, resources: &[ResourcePlan]) -> Vec<String> {
        let label = self
            .input()
            .map_or_else(|| format!("`[[jobs]]` number {position}"), |input| input.label.clone());
        let mut warnings = Vec::new();
        if self.expected_count() == 0 {
            warnings.push(format!("{label}: there are no jobs"));
        }
        let Some(Log { input, workload, .. }) = self.log() else { return warnings };
        warnings.extend(input.relabelled(workload.warnings()));
        if workload.usable() < workload.len() {
            let reasons: Vec<_> =
                workload.skipped().map(|(reason, count)| format!("{count} {reason}")).collect();
            let (skipped, all) = (workload.len() - workload.usable(), workload.len());
            warnings.push(format!(
                "{label}: {skipped} of {all} records are skipped: {}",
                reasons.join(", ")
            ));
        }
        let resource = &resources[self.resource];
        if let Some(pes) = workload.pes().filter(|&pes| u64::from(pes) > resource.pes()) {
            warnings.push(format!(
                "{label}: recorded on {pes} PEs, but `{}` has only {}",
                resource.name,
                resource.pes()
            ));
        }
        warnings
    }

    fn log(&self) -> Option<&Log> {
        match &self.origin {
            Origin::File(log) => Some(log),
            Origin::Generated(_) => None,
        }
    }
}

impl Named for JobStream {
    const ITEM: &str = "job";

    fn prefix(&self) -> &str {
        &self.prefix
    }

    fn supply(&self) -> Supply<'_> {
        match &self.origin {
            Origin::File(log) => Supply::Listed(log.workload.len()),
            Origin::Generated(generator) => Supply::Generated(&generator.arrivals),
        }
    }

    #[inline]
    fn listed_id(&self, index: usize) -> Option<&str> {
        self.log().map(|log| log.workload.get(index).id())
    }
}

impl Log {
    fn read(
        input: InputFile,
        mut note_reservation: impl FnMut(&str) -> Result<(), String>,
    ) -> Result<Self, Problem> {
        let workload = Workload::read(&input.path)?;
        let mut usable = Vec::with_capacity(workload.usable());
        for (index, record) in
            (0..).zip(workload.iter()).filter(|(_, record)| record.demand().is_ok())
        {
            usable.push(index);
            record
                .reservation()
                .map_or(Ok(()), &mut note_reservation)
                .map_err(|message| input.problem(record.line(), message))?;
        }
        let by_submit = in_time_order(usable, |index| workload.get(index).submit());
        Ok(Self { input, workload, by_submit })
    }
}
