//! The clouds that are measured. Each checks that all its work was done.

use gridweave_cloud::control::{Consolidation, Thresholds};
use gridweave_cloud::mapping::{Locality, Mapping, Random};
use gridweave_cloud::placement::{BestFit, FirstFit, NetworkAware, Placement, Spread};
use gridweave_cloud::{
    Application, Cloud, CloudBuilder, Cloudlet, DataCentre, Fabric, Host, Infrastructure, JobId,
    Load, Pattern, PoolId, PowerCurve, Scheduling, Submission, Switches, Vm, VmId,
};
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::{Bytes, Power, Speed, Work};
use gridweave_kernel::{EntityRef, Process, Simulation, Span, Time};
use gridweave_net::{FlowModel, Network};

const CLOUDLETS: &[u64] = &[10_000, 100_000, 1_000_000];
const APPLICATIONS: &[u64] = &[1_000, 10_000, 100_000];
const HOSTS: &[u64] = &[1_000, 10_000, 100_000];
const CORE: Speed = Speed::from_mips(1_000.0);
const GB: u64 = 1_000_000_000;

/// A name, the sizes, and one run at a size.
type Model = (&'static str, &'static [u64], fn(u64));

pub(crate) const ALL: [Model; 11] = [
    ("cloudlets/time_shared", CLOUDLETS, |size| cloudlets(size, Scheduling::TimeShared, 0.0)),
    ("cloudlets/space_shared", CLOUDLETS, |size| cloudlets(size, Scheduling::SpaceShared, 0.0)),
    ("cloudlets/stream", CLOUDLETS, |size| cloudlets(size, Scheduling::TimeShared, 0.003)),
    ("haas", APPLICATIONS, |size| applications(80, size, Random::new())),
    ("hosts/random", HOSTS, |size| applications(size, 2 * size, Random::new())),
    ("hosts/locality", HOSTS, |size| applications(size, 2 * size, Locality::new())),
    ("hosts/first_fit", HOSTS, |size| churn(size, FirstFit::new())),
    ("hosts/best_fit", HOSTS, |size| churn(size, BestFit::new())),
    ("hosts/spread", HOSTS, |size| churn(size, Spread::new())),
    ("hosts/network_aware", HOSTS, |size| churn(size, NetworkAware::new())),
    ("hosts/consolidation", HOSTS, consolidation),
];

/// Racks of ten hosts with eight cores each, under a fat tree.
fn cloud(
    hosts: u64,
    overcommit: f64,
    policies: impl FnOnce(CloudBuilder) -> CloudBuilder,
) -> (Simulation, EntityRef<Cloud>) {
    let switches =
        |speed: &str| Switches::new(speed.parse().unwrap()).with_delay(Span::from_micros(2));
    let fabric = Fabric::tree([
        switches("1Gbps").with_ports(10).with_uplinks(2),
        switches("10Gbps").with_ports(4).with_uplinks(2),
        switches("20Gbps"),
    ]);
    let power = PowerCurve::new([100.0, 200.0].map(Power::from_watts)).unwrap();
    let host = Host::new(8, CORE, Bytes::new(8 * GB)).with_overcommit(overcommit).with_power(power);
    let centre = DataCentre::new("dc", fabric).with_hosts(hosts as u32, host);
    let infrastructure = Infrastructure::builder().data_centre(centre).build().unwrap();
    let mut sim = Simulation::new(1);
    let network = Network::new(&mut sim, "lan", infrastructure.topology(), &FlowModel::max_min());
    let cloud = policies(Cloud::builder(&infrastructure, &network)).add_to(&mut sim, "cloud");
    (sim, cloud)
}

fn fill(sim: &mut Simulation, cloud: EntityRef<Cloud>, hosts: u64, scheduling: Scheduling) {
    for id in 0..2 * hosts {
        let vm = Vm::new(VmId(id), 4, Bytes::new(4 * GB)).with_scheduling(scheduling);
        sim.send(cloud, vm, Span::ZERO);
    }
}

/// Submits applications with this mean gap in seconds, and runs them.
fn submit(
    (mut sim, cloud): (Simulation, EntityRef<Cloud>),
    count: u64,
    gap: f64,
    mut next: impl FnMut(&mut Stream) -> Application + Send + 'static,
) {
    sim.spawn("user", move |p: Process| async move {
        let mut random = Stream::new(1, "user");
        for id in 0..count {
            p.send(cloud, Submission::new(JobId(id), next(&mut random)), Span::ZERO);
            p.hold(Span::from_secs_f64(gap * random.exponential(1.0))).await;
        }
    });
    assert_eq!(finish(&mut sim, cloud).responses.count(), count);
}

/// Drops reports as they come, as a program that writes them to a file would.
fn finish(sim: &mut Simulation, cloud: EntityRef<Cloud>) -> gridweave_cloud::Totals {
    loop {
        let before = sim.delivered_events();
        sim.advance(Time::NEVER, 4_096).unwrap();
        let cloud = &mut sim[cloud];
        assert!(cloud.take_vms().iter().all(|vm| vm.reason.is_none()));
        drop((cloud.take_applications(), cloud.take_migrations()));
        if sim.delivered_events() == before {
            break;
        }
    }
    sim[cloud].totals(sim.now())
}

/// Cloudlets of 1 to 19 s on 1,000 VMs. With no gap, all are there at once.
fn cloudlets(count: u64, scheduling: Scheduling, gap: f64) {
    let (mut sim, cloud) = cloud(500, 1.0, |builder| builder);
    fill(&mut sim, cloud, 500, scheduling);
    submit((sim, cloud), count, gap, |random| {
        Cloudlet::new(Work::from_mi(random.uniform(1e3, 19e3))).into()
    });
}

/// The 80/10/10 mix of section 5.3 of the NetworkCloudSim paper, at about 80% load.
fn applications(hosts: u64, count: u64, mapping: impl Mapping) {
    let (mut sim, cloud) = cloud(hosts, 1.0, |builder| builder.mapping(mapping));
    fill(&mut sim, cloud, hosts, Scheduling::Overlap);
    let work = CORE * Span::from_secs(1_000);
    let kinds = [Pattern::sweep(4), Pattern::workflow(3, [(0, 2), (1, 2)]), Pattern::all_to_all(4)]
        .map(|pattern| pattern.with_work(work).with_bytes(Bytes::new(10_000)).build().unwrap());
    submit((sim, cloud), count, 600.0 / hosts as f64, move |random| {
        kinds[random.below(10).min(2) as usize].clone()
    });
}

/// Five VMs for each host, of all sizes, come at once and live for up to an hour. Half must wait.
fn churn(hosts: u64, placement: impl Placement) {
    let (mut sim, cloud) = cloud(hosts, 1.0, |builder| builder.placement(placement));
    let mut random = Stream::new(1, "vms");
    for id in 0..5 * hosts {
        let vm = Vm::new(VmId(id), 1 << random.below(3), Bytes::new(GB + random.below(4 * GB)))
            .in_pool(PoolId(random.below(hosts / 10) as u32))
            .with_lifetime(Span::from_secs_f64(random.uniform(1.0, 3_600.0)));
        sim.send(cloud, vm, Span::ZERO);
    }
    finish(&mut sim, cloud);
    assert!(sim[cloud].remaining_vms(sim.now()).is_empty());
}

/// An hour of two VMs for each host, whose loads wander, with a review every five minutes.
fn consolidation(hosts: u64) {
    let step = Span::from_mins(5);
    let controller = Consolidation::new(Thresholds::new(0.4, 0.8, step).unwrap());
    let (mut sim, cloud) =
        cloud(hosts, 4.0, |it| it.placement(Spread::new()).controller(controller));
    let mut random = Stream::new(1, "loads");
    for id in 0..2 * hosts {
        let mean = random.uniform(0.1, 0.5);
        let load = Load::new(step, (0..12).map(|_| mean + random.uniform(-0.1, 0.1))).unwrap();
        sim.send(cloud, Vm::new(VmId(id), 4, Bytes::new(GB)).with_load(load), Span::ZERO);
    }
    assert!(finish(&mut sim, cloud).migrations > hosts / 2);
}
