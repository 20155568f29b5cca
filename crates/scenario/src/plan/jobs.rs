//! From `[[jobs]]` and `[[workflow]]` to streams of jobs.

use gridweave_formats::WorkflowFile;
use gridweave_kernel::Time;
use rustc_hash::FxHashMap;
use toml::Spanned;

use super::stream::{Log, Tasks};
use super::{
    Destination, Generator, GridPlan, JobStream, Names, Origin, ReservationPlan, positive_speed,
};
use crate::source::{Blame, Problem, Source};
use crate::spec::{JobsSpec, ScenarioSpec, WorkflowSpec};

/// Their numbers must leave room for the grid's own job ids.
const MOST_STREAMS: usize = 1_000_000;

pub(super) struct Context<'a> {
    pub(super) source: &'a Source,
    pub(super) until: Time,
    pub(super) resource_names: &'a Names,
    pub(super) reservation_names: Names,
    pub(super) reservations: &'a [ReservationPlan],
    pub(super) grid: Option<&'a GridPlan>,
}

impl Context<'_> {
    /// Those of the `[[jobs]]`, and then one for each workflow.
    pub(super) fn streams(&self, spec: &ScenarioSpec) -> Result<Vec<JobStream>, Problem> {
        let mut streams = Vec::new();
        for (position, table) in spec.jobs.iter().enumerate() {
            streams.extend(self.of_jobs(position, table)?);
            if streams.len() > MOST_STREAMS {
                let message = "with one for each user, this makes over a million generators";
                return Err(Problem::at(table, message));
            }
        }
        let workflows = self.grid.iter().flat_map(|grid| &grid.workflows);
        for (position, (table, planned)) in spec.workflow.iter().zip(workflows).enumerate() {
            let mut stream = self.of_workflow(position, table)?;
            let prefix = (spec.workflow.len() > 1).then(|| format!("{}/", planned.name));
            stream.prefix = table.get_ref().prefix.clone().or(prefix).unwrap_or_default();
            streams.push(stream);
        }
        Ok(streams)
    }

    /// One stream, or for jobs that are generated for a group of users, one for each.
    fn of_jobs(
        &self,
        position: usize,
        table: &Spanned<JobsSpec>,
    ) -> Result<Vec<JobStream>, Problem> {
        let spec = table.get_ref();
        let (destination, is_group) = self.destination(table)?;
        let reservation = spec.reservation.as_ref();
        let reservation =
            reservation.map(|name| self.reservation_at(name.get_ref(), destination).at(name));
        let (reservation, recorded_speed) =
            (reservation.transpose()?, positive_speed(spec.recorded_mips.as_ref())?);
        if let (Some(speed), Some(generate)) = (&spec.recorded_mips, &spec.generate)
            && generate.get_ref().length.is_some()
        {
            return Err(Problem::at(speed, "`recorded_mips` needs `runtime`, not `length`"));
        }
        let data = [&spec.input_bytes, &spec.output_bytes].map(Option::as_ref);
        if let (Some(key), Destination::Resource(_)) = (data[0].or(data[1]), destination) {
            return Err(Problem::at(
                key,
                "only a broker stages data; expected `broker = \"NAME\"`",
            ));
        }
        let stream = |origin, destination, label, prefix| JobStream {
            data: data.map(|size| size.map(|size| size.get_ref().clone())),
            reservation,
            prefix,
            recorded_speed,
            ..JobStream::new(origin, destination, label, table.span())
        };
        let (label, prefix) = (format!("jobs {position}"), spec.prefix.clone());
        match (&spec.file, &spec.generate) {
            (Some(file), None) => {
                let mut named = FxHashMap::default();
                let log = Log::read(self.source.input(file)?, |name| {
                    if !named.contains_key(name) {
                        named.insert(name.to_owned(), self.reservation_at(name, destination)?);
                    }
                    Ok(())
                })?;
                let stream = stream(Origin::File(log), destination, label, prefix);
                Ok(vec![JobStream { named_reservations: named, ..stream }])
            }
            (None, Some(generate)) => {
                let generator = Generator::new(generate, self.until)?;
                let (Destination::Users { first, count }, Some(grid), true) =
                    (destination, self.grid, is_group)
                else {
                    return Ok(vec![stream(
                        Origin::Generated(generator),
                        destination,
                        label,
                        prefix,
                    )]);
                };
                generator.arrivals.check_copies(count).at(generate)?;
                let of_user = |user: usize| {
                    let name = &grid.users[user].name;
                    stream(
                        Origin::Generated(generator.clone()),
                        Destination::Users { first: user, count: 1 },
                        format!("{label} of {name}"),
                        format!("{name}/{prefix}"),
                    )
                };
                Ok((first..first + count).map(of_user).collect())
            }
            _ => Err(Problem::at(table, "expected exactly one of `file` and `[jobs.generate]`")),
        }
    }

    /// Where the jobs go, and whether that is a `[[broker]]` with a `count`.
    fn destination(&self, table: &Spanned<JobsSpec>) -> Result<(Destination, bool), Problem> {
        let spec = table.get_ref();
        let grid = self.grid.filter(|grid| !grid.groups.is_empty());
        match (&spec.resource, &spec.broker, grid) {
            (Some(_), Some(broker), _) => {
                Err(Problem::at(broker, "expected `resource` or `broker`, not both"))
            }
            (None, Some(broker), None) => Err(Problem::at(broker, "there is no `[[broker]]`")),
            (None, broker, Some(grid)) if broker.is_some() || self.resource_names.len() > 1 => {
                let group = &grid.groups[grid.group_names.choose(broker.as_ref(), table)?];
                let (first, count) = (group.users.start, group.users.len());
                Ok((Destination::Users { first, count }, group.is_numbered))
            }
            (resource, ..) => Ok((
                Destination::Resource(self.resource_names.choose(resource.as_ref(), table)?),
                false,
            )),
        }
    }

    fn reservation_at(&self, name: &str, destination: Destination) -> Result<usize, String> {
        let Destination::Resource(resource) = destination else {
            return Err("a broker books its own reservations; give it `reserve = true`".to_owned());
        };
        let position = self.reservation_names.find(name)?;
        let is_there = self.reservations[position].resource == resource;
        is_there.then_some(position).ok_or_else(|| {
            format!("the reservation `{name}` is at another resource than these jobs")
        })
    }

    fn of_workflow(
        &self,
        position: usize,
        table: &Spanned<WorkflowSpec>,
    ) -> Result<JobStream, Problem> {
        let spec = table.get_ref();
        let input = self.source.input(&spec.file)?;
        let file = WorkflowFile::read(&input.path)?;
        let workflow = match positive_speed(spec.recorded_mips.as_ref())? {
            Some(speed) => file.workflow().recorded_at(speed),
            None => file.workflow().clone(),
        };
        let tasks =
            Tasks { input, warnings: file.warnings().to_vec(), workflow, start: spec.start.0 };
        let label = format!("workflow {position}");
        Ok(JobStream::new(
            Origin::Tasks(tasks),
            Destination::Workflow(position),
            label,
            table.span(),
        ))
    }
}
