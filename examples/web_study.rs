//! The networks of sections 7.2 and 7.3 of Liu's MicroGrid thesis, packet by packet: 20,000 routers
//! in one AS or in 100, and 10,000 hosts, of which 8,000 fetch 50 kB every 5 s from the other 2,000.
//!
//! `cargo run --release --example web_study -- [ASES [ROUTERS [SECONDS]]]`
//!
//! The defaults are 1 AS, 20,000 routers in all and 30 s. Hosts are half as many as routers.
#![allow(clippy::print_stdout)]

use std::env;
use std::error::Error;
use std::sync::Arc;
use std::time::Instant;

use gridweave::internet::PowerLaw;
use gridweave::kernel::stats::Quantiles;
use gridweave::prelude::*;

/// It asks for huge pages, with which a large packet network runs about 1.4 times as fast.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn Error>> {
    let argument = |place, default| env::args().nth(place).map_or(Ok(default), |text| text.parse());
    let (ases, routers, seconds): (u32, u32, u32) =
        (argument(1, 1)?, argument(2, 20_000)?, argument(3, 30)?);

    let clock = Instant::now();
    let shape = PowerLaw::new(routers / ases.max(1)).with_ases(ases).with_hosts(routers / 2);
    let internet = shape.generate(1)?.build()?;
    let topology = internet.topology();
    let hosts: Vec<_> = topology.hosts().collect();
    let (servers, clients) = hosts.split_at(hosts.len() / 5);
    // Routes are found when they are first needed. Asking for some now keeps that out of the run.
    for (&server, &client) in servers.iter().cycle().zip(clients) {
        topology.route(client, server)?;
        topology.route(server, client)?;
    }

    let mut sim = Simulation::new(1);
    let network = PacketNetwork::new(&mut sim, "internet", topology, &PacketModel::new());
    let servers: Arc<[NodeId]> = servers.into();
    let (page, think) = (Distribution::exponential(50e3)?, Distribution::exponential(5.0)?);
    let sources = clients.iter().map(|&client| {
        let traffic = Traffic::web(client, Arc::clone(&servers), think.clone(), page.clone());
        network.generate(&mut sim, topology.name(client), &traffic, Span::ZERO)
    });
    let sources = sources.collect::<Result<Vec<_>, _>>()?;
    println!("set-up and routes  {:.1} s", clock.elapsed().as_secs_f64());

    let clock = Instant::now();
    sim.run_until(Time::from_secs(seconds.into()))?;
    let elapsed = clock.elapsed().as_secs_f64();
    println!(
        "{seconds} s simulated in   {elapsed:.1} s, {:.1} times real time",
        f64::from(seconds) / elapsed
    );

    let mut delays = Quantiles::default();
    for source in sources {
        delays.merge(&network.traffic(&sim, source).delay_quantiles);
    }
    let totals = network.totals(&sim);
    println!("pages              {}", delays.count());
    println!("packet-hops        {}", totals.hops);
    for share in [0.5, 0.9, 0.99] {
        println!(
            "{:>2}% of pages within {:.2} s",
            share * 100.0,
            delays.quantile(share).unwrap_or(0.0)
        );
    }
    Ok(())
}
