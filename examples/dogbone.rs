//! What packets cost: the dogbone of Broberg and Buyya's "Flow Networking in Grid Simulations",
//! section 8, as flows, as TCP and as GridSim's plain packets. Two users send three files each, ten
//! seconds apart, over one slow link.
//!
//! `cargo run --release --example dogbone [-- SIZE...]`, with sizes such as `5MB`
#![allow(clippy::print_stdout)]

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use gridweave::net::Model;
use gridweave::net::packet::{PacketModel, Transport};
use gridweave::prelude::*;

const SIZES: [&str; 4] = ["0.5MB", "5MB", "50MB", "500MB"];
const MODELS: [&str; 3] = ["flow", "tcp", "plain"];

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    if let ["--only", model, size] = arguments[..] {
        return print_row(model, size);
    }
    println!("   files  model  mean transfer  packet-hops  run time  peak memory");
    for size in if arguments.is_empty() { &SIZES[..] } else { &arguments } {
        for model in MODELS {
            // A process for each, since its peak memory never falls.
            let status =
                Command::new(std::env::current_exe()?).args(["--only", model, size]).status()?;
            if !status.success() {
                return Err(format!("the run of {size} as {model} failed").into());
            }
        }
    }
    Ok(())
}

fn print_row(name: &str, size: &str) -> Result<(), Box<dyn Error>> {
    // Plain transfers resend nothing, so their routers hold all that comes, as GridSim's do.
    let (model, queue) = match name {
        "flow" => (Model::Flow(FlowModel::equal_share()), 0),
        "tcp" => (Model::Packet(PacketModel::new()), 200),
        _ => (Model::Packet(PacketModel::new().with_transport(Transport::Plain)), u32::MAX),
    };
    let began = Instant::now();
    let (mean, hops) = simulate(&model, queue, size.parse()?)?;
    let millis = began.elapsed().as_secs_f64() * 1e3;
    let memory = peak_memory().unwrap_or_else(|| "unknown".to_owned());
    println!("{size:>8}  {name:<5} {mean:>12.2} s {hops:>12} {millis:>6.1} ms {memory:>12}");
    Ok(())
}

/// The mean time of a transfer, and how often a packet crossed a link.
fn simulate(model: &Model, queue: u32, size: Bytes) -> Result<(Span, u64), Box<dyn Error>> {
    let link = |bandwidth: &str, millis| -> Result<_, Box<dyn Error>> {
        Ok(Link::new(bandwidth.parse()?, Span::from_millis(millis))?.with_queue(queue))
    };
    let mut builder = Topology::builder();
    let (left, right) = (builder.router("left"), builder.router("right"));
    builder.connect(left, right, link("1.5MB/s", 25)?);
    let mut transfers = Vec::new();
    for pair in 1..=2 {
        let user = builder.host(&format!("user{pair}"));
        let resource = builder.host(&format!("resource{pair}"));
        builder.connect(user, left, link("10MB/s", 45)?);
        builder.connect(right, resource, link("10MB/s", 30)?);
        transfers.extend([0, 10, 20].map(|secs| (Transfer::new(user, resource, size), secs)));
    }

    let mut sim = Simulation::new(1);
    let network = Network::new(&mut sim, "network", &builder.build(), model);
    let count = transfers.len() as u64;
    let owner = sim.spawn("owner", move |p: Process<TransferReport>| async move {
        let mut total = Span::ZERO;
        for _ in 0..count {
            let report = p.receive().await;
            total += report.duration().filter(|_| report.status() == Status::Done)?;
        }
        Some(total / count)
    });
    for (transfer, secs) in transfers {
        network.start(&mut sim, transfer, owner.address(), Span::from_secs(secs));
    }
    sim.run()?;
    let mean = sim[owner].take_output().flatten().ok_or("a transfer failed")?;
    Ok((mean, network.packets().map_or(0, |packets| packets.totals(&sim).hops)))
}

/// As Linux tells it.
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(format!("{:.1} MiB", kibibytes / 1024.0))
}
