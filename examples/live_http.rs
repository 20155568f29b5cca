//! Has curl fetch a page from Python's web server, over a link that other traffic loads.
//!
//! It needs Linux, curl and python3: `cargo run --release --example live_http`.
#![allow(clippy::print_stdout)]

use std::error::Error;
use std::fs;

use gridweave::live::{Live, Program};
use gridweave::prelude::*;

fn main() -> Result<(), Box<dyn Error>> {
    let site = tempfile::tempdir()?;
    fs::write(site.path().join("page"), vec![b'.'; 1_000_000])?;

    let mut wan = Topology::builder();
    let (laptop, web) = (wan.host("laptop"), wan.host("web"));
    wan.connect(laptop, web, Link::new("20Mbps".parse()?, "20ms".parse()?)?);
    let wan = wan.build();

    let mut live = Live::new(&wan);
    let server = Program::new("server", web, ["python3", "-m", "http.server", "80"]);
    let server = live.add(server.in_folder(site.path()).as_server());
    let curl = [
        "curl",
        "-sSf",
        "-o",
        "/dev/null",
        "-w",
        "%{size_download} bytes in %{time_total} s\n",
        "web/page",
    ];
    live.add(Program::new("curl", laptop, curl).after(server));

    let mut sim = Simulation::new(1);
    let network = PacketNetwork::new(&mut sim, "wan", &wan, &PacketModel::new());
    network.generate(
        &mut sim,
        "load",
        &Traffic::poisson(web, laptop, "10Mbps".parse()?),
        Span::ZERO,
    )?;
    let report = live.run(&mut sim, &network)?;

    println!("the simulator was at most {} s behind", report.pacing.worst_lag);
    match report.programs.iter().find(|program| program.status != Status::Done) {
        Some(program) => Err(format!("{}: {}", program.name, program.reason).into()),
        None => Ok(()),
    }
}
