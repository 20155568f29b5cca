//! TCP's throughput by window and latency, beside the bound of window / RTT that table 6.1 of Liu's
//! MicroGrid thesis lists. MicroGrid itself reached 82 to 90% of the first row.
//!
//! `cargo run --release --example window_table`
#![allow(clippy::print_stdout)]

use std::error::Error;

use gridweave::net::packet::PacketModel;
use gridweave::net::packet::tcp::Tcp;
use gridweave::prelude::*;

const WINDOWS: [u64; 4] = [32_000, 48_000, 64_000, 128_000];
const LATENCY_MILLIS: [u64; 3] = [1, 5, 10];
/// Enough for the handshake and slow start to count for little.
const WINDOWS_SENT: u64 = 500;

fn main() -> Result<(), Box<dyn Error>> {
    println!("latency  window  bound, Mb/s  simulated  share");
    for millis in LATENCY_MILLIS {
        for window in WINDOWS {
            let latency = Span::from_millis(millis);
            let bound = megabits_per_sec(window, latency * 2);
            let size = window * WINDOWS_SENT;
            let simulated = megabits_per_sec(size, time_to_send(size, window, latency)?);
            let (kilobytes, percent) = (window / 1000, 100.0 * simulated / bound);
            println!(
                "{millis:>4} ms {kilobytes:>4} kB {bound:>12.1} {simulated:>10.1} {percent:>5.1}%"
            );
        }
    }
    Ok(())
}

fn time_to_send(size: u64, window: u64, latency: Span) -> Result<Span, Box<dyn Error>> {
    let mut builder = Topology::builder();
    let (sender, receiver) = (builder.host("sender"), builder.host("receiver"));
    builder.connect(sender, receiver, Link::new("1Gbps".parse()?, latency)?);
    let model = PacketModel::new().with_tcp(Tcp::new_reno().with_window(Bytes::new(window)));

    let mut sim = Simulation::new(1);
    let network = Network::new(&mut sim, "network", &builder.build(), &model);
    let transfer = Transfer::new(sender, receiver, Bytes::new(size));
    let user =
        sim.spawn("user", move |p: Process| async move { network.transfer(&p, transfer).await });
    sim.run()?;
    Ok(sim[user].output().and_then(TransferReport::duration).ok_or("the transfer did not end")?)
}

fn megabits_per_sec(bytes: u64, time: Span) -> f64 {
    bytes as f64 * 8e-6 / time.as_secs_f64()
}
