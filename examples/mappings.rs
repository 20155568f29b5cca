//! Section 7 of Liu's MicroGrid thesis: how each mapping divides a network with web traffic.
//!
//! `cargo run --release --example mappings -- [ASES [ROUTERS [SECONDS]]]`
//!
//! The defaults are 1 AS, 20,000 routers in all and 10 s. Events are the same however a run is
//! split, so one run on one thread gives the imbalance of every partition. The profile is of
//! another seed.
#![allow(clippy::print_stdout)]

use std::env;
use std::error::Error;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gridweave::internet::PowerLaw;
use gridweave::parallel::{Demand, Partitioner, Profile, Weights};
use gridweave::prelude::*;

const PAGE: f64 = 50e3;
const THINK: f64 = 5.0;
/// The numbers of partitions, each with the time that its workers are taken to need to meet.
const SIZES: [(usize, Duration); 3] =
    [(2, Duration::from_micros(1)), (8, Duration::from_micros(5)), (90, Duration::from_micros(50))];

fn main() -> Result<(), Box<dyn Error>> {
    let argument = |place, default| env::args().nth(place).map_or(Ok(default), |text| text.parse());
    let (ases, routers, seconds): (u32, u32, u32) =
        (argument(1, 1)?, argument(2, 20_000)?, argument(3, 10)?);
    let shape = PowerLaw::new(routers / ases.max(1)).with_ases(ases).with_hosts(routers / 2);
    let internet = shape.generate(1)?.build()?;
    let hosts: Vec<_> = internet.topology().hosts().collect();
    let (servers, clients) = hosts.split_at(hosts.len() / 5);

    let browse = |seed| browse(seed, internet.topology(), (servers, clients), seconds);
    let (earlier, network) = browse(2)?;
    let profile = Profile::of(&earlier, Time::ZERO).with_packets(&earlier, &network);
    let (sim, network) = browse(1)?;
    let rate = Bandwidth::from_bytes_per_sec(PAGE / THINK);
    let pairs = servers.iter().cycle().zip(clients);
    let demands: Vec<_> =
        pairs.map(|(&server, &client)| Demand::new(server, client, rate)).collect();
    let by_topology = Weights::of_topology(&sim, &network);
    let by_placement = Weights::of_placement(&sim, &network, &demands);
    let by_profile = Weights::of_profile(&sim, &profile);
    let events = sim.events_by_family();

    println!("mapping   partitions  least cut latency  imbalance    took");
    for (name, weights, is_hierarchical) in [
        ("top", &by_topology, false),
        ("place", &by_placement, false),
        ("profile", &by_profile, false),
        ("htop", &by_topology, true),
        ("hplace", &by_placement, true),
        ("hprofile", &by_profile, true),
    ] {
        for (parts, meeting) in SIZES {
            let clock = Instant::now();
            let partitioner = Partitioner::new(parts).synchronising_in(meeting);
            let partition =
                partitioner.hierarchical(is_hierarchical).divide(sim.layout(), weights)?;
            println!(
                "{name:<9} {:>10} {:>15.3} ms {:>9.1}% {:>5.2} s",
                partition.count(),
                partition.least_cut_latency().unwrap_or_default().as_secs_f64() * 1e3,
                partition.imbalance(&events) * 100.0,
                clock.elapsed().as_secs_f64()
            );
        }
    }
    Ok(())
}

fn browse(
    seed: u64,
    topology: &Topology,
    (servers, clients): (&[NodeId], &[NodeId]),
    seconds: u32,
) -> Result<(Simulation, PacketNetwork), Box<dyn Error>> {
    let mut sim = Simulation::new(seed);
    let network = PacketNetwork::new(&mut sim, "internet", topology, &PacketModel::new());
    let servers: Arc<[NodeId]> = servers.into();
    let (page, think) = (Distribution::exponential(PAGE)?, Distribution::exponential(THINK)?);
    for &client in clients {
        let traffic = Traffic::web(client, Arc::clone(&servers), think.clone(), page.clone());
        network.generate(&mut sim, topology.name(client), &traffic, Span::ZERO)?;
    }
    sim.run_until(Time::from_secs(seconds.into()))?;
    Ok((sim, network))
}
