//! What a cloud's reports and history tell.

use std::collections::BTreeMap;
use std::ops::Range;

use gridweave_cloud::{
    Activity, ApplicationReport, HostId, Sample, Status, SwitchTraffic, VmReport,
};
use gridweave_kernel::Time;

use super::timeline::{BINS, Timeline};
use super::{Curve, Distribution, seconds_since};
use crate::plan::{CloudPlan, Key};

/// So many applications are shown stage by stage.
pub(crate) const TRACED_APPLICATIONS: usize = 8;
const MOST_TASKS: usize = 32;
const MOST_SPELLS: usize = 400;
const MOST_HOSTS: usize = 12;
const MOST_STAYS: usize = 120;
const MOST_BANDS: u32 = 20;

/// The cloud of a run.
#[derive(Debug)]
#[non_exhaustive]
pub struct CloudDetails {
    /// How long the applications that are done took.
    pub responses: Distribution,
    /// The applications that had come and not ended.
    pub under_way: Curve,
    /// The watts drawn.
    pub power: Curve,
    /// The hosts that were on.
    pub hosts_on: Curve,
    /// The VMs that had a host.
    pub vms: Curve,
    /// The first few hosts that ever had a VM.
    pub hosts: Vec<HostDetails>,
    /// Whether other hosts had VMs too.
    pub has_more_hosts: bool,
    /// All hosts in a few bands of neighbours, with the share of their memory that VMs had.
    pub bands: Vec<(String, Curve)>,
    /// The first few applications of the streams.
    pub applications: Vec<Traced>,
    /// Each switch's name, and the bytes that entered it.
    pub switches: Vec<(String, f64)>,
}

/// A host and its VMs.
#[derive(Debug)]
#[non_exhaustive]
pub struct HostDetails {
    /// Its name.
    pub name: String,
    /// How many VM cores it can take.
    pub cores: u32,
    /// The first stays, in order of time.
    pub stays: Vec<VmStay>,
    /// Whether there were later ones.
    pub is_cut: bool,
}

/// A VM's time on a host.
#[derive(Debug)]
#[non_exhaustive]
pub struct VmStay {
    /// The VM's name.
    pub vm: String,
    /// The name of its `[[vm]]`, or nothing.
    pub group: String,
    /// Its cores.
    pub cores: u32,
    /// When it came and left.
    pub time: Range<f64>,
    /// Whether it came from another host.
    pub is_moved: bool,
}

/// What an application's tasks did when.
#[derive(Debug)]
#[non_exhaustive]
pub struct Traced {
    /// Its name.
    pub name: String,
    /// The VMs of its first tasks, by name.
    pub vms: Vec<String>,
    /// Each spell's task, activity and time since the submission.
    pub spells: Vec<(usize, Activity, Range<f64>)>,
    /// Whether tasks or spells are left out.
    pub is_cut: bool,
}

pub(crate) struct CloudCollector<'a> {
    plan: &'a CloudPlan,
    responses: Distribution,
    under_way: Timeline,
    hosts: BTreeMap<HostId, HostDetails>,
    has_more_hosts: bool,
    hosts_in_band: u32,
    /// The bytes of memory that VMs had.
    bands: Vec<Timeline>,
    /// By their number and their stream, so that each stream has its turn.
    applications: BTreeMap<(u64, usize), Traced>,
}

/// A cloud's run starts at time zero.
fn seconds(time: Time) -> f64 {
    seconds_since(Time::ZERO, time)
}

impl<'a> CloudCollector<'a> {
    pub(crate) fn new(plan: &'a CloudPlan) -> Self {
        let hosts = plan.infrastructure.hosts().len() as u32;
        let hosts_in_band = hosts.div_ceil(MOST_BANDS);
        Self {
            plan,
            responses: Distribution::default(),
            under_way: Timeline::default(),
            hosts: BTreeMap::new(),
            has_more_hosts: false,
            hosts_in_band,
            bands: (0..hosts.div_ceil(hosts_in_band)).map(|_| Timeline::default()).collect(),
            applications: BTreeMap::new(),
        }
    }

    pub(crate) fn add_vm(&mut self, vm: &VmReport) {
        let plan = self.plan;
        for (number, stay) in vm.stays.iter().enumerate() {
            let time = seconds(stay.from)..seconds(stay.until);
            let band = &mut self.bands[(stay.host.0 / self.hosts_in_band) as usize];
            band.add(time.start, time.end, vm.memory.get() as f64);

            let last = self.hosts.last_key_value().filter(|_| self.hosts.len() == MOST_HOSTS);
            if last.is_some_and(|(&last, _)| last < stay.host) {
                self.has_more_hosts = true;
                continue;
            }
            let host = self.hosts.entry(stay.host).or_insert_with(|| HostDetails {
                name: plan.host_name(stay.host).to_owned(),
                cores: plan.infrastructure.host(stay.host).virtual_cores(),
                stays: Vec::new(),
                is_cut: false,
            });
            let place = host.stays.partition_point(|other| other.time.start <= time.start);
            let (name, group) = (plan.vm_name(vm.id), plan.vms.group_name(vm.id, vm.pool).into());
            let stay = VmStay { vm: name, group, cores: vm.cores, time, is_moved: number > 0 };
            host.stays.insert(place, stay);
            host.is_cut |= host.stays.len() > MOST_STAYS;
            host.stays.truncate(MOST_STAYS);
            if self.hosts.len() > MOST_HOSTS {
                self.has_more_hosts = self.hosts.pop_last().is_some();
            }
        }
    }

    /// `now` is when an unfinished one is cut off.
    #[inline]
    pub(crate) fn add_application(&mut self, report: &ApplicationReport, now: Time) {
        let cut_off = (report.status() == Status::Unfinished).then_some(now);
        let Some(end) = report.finished.or(cut_off) else { return };
        self.under_way.add(seconds(report.submitted), seconds(end), 1.0);
        if report.reason.is_none() {
            self.responses.add(seconds_since(report.submitted, end));
        }
        if !report.steps.is_empty() {
            let key = Key::from(report.id);
            let traced = self.traced(report, end);
            self.applications.insert((key.index, key.stream), traced);
            if self.applications.len() > TRACED_APPLICATIONS {
                self.applications.pop_last();
            }
        }
    }

    fn traced(&self, report: &ApplicationReport, end: Time) -> Traced {
        let shown = &report.tasks[..report.tasks.len().min(MOST_TASKS)];
        let age = |time| seconds_since(report.submitted, time);
        let mut doing = vec![(Activity::Queued, report.submitted); shown.len()];
        let steps = report.steps.iter().map(|step| (step.task as usize, step.activity, step.time));
        // Far fewer spells are kept than steps, so a trace that was cut never gets this far.
        let ends = (0..shown.len()).map(|task| (task, Activity::Ended, end));
        let spells = steps.chain(ends).filter_map(|(task, activity, time)| {
            let (before, since) = std::mem::replace(doing.get_mut(task)?, (activity, time));
            (before != Activity::Ended && since < time)
                .then(|| (task, before, age(since)..age(time)))
        });
        let spells: Vec<_> = spells.take(MOST_SPELLS).collect();
        let vms = shown.iter().map(|task| task.vm.map(|vm| self.plan.vm_name(vm)));
        Traced {
            name: self.plan.application_name(report.id),
            vms: vms.map(Option::unwrap_or_default).collect(),
            is_cut: spells.len() == MOST_SPELLS || shown.len() < report.tasks.len(),
            spells,
        }
    }

    pub(crate) fn finish(
        self,
        history: &[Sample],
        switches: &[SwitchTraffic],
        end: Time,
    ) -> CloudDetails {
        let (plan, infrastructure) = (self.plan, &self.plan.infrastructure);
        let hosts: Vec<_> = infrastructure.hosts().collect();
        let band = |(hosts, memory): (&[HostId], Timeline)| {
            let all: f64 =
                hosts.iter().map(|&it| infrastructure.host(it).memory().get() as f64).sum();
            let mut curve = memory.finish(seconds(end));
            curve.means.iter_mut().for_each(|mean| *mean /= all);
            let [first, last] = [0, hosts.len() - 1].map(|at| plan.host_name(hosts[at]));
            (if first == last { first.to_owned() } else { format!("{first} to {last}") }, curve)
        };
        let switch = |it: &SwitchTraffic| {
            (infrastructure.topology().name(it.node).to_owned(), it.bytes.get() as f64)
        };
        CloudDetails {
            responses: self.responses,
            under_way: self.under_way.finish(seconds(end)),
            power: curve(history, |sample| sample.power.as_watts()),
            hosts_on: curve(history, |sample| sample.hosts_on),
            vms: curve(history, |sample| sample.vms),
            hosts: self.hosts.into_values().collect(),
            has_more_hosts: self.has_more_hosts,
            bands: hosts.chunks(self.hosts_in_band as usize).zip(self.bands).map(band).collect(),
            applications: self.applications.into_values().collect(),
            switches: switches.iter().map(switch).collect(),
        }
    }
}

/// With no more steps than other curves have.
fn curve(history: &[Sample], level: fn(&Sample) -> f64) -> Curve {
    let stretches = history.chunks(history.len().div_ceil(BINS).max(1));
    let mean = |samples: &[Sample]| {
        let lengths = || samples.iter().map(|it| (it.until - it.from).as_secs_f64());
        let area: f64 = samples.iter().map(level).zip(lengths()).map(|it| it.0 * it.1).sum();
        area / lengths().sum::<f64>()
    };
    let starts = stretches.clone().map(|samples| samples[0].from);
    Curve {
        edges: starts.chain(history.last().map(|last| last.until)).map(seconds).collect(),
        means: stretches.map(mean).collect(),
    }
}
