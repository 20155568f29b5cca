//! Section 5.2 of the NetworkCloudSim paper: overlap against non-overlap, and random against
//! round-robin mapping, as more of the applications communicate. The data centre is that of
//! `broadcast`, and 200 applications come each second. The paper states no sizes, so those here
//! are ours.
//!
//! `cargo run --release --example overlap`
#![allow(clippy::print_stdout)]

use std::error::Error;

use gridweave::cloud::mapping::{Locality, Mapping, Random, RoundRobin};
use gridweave::cloud::{Fabric, Host, Pattern, Scheduling, Switches};
use gridweave::prelude::*;

const APPLICATIONS: u64 = 2_000;
const ARRIVALS_PER_SEC: f64 = 200.0;
const TASKS: u32 = 4;
/// 10 ms on a core, which keeps half of the 16 cores busy.
const TASK_MI: f64 = 20.0;
const MESSAGE: Bytes = Bytes::new(15_000);
const SEEDS: u64 = 10;

type Policy = (Scheduling, fn() -> Box<dyn Mapping>);

const POLICIES: [Policy; 4] = [
    (Scheduling::SpaceShared, || Box::new(Random::new())),
    (Scheduling::Overlap, || Box::new(Random::new())),
    (Scheduling::Overlap, || Box::new(RoundRobin::new())),
    (Scheduling::Overlap, || Box::new(Locality::new())),
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("Mean response time in ms, over {SEEDS} seeds");
    println!(
        "parallel  random, non-overlap  random, overlap  round-robin, overlap  locality, overlap"
    );
    for percent in [10, 30, 50, 70, 90] {
        let [kept, random, in_turn, near] = POLICIES.map(|policy| {
            let runs =
                (1..=SEEDS).map(|seed| mean_response(f64::from(percent) / 100.0, policy, seed));
            runs.sum::<Result<f64, _>>().map(|sum| 1e3 * sum / SEEDS as f64)
        });
        println!(
            "{percent:>7}% {:>20.1} {:>16.1} {:>21.1} {:>18.1}",
            kept?, random?, in_turn?, near?
        );
    }
    Ok(())
}

fn mean_response(
    parallel: f64,
    (scheduling, mapping): Policy,
    seed: u64,
) -> Result<f64, Box<dyn Error>> {
    let switch = Fabric::star(Switches::new("100Mbps".parse()?));
    let host = Host::new(4, Speed::from_mips(2_000.0), "4GB".parse()?);
    let lab = DataCentre::new("lab", switch).with_hosts(4, host);
    let infrastructure = Infrastructure::builder().data_centre(lab).build()?;

    let mut sim = Simulation::new(seed);
    let network = Network::new(&mut sim, "lan", infrastructure.topology(), &FlowModel::max_min());
    let cloud = Cloud::builder(&infrastructure, &network).mapping(mapping());
    let cloud = cloud.add_to(&mut sim, "cloud");
    for id in 0..8 {
        let vm = Vm::new(VmId(id), 2, "1.5GB".parse()?).with_scheduling(scheduling);
        sim.send(cloud, vm, Span::ZERO);
    }

    let work = Work::from_mi(TASK_MI);
    let talking = Pattern::all_to_all(TASKS).with_work(work).with_bytes(MESSAGE).build()?;
    let silent = Pattern::sweep(TASKS).with_work(work).build()?;
    let (mut random, mut arrival) = (Stream::new(seed, "applications"), Span::ZERO);
    for id in 0..APPLICATIONS {
        arrival += Span::from_secs_f64(random.exponential(1.0 / ARRIVALS_PER_SEC));
        let application = if random.chance(parallel) { &talking } else { &silent };
        sim.send(cloud, Submission::new(JobId(id), application), arrival);
    }
    sim.run()?;
    let responses = sim[cloud].totals(sim.now()).responses;
    Ok(responses.mean().filter(|_| responses.count() == APPLICATIONS).ok_or("some are not done")?)
}
