//! Draws a small cloud with everything mixed.

use gridweave_cloud::control::{Autoscaling, Consolidation, Thresholds};
use gridweave_cloud::mapping::{Locality, Random};
use gridweave_cloud::placement::{BestFit, NetworkAware, Spread};
use gridweave_cloud::{
    Application, CloudBuilder, DataCentre, DataCentreId, Fabric, Failures, Host, HostId,
    Infrastructure, NetworkCloudlet, PoolId, Scheduling, Stage, Switches, Vm, VmId,
};
use gridweave_kernel::Span;
use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_net::packet::{PacketModel, Transport};
use gridweave_net::topology::{Link, Trace};
use gridweave_net::{FlowModel, Model};

use crate::rig::{Rig, app, at, cloudlet, curve, load, outage, secs, speed, work};

pub(crate) const VMS: u64 = 10;
pub(crate) const APPLICATIONS: u64 = 12;
pub(crate) const MIGRATIONS: usize = 10;
/// When the last order is given.
pub(crate) const HORIZON: u32 = 30;
pub(crate) const SCHEDULINGS: [Scheduling; 3] =
    [Scheduling::TimeShared, Scheduling::SpaceShared, Scheduling::Overlap];

pub(crate) struct Case {
    pub(crate) rig: Rig,
    pub(crate) vms: Vec<Vm>,
    /// The sends and receives of each application.
    pub(crate) messages: Vec<[u64; 2]>,
    /// For how long the network may go on after a transfer's end.
    pub(crate) slack: Span,
}

pub(crate) fn below(random: &mut Stream, bound: u32) -> u32 {
    random.below(bound.into()) as u32
}

/// A few packets, which a link carries in a second.
fn units(count: u32) -> Bytes {
    Bytes::new(u64::from(count) * 3000)
}

fn units_per_second(count: u32) -> Bandwidth {
    Bandwidth::from_bytes_per_sec(f64::from(count) * 3000.0)
}

/// One time in `odds`, changes something.
fn maybe<T>(random: &mut Stream, odds: u32, it: T, change: impl FnOnce(T, &mut Stream) -> T) -> T {
    if below(random, odds) == 0 { change(it, random) } else { it }
}

fn data_centre(random: &mut Stream, name: &str) -> DataCentre {
    let pairs = Switches::new(units_per_second(2)).with_ports(2).with_delay(secs(below(random, 2)));
    let fabrics = [Fabric::tree([pairs.with_uplinks(2), pairs]), Fabric::bcube(pairs)];
    let mut centre = DataCentre::new(name, random.choose(&fabrics).unwrap().clone());
    for _ in 0..3 {
        let host = Host::new(
            2 + below(random, 3),
            speed(1 + below(random, 2)),
            units(4 + below(random, 5)),
        );
        let host = host.with_overcommit((1 + below(random, 2)).into()).with_power(curve());
        centre = centre.with_hosts(1, host.with_wake_time(secs(below(random, 3))));
    }
    for _ in 0..below(random, 3) {
        let from = below(random, HORIZON);
        let once = outage(below(random, 3) as usize, from, from + below(random, 6));
        let period = secs(5 + below(random, 20));
        centre = centre.with_outage(maybe(random, 4, once, |once, _| once.repeating(period)));
    }
    let [uptime, repair] = [40.0, 3.0].map(|mean| Distribution::exponential(mean).unwrap());
    maybe(random, 6, centre, |centre, _| {
        centre.with_failures(Failures::new(uptime, repair).unwrap())
    })
}

fn infrastructure(random: &mut Stream) -> Infrastructure {
    let [east, west] = ["east", "west"].map(|name| data_centre(random, name));
    let builder = Infrastructure::builder().data_centre(east).data_centre(west);
    let link = Link::new(units_per_second(1), secs(1)).unwrap();
    let link = maybe(random, 3, link, |link, random| {
        let from = below(random, HORIZON);
        link.with_state_trace(Trace::new([(at(from), false), (at(from + 3), true)]).unwrap())
    });
    let is_joined = random.chance(0.9);
    if is_joined { builder.wide_area_link("east", "west", link) } else { builder }.build().unwrap()
}

fn vm(random: &mut Stream, id: u64) -> Vm {
    let vm = Vm::new(VmId(id), 1 + below(random, 3), units(below(random, 6)))
        .in_pool(PoolId(below(random, 2)))
        .with_scheduling(*random.choose(&SCHEDULINGS).unwrap())
        .with_restarts(below(random, 3))
        .with_downtime(secs(below(random, 3)));
    let vm = maybe(random, 2, vm, |vm, random| vm.with_boot_time(secs(below(random, 4))));
    let vm = maybe(random, 3, vm, |vm, random| vm.with_lifetime(secs(below(random, 40))));
    let vm = maybe(random, 2, vm, |vm, random| vm.with_patience(secs(below(random, 5))));
    let vm = maybe(random, 4, vm, |vm, random| vm.with_speed(speed(1 + below(random, 2))));
    let vm = maybe(random, 3, vm, |vm, r| vm.with_bandwidth(units_per_second(1 + below(r, 2))));
    let vm = maybe(random, 3, vm, |vm, r| vm.with_dirty_rate(units_per_second(below(r, 3))));
    let vm = maybe(random, 8, vm, |vm, random| vm.on_host(HostId(below(random, 6))));
    let vm = maybe(random, 8, vm, |vm, random| vm.in_data_centre(DataCentreId(below(random, 2))));
    maybe(random, 3, vm, |vm, random| {
        let mut shares = [0.0, 0.5, 1.0, 1.0];
        random.shuffle(&mut shares);
        let vm = vm.with_load(load(1 + below(random, 9), &shares));
        maybe(random, 3, vm, |vm, _| vm.with_lifetime(Span::FOREVER))
    })
}

/// The stages of up to four tasks, in which every receive has a send. They may deadlock.
pub(crate) fn scripts(random: &mut Stream, size: fn(u32) -> Bytes) -> Vec<Vec<Stage>> {
    let tasks = 1 + below(random, 4);
    let mut scripts = vec![Vec::new(); tasks as usize];
    for _ in 0..below(random, 10) {
        let ([me, peer], amount) = ([(); 2].map(|()| below(random, tasks)), below(random, 4));
        let stage = match below(random, 5) {
            0 | 1 => Stage::Compute(work(amount)),
            2 => Stage::Sleep(secs(amount)),
            _ => Stage::Send(peer, size(amount)),
        };
        scripts[me as usize].push(stage);
        if matches!(stage, Stage::Send(..)) && random.chance(0.9) {
            let script = &mut scripts[peer as usize];
            script.insert(if random.chance(0.2) { 0 } else { script.len() }, Stage::Receive(me));
        }
    }
    scripts
}

fn application(random: &mut Stream) -> (Application, [u64; 2]) {
    if random.chance(0.3) {
        let plain = cloudlet(below(random, 6)).with_cores(1 + below(random, 4));
        return (plain.in_pool(PoolId(below(random, 2))).into(), [0; 2]);
    }
    let (scripts, rounds) = (scripts(random, units), 1 + below(random, 2));
    let count = |is_meant: fn(&&Stage) -> bool| scripts.iter().flatten().filter(is_meant).count();
    let messages =
        [count(|it| matches!(it, Stage::Send(..))), count(|it| matches!(it, Stage::Receive(_)))];
    let tasks = scripts.into_iter().map(|script| {
        let task = script.into_iter().fold(NetworkCloudlet::new(), NetworkCloudlet::then);
        let task = task.with_rounds(rounds).with_cores(1 + below(random, 2));
        let task = task.in_pool(PoolId(below(random, 2)));
        maybe(random, 10, task, |task, random| task.on_vm(VmId(random.below(VMS))))
    });
    (app(tasks), messages.map(|count| count as u64 * u64::from(rounds)))
}

fn policies(random: &mut Stream, cloud: CloudBuilder) -> CloudBuilder {
    let cloud = match below(random, 4) {
        0 => cloud.placement(BestFit::new()),
        1 => cloud.placement(Spread::new()),
        2 => cloud.placement(NetworkAware::new()),
        _ => cloud,
    };
    let cloud = match below(random, 3) {
        0 => cloud.mapping(Random::new()),
        1 => cloud.mapping(Locality::new()),
        _ => cloud,
    };
    let thresholds = Thresholds::new(0.3, 0.8, secs(1 + below(random, 6))).unwrap();
    let cloud =
        maybe(random, 2, cloud, |cloud, _| cloud.controller(Consolidation::new(thresholds)));
    (0..below(random, 3)).fold(cloud, |cloud, pool| {
        let (template, sizes) = (vm(random, 0).in_pool(PoolId(pool)), below(random, 3)..=4);
        cloud.controller(Autoscaling::new(template, sizes, thresholds).unwrap())
    })
}

pub(crate) fn random_cloud(seed: u64) -> Case {
    let random = &mut Stream::new(seed, "chaos");
    let models = [
        Model::Flow(FlowModel::max_min()),
        Model::Flow(FlowModel::equal_share()),
        Model::Flow(FlowModel::hop_by_hop()),
        Model::Flow(FlowModel::tcp_fair()),
        Model::Flow(FlowModel::proportional()),
        Model::Flow(FlowModel::min_delay()),
        Model::Flow(FlowModel::simgrid_cm02()),
        Model::Flow(FlowModel::simgrid_lv08()),
        Model::Packet(PacketModel::new()),
        Model::Packet(PacketModel::new().with_transport(Transport::Plain)),
    ];
    let model = random.choose(&models).unwrap();
    let slack = if matches!(model, Model::Packet(_)) { secs(600) } else { Span::ZERO };
    let mut rig = Rig::on(&infrastructure(random), model, |cloud| policies(random, cloud));
    let vms: Vec<_> = (0..VMS).map(|id| vm(random, id)).collect();
    for vm in &vms {
        rig.send(below(random, 2) * below(random, HORIZON), vm.clone());
    }
    let messages = (0..APPLICATIONS).map(|_| {
        let (application, messages) = application(random);
        rig.submit(below(random, HORIZON), application);
        messages
    });
    let messages = messages.collect();
    for _ in 0..MIGRATIONS {
        rig.migrate(below(random, HORIZON), random.below(VMS), below(random, 6));
    }
    rig.stop(below(random, HORIZON), random.below(VMS)).stop(HORIZON, random.below(VMS));
    Case { rig, vms, messages, slack }
}
