//! Section 5.1 of the NetworkCloudSim paper: one MPI process sends an array to the others, on hosts
//! with two VMs each and a 100 Mb/s switch. One receiver shares the sender's host, and the other
//! messages share its link.
//!
//! `cargo run --release --example broadcast`
#![allow(clippy::print_stdout)]

use std::error::Error;

use gridweave::cloud::{Fabric, Host, Pattern, Switches};
use gridweave::net::Model;
use gridweave::prelude::*;

const BYTES_PER_INT: u64 = 4;

fn main() -> Result<(), Box<dyn Error>> {
    let models = [
        Model::from(&FlowModel::max_min()),
        Model::from(&FlowModel::hop_by_hop()),
        Model::from(&PacketModel::new()),
    ];
    println!("processes       ints  by hand  max-min  hop-by-hop  packets");
    let by_processes = (2..=8).map(|processes| (processes, 1_000_000));
    let by_size = [250_000, 500_000, 2_000_000].map(|ints| (8, ints));
    for (processes, ints) in by_processes.chain(by_size) {
        let bytes = Bytes::new(ints * BYTES_PER_INT);
        let by_hand = f64::from(processes - 2) * bytes.get() as f64 * 8.0 / 100e6;
        let [flows, hops, packets] = models.each_ref().map(|model| time(processes, bytes, model));
        println!(
            "{processes:>9} {ints:>10} {by_hand:>6.2} s {:>6.2} s {:>9.2} s {:>6.2} s",
            flows?, hops?, packets?
        );
    }
    Ok(())
}

fn time(processes: u32, bytes: Bytes, model: &Model) -> Result<f64, Box<dyn Error>> {
    let switch = Fabric::star(Switches::new("100Mbps".parse()?));
    let host = Host::new(4, Speed::from_mips(2_000.0), "4GB".parse()?);
    let lab = DataCentre::new("lab", switch).with_hosts(4, host);
    let infrastructure = Infrastructure::builder().data_centre(lab).build()?;

    let mut sim = Simulation::new(1);
    let network = Network::new(&mut sim, "network", infrastructure.topology(), model);
    let cloud = Cloud::builder(&infrastructure, &network).add_to(&mut sim, "cloud");
    for id in 0..8 {
        sim.send(cloud, Vm::new(VmId(id), 2, "1.5GB".parse()?), Span::ZERO);
    }
    let broadcast = Pattern::broadcast(processes).with_bytes(bytes).build()?;
    sim.send(cloud, Submission::new(JobId(1), broadcast), Span::ZERO);
    sim.run()?;
    Ok(sim[cloud].totals(sim.now()).responses.max().ok_or("the broadcast is not done")?)
}
