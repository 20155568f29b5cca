//! Section 8.2 of Liu's MicroGrid thesis, wholly inside the simulator: the response times of 100
//! users, direct and through a tree of proxies, as simulated UDP load saturates links.
//!
//! `cargo run --release --example proxies -- [EDGE_PROXIES [SECONDS]]`
//!
//! The network has 1,000 routers in 20 ASes. The application's link has 250 Mb/s, and each edge
//! proxy's 100 Mb/s. The defaults are the thesis's 64 edge proxies, and 10 s for each row.
#![allow(clippy::print_stdout)]

mod layout;
mod programs;

use std::env;
use std::error::Error;

use gridweave::kernel::stats::Quantiles;
use gridweave::prelude::*;
use layout::Layout;

const SMALL: Bytes = Bytes::new(1_500);
const MEDIUM: Bytes = Bytes::new(100_000);
/// The proxies' connections open their windows before the load begins and times count.
const WARM_UP: Span = Span::from_secs(10);

/// Where the load goes.
#[derive(Clone, Copy)]
enum Load {
    None,
    /// To the application, in Mb/s.
    Application(f64),
    /// To every `n`th edge proxy, in Mb/s for each.
    Edges(usize, f64),
}

fn main() -> Result<(), Box<dyn Error>> {
    let argument = |place, default| env::args().nth(place).map_or(Ok(default), |text| text.parse());
    let (edges, seconds): (u32, u32) = (argument(1, 64)?, argument(2, 10)?);
    let layout = Layout::new(edges.max(1))?;
    let spread = 250.0 / f64::from(edges);

    println!("page    access   load                           median  95% within  unanswered");
    for (page, has_proxies, label, load) in [
        (SMALL, false, "none", Load::None),
        (SMALL, true, "none", Load::None),
        (MEDIUM, false, "none", Load::None),
        (MEDIUM, true, "none", Load::None),
        (MEDIUM, false, "250 Mb/s on the application", Load::Application(250.0)),
        (MEDIUM, false, "300 Mb/s on the application", Load::Application(300.0)),
        (MEDIUM, true, "250 Mb/s over all edges", Load::Edges(1, spread)),
        (MEDIUM, true, "half of the edges' capacity", Load::Edges(1, 50.0)),
        (MEDIUM, true, "94% of the edges' capacity", Load::Edges(1, 94.0)),
        (MEDIUM, true, "all the edges' capacity", Load::Edges(1, 100.0)),
        (MEDIUM, true, "125% on half of the edges", Load::Edges(2, 125.0)),
    ] {
        let times = run(&layout, page, has_proxies, load, Span::from_secs(seconds.into()))?;
        let unanswered = times.iter().filter(|time| time.is_infinite()).count();
        let quantiles: Quantiles = times.iter().copied().collect();
        let [median, most] = [0.5, 0.95].map(|share| quantiles.quantile(share).unwrap_or(f64::NAN));
        let (access, kilobytes) =
            (if has_proxies { "proxies" } else { "direct" }, page.get() as f64 / 1e3);
        println!(
            "{kilobytes:>3} kB  {access:<8} {label:<28} {median:>6.2} s {most:>9.2} s {unanswered:>11}"
        );
    }
    Ok(())
}

/// Each user's mean response time in seconds, which is infinite if it got no page.
fn run(
    layout: &Layout,
    page: Bytes,
    has_proxies: bool,
    load: Load,
    span: Span,
) -> Result<Vec<f64>, Box<dyn Error>> {
    let mut sim = Simulation::new(1);
    let network = PacketNetwork::new(&mut sim, "internet", &layout.topology, &PacketModel::new());
    let users = programs::start(&mut sim, &network, layout, page, has_proxies, WARM_UP);

    let (targets, megabits) = match load {
        Load::None => (Vec::new(), 0.0),
        Load::Application(megabits) => (vec![layout.application], megabits),
        Load::Edges(step, megabits) => (layout.edges().step_by(step).collect(), megabits),
    };
    // Each source takes its turn of the targets, and each target gets the same.
    let shares = layout.sources.len().div_ceil(targets.len().max(1)).max(4);
    let rate = Bandwidth::from_bytes_per_sec(megabits * 1e6 / 8.0 / shares as f64);
    let flows = targets.iter().flat_map(|target| std::iter::repeat_n(target, shares));
    for (number, (&target, &source)) in flows.zip(layout.sources.iter().cycle()).enumerate() {
        network.generate(
            &mut sim,
            &format!("load {number}"),
            &Traffic::poisson(source, target, rate),
            WARM_UP,
        )?;
    }

    sim.run_until(Time::ZERO + WARM_UP + span)?;
    Ok(users.iter().map(|&user| sim[user].0.mean().unwrap_or(f64::INFINITY)).collect())
}
