//! A protocol of one's own on the sockets of a packet network: stop-and-wait over UDP, on a lossy
//! path that is first explored with traceroute. TCP then sends the same text, for comparison.
//!
//! `cargo run --example protocol`
#![allow(clippy::print_stdout)]

use std::error::Error;

use gridweave::net::packet::socket::{Endpoint, Host, Probe, SocketError};
use gridweave::net::packet::{PacketModel, PacketNetwork};
use gridweave::net::topology::generate;
use gridweave::prelude::*;

const PORT: u16 = 69;
const BLOCK: usize = 512;
const PATIENCE: Span = Span::from_millis(100);

/// Acknowledges each block by its first byte, which alternates, and keeps those that are new.
async fn receive_blocks(p: Process, host: Host) -> Result<(), SocketError> {
    // The last acknowledgement may be lost, so it cannot know when to stop.
    p.daemonize();
    let socket = host.bind(&p, PORT).await?;
    let (mut text, mut expected) = (Vec::<u8>::new(), 0);
    loop {
        let datagram = socket.receive(&p).await?;
        let Some((&bit, block)) = datagram.bytes.split_first() else { continue };
        socket.send_to(&p, datagram.from, &[bit]).await?;
        if bit == expected {
            expected ^= 1;
            text.extend(block);
            if block.is_empty() {
                println!("{:>7.3} s  stop-and-wait has brought {} bytes", p.now(), text.len());
            }
        }
    }
}

/// Repeats each block until it is acknowledged. An empty one ends the text.
async fn send_blocks(
    p: &Process,
    host: Host,
    to: Endpoint,
    text: &[u8],
) -> Result<(), SocketError> {
    let socket = host.bind(p, 0).await?;
    for (bit, block) in [0, 1].into_iter().cycle().zip(text.chunks(BLOCK).chain([&[][..]])) {
        loop {
            socket.send_to(p, to, &[&[bit], block].concat()).await?;
            let answer = p.timeout(PATIENCE, socket.receive(p)).await.transpose()?;
            if answer.is_some_and(|answer| answer.bytes == [bit]) {
                break;
            }
        }
    }
    Ok(())
}

async fn receive_stream(p: Process, host: Host) -> Result<(), SocketError> {
    let stream = host.listen(&p, PORT).await?.accept(&p).await?;
    let text = stream.read_to_end(&p).await?;
    println!("{:>7.3} s  TCP has brought {} bytes", p.now(), text.len());
    stream.close(&p);
    Ok(())
}

async fn client(
    p: Process,
    host: Host,
    server: NodeId,
    topology: Topology,
) -> Result<(), SocketError> {
    for echo in host.traceroute(&p, Probe::new(server).with_timeout(PATIENCE)).await? {
        match echo {
            Some(echo) => println!("{:>7.3} s  {}", echo.round_trip, topology.name(echo.from)),
            None => println!("      *"),
        }
    }
    let (to, text) = (Endpoint::new(server, PORT), "All work and no play. ".repeat(5000));
    println!("\n{:>7.3} s  sending {} bytes", p.now(), text.len());
    send_blocks(&p, host, to, text.as_bytes()).await?;

    let stream = host.connect(&p, to).await?;
    stream.write(&p, text.as_bytes()).await?;
    stream.close(&p);
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let cable = Link::new("10Mbps".parse()?, Span::from_millis(5))?.with_loss(0.01)?;
    let line = generate::line(4, &cable)?;
    let nodes: Vec<_> = line.hosts().collect();

    let mut sim = Simulation::new(1);
    let network = PacketNetwork::new(&mut sim, "network", &line, &PacketModel::new());
    let (near, far) = (network.host(nodes[0]), network.host(nodes[3]));
    sim.spawn("block server", move |p| receive_blocks(p, far));
    let server = sim.spawn("stream server", move |p| receive_stream(p, far));
    let client = sim.spawn("client", move |p| client(p, near, far.node(), line));
    sim.run()?;
    for task in [client, server] {
        sim[task].take_output().transpose()?;
    }

    let totals = network.totals(&sim);
    println!("\n{} packets sent, {} lost", totals.sent, totals.drops.total());
    Ok(())
}
