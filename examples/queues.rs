//! A call, web clients and a download share a slow link, under the built-in queue disciplines and
//! one of our own. With a file's name, the last run's packets are captured there for Wireshark.
//!
//! `cargo run --example queues [-- FILE.pcap]`
#![allow(clippy::print_stdout)]

use std::error::Error;
use std::fs::File;
use std::io::BufWriter;

use gridweave::kernel::random::Distribution;
use gridweave::net::packet::queue::{
    Discipline, DropTail, Next, Outlet, Packet, Queueing, RateControlled, Red, Scfq,
};
use gridweave::net::packet::{PacketModel, PacketNetwork, PcapWriter, Traffic};
use gridweave::prelude::*;

const CALL_CLASS: u8 = 1;

/// The call always goes first.
#[derive(Clone, Default)]
struct Priority {
    urgent: DropTail,
    other: DropTail,
}

impl Discipline for Priority {
    fn enqueue(&mut self, packet: Packet, outlet: &mut Outlet<'_>) {
        let queue = if packet.class() == CALL_CLASS { &mut self.urgent } else { &mut self.other };
        queue.enqueue(packet, outlet);
    }

    fn dequeue(&mut self, outlet: &mut Outlet<'_>) -> Next {
        let queue = if self.urgent.waiting() > 0 { &mut self.urgent } else { &mut self.other };
        queue.dequeue(outlet)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("queue            download  call's delay  page time  mean queue  drops");
    run("FIFO", Queueing::fifo(), None)?;
    run("RED", Queueing::new(Red::new().with_thresholds(5.0, 15.0)?), None)?;
    run("SCFQ", Queueing::new(Scfq::new(&[1.0, 1.0])?), None)?;
    run("rate-controlled", Queueing::new(RateControlled::new(&[0.9, 0.1])?), None)?;
    run("priority", Queueing::new(Priority::default()), std::env::args().nth(1))
}

fn run(name: &str, queueing: Queueing, capture: Option<String>) -> Result<(), Box<dyn Error>> {
    let mut builder = Topology::builder();
    let (server, provider, home) =
        (builder.host("server"), builder.router("provider"), builder.host("home"));
    builder.connect(server, provider, Link::new("100Mbps".parse()?, Span::from_millis(15))?);
    let dsl = builder.connect(provider, home, Link::new("8Mbps".parse()?, Span::from_millis(5))?);

    let mut model = PacketModel::new().with_queueing_on(dsl, queueing);
    if capture.is_some() {
        model = model.capturing(dsl);
    }
    let mut sim = Simulation::new(1);
    let packets = PacketNetwork::new(&mut sim, "network", &builder.build(), &model);

    let call = Traffic::constant(server, home, "80kbps".parse()?).with_packet_size(Bytes::new(200));
    let call = packets.generate(&mut sim, "call", &call.with_class(CALL_CLASS), Span::ZERO)?;
    let web = Traffic::web(
        home,
        [server],
        Distribution::exponential(1.0)?,
        Distribution::constant(50e3)?,
    );
    let web = packets.generate(&mut sim, "web", &web, Span::ZERO)?;

    // The generators have no end, so they last as long as this does.
    let (network, file) =
        (Network::from(packets.clone()), Transfer::new(server, home, "30MB".parse()?));
    let user = sim.spawn("user", move |p: Process| async move { network.transfer(&p, file).await });
    sim.run()?;

    let download = sim[user].output().and_then(TransferReport::duration).ok_or("no download")?;
    let [call, page] =
        [call, web].map(|id| 1e3 * packets.traffic(&sim, id).delays.mean().unwrap_or(0.0));
    let queue =
        packets.queues(&sim).into_iter().find(|queue| queue.link == dsl).ok_or("no queue")?;
    let (waiting, drops) = (queue.mean_queue, queue.drops.total());
    println!(
        "{name:<15} {download:>7.1} s {call:>10.1} ms {page:>7.0} ms {waiting:>11.1} {drops:>6}"
    );

    if let Some(path) = capture {
        let mut pcap = PcapWriter::new(BufWriter::new(File::create(path)?), None)?;
        packets.take_frames(&mut sim, dsl).iter().try_for_each(|frame| pcap.write(frame))?;
        pcap.finish()?;
    }
    Ok(())
}
