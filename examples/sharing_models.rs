//! Which flow model is closest to TCP? This repeats section 3.3.2 of Casanova and Marchal's "A
//! Network Model for Simulation of Grid Application", with our packet model in the place of NS.
//!
//! Each experiment is a dogbone with random links. A flow's error is log2(its rate in a flow model
//! / its rate as packets). The paper's figures are in brackets.
//!
//! `cargo run --release --example sharing_models [-- EXPERIMENTS [WINDOW]]`
#![allow(clippy::print_stdout)]

use std::error::Error;

use gridweave::kernel::random::{Distribution, Stream};
use gridweave::kernel::stats::Accumulator;
use gridweave::net::Weights;
use gridweave::net::packet::tcp::Tcp;
use gridweave::net::packet::{PacketModel, PacketNetwork};
use gridweave::net::topology::Direction;
use gridweave::prelude::*;

/// How many flows, and how many links on each one's route.
const SHAPES: [(u32, u32); 4] = [(2, 3), (2, 7), (5, 3), (5, 7)];
/// The paper states no window and no queue, so these are near the defaults of NS: 20 kB and 50.
const DEFAULT_WINDOW: Bytes = Bytes::new(14 * 1460);
const QUEUE: u32 = 50;
const WARM_UP: Time = Time::from_secs(10);
const END: Time = Time::from_secs(40);
const SEGMENT: Bytes = Bytes::new(1502);
const PAYLOAD_SHARE: f64 = 1460.0 / 1502.0;

/// A model, and the paper's means and variances of its error for each shape.
type Candidate = (&'static str, Weights, bool, [f64; 4], [f64; 4]);

const CANDIDATES: [Candidate; 5] = [
    ("INV-RTT-BOUNDED", Weights::Rtt, true, [0.04, 0.02, 0.09, 0.04], [0.09, 0.03, 0.43, 0.29]),
    ("INV-RTT", Weights::Rtt, false, [0.53, 0.38, 0.44, 0.37], [1.15, 0.76, 1.08, 0.81]),
    (
        "INV-LAT-BOUNDED",
        Weights::Latency,
        true,
        [-0.04, 0.017, -0.06, 0.01],
        [0.38, 0.16, 0.70, 0.41],
    ),
    ("INV-LAT", Weights::Latency, false, [0.48, 0.37, 0.32, 0.33], [1.24, 0.79, 1.26, 0.87]),
    ("MAX-MIN", Weights::Equal, false, [0.54, 0.38, 0.48, 0.38], [1.15, 0.77, 1.13, 0.83]),
];

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    let mut arguments = std::env::args().skip(1);
    let experiments = arguments.next().map_or(Ok(100), |count| count.parse())?;
    let window = arguments.next().map_or(Ok(DEFAULT_WINDOW), |size| size.parse())?;
    if window == Bytes::ZERO {
        return Err("a window cannot be empty".into());
    }

    let mut random = Stream::new(1, "dogbones");
    let mut errors = SHAPES.map(|_| CANDIDATES.map(|_| Accumulator::default()));
    let mut starved = 0;
    for (&(flows, links), errors) in SHAPES.iter().zip(&mut errors) {
        for _ in 0..experiments {
            let (topology, flows) = dogbone(flows, links, &mut random)?;
            let (truth, loaded) = as_packets(&topology, &flows, window)?;
            starved += truth.iter().filter(|&&rate| rate == 0.0).count();
            for (&(_, weights, is_capped, ..), errors) in CANDIDATES.iter().zip(&mut *errors) {
                let model = FlowModel::max_min().with_weights(weights).capped(is_capped);
                let mut sim = Simulation::new(1);
                let network =
                    Network::new(&mut sim, "network", &loaded, &model.with_window(window));
                let pairs = rates(&mut sim, &network, &flows)?.into_iter().zip(&truth);
                for (modelled, truth) in pairs.filter(|(_, truth)| **truth > 0.0) {
                    errors.add((modelled / truth).log2());
                }
            }
        }
    }

    print_table("Mean", |shape, model| (errors[shape][model].mean(), CANDIDATES[model].3[shape]));
    print_table("Variance", |shape, model| {
        (errors[shape][model].variance(), CANDIDATES[model].4[shape])
    });
    println!("Flows left out, since TCP moved none of their data: {starved}");
    Ok(())
}

/// Flows whose routes have links of their own, and share the one in the middle.
fn dogbone(flows: u32, links: u32, random: &mut Stream) -> Outcome<(Topology, Vec<Transfer>)> {
    let (bandwidths, latencies) =
        (Distribution::log_uniform(50e3, 50e6)?, Distribution::log_uniform(1e-3, 0.1)?);
    let mut link = || {
        let bandwidth = Bandwidth::from_bytes_per_sec(bandwidths.sample(random));
        Link::new(bandwidth, latencies.sample_span(random)).map(|link| link.with_queue(QUEUE))
    };
    let mut builder = Topology::builder();
    let middle = [builder.router("left"), builder.router("right")];
    builder.connect(middle[0], middle[1], link()?);
    let mut transfers = Vec::new();
    for flow in 0..flows {
        let [mut src, mut dst] = middle;
        for step in 0..links / 2 {
            let [before, after] =
                ["from", "to"].map(|side| builder.host(&format!("{side} {flow}.{step}")));
            builder.connect(before, src, link()?);
            builder.connect(dst, after, link()?);
            (src, dst) = (before, after);
        }
        transfers.push(Transfer::background(src, dst).with_id(TransferId(flow.into())));
    }
    Ok((builder.build(), transfers))
}

/// The flows' rates under TCP, and the topology as a flow model should see it: with the bandwidth
/// that headers leave, and with the delay that each link was seen to add to a round trip.
fn as_packets(
    topology: &Topology,
    flows: &[Transfer],
    window: Bytes,
) -> Outcome<(Vec<f64>, Topology)> {
    let mut sim = Simulation::new(1);
    let model = PacketModel::new().with_tcp(Tcp::new_reno().with_window(window));
    let packets = PacketNetwork::new(&mut sim, "network", topology, &model);
    let rates = rates(&mut sim, &packets.clone().into(), flows)?;

    let mut queues = packets.queues(&sim);
    queues.retain(|queue| queue.direction == Some(Direction::Forward));
    let loaded = topology.with_links(|id, link| {
        // Little's law.
        let queue = queues[id.index()];
        let wait = queue.mean_queue * END.as_secs_f64() / queue.packets.max(1) as f64;
        let delayed = link
            .clone()
            .with_queueing_delay(Span::from_secs_f64(wait) + SEGMENT / link.bandwidth());
        *link = delayed.with_bandwidth(link.bandwidth() * PAYLOAD_SHARE).expect("it is above zero");
    });
    Ok((rates, loaded))
}

/// Starts the flows, and measures their bytes a second after the warm-up.
fn rates(sim: &mut Simulation, network: &Network, flows: &[Transfer]) -> Outcome<Vec<f64>> {
    let owner = sim.spawn("owner", |p: Process<TransferReport>| async move { p.receive().await });
    for &flow in flows {
        network.start(sim, flow, owner.address(), Span::ZERO);
    }
    let mut delivered_by = |time| -> Outcome<Vec<_>> {
        sim.run_until(time)?;
        network.usage(sim)?;
        let mut reports = network.unfinished(sim);
        reports.sort_by_key(|report| report.transfer.id());
        Ok(reports.iter().map(|report| report.delivered.get()).collect())
    };
    let (early, late) = (delivered_by(WARM_UP)?, delivered_by(END)?);
    let secs = (END - WARM_UP).as_secs_f64();
    Ok(early.iter().zip(late).map(|(early, late)| (late - early) as f64 / secs).collect())
}

/// `figures` gives ours and the paper's, for a shape and a model.
fn print_table(title: &str, figures: impl Fn(usize, usize) -> (Option<f64>, f64)) {
    let shapes = SHAPES.map(|(flows, links)| format!("  {flows} flows, {links} links"));
    println!("{title:<16}{}", shapes.concat());
    for (model, (name, ..)) in CANDIDATES.iter().enumerate() {
        print!("{name:<16}");
        for shape in 0..SHAPES.len() {
            let (ours, theirs) = figures(shape, model);
            print!("{:>10.2} ({theirs:>5.2})", ours.unwrap_or(f64::NAN));
        }
        println!();
    }
    println!();
}
