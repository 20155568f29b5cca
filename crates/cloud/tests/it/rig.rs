//! Small clouds. A core does 1 MI in a second, a link carries 1 MB in a second, and sizes are in MB.

use gridweave_cloud::control::{Console, Controller};
use gridweave_cloud::{
    Application, ApplicationReport, Cloud, CloudBuilder, Cloudlet, DataCentre, Fabric, Host,
    HostId, Infrastructure, JobId, Load, Migrate, MigrationReport, NetworkCloudlet, Outage,
    PowerCurve, Reason, Stop, Submission, Switches, Totals, Vm, VmId, VmReport,
};
use gridweave_kernel::units::{Bandwidth, Bytes, Power, Speed, Work};
use gridweave_kernel::{EntityRef, Handle, Progress, RunError, Simulation, Span, Time};
use gridweave_net::{FlowModel, Model, Network};

pub(crate) fn secs(seconds: impl Into<f64>) -> Span {
    Span::from_secs_f64(seconds.into())
}

pub(crate) fn at(seconds: impl Into<f64>) -> Time {
    Time::from_secs_f64(seconds.into())
}

pub(crate) fn size(megabytes: u64) -> Bytes {
    Bytes::new(megabytes * 1_000_000)
}

pub(crate) fn rate(megabytes: impl Into<f64>) -> Bandwidth {
    Bandwidth::from_bytes_per_sec(megabytes.into() * 1e6)
}

pub(crate) fn work(mi: impl Into<f64>) -> Work {
    Work::from_mi(mi.into())
}

pub(crate) fn speed(mips: impl Into<f64>) -> Speed {
    Speed::from_mips(mips.into())
}

pub(crate) fn host(cores: u32, memory: u64) -> Host {
    Host::new(cores, speed(1), size(memory))
}

/// 100 W when idle, 200 W when full and 10 W when off.
pub(crate) fn curve() -> PowerCurve {
    let curve = PowerCurve::new([100.0, 200.0].map(Power::from_watts)).unwrap();
    curve.with_off(Power::from_watts(10.0)).unwrap()
}

pub(crate) fn centre(name: &str) -> DataCentre {
    DataCentre::new(name, Fabric::star(Switches::new(rate(1))))
}

pub(crate) fn star(count: u32, host: Host) -> DataCentre {
    centre("dc").with_hosts(count, host)
}

pub(crate) fn alone(centre: DataCentre) -> Infrastructure {
    Infrastructure::builder().data_centre(centre).build().unwrap()
}

pub(crate) fn outage(host: usize, from: u32, to: u32) -> Outage {
    Outage::new(at(from), secs(to - from)).of_machine(host)
}

pub(crate) fn vm(id: u64, cores: u32, memory: u64) -> Vm {
    Vm::new(VmId(id), cores, size(memory))
}

pub(crate) fn load(step: u32, shares: &[f64]) -> Load {
    Load::new(secs(step), shares.iter().copied()).unwrap()
}

pub(crate) fn cloudlet(mi: impl Into<f64>) -> Cloudlet {
    Cloudlet::new(work(mi))
}

/// A task on one VM.
pub(crate) fn on(vm: u64) -> NetworkCloudlet {
    NetworkCloudlet::new().on_vm(VmId(vm))
}

pub(crate) fn app(tasks: impl IntoIterator<Item = NetworkCloudlet>) -> Application {
    Application::new(tasks).unwrap()
}

#[track_caller]
pub(crate) fn assert_near(actual: &[f64], expected: &[f64]) {
    let is_near = |(a, e): (&f64, &f64)| (a - e).abs() <= 1e-9 * e.abs().max(1.0);
    assert!(
        actual.len() == expected.len() && actual.iter().zip(expected).all(is_near),
        "got {actual:?}, expected {expected:?}"
    );
}

/// Gives its orders once, at the start.
pub(crate) struct AtStart(pub(crate) fn(&mut Console<'_>));

impl Controller for AtStart {
    fn period(&self) -> Span {
        Span::FOREVER
    }

    fn review(&mut self, console: &mut Console<'_>) {
        self.0(console);
    }
}

pub(crate) struct Rig {
    pub(crate) sim: Simulation,
    pub(crate) network: Network,
    pub(crate) cloud: EntityRef<Cloud>,
    submitted: u64,
}

impl Rig {
    pub(crate) fn new(centre: DataCentre) -> Self {
        Self::with(centre, |cloud| cloud)
    }

    pub(crate) fn with(
        centre: DataCentre,
        policies: impl FnOnce(CloudBuilder) -> CloudBuilder,
    ) -> Self {
        Self::on(&alone(centre), &FlowModel::max_min(), policies)
    }

    pub(crate) fn on(
        infrastructure: &Infrastructure,
        model: impl Into<Model>,
        policies: impl FnOnce(CloudBuilder) -> CloudBuilder,
    ) -> Self {
        let mut sim = Simulation::new(1);
        let network = Network::new(&mut sim, "network", infrastructure.topology(), model);
        let cloud = policies(Cloud::builder(infrastructure, &network)).add_to(&mut sim, "cloud");
        Self { sim, network, cloud, submitted: 0 }
    }

    pub(crate) fn send<M: Send + 'static>(&mut self, time: impl Into<f64>, message: M) -> &mut Self
    where
        Cloud: Handle<M>,
    {
        let delay = at(time) - self.sim.now();
        self.sim.send(self.cloud, message, delay);
        self
    }

    /// Asks for VMs at the start.
    pub(crate) fn vms(&mut self, vms: impl IntoIterator<Item = Vm>) -> &mut Self {
        vms.into_iter().fold(self, |rig, vm| rig.send(0, vm))
    }

    /// Applications are numbered from 0.
    pub(crate) fn submit(
        &mut self,
        time: impl Into<f64>,
        what: impl Into<Application>,
    ) -> &mut Self {
        self.submitted += 1;
        self.send(time, Submission::new(JobId(self.submitted - 1), what))
    }

    pub(crate) fn migrate(&mut self, time: u32, vm: u64, to: u32) -> &mut Self {
        self.send(time, Migrate::new(VmId(vm), HostId(to)))
    }

    pub(crate) fn stop(&mut self, time: u32, vm: u64) -> &mut Self {
        self.send(time, Stop(VmId(vm)))
    }

    /// Runs to the end, where nothing may be left waiting.
    #[track_caller]
    pub(crate) fn run(&mut self) -> Outcome {
        assert!(!self.is_stuck(), "{:?}", self.sim.run());
        self.outcome()
    }

    /// Runs to the end, which must come.
    #[track_caller]
    pub(crate) fn is_stuck(&mut self) -> bool {
        match self.sim.advance(Time::NEVER, 5_000_000) {
            Ok(Progress::Finished) => false,
            Err(RunError::Stuck { .. }) => true,
            other => panic!("at {} s: {other:?}", self.sim.now()),
        }
    }

    pub(crate) fn outcome(&mut self) -> Outcome {
        let now = self.sim.now();
        let cloud = &mut self.sim[self.cloud];
        let mut vms = [cloud.take_vms(), cloud.remaining_vms(now)].concat();
        let mut apps = [cloud.take_applications(), cloud.unfinished_applications(now)].concat();
        let mut moves = [cloud.take_migrations(), cloud.unfinished_migrations(now)].concat();
        vms.sort_by_key(|report| (report.id, report.requested));
        apps.sort_by_key(|report| report.id);
        moves.sort_by_key(|report| (report.started, report.vm));
        Outcome { end: now, vms, apps, moves }
    }

    pub(crate) fn totals(&self) -> Totals {
        self.sim[self.cloud].totals(self.sim.now())
    }
}

/// All reports, by id.
#[derive(Debug, PartialEq)]
pub(crate) struct Outcome {
    pub(crate) end: Time,
    pub(crate) vms: Vec<VmReport>,
    pub(crate) apps: Vec<ApplicationReport>,
    pub(crate) moves: Vec<MigrationReport>,
}

impl Outcome {
    /// When the applications ended.
    #[track_caller]
    pub(crate) fn assert_ends(&self, expected: &[f64]) {
        let end = |report: &ApplicationReport| report.finished.map_or(-1.0, Time::as_secs_f64);
        assert_near(&self.apps.iter().map(end).collect::<Vec<_>>(), expected);
    }

    #[track_caller]
    pub(crate) fn assert_done_at(&self, expected: &[f64]) {
        assert_eq!(self.app_reasons(), vec![None; expected.len()]);
        self.assert_ends(expected);
    }

    pub(crate) fn app_reasons(&self) -> Vec<Option<Reason>> {
        self.apps.iter().map(|report| report.reason).collect()
    }

    pub(crate) fn vm_reasons(&self) -> Vec<Option<Reason>> {
        self.vms.iter().map(|report| report.reason).collect()
    }

    pub(crate) fn move_reasons(&self) -> Vec<Option<Reason>> {
        self.moves.iter().map(|report| report.reason).collect()
    }

    /// Of the VM at this place: each host, with the seconds from and until which it was there.
    pub(crate) fn stays(&self, place: usize) -> Vec<(u32, f64, f64)> {
        let stays = self.vms[place].stays.iter();
        stays.map(|it| (it.host.0, it.from.as_secs_f64(), it.until.as_secs_f64())).collect()
    }
}

/// How many seeds a property test tries: `usual`, times any `GRIDWEAVE_CASES`.
pub(crate) fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("GRIDWEAVE_CASES").map_or(1, |times| times.parse().unwrap())
}
