//! A scenario with its names resolved, its files read and its meaning checked.

mod actions;
mod activity;
mod arrivals;
mod cloud;
mod configured;
mod effort;
mod file_stems;
mod fit;
mod generator;
mod grid;
mod horizon;
mod hosts;
mod ids;
mod jobs;
mod live;
mod local_load;
mod names;
mod network;
mod parallel;
mod reservation;
mod resource;
mod routing;
mod stream;

use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use actions::{Action, Target};
pub(crate) use activity::{Activity, CapturePlan, PingPlan, ProcessPlan, TrafficPlan};
pub(crate) use arrivals::Arrivals;
pub(crate) use cloud::CloudPlan;
pub(crate) use generator::Generator;
pub(crate) use grid::{GridPlan, Place};
use gridweave_formats::Workload;
use gridweave_kernel::Time;
use gridweave_kernel::units::Speed;
use gridweave_resource::StandardPe;
pub(crate) use ids::{Key, Named, Supply};
pub(crate) use live::LivePlan;
use names::Names;
pub(crate) use network::{Background, InternetPlan, NetworkPlan, TransferStream, node_named};
pub(crate) use parallel::ParallelPlan;
pub(crate) use reservation::ReservationPlan;
pub(crate) use resource::ResourcePlan;
use routing::Routing;
pub(crate) use stream::{Destination, JobStream, Origin};
use toml::Spanned;
use toml::value::{Datetime, Offset};

use crate::Registry;
use crate::source::{Blame, Problem, Source};
use crate::spec::{OutputSpec, Quantity, ScenarioSpec};

const DEFAULT_SEED: u64 = 1;
const DEFAULT_STANDARD: Speed = Speed::from_mips(1_000.0);

/// Everything that a run needs, and that no run changes.
pub(crate) struct Plan {
    /// A sweep runs one plan with many seeds, so a model must ask its simulation for the seed.
    pub(crate) default_seed: u64,
    /// The first submission or transfer, or zero if there is a cloud.
    pub(crate) start: Time,
    /// Never, if the run goes on to its natural end.
    pub(crate) until: Time,
    pub(crate) resources: Vec<ResourcePlan>,
    pub(crate) reservations: Vec<ReservationPlan>,
    pub(crate) streams: Vec<JobStream>,
    /// Nothing, if there is no broker and no workflow.
    pub(crate) grid: Option<GridPlan>,
    /// Nothing, if there is no data centre.
    pub(crate) cloud: Option<Arc<CloudPlan>>,
    pub(crate) network: Option<NetworkPlan>,
    pub(crate) routing: Routing,
    pub(crate) transfers: Vec<Arc<TransferStream>>,
    /// Their keys are in the stream after the last of `transfers`.
    pub(crate) background: Vec<Background>,
    /// In a flow model, each `[[traffic]]` has a stream of keys after that of `background`.
    pub(crate) activity: Activity,
    /// Nothing, if there are no real programs.
    pub(crate) live: Option<LivePlan>,
    pub(crate) actions: Vec<Action>,
    pub(crate) parallel: ParallelPlan,
    pub(crate) output: OutputSpec,
    pub(crate) inputs: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

impl Plan {
    pub(crate) fn new(
        source: &Source,
        registry: &Registry,
        seed: Option<u64>,
    ) -> Result<Self, Problem> {
        let mut spec = ScenarioSpec::parse(source)?;
        let network = NetworkPlan::new(&spec, source, registry)?;
        let internet = network.as_ref().and_then(|network| network.internet.as_ref());
        check_has_work(&spec, internet.is_some())?;
        let routing = Routing::new(&spec, internet)?;
        let until = spec.until.as_ref().map_or(Time::NEVER, |until| until.get_ref().0);
        let cloud = CloudPlan::new(&spec, (source, until), network.as_ref(), registry)?;
        let mut resources = resources_of(&spec, network.as_ref(), registry)?;
        let resource_names = Names::new(
            "resource",
            resources.iter().map(|it| (&*it.name, spec.resource[it.table].get_ref().name.span())),
        )?;
        let reservation_names =
            Names::of("reservation", spec.reservation.iter().map(|spec| &spec.get_ref().name))?;
        let reservations =
            spec.reservation.iter().map(|spec| ReservationPlan::new(spec, &resource_names));
        let reservations: Vec<_> = reservations.collect::<Result<_, _>>()?;
        let mut grid = GridPlan::new(&spec, &resources, network.as_ref(), registry)?;
        let context = jobs::Context {
            source,
            until,
            resource_names: &resource_names,
            reservation_names,
            reservations: &reservations,
            grid: grid.as_ref(),
        };
        let mut streams = context.streams(&spec)?;
        let logs = streams.iter().filter_map(JobStream::workload);
        let epoch = spec.epoch.as_ref().map(unix_seconds).transpose()?;
        let epoch = epoch.or_else(|| { logs }.find_map(Workload::epoch)).unwrap_or(0);
        if let Some(grid) = &mut grid {
            grid.take_in(&spec, &resources, &mut streams, epoch)?;
        }
        ids::check_distinct(&streams, |position| streams[position].place.clone())?;
        let transfers = network.as_ref().map(|network| network.transfers(&spec, source, until));
        let transfers = transfers.transpose()?.unwrap_or_default();

        let first_work = (streams.iter().filter_map(JobStream::first_submit))
            .chain(transfers.iter().filter_map(TransferStream::first_start))
            .chain(cloud.as_ref().map(|_| Time::ZERO))
            .min();
        // Not time zero, which for work in Unix time would be decades too soon.
        let first = first_work.unwrap_or(Time::ZERO);
        let (background, activity) = match &network {
            Some(it) => (it.background(&spec, first)?, Activity::new(&spec, it, registry, first)?),
            None => Default::default(),
        };
        let live = LivePlan::new(&spec, source, network.as_ref(), first)?;
        let other_starts = background.iter().map(|flow| flow.start).chain(activity.starts());
        let other_starts = other_starts.chain(live.iter().flat_map(LivePlan::starts));
        let start = first_work.or(other_starts.min()).unwrap_or(Time::ZERO);
        check_ends_after(start, &spec)?;
        for resource in &mut resources {
            resource.set_clock(start, epoch);
            resource.check(&spec.resource[resource.table], spec.epoch.as_ref())?;
        }

        let files = streams
            .iter()
            .filter_map(JobStream::input)
            .chain(transfers.iter().filter_map(TransferStream::input));
        let parallel = ParallelPlan::new(&spec.parallel, source)?;
        let platform_files = network.iter().flat_map(|network| &network.inputs);
        let inputs = [&source.path]
            .into_iter()
            .chain(platform_files)
            .chain(cloud.iter().flat_map(|cloud| &cloud.inputs))
            .chain(files.map(|file| &file.path))
            .chain(&parallel.input)
            .cloned()
            .collect();
        let actions =
            actions::resolve(&spec.action, &streams, &transfers, &resource_names, cloud.as_ref())?;
        let transfers = transfers.into_iter().map(Arc::new).collect();
        let seed = seed.or(spec.seed).unwrap_or(DEFAULT_SEED);
        let mut plan = Self {
            default_seed: seed,
            start,
            until,
            resources,
            reservations,
            streams,
            grid,
            cloud: cloud.map(Arc::new),
            network,
            routing,
            transfers,
            background,
            activity,
            live,
            actions,
            parallel,
            output: std::mem::take(&mut spec.output),
            inputs,
            warnings: Vec::new(),
        };
        plan.check_failures(&spec)?;
        plan.check_protocols(&spec)?;
        plan.warnings = plan.gather_warnings(&spec);
        Ok(plan)
    }

    fn gather_warnings(&self, spec: &ScenarioSpec) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(network) = &self.network {
            warnings.extend(network.warnings.iter().chain(&self.activity.warnings).cloned());
            warnings.extend(self.warnings_of_model(spec, network));
            warnings.extend(self.warnings_of_routing(spec));
        } else if spec.network.is_some() {
            warnings.push("`[network]` has no effect, since there is no `[platform]`".to_owned());
        }
        warnings.extend(stream::warnings(&self.streams, &self.resources));
        warnings.extend(self.grid.iter().flat_map(|grid| grid.warnings.clone()));
        warnings.extend(self.cloud.iter().flat_map(|cloud| cloud.warnings.clone()));
        let transfers = self.transfers.iter().enumerate();
        warnings.extend(transfers.flat_map(|(position, stream)| stream.warnings(position)));
        warnings
    }

    /// The position of the `[[traffic]]` that a flow stands for, if it does.
    pub(crate) fn traffic_of(&self, key: Key) -> Option<usize> {
        key.stream.checked_sub(self.transfers.len() + 1)
    }

    /// What stands for `[[traffic]]` in a flow model.
    pub(crate) fn traffic_as_flows(&self) -> impl Iterator<Item = Background> {
        let streams = self.transfers.len() + 1..;
        self.activity
            .traffic
            .iter()
            .zip(streams)
            .flat_map(|(traffic, stream)| traffic.flows(stream))
    }

    pub(crate) fn has_traffic(&self) -> bool {
        self.has_work_for_network() || self.runs_protocols()
    }

    /// About when anything but routers first sends, if anything does.
    pub(crate) fn first_use_of_network(&self) -> Option<Time> {
        let starts = self.background.iter().map(|flow| flow.start).chain(self.activity.starts());
        let starts = starts.chain(self.live.iter().flat_map(LivePlan::starts));
        let transfers = self.transfers.iter().filter_map(|stream| stream.first_start());
        starts.chain(transfers).chain(self.grid.as_ref().map(|_| self.start)).min()
    }

    fn has_work_for_network(&self) -> bool {
        let is_idle =
            self.transfers.is_empty() && self.background.is_empty() && self.live.is_none();
        !is_idle || !self.activity.is_empty() || self.grid.is_some() || self.cloud.is_some()
    }

    pub(crate) fn expected_jobs(&self) -> u64 {
        self.streams.iter().map(Named::expected_count).sum()
    }

    pub(crate) fn expected_transfers(&self) -> u64 {
        self.transfers.iter().map(|stream| stream.expected_count()).sum()
    }

    /// What a run's progress counts: applications, or VMs if there are none.
    pub(crate) fn expected_of_cloud(&self) -> u64 {
        let Some(cloud) = &self.cloud else { return 0 };
        if cloud.streams.is_empty() {
            cloud.vms.expected_count()
        } else {
            cloud.expected_applications()
        }
    }

    /// Whether an event at `time` is part of the run.
    #[inline]
    pub(crate) fn reaches(&self, time: Time) -> bool {
        time <= self.until && time != Time::NEVER
    }
}

/// An internet's routes are a result in themselves.
fn check_has_work(spec: &ScenarioSpec, has_internet: bool) -> Result<(), Problem> {
    if let Some(place) = cloud::first_table(spec).filter(|_| spec.datacentre.is_empty()) {
        return Err(Problem::At(
            place,
            "this needs hosts; expected a `[[datacentre]]` too".to_owned(),
        ));
    }
    let has_controllers = spec.cloud.iter().any(|cloud| !cloud.get_ref().controller.is_empty());
    let has_cloud_work = has_controllers
        || !(spec.vm.is_empty() && spec.cloudlets.is_empty() && spec.application.is_empty());
    let has_jobs = !(spec.jobs.is_empty() && spec.workflow.is_empty());
    let has_sends = !(spec.transfers.is_empty()
        && spec.ping.is_empty()
        && spec.process.is_empty()
        && spec.program.is_empty());
    let lack = match (has_jobs, spec.traffic.first()) {
        (true, _) if spec.resource.is_empty() => "`[[resource]]`",
        (false, _) if has_cloud_work => return Ok(()),
        (false, None) if has_internet => return Ok(()),
        (false, None)
            if !has_sends && spec.background.is_empty() && !spec.datacentre.is_empty() =>
        {
            "`[[vm]]`"
        }
        (false, None) if !has_sends && spec.background.is_empty() => {
            "`[[jobs]]`, `[[workflow]]`, `[[transfers]]` or other work"
        }
        (false, Some(traffic)) if !has_sends && !has_set_end(spec) => {
            return Err(Problem::at(
                traffic,
                "nothing would end this traffic; expected an `end`, or the scenario's `until`",
            ));
        }
        _ => return Ok(()),
    };
    Err(Problem::At(0..0, format!("the scenario has no {lack}; expected at least one")))
}

fn check_ends_after(start: Time, spec: &ScenarioSpec) -> Result<(), Problem> {
    let Some(until) = spec.until.as_ref().filter(|until| until.get_ref().0 < start) else {
        return Ok(());
    };
    let message = format!(
        "the run would end before its first work comes, at {start} s; `until` is on the input's own clock"
    );
    Err(Problem::at(until, message))
}

fn has_set_end(spec: &ScenarioSpec) -> bool {
    spec.until.is_some()
        || spec.traffic.iter().any(|table| table.get_ref().end.is_some())
        || spec.background.iter().any(|table| table.get_ref().duration.is_some())
}

fn resources_of(
    spec: &ScenarioSpec,
    network: Option<&NetworkPlan>,
    registry: &Registry,
) -> Result<Vec<ResourcePlan>, Problem> {
    let standard = standard_speed(spec)?;
    let (mut hosts, mut resources) = (hosts::HostPool::new(network), Vec::new());
    for table in spec.resource.iter().enumerate() {
        let members = hosts.members(table.1)?;
        let copies = members.len();
        for member in members {
            let resource = ResourcePlan::new(table, member, StandardPe::new(standard), registry)?;
            resource.check_copies(copies, table.1.get_ref())?;
            resources.push(resource);
        }
    }
    Ok(resources)
}

/// Sorts a file's records by time. Equal times keep their order.
fn in_time_order(mut indices: Vec<u32>, time_of: impl Fn(usize) -> Option<Time>) -> Vec<u32> {
    if !indices.is_sorted_by_key(|&index| time_of(index as usize)) {
        indices.sort_by_cached_key(|&index| time_of(index as usize));
    }
    indices
}

fn standard_speed(spec: &ScenarioSpec) -> Result<Speed, Problem> {
    Ok(positive_speed(spec.standard_mips.as_ref())?.unwrap_or(DEFAULT_STANDARD))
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
