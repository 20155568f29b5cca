//! One stream of jobs: where they come from and where they go.

use std::ops::Range;

use gridweave_formats::{Record, Workload};
use gridweave_grid::WorkingHours;
use gridweave_grid::workflow::Workflow;
use gridweave_kernel::Time;
use gridweave_kernel::units::{Bytes, Speed};
use gridweave_resource::{Demand, Job};
use rustc_hash::FxHashMap;

use super::{Generator, Key, Named, ResourcePlan, Supply, in_time_order};
use crate::source::{InputFile, Problem};
use crate::spec::Random;

pub(crate) struct JobStream {
    pub(crate) origin: Origin,
    pub(crate) destination: Destination,
    /// Seeds its random numbers. It stays the same when other streams are added to.
    pub(crate) label: String,
    /// The table that it comes from.
    pub(super) place: Range<usize>,
    /// The sizes of input and output, for the jobs that do not give them themselves.
    pub(crate) data: [Option<Random<Bytes>>; 2],
    /// For the jobs that do not name one themselves.
    pub(crate) reservation: Option<usize>,
    /// The positions of the reservations that its records name.
    pub(crate) named_reservations: FxHashMap<String, usize>,
    pub(super) prefix: String,
    /// The speed at which its run times were recorded, if they are to scale with the PEs'.
    pub(super) recorded_speed: Option<Speed>,
}

/// Positions in the plan.
#[derive(Clone, Copy)]
pub(crate) enum Destination {
    Resource(usize),
    /// The jobs are dealt to these users in turn.
    Users {
        first: usize,
        count: usize,
    },
    Workflow(usize),
}

impl Destination {
    /// The user who has the job at this place in the stream.
    #[inline]
    pub(crate) fn user_of(self, index: u64) -> Option<usize> {
        let Self::Users { first, count } = self else { return None };
        Some(first + (index % count as u64) as usize)
    }
}

pub(crate) enum Origin {
    File(Log),
    Generated(Generator),
    Tasks(Tasks),
}

pub(crate) struct Tasks {
    pub(super) input: InputFile,
    pub(super) warnings: Vec<String>,
    pub(crate) workflow: Workflow,
    pub(crate) start: Time,
}

pub(crate) struct Log {
    input: InputFile,
    pub(crate) workload: Workload,
    /// The usable records' indices, by time of submission and then as in the file.
    pub(crate) by_submit: Vec<u32>,
}

impl JobStream {
    /// A stream with no prefix, reservation or data.
    pub(super) fn new(
        origin: Origin,
        destination: Destination,
        label: String,
        place: Range<usize>,
    ) -> Self {
        Self {
            origin,
            destination,
            label,
            place,
            data: [None, None],
            reservation: None,
            named_reservations: FxHashMap::default(),
            prefix: String::new(),
            recorded_speed: None,
        }
    }

    /// Logs keep their own times.
    pub(super) fn keep_to(&mut self, hours: Option<WorkingHours>) -> Result<(), Problem> {
        let Origin::Generated(generator) = &mut self.origin else { return Ok(()) };
        generator.arrivals.hours = hours;
        if generator.arrivals.last() == Some(Time::NEVER) {
            let message = "within the user's `hours`, jobs would come after the clock ends, \
                in 2.5 billion years; expected them sooner";
            return Err(Problem::At(self.place.clone(), message.to_owned()));
        }
        Ok(())
    }

    pub(crate) fn workload(&self) -> Option<&Workload> {
        self.log().map(|log| &log.workload)
    }

    pub(super) fn input(&self) -> Option<&InputFile> {
        match &self.origin {
            Origin::File(Log { input, .. }) | Origin::Tasks(Tasks { input, .. }) => Some(input),
            Origin::Generated(_) => None,
        }
    }

    pub(super) fn first_submit(&self) -> Option<Time> {
        match &self.origin {
            Origin::File(log) => log.workload.get(*log.by_submit.first()? as usize).submit(),
            Origin::Generated(generator) => generator.arrivals.first(),
            Origin::Tasks(tasks) => Some(tasks.start),
        }
    }

    /// For a generator, on average.
    pub(super) fn last_submit(&self) -> Option<Time> {
        match &self.origin {
            Origin::File(log) => log.workload.get(*log.by_submit.last()? as usize).submit(),
            Origin::Generated(generator) => generator.arrivals.last(),
            Origin::Tasks(tasks) => Some(tasks.start),
        }
    }

    /// The bytes staged for a broker's jobs, or a workflow's inputs. Sizes that have no mean count
    /// as nothing.
    pub(super) fn expected_staged_bytes(&self, until: Time) -> f64 {
        let [input, output] = self.data.each_ref().map(|size| {
            size.as_ref().map(Random::mean).filter(|mean| mean.is_finite()).unwrap_or(0.0)
        });
        let size = |bytes: Bytes| bytes.get() as f64;
        match (self.destination, &self.origin) {
            (Destination::Resource(_), _) => 0.0,
            (_, Origin::Generated(_)) => (input + output) * self.expected_count() as f64,
            (_, Origin::File(log)) => (log.by_submit.iter())
                .map(|&index| log.workload.get(index as usize))
                .take_while(|record| record.submit() <= Some(until))
                .map(|it| it.input().map_or(input, size) + it.output().map_or(output, size))
                .sum(),
            (_, Origin::Tasks(Tasks { workflow, .. })) => {
                let files = workflow.files().map(|file| workflow.file(file));
                files.filter(|file| file.producer().is_none()).map(|file| size(file.size())).sum()
            }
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

    fn warnings(&self, resources: &[ResourcePlan]) -> Vec<String> {
        let label = self.input().map_or_else(
            || self.label.replacen("jobs", "`[[jobs]]` number", 1),
            |input| input.label.clone(),
        );
        let mut warnings = Vec::new();
        if self.expected_count() == 0 {
            warnings.push(format!("{label}: there are no jobs"));
        }
        if let Origin::Tasks(tasks) = &self.origin {
            warnings.extend(tasks.input.relabelled(&tasks.warnings));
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
        let Destination::Resource(resource) = self.destination else { return warnings };
        if workload.has_data() {
            warnings
                .push(format!("{label}: inputs and outputs are staged only for a broker's jobs"));
        }
        let resource = &resources[resource];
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
            _ => None,
        }
    }
}

/// A table that has a stream for each of many users speaks for the first that has anything to say.
pub(super) fn warnings(streams: &[JobStream], resources: &[ResourcePlan]) -> Vec<String> {
    let of_table = |streams: &[JobStream]| {
        streams.iter().map(|jobs| jobs.warnings(resources)).find(|said| !said.is_empty())
    };
    streams.chunk_by(|a, b| a.place == b.place).filter_map(of_table).flatten().collect()
}

impl Named for JobStream {
    const ITEM: &str = "job";

    fn table(&self) -> String {
        let is_workflow = matches!(self.origin, Origin::Tasks(_));
        if is_workflow { "`[[workflow]]`" } else { "`[[jobs]]`" }.to_owned()
    }

    fn prefix(&self) -> &str {
        &self.prefix
    }

    fn supply(&self) -> Supply<'_> {
        match &self.origin {
            Origin::File(log) => Supply::Listed(log.workload.len()),
            Origin::Generated(generator) => Supply::Generated(&generator.arrivals),
            Origin::Tasks(tasks) => Supply::Listed(tasks.workflow.tasks().len()),
        }
    }

    #[inline]
    fn listed_id(&self, index: usize) -> Option<&str> {
        match &self.origin {
            Origin::File(log) => Some(log.workload.get(index).id()),
            Origin::Generated(_) => None,
            Origin::Tasks(Tasks { workflow, .. }) => {
                Some(workflow.task(workflow.task_at(index)?).name())
            }
        }
    }
}

impl Log {
    pub(super) fn read(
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
