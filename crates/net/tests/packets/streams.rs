//! Under any loss short of total, every byte of a stream arrives once and in order.

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Process, Time};
use gridweave_net::packet::socket::TcpStream;

use crate::chaos::{NODES, random_model, random_tcp, random_topology, up_to};
use crate::rig::{Rig, micros, secs};
use crate::sockets::converse;

const SEEDS: u64 = 300;

/// Writes pieces of random sizes at random times, and returns all that it wrote.
async fn write(p: &Process, stream: TcpStream, most: u64, random: &mut Stream) -> Vec<u8> {
    let mut written = Vec::new();
    for _ in 0..random.below(12) {
        let len = up_to(most, random);
        if random.chance(0.3) {
            stream.write_zeros(p, Bytes::new(len)).await.unwrap();
            written.resize(written.len() + len as usize, 0);
        } else {
            let piece: Vec<_> = (0..len).map(|_| random.below(256) as u8).collect();
            stream.write(p, &piece).await.unwrap();
            written.extend(piece);
        }
        p.hold(micros(up_to(1_000_000, random))).await;
    }
    stream.finish(p);
    written
}

async fn read(p: &Process, stream: TcpStream, random: &mut Stream) -> Vec<u8> {
    let mut bytes = Vec::new();
    loop {
        match stream.read(p, 1 + up_to(20_000, random) as usize).await.unwrap() {
            more if more.is_empty() => return bytes,
            more => bytes.extend(more),
        }
        p.hold(micros(up_to(1_000_000, random))).await;
    }
}

/// Writes in another process while it reads, and returns what it wrote and what it read.
async fn talk(mut p: Process, stream: TcpStream, most: u64) -> (Vec<u8>, Vec<u8>) {
    let (sender, receiver) = std::sync::mpsc::channel();
    let (mut random, reader) = (p.random().fork("reader"), p.address());
    p.spawn("writer", move |mut p: Process| async move {
        let mut random = p.random().fork("writer");
        sender.send(write(&p, stream, most, &mut random).await).unwrap();
        p.send(reader, (), micros(0));
    });
    let bytes = read(&p, stream, &mut random).await;
    p.receive().await;
    if random.chance(0.5) {
        stream.close(&p);
    }
    (receiver.try_recv().unwrap(), bytes)
}

#[test]
fn every_byte_arrives_once_and_in_order_in_both_directions() {
    let mut retransmissions = 0;
    for seed in 0..SEEDS {
        let mut random = Stream::new(seed, "streams");
        let topology = random_topology(0.45, false, &mut random);
        let window = 1 + up_to(100_000, &mut random);
        let tcp = random_tcp(&mut random).with_window(Bytes::new(window)).with_retries(u32::MAX);
        let mut rig = Rig::seeded(seed, &topology, &random_model(&mut random).with_tcp(tcp));
        let most = (20 * window).min(30_000);
        let talk = move |p, stream| talk(p, stream, most);
        let (client, server) = converse(&mut rig, NODES - 1, talk, talk);
        assert!(client.0 == server.1 && server.0 == client.1, "seed {seed}");
        // Updates of routes keep no run alive, and take a while to die down.
        let end = rig.sim.now() - Time::ZERO;
        let totals = rig.run_until(end + secs(10_000)).totals();
        assert_eq!((totals.in_flight, rig.sim.pending_events()), (0, 0), "seed {seed}");
        retransmissions += totals.retransmissions;
    }
    assert!(retransmissions > SEEDS);
}
