//! `[[cloudlets]]`, `[[application]]` and `[[mix]]`. Their items are made one at a time, so that a
//! long run needs no more memory than a short one.

use std::path::PathBuf;

use gridweave_cloud::{Application, Submission};
use gridweave_formats::{Record, Workload};
use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::{Speed, Work};
use gridweave_kernel::{Span, Time};
use gridweave_resource::Demand;
use toml::Spanned;

use super::recipe::{Recipe, cloudlet};
use super::timing::Timing;
use super::vms::Home;
use super::{Reader, Vms, cores, place, refuse};
use crate::plan::{Arrivals, Key, Named, Names, Supply, ids, in_time_order, standard_speed};
use crate::source::{Blame, Problem};
use crate::spec::{CloudletsSpec, MixSpec, Quantity};

/// A file that begins later is likely in Unix time.
const LONGEST_LEAD: Span = Span::from_days(365);

/// One `[[cloudlets]]` or `[[application]]`.
pub(crate) struct WorkStream {
    pub(crate) name: String,
    prefix: String,
    /// Whether it is an `[[application]]`.
    pub(crate) has_stages: bool,
    pub(crate) deadline: Option<Span>,
    pub(super) origin: Origin,
}

pub(super) enum Origin {
    /// With its own arrivals, or those of its mix.
    Generated(Recipe, Arrivals),
    File(Log),
}

pub(super) struct Log {
    workload: Workload,
    /// The usable records.
    by_submit: Vec<u32>,
    standard: Speed,
    home: Home,
}

/// Arrivals that go to one stream, or are dealt to several.
#[derive(Clone)]
pub(crate) struct Inflow {
    /// Names its random numbers.
    pub(crate) label: String,
    pub(super) streams: Vec<usize>,
    pub(super) weights: Vec<f64>,
    /// Draws a place in `streams`, in a mix.
    choice: Option<Distribution>,
}

/// A table of either kind, before it is known whether it is in a mix.
struct Entry<'a> {
    name: Spanned<String>,
    timing: Timing<'a>,
}

pub(super) fn plan(
    reader: &mut Reader<'_>,
    vms: &Vms,
) -> Result<(Vec<WorkStream>, Vec<Inflow>), Problem> {
    let spec = reader.spec;
    let cloudlets =
        spec.cloudlets.iter().map(|it| Entry::new(it.get_ref().name.as_ref(), "cloudlet", it));
    let applications = spec.application.iter().map(|table| {
        let pattern = table.get_ref().pattern.as_ref();
        let usual = pattern.map_or("application", |kind| kind.get_ref().as_str());
        Entry::new(table.get_ref().name.as_ref(), usual, table)
    });
    let entries: Vec<_> = cloudlets.chain(applications).collect();
    let names = Names::of("stream", entries.iter().map(|entry| &entry.name))?;

    let (mut mixed, mut inflows) = (vec![None; entries.len()], Vec::new());
    for (position, table) in spec.mix.iter().enumerate() {
        inflows.push(Inflow::of_mix((position, table), &names, &mut mixed, reader)?);
    }
    let mut streams = Vec::new();
    for (position, (entry, mixed)) in entries.iter().zip(mixed).enumerate() {
        let name = entry.name.get_ref().clone();
        if mixed.is_none() {
            let label = format!("stream {name}");
            inflows.push(Inflow {
                label,
                streams: vec![position],
                weights: vec![1.0],
                choice: None,
            });
        }
        let of_cloudlets = spec.cloudlets.get(position);
        let (origin, deadline): (_, Option<Quantity<Span>>) = if let Some(table) = of_cloudlets {
            (entry.cloudlets(table, mixed, vms, reader)?, table.get_ref().deadline)
        } else {
            let table = &spec.application[position - spec.cloudlets.len()];
            let recipe = Recipe::of_application(table, vms, reader)?;
            (entry.generated("applications", recipe, mixed, reader)?, table.get_ref().deadline)
        };
        streams.push(WorkStream {
            prefix: format!("{name}-"),
            name,
            has_stages: of_cloudlets.is_none(),
            deadline: deadline.map(|deadline| deadline.0),
            origin,
        });
    }
    ids::check_distinct(&streams, |position| entries[position].name.span())?;
    Ok((streams, inflows))
}

impl<'a> Entry<'a> {
    fn new(name: Option<&Spanned<String>>, usual: &str, table: impl Into<Timing<'a>>) -> Self {
        let timing = table.into();
        let usual = || Spanned::new(timing.table.clone(), usual.to_owned());
        Self { name: name.cloned().unwrap_or_else(usual), timing }
    }

    fn generated(
        &self,
        what: &str,
        recipe: Recipe,
        mixed: Option<Arrivals>,
        reader: &mut Reader<'_>,
    ) -> Result<Origin, Problem> {
        if mixed.is_some() {
            self.timing.refuse("has no effect here; the `[[mix]]` gives the arrivals")?;
        }
        let arrivals = mixed.map_or_else(|| self.timing.arrivals(what, 1, reader), Ok)?;
        Ok(Origin::Generated(recipe, arrivals))
    }

    fn cloudlets(
        &self,
        table: &Spanned<CloudletsSpec>,
        mixed: Option<Arrivals>,
        vms: &Vms,
        reader: &mut Reader<'_>,
    ) -> Result<Origin, Problem> {
        let spec = table.get_ref();
        let home = vms.home([spec.pool.as_ref(), spec.vm.as_ref(), None], table)?;
        match (&spec.work, &spec.file) {
            (Some(work), None) => {
                let cores = spec.cores.as_ref().map_or(Ok(1), cores)?;
                let recipe = Recipe::Cloudlet(work.get_ref().clone(), cores, home);
                self.generated("cloudlets", recipe, mixed, reader)
            }
            (None, Some(file)) if mixed.is_some() => {
                Err(Problem::at(file, "a file has its own times, and cannot be in a `[[mix]]`"))
            }
            (None, Some(file)) => {
                const WHY: &str = "has no effect here; the `file` gives it";
                self.timing.refuse(WHY)?;
                refuse([("cores", place(spec.cores.as_ref()))], WHY)?;
                Log::read(file, home, reader).map(Origin::File)
            }
            _ => Err(Problem::at(table, "expected exactly one of `work` and `file`")),
        }
    }
}

impl Log {
    fn read(file: &Spanned<PathBuf>, home: Home, reader: &mut Reader<'_>) -> Result<Self, Problem> {
        let input = reader.source.input(file)?;
        let workload = Workload::read(&input.path)?;
        reader.warnings.extend(input.relabelled(workload.warnings()));
        reader.inputs.push(input.path.clone());
        let usable = (0..).zip(workload.iter()).filter(|(_, record)| record.demand().is_ok());
        let usable = usable.map(|(index, _)| index).collect();
        let by_submit = in_time_order(usable, |index| workload.get(index).submit());
        let first = by_submit.first().and_then(|&index| workload.get(index as usize).submit());
        reader
            .warnings
            .extend(first.filter(|&first| first > Time::ZERO + LONGEST_LEAD).map(|first| {
            format!(
                "the first job of {} comes at {first} s, but a cloud's hosts are on from time 0",
                input.label
            )
        }));
        Ok(Self { workload, by_submit, standard: standard_speed(reader.spec)?, home })
    }

    fn cloudlet(&self, record: Record<'_>) -> Option<(Time, Application)> {
        let work = match record.demand().ok()? {
            Demand::Length(work) => work,
            Demand::Runtime(span) => Work::from_mi(span.as_secs_f64() * self.standard.as_mips()),
        };
        Some((record.submit()?, cloudlet(work, record.pes()?, self.home)))
    }
}

impl WorkStream {
    pub(crate) fn workload(&self) -> Option<&Workload> {
        if let Origin::File(log) = &self.origin { Some(&log.workload) } else { None }
    }

    #[inline]
    fn submission(&self, key: Key, application: Application) -> Submission {
        Submission::new(key.into(), application)
            .with_deadline(self.deadline.unwrap_or(Span::FOREVER))
    }
}

impl Named for WorkStream {
    const ITEM: &str = "application";
    const REMEDY: &str = "another `name`";

    fn table(&self) -> String {
        "stream".to_owned()
    }

    fn prefix(&self) -> &str {
        &self.prefix
    }

    fn supply(&self) -> Supply<'_> {
        match &self.origin {
            Origin::Generated(_, arrivals) => Supply::Generated(arrivals),
            Origin::File(log) => Supply::Listed(log.workload.len()),
        }
    }

    #[inline]
    fn listed_id(&self, index: usize) -> Option<&str> {
        self.workload().map(|workload| workload.get(index).id())
    }
}

impl Inflow {
    /// Gives its arrivals to each of its streams in `mixed`.
    fn of_mix(
        (position, table): (usize, &Spanned<MixSpec>),
        names: &Names,
        mixed: &mut [Option<Arrivals>],
        reader: &mut Reader<'_>,
    ) -> Result<Self, Problem> {
        let MixSpec { of, weights, .. } = table.get_ref();
        let arrivals = Timing::from(table).arrivals("applications", 1, reader)?;
        let mut streams = Vec::new();
        for name in of.get_ref() {
            let stream = names.find(name.get_ref()).at(name)?;
            if mixed[stream].replace(arrivals.clone()).is_some() {
                return Err(Problem::at(name, "this is in a `[[mix]]` already; expected it once"));
            }
            streams.push(stream);
        }
        if streams.is_empty() {
            return Err(Problem::at(of, "the list is empty; expected at least one name"));
        }
        let even = Spanned::new(table.span(), vec![1.0; streams.len()]);
        let weights = weights.as_ref().unwrap_or(&even);
        if weights.get_ref().len() != streams.len() {
            let (names, found) = (streams.len(), weights.get_ref().len());
            return Err(Problem::at(
                weights,
                format!("there are {names} names but {found} weights"),
            ));
        }
        let places = (0_u32..).map(f64::from).zip(weights.get_ref().iter().copied());
        let choice = Distribution::choice(places).at(weights)?;
        let weights = weights.get_ref().clone();
        Ok(Self { label: format!("mix {position}"), streams, weights, choice: Some(choice) })
    }

    pub(super) fn expected_count(&self, streams: &[WorkStream]) -> u64 {
        streams[self.streams[0]].expected_count()
    }

    /// Gives what comes, in order of time. It must be called with the same `streams` each time.
    ///
    /// Each stream has its own random numbers, so that other weights leave its work as it was.
    pub(crate) fn drawer(
        &self,
        streams: &[WorkStream],
        random: &Stream,
    ) -> impl FnMut(&[WorkStream]) -> Option<(Time, Key, Submission)> + use<> {
        let (Self { streams: members, choice, .. }, mut choices) =
            (self.clone(), random.fork("choice"));
        let fork = |&stream: &usize| (0, random.fork(&format!("work of {}", streams[stream].name)));
        let mut states: Vec<(u64, Stream)> = members.iter().map(fork).collect();
        let mut times = match &streams[members[0]].origin {
            Origin::Generated(_, arrivals) => Some(arrivals.times(0, random)),
            Origin::File(_) => None,
        };
        move |streams| {
            let place = choice.as_ref().map_or(0, |choice| choice.sample(&mut choices) as usize);
            let (stream, (taken, random)) = (members[place], &mut states[place]);
            let (index, (time, application)) = match &streams[stream].origin {
                Origin::Generated(recipe, _) => {
                    (*taken, (times.as_mut()?.next()?.1, recipe.make(random)))
                }
                Origin::File(log) => {
                    let index = *log.by_submit.get(*taken as usize)?;
                    (index.into(), log.cloudlet(log.workload.get(index as usize))?)
                }
            };
            *taken += 1;
            let key = Key { stream, index };
            Some((time, key, streams[stream].submission(key, application)))
        }
    }
}
