//! Connections.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;
use std::time::{Duration, Instant};

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Process, Span, Time};
use gridweave_net::packet::socket::{Endpoint, SocketError};
use gridweave_net::packet::tcp::Tcp;
use gridweave_net::topology::Trace;

use crate::lab::{LATENCY, Lab, noise};

fn serve(each: fn(TcpStream)) {
    for stream in TcpListener::bind("0.0.0.0:7").unwrap().incoming() {
        thread::spawn(move || each(stream.unwrap()));
    }
}

fn echo() {
    serve(|stream| drop(io::copy(&mut &stream, &mut &stream)));
}

/// Sends in pieces of random sizes, and checks what comes back.
fn exchange(to: &str, seed: u64, length: usize) {
    let (stream, sent) = (TcpStream::connect(to).unwrap(), noise(seed, length));
    let mut received = Vec::new();
    thread::scope(|scope| {
        scope.spawn(|| {
            let (mut random, mut rest) = (Stream::new(seed, "pieces"), &sent[..]);
            while !rest.is_empty() {
                let size = 1 << random.below(18);
                let (piece, later) = rest.split_at(rest.len().min(1 + random.below(size) as usize));
                (&stream).write_all(piece).unwrap();
                rest = later;
            }
            stream.shutdown(Shutdown::Write).unwrap();
        });
        (&stream).read_to_end(&mut received).unwrap();
    });
    assert!(received == sent, "{} of {length} bytes came back", received.len());
}

#[test]
fn bytes_arrive_intact_over_a_lossy_link_and_within_a_host() {
    let mut lab = Lab::with(Tcp::default(), |link| link.with_loss(0.01).unwrap());
    lab.server("far", echo);
    lab.client("near", || {
        thread::scope(|scope| {
            for seed in 0..8 {
                scope.spawn(move || exchange("far:7", seed, 4 << (2 * seed + 2)));
            }
        });
    });
    lab.client("far", || {
        exchange("localhost:7", 8, 1 << 20);
        exchange("far:7", 9, 1 << 20);
    });
    let report = lab.succeed();
    let sent = (0..8).map(|seed| 4 << (2 * seed + 2)).sum::<u64>() + (2 << 20);
    assert_eq!((report.counts.connections, report.counts.bytes), (10, Bytes::new(2 * sent)));
    assert!(lab.network.totals(&lab.sim).retransmissions > 0);
}

#[test]
fn a_handshake_takes_a_round_trip_and_data_its_time_on_the_link() {
    let mut lab = Lab::new();
    lab.server("far", echo);
    lab.client("near", || {
        let began = Instant::now();
        // This one does not block, and polls.
        TcpStream::connect_timeout(&"127.1.0.2:7".parse().unwrap(), Duration::from_mins(1))
            .unwrap();
        assert!(began.elapsed() >= 2 * LATENCY);
        let began = Instant::now();
        exchange("far:7", 1, 1_000_000);
        assert!(began.elapsed() >= Duration::from_millis(100), "at 10 MB/s");
    });
    lab.succeed();
}

#[test]
fn both_ends_agree_on_their_addresses() {
    let mut lab = Lab::new();
    lab.server("far", || {
        serve(|mut stream| {
            let (own, peer) = (stream.local_addr().unwrap(), stream.peer_addr().unwrap());
            write!(stream, "{peer} {own}").unwrap();
        });
    });
    let check = |to: &str, own: &str, peer: &str| {
        let stream = TcpStream::connect(to).unwrap();
        let port = stream.local_addr().unwrap().port();
        let ends = format!("{} {}", stream.local_addr().unwrap(), stream.peer_addr().unwrap());
        assert_eq!(ends, format!("{own}:{port} {peer}:7"));
        assert_eq!(io::read_to_string(stream).unwrap(), ends);
    };
    lab.client("near", || check("far:7", "127.1.0.1", "127.1.0.2"));
    lab.client("far", || check("localhost:7", "127.0.0.1", "127.0.0.1"));
    lab.succeed();
}

#[test]
fn connecting_fails_for_the_reason_that_a_real_network_would_give() {
    let mut lab = Lab::new();
    lab.server("far", || {
        drop(TcpListener::bind("0.0.0.0:8").unwrap());
        let _private = TcpListener::bind("localhost:9").unwrap();
        echo();
    });
    lab.client("near", || {
        while TcpStream::connect("far:7").is_err() {}
        let kind = |to| TcpStream::connect(to).unwrap_err().kind();
        let began = Instant::now();
        for closed in ["far:8", "far:9", "far:10", "localhost:7"] {
            assert_eq!(kind(closed), ErrorKind::ConnectionRefused, "{closed}");
        }
        assert!(began.elapsed() >= 6 * LATENCY);
        let polled =
            TcpStream::connect_timeout(&"127.1.0.2:8".parse().unwrap(), Duration::from_mins(1));
        assert_eq!(polled.unwrap_err().kind(), ErrorKind::ConnectionRefused);
        assert_eq!(kind("island:7"), ErrorKind::HostUnreachable);
        assert_eq!(kind("127.200.0.1:7"), ErrorKind::NetworkUnreachable);
    });
    assert_eq!(lab.succeed().counts.unreachable, 2);
}

#[test]
fn a_port_has_one_holder_on_each_host_until_it_is_closed() {
    let mut lab = Lab::new();
    lab.server("far", echo);
    lab.client("near", || {
        let first = TcpListener::bind("near:7").unwrap();
        assert_eq!(TcpListener::bind("0.0.0.0:7").unwrap_err().kind(), ErrorKind::AddrInUse);
        assert_eq!(TcpListener::bind("far:8").unwrap_err().kind(), ErrorKind::AddrNotAvailable);
        let copy = first.try_clone().unwrap();
        drop(first);
        assert_eq!(copy.local_addr().unwrap().to_string(), "127.1.0.1:7");
        assert!(TcpListener::bind("0.0.0.0:7").is_err());
        drop(copy);
        TcpListener::bind("0.0.0.0:7").unwrap();
    });
    lab.succeed();
}

#[test]
fn two_sockets_can_listen_on_one_port_at_different_addresses() {
    let mut lab = Lab::new();
    lab.client("near", || {
        let listeners = ["near:7", "localhost:7"].map(|at| (at, TcpListener::bind(at).unwrap()));
        for (at, listener) in listeners {
            let caller = TcpStream::connect(at).unwrap();
            assert_eq!(listener.accept().unwrap().1, caller.local_addr().unwrap());
        }
    });
    lab.succeed();
}

#[test]
fn a_failed_link_breaks_a_connection() {
    let off = Trace::new([(Time::from_secs(2), false)]).unwrap();
    let mut lab = Lab::with(Tcp::default().with_retries(1), |link| link.with_state_trace(off));
    lab.server("far", echo);
    lab.client("near", || {
        let mut stream = TcpStream::connect("far:7").unwrap();
        let error = loop {
            // Never idle, since only an end with something to send finds out.
            stream.set_read_timeout(Some(Duration::from_millis(50))).unwrap();
            let _ = stream.write_all(b"?");
            match stream.read_exact(&mut [0]) {
                Err(error) if error.kind() != ErrorKind::WouldBlock => break error,
                _ => {}
            }
        };
        assert_eq!(error.kind(), ErrorKind::TimedOut);
    });
    let report = lab.succeed();
    assert!(report.programs[1].finish > Some(Time::from_secs(2)) && report.counts.timed_out > 0);
}

#[test]
fn a_failed_link_breaks_a_connection_whose_window_is_shut() {
    let off = Trace::new([(Time::from_secs(2), false)]).unwrap();
    let tcp = Tcp::default().with_retries(1).with_window(Bytes::new(10_000));
    let mut lab =
        Lab::with(tcp.with_rto_margin(Span::from_millis(1)), |link| link.with_state_trace(off));
    lab.server("far", || {
        let _stalled = TcpListener::bind("0.0.0.0:7").unwrap().accept().unwrap();
        thread::sleep(Duration::MAX);
    });
    lab.client("near", || {
        let mut stream = TcpStream::connect("far:7").unwrap();
        let error = std::iter::repeat_with(|| stream.write(&[1; 10_000])).find_map(Result::err);
        assert_eq!(error.unwrap().kind(), ErrorKind::TimedOut);
    });
    assert!(lab.succeed().programs[1].finish > Some(Time::from_secs(2)), "probes were answered");
}

#[test]
fn a_call_that_was_given_up_never_arrives() {
    let on =
        Trace::new([(Time::ZERO, false), (Time::ZERO + Span::from_millis(900), true)]).unwrap();
    let mut lab = Lab::with(Tcp::default(), |link| link.with_state_trace(on));
    lab.server("far", echo);
    lab.client("near", || {
        let to = "127.1.0.2:7".parse().unwrap();
        // It succeeds only if this program was a second late.
        let early = TcpStream::connect_timeout(&to, Duration::from_millis(30));
        std::fs::write("calls", if early.is_ok() { "1" } else { "0" }).unwrap();
        thread::sleep(Duration::from_millis(1_200));
    });
    let connections = lab.succeed().counts.connections.to_string();
    assert_eq!(connections, std::fs::read_to_string(lab.folder.path().join("calls")).unwrap());
}

#[test]
fn a_reader_that_stalls_holds_the_writer_back_and_one_that_leaves_resets_it() {
    const WINDOW: usize = 100_000;
    let mut lab = Lab::with(Tcp::default().with_window(Bytes::new(WINDOW as u64)), |link| link);
    lab.server("far", || {
        let listener = TcpListener::bind("0.0.0.0:7").unwrap();
        let _stalled = listener.accept().unwrap();
        let _signal = listener.accept().unwrap();
    });
    lab.client("near", || {
        let mut stream = TcpStream::connect("far:7").unwrap();
        stream.set_write_timeout(Some(Duration::from_millis(200))).unwrap();
        let mut written = 0;
        while let Ok(more) = stream.write(&[1; 10_000]) {
            written += more;
            assert!(written < 2 * WINDOW + 500_000, "nothing holds it back");
        }
        let _signal = TcpStream::connect("far:7").unwrap();
        assert_eq!(stream.read(&mut [0]).unwrap_err().kind(), ErrorKind::ConnectionReset);
    });
    lab.succeed();
}

#[test]
fn programs_and_simulated_processes_talk_to_each_other() {
    let mut lab = Lab::new();
    let (near, far) = (lab.node("near"), lab.network.host(lab.node("far")));
    lab.sim.spawn("relay", move |p: Process| async move {
        let caller = far.listen(&p, 7).await?.accept(&p).await?;
        let word = caller.read_to_end(&p).await?;
        let back = far.connect(&p, Endpoint::new(near, 8)).await?;
        p.hold(Span::from_millis(1)).await;
        back.write(&p, &word.to_ascii_uppercase()).await?;
        back.close(&p);
        Ok::<_, SocketError>(())
    });
    lab.client("near", || {
        let listener = TcpListener::bind("0.0.0.0:8").unwrap();
        TcpStream::connect("far:7").unwrap().write_all(b"hello").unwrap();
        let (stream, peer) = listener.accept().unwrap();
        assert_eq!(
            (&*io::read_to_string(stream).unwrap(), &*peer.ip().to_string()),
            ("HELLO", "127.1.0.2")
        );
    });
    lab.succeed();
    lab.sim.run().unwrap();
}
