//! Section 5.3 of the NetworkCloudSim paper, high-performance computing as a service: 10,000
//! applications on 160 VMs, by their mix and over three topologies.
//!
//! `cargo run --release --example haas`
#![allow(clippy::print_stdout)]

use std::error::Error;

use gridweave::cloud::mapping::{Mapping, Random, RoundRobin};
use gridweave::cloud::{Fabric, Host, Level, Pattern, Scheduling, Switches};
use gridweave::prelude::*;

const APPLICATIONS: u64 = 10_000;
const HOSTS: u32 = 80;
const CORE: Speed = Speed::from_mips(2_660.0);
const TASK: Span = Span::from_secs(1_000);
const MESSAGE: Bytes = Bytes::new(10_000);
/// The paper states no arrivals. These keep the 640 cores about 80% busy.
const MEAN_GAP_SECS: f64 = 7.5;

/// The percentages of MPI applications, parameter sweeps and workflows.
type Mix = [u64; 3];

struct Outcome {
    /// The mean response time, in seconds.
    response: f64,
    edge_megabytes: f64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let switches = |speed: &str, nanos| {
        speed.parse().map(|speed| Switches::new(speed).with_delay(Span::from_nanos(nanos)))
    };
    let (edge, aggregate) = (switches("1Gbps", 1_570)?, switches("10Gbps", 2_450)?);
    let root = switches("20Gbps", 2_850)?;

    println!("MPI/sweep/workflow  mapping      mean response  through edge switches");
    let racks = Fabric::tree([edge.with_ports(10), aggregate.with_ports(4), root]);
    for mix in [[10, 80, 10], [10, 10, 80], [40, 30, 30], [80, 10, 10]] {
        let label = format!("{}/{}/{}", mix[0], mix[1], mix[2]);
        show(&label, "random", &run(&racks, mix, Random::new())?);
        show(&label, "round-robin", &run(&racks, mix, RoundRobin::new())?);
    }

    println!("\ntopology, 80/10/10  mapping      mean response  through edge switches");
    for (label, fabric) in [
        ("BCube", Fabric::bcube(edge.with_ports(9))),
        ("2 edge switches", Fabric::tree([edge.with_ports(40), aggregate])),
        ("4 edge switches", Fabric::tree([edge.with_ports(20), aggregate.with_ports(2), root])),
    ] {
        show(label, "random", &run(&fabric, [80, 10, 10], Random::new())?);
        show(label, "round-robin", &run(&fabric, [80, 10, 10], RoundRobin::new())?);
    }
    Ok(())
}

fn show(label: &str, mapping: &str, Outcome { response, edge_megabytes }: &Outcome) {
    println!("{label:<19} {mapping:<11} {response:>12.6} s {edge_megabytes:>19.1} MB");
}

fn run(fabric: &Fabric, mix: Mix, mapping: impl Mapping) -> Result<Outcome, Box<dyn Error>> {
    let host = Host::new(8, CORE, "8GB".parse()?);
    let centre = DataCentre::new("haas", fabric.clone()).with_hosts(HOSTS, host);
    let infrastructure = Infrastructure::builder().data_centre(centre).build()?;

    let mut sim = Simulation::new(1);
    let network =
        Network::new(&mut sim, "lan", infrastructure.topology(), &FlowModel::hop_by_hop());
    let cloud = Cloud::builder(&infrastructure, &network).mapping(mapping);
    let cloud = cloud.add_to(&mut sim, "cloud");
    for id in 0..u64::from(2 * HOSTS) {
        let vm = Vm::new(VmId(id), 4, "4GB".parse()?).with_scheduling(Scheduling::Overlap);
        sim.send(cloud, vm, Span::ZERO);
    }

    let patterns =
        [Pattern::all_to_all(4), Pattern::sweep(4), Pattern::workflow(3, [(0, 2), (1, 2)])];
    let [mpi, sweep, workflow] =
        patterns.map(|pattern| pattern.with_work(CORE * TASK).with_bytes(MESSAGE).build());
    let kinds = [mpi?, sweep?, workflow?];
    let (mut random, mut arrival) = (Stream::new(1, "applications"), Span::ZERO);
    for id in 0..APPLICATIONS {
        arrival += Span::from_secs_f64(random.uniform(0.0, 2.0 * MEAN_GAP_SECS));
        let draw = random.below(100);
        let kind = usize::from(draw >= mix[0]) + usize::from(draw >= mix[0] + mix[1]);
        sim.send(cloud, Submission::new(JobId(id), &kinds[kind]), arrival);
    }
    sim.run()?;

    let traffic = infrastructure.switch_traffic(&network.usage(&mut sim)?);
    let edges = traffic.iter().filter(|switch| switch.level == Level::Edge);
    Ok(Outcome {
        response: sim[cloud].totals(sim.now()).responses.mean().ok_or("nothing is done")?,
        edge_megabytes: edges.map(|switch| switch.bytes.get() as f64 / 1e6).sum(),
    })
}
