//! BGP on a graph of ASes: the converged routes between all of them, computed directly, and then
//! one prefix message by message over TCP, which has to end at the same routes.
//!
//! `cargo run --release --example as_routes -- [FILE]`
//!
//! The file has CAIDA's AS relationships. Without one, 2,000 ASes are generated.
#![allow(clippy::print_stdout)]

use std::env;
use std::error::Error;
use std::time::Instant;

use gridweave::formats::InternetModel;
use gridweave::internet::{Bgp, PowerLaw};
use gridweave::prelude::*;

fn main() -> Result<(), Box<dyn Error>> {
    let clock = Instant::now();
    let mut plan = match env::args().nth(1) {
        Some(path) => InternetModel::read(&[path])?.into_builder(),
        None => PowerLaw::new(1).with_ases(2_000).with_default_routes(false).generate(1)?,
    };
    let internet = plan.build()?;
    let (ases, sessions) = (internet.ases().len(), internet.sessions());
    println!("{ases} ASes and {sessions} sessions, set up in {:.2?}", clock.elapsed());

    let (clock, mut pairs, mut hops) = (Instant::now(), 0_u64, 0_u64);
    for prefix in internet.prefixes() {
        for (_, length) in internet.routes_to(prefix)?.lengths().filter(|route| route.1 > 0) {
            (pairs, hops) = (pairs + 1, hops + length as u64);
        }
    }
    let mean = hops as f64 / pairs as f64;
    println!(
        "{pairs} pairs have a route, of {mean:.2} ASes on average, in {:.2?}",
        clock.elapsed()
    );

    let (clock, name) =
        (Instant::now(), internet.ases().last().ok_or("there is no AS")?.to_string());
    let internet = plan.announce_only([&*name]).build()?;
    let routers = Protocols::new().with_bgp(Bgp::new()).on(&internet)?;
    let (mut sim, model) = (Simulation::new(1), routers.install(PacketModel::new()));
    let network = PacketNetwork::new(&mut sim, "internet", internet.topology(), &model);
    sim.run()?;
    let convergence = routers.convergence(&sim, &network);
    println!(
        "{name}'s prefix converged after {:.1} s and {} updates, simulated in {:.2?}",
        convergence.episodes[0].convergence_time().as_secs_f64(),
        convergence.counts.updates,
        clock.elapsed()
    );

    let prefix = internet.prefix(&name).ok_or("there is no such prefix")?;
    let computed = internet.routes_to(prefix)?;
    let differs =
        |&router: &NodeId| routers.bgp_route(&sim, &network, router, prefix) != computed.at(router);
    match internet.speakers().filter(differs).count() {
        0 => Ok(()),
        count => Err(format!("{count} routers differ from the computed routes").into()),
    }
}
