//! Measures real programs on a simulated network against theory, as chapter 6 of Liu's MicroGrid
//! thesis does. It needs Linux, and an idle machine.
//!
//! `cargo run --release --example live_validation [SECONDS]` spends about so long on each figure,
//! by default 2. It fails if one is out of bounds, unless they are too brief to mean anything.
#![allow(clippy::print_stdout)]

mod parts;

use std::error::Error;
use std::num::NonZeroU32;
use std::time::Duration;
use std::{env, fs};

use gridweave::kernel::pace::Rate;
use gridweave::live::{Live, Program, VirtualHost};
use gridweave::net::packet::tcp::Tcp;
use gridweave::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const CAPACITY: f64 = 1e9;

/// Two hosts and the link between them.
#[derive(Clone, Copy)]
struct Bench {
    seconds: f64,
    bits_per_second: f64,
    millis: u64,
    window_kb: u64,
    rate: f64,
    /// Of this machine's speed, for the client.
    share: Option<f64>,
}

impl Bench {
    /// What the client prints.
    fn measure(self, part: &str) -> Result<f64> {
        let mut pair = Topology::builder();
        let (client, server) = (pair.host("client"), pair.host("server"));
        let bandwidth = Bandwidth::from_bytes_per_sec(self.bits_per_second / 8.0);
        pair.connect(client, server, Link::new(bandwidth, Span::from_millis(self.millis))?);
        let pair = pair.build();

        let (own, folder) = (env::current_exe()?, tempfile::tempdir()?);
        let program = |node, part: &str| {
            let command =
                [own.clone().into_os_string(), self.seconds.to_string().into(), part.into()];
            let output = folder.path().join(part);
            Program::new(part, node, command).writing(&output, &output)
        };
        let mut live = Live::new(&pair);
        live.set_rate(Rate::new(self.rate)?);
        if let Some(share) = self.share {
            let host = VirtualHost::new().with_speed(Speed::from_mips(1_000.0 * share));
            live.set_host(client, host.with_pes(NonZeroU32::MIN));
        }
        let server = live.add(program(server, "serve").as_server());
        live.add(program(client, part).after(server));

        let model = PacketModel::new()
            .with_tcp(Tcp::default().with_window(Bytes::new(1_000 * self.window_kb)));
        let mut sim = Simulation::new(1);
        let network = PacketNetwork::new(&mut sim, "pair", &pair, &model);
        live.run(&mut sim, &network)?;
        let printed = fs::read_to_string(folder.path().join(part))?;
        printed.trim().parse().map_err(|_| format!("`{part}` printed: {printed}").into())
    }
}

/// Prints comparisons, and counts those that are out of bounds.
#[derive(Default)]
struct Sheet {
    misses: usize,
}

impl Sheet {
    fn row(&mut self, case: &str, (measured, expected): (f64, f64), bound: f64) {
        let (error, is_out) = (measured - expected, (measured - expected).abs() > bound);
        self.misses += usize::from(is_out);
        let mark = if is_out { "  out of bounds" } else { "" };
        println!(
            "  {case:<28}{measured:>10.3}{expected:>10.3}{:>+8.1}%{mark}",
            100.0 * error / expected
        );
    }
}

fn throughput(base: Bench, sheet: &mut Sheet) -> Result<()> {
    println!("Mb/s, against min(capacity, window / round trip)");
    let table = [1, 5, 10]
        .into_iter()
        .flat_map(|millis| [32, 48, 64, 128].map(|kb| (CAPACITY, millis, kb)));
    for (bits_per_second, millis, window_kb) in table.chain([(1e7, 5, 64), (1e8, 1, 64)]) {
        let found = Bench { bits_per_second, millis, window_kb, ..base }.measure("download")? / 1e6;
        let bound = (bits_per_second / 1e6).min(4.0 * window_kb as f64 / millis as f64);
        let case = format!("{} Mb/s, {millis} ms, {window_kb} kB", bits_per_second / 1e6);
        sheet.row(&case, (found, bound), 0.1 * bound);
    }
    Ok(())
}

fn round_trips(base: Bench, sheet: &mut Sheet) -> Result<()> {
    println!("Median round trip in ms, against twice the latency");
    for (millis, part) in [1, 5, 10].into_iter().flat_map(|it| [(it, "ping-tcp"), (it, "ping-udp")])
    {
        let found = 1e3 * Bench { millis, ..base }.measure(part)?;
        sheet.row(&format!("{part}, {millis} ms"), (found, 2.0 * millis as f64), 1.0);
    }
    Ok(())
}

fn rates(base: Bench, sheet: &mut Sheet) -> Result<()> {
    println!("At quarter speed, against full speed");
    for (part, unit, factor) in
        [("download", "Mb/s", 1e-6), ("ping-tcp", "ms", 1e3), ("mixed", "s", 1.0)]
    {
        let (slow, full) = (Bench { rate: 0.25, ..base }.measure(part)?, base.measure(part)?);
        sheet.row(
            &format!("{part}, in {unit}"),
            (slow * factor, full * factor),
            0.1 * full * factor,
        );
    }
    Ok(())
}

fn shares(base: Bench, sheet: &mut Sheet) -> Result<()> {
    println!("Percent of a core, against the host's share");
    for (tenths, part) in (2..=8).map(|it| (it, "hog")).chain([2, 5, 8].map(|it| (it, "hogs"))) {
        let share = f64::from(tenths) / 10.0;
        let found = Bench { share: Some(share), ..base }.measure(part)?;
        let case = if part == "hog" { "one process" } else { "three children" };
        sheet.row(case, (100.0 * found, 100.0 * share), 5.0 * share);
    }
    Ok(())
}

fn main() -> Result<()> {
    let seconds = env::args().nth(1).map_or(Ok(2.0), |text| text.parse())?;
    if let Some(part) = env::args().nth(2) {
        let played = parts::play(&part, Duration::try_from_secs_f64(seconds)?);
        println!("{}", played.ok_or("expected only a number of seconds")??);
        return Ok(());
    }
    let base = Bench {
        seconds,
        bits_per_second: CAPACITY,
        millis: 5,
        window_kb: 64,
        rate: 1.0,
        share: None,
    };
    let mut sheet = Sheet::default();
    for section in [throughput, round_trips, rates, shares] {
        section(base, &mut sheet)?;
    }
    if sheet.misses > 0 && seconds >= 1.0 {
        return Err(format!("{} figures are out of bounds", sheet.misses).into());
    }
    Ok(())
}
