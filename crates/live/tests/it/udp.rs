//! Datagrams.

use std::io::ErrorKind;
use std::net::UdpSocket;
use std::time::{Duration, Instant};

use crate::lab::{LATENCY, Lab, noise};

fn echo() {
    let (socket, mut bytes) = (UdpSocket::bind("0.0.0.0:7").unwrap(), vec![0; 70_000]);
    while let Ok((length, from)) = socket.recv_from(&mut bytes) {
        socket.send_to(&bytes[..length], from).unwrap();
    }
}

fn socket() -> UdpSocket {
    let socket = UdpSocket::bind("0.0.0.0:0").unwrap();
    socket.set_read_timeout(Some(Duration::from_mins(1))).unwrap();
    socket
}

#[test]
fn datagrams_keep_their_bounds_and_tell_their_source() {
    let mut lab = Lab::new();
    lab.server("far", echo);
    lab.client("near", || {
        let (socket, mut bytes) = (socket(), vec![0; 70_000]);
        for length in [0, 1, 1_472, 1_473, 65_507] {
            let (sent, began) = (noise(1, length), Instant::now());
            socket.send_to(&sent, "far:7").unwrap();
            let (length, from) = socket.recv_from(&mut bytes).unwrap();
            assert!(bytes[..length] == sent && began.elapsed() >= 2 * LATENCY);
            assert_eq!(from.to_string(), "127.1.0.2:7");
        }
        assert!(socket.send_to(&bytes[..65_508], "far:7").is_err());
        let outside = socket.send_to(b"?", "127.200.0.1:7");
        assert_eq!(outside.unwrap_err().kind(), ErrorKind::NetworkUnreachable);
    });
    assert_eq!(lab.succeed().counts.datagrams, 10);
}

#[test]
fn a_connected_socket_hears_only_its_peer_by_either_of_its_addresses() {
    let mut lab = Lab::new();
    lab.server("far", echo);
    lab.client("far", || {
        for (peer, own) in [("far:7", "127.1.0.2"), ("localhost:7", "127.0.0.1")] {
            let (connected, mut bytes) = (socket(), [0; 16]);
            connected.connect(peer).unwrap();
            assert_eq!(connected.local_addr().unwrap().ip().to_string(), own);
            socket().send_to(b"stranger", connected.local_addr().unwrap()).unwrap();
            connected.send(b"friend").unwrap();
            let length = connected.recv(&mut bytes).unwrap();
            assert_eq!(&bytes[..length], b"friend");
        }
    });
    lab.succeed();
}

#[test]
fn a_reader_that_stalls_loses_what_its_buffer_cannot_hold() {
    let mut lab = Lab::new();
    lab.client("near", || {
        let (stalled, sender) = (UdpSocket::bind("0.0.0.0:7").unwrap(), socket());
        (0..2_000).for_each(|_| _ = sender.send_to(&[0; 1_000], "near:7").unwrap());
        // Once this has come back, all before it have arrived.
        sender.send_to(b"?", ("near", sender.local_addr().unwrap().port())).unwrap();
        sender.recv(&mut [0]).unwrap();
        stalled.set_read_timeout(Some(Duration::from_millis(200))).unwrap();
        let kept = std::iter::from_fn(|| stalled.recv(&mut [0]).ok()).count();
        assert!((1..1_000).contains(&kept), "{kept}");
    });
    lab.succeed();
}

#[test]
fn a_port_serves_its_next_holder_from_the_first_datagram() {
    let mut lab = Lab::new();
    lab.client("near", || {
        for round in 0..5 {
            let (holder, mut byte) = (UdpSocket::bind("0.0.0.0:7").unwrap(), [9]);
            assert_eq!(UdpSocket::bind("near:7").unwrap_err().kind(), ErrorKind::AddrInUse);
            holder.set_read_timeout(Some(Duration::from_mins(1))).unwrap();
            socket().send_to(&[round], "near:7").unwrap();
            holder.recv(&mut byte).unwrap();
            assert_eq!(byte, [round]);
        }
    });
    lab.succeed();
}

#[test]
fn a_socket_can_have_any_number_of_peers_and_loses_nothing_by_closing_at_once() {
    const PEERS: u16 = 600;
    let mut lab = Lab::new();
    lab.server("far", || {
        let (socket, mut ports) = (UdpSocket::bind("0.0.0.0:7").unwrap(), Vec::new());
        while ports.len() < PEERS.into() {
            ports.push(socket.recv_from(&mut [0]).unwrap().1.port());
        }
        ports.sort_unstable();
        ports.dedup();
        socket.send_to(&ports.len().to_be_bytes(), "near:8").unwrap();
    });
    lab.client("near", || {
        let (own, mut count) = (UdpSocket::bind("0.0.0.0:8").unwrap(), [0; 8]);
        own.set_read_timeout(Some(Duration::from_mins(1))).unwrap();
        (0..PEERS).for_each(|_| _ = socket().send_to(b"!", "far:7").unwrap());
        own.recv(&mut count).unwrap();
        assert_eq!(usize::from_be_bytes(count), usize::from(PEERS));
    });
    lab.succeed();
}
