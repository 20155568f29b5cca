//! TCP, as processes use it.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Process, RunError, Span, Time};
use gridweave_net::packet::PacketModel;
use gridweave_net::packet::socket::{Endpoint, SocketError, TcpStream};
use gridweave_net::packet::tcp::Tcp;

use crate::rig::{
    MSS, Rig, assert_near, assert_span, graph, line, millis, outage, secs, trace, wire,
};
use crate::tcp::{FIN, RESET, using};

/// Connects node 0 to `server`, and runs a process at each end.
pub(crate) fn converse<A, B, F, G>(
    rig: &mut Rig,
    server: usize,
    ask: impl FnOnce(Process, TcpStream) -> F + Send + 'static,
    answer: impl FnOnce(Process, TcpStream) -> G + Send + 'static,
) -> (A, B)
where
    A: Clone + Send + 'static,
    B: Clone + Send + 'static,
    F: Future<Output = A> + Send + 'static,
    G: Future<Output = B> + Send + 'static,
{
    let (client, server) = (rig.host(0), rig.host(server));
    let answered = rig.spawn(move |p| async move {
        let stream = server.listen(&p, 7).await.unwrap().accept(&p).await.unwrap();
        assert_eq!(stream.peer(), client.node());
        answer(p, stream).await
    });
    let asked = rig.play(move |p| async move {
        let stream = client.connect(&p, Endpoint::new(server.node(), 7)).await.unwrap();
        ask(p, stream).await
    });
    (asked, answered(rig))
}

fn small_window() -> PacketModel {
    using(Tcp::cubic().with_window(Bytes::new(2 * MSS)))
}

#[test]
fn nagle_gathers_small_writes_while_data_is_unacknowledged() {
    for (has_nagle, expected) in [(false, &[10; 5][..]), (true, &[10, 40])] {
        let mut rig = Rig::capturing(&line([wire(50)]), using(Tcp::cubic().with_nagle(has_nagle)));
        let write = async |p: Process, stream: TcpStream| {
            for _ in 0..5 {
                stream.write(&p, &[1; 10]).await.unwrap();
                p.hold(millis(1)).await;
            }
        };
        let ((), read) =
            converse(&mut rig, 1, write, async |p, stream| stream.read_exact(&p, 50).await);
        assert_eq!(read, Ok(vec![1; 50]));
        let sizes: Vec<_> =
            rig.segments().iter().map(|seen| seen.len).filter(|&len| len > 0).collect();
        assert_eq!(sizes, expected);
    }
}

/// When the reader, which begins at 5 s, has all of four segments.
fn read_late(rig: &mut Rig) -> Span {
    let size = Bytes::new(4 * MSS);
    let write =
        async move |p: Process, stream: TcpStream| stream.write_zeros(&p, size).await.unwrap();
    let read = async move |p: Process, stream: TcpStream| {
        p.hold(Time::from_secs(5) - p.now()).await;
        stream.skip(&p, size).await.unwrap();
        p.now() - Time::ZERO
    };
    converse(rig, 1, write, read).1
}

#[test]
fn a_full_window_holds_the_sender_until_the_reader_reads() {
    let mut rig = Rig::new(&line([wire(50)]), &small_window());
    assert_span(read_late(&mut rig), millis(5100));
    assert_eq!(rig.totals().retransmissions, 0);
}

#[test]
fn a_lost_window_update_is_repeated() {
    let mut rig = Rig::new(&line([outage(wire(50), 4000, 5500)]), &small_window());
    // The timeout is 300 ms, so it is sent again at 5.3 and 5.9 s.
    assert_span(read_late(&mut rig), millis(6000));
}

#[test]
fn a_reader_that_never_reads_leaves_the_writer_stuck_and_not_the_run_endless() {
    let mut rig = Rig::new(&line([wire(50)]), &small_window());
    let (client, server) = (rig.host(0), rig.host(1));
    let _listener = rig.spawn(move |p| async move { server.listen(&p, 7).await });
    let _writer = rig.spawn(move |p| async move {
        let stream = client.connect(&p, Endpoint::new(server.node(), 7)).await.unwrap();
        while stream.write(&p, &[1; 1000]).await.is_ok() {}
    });
    let error = rig.sim.advance(Time::from_secs(100), u64::MAX).unwrap_err();
    assert!(matches!(error, RunError::Stuck { .. }), "{error}");
}

#[test]
fn a_finished_stream_goes_on_reading_and_a_closed_one_does_nothing() {
    let mut rig = Rig::capturing(&line([wire(50)]), PacketModel::new());
    let ask = async |p: Process, stream: TcpStream| {
        stream.write(&p, b"abc").await.unwrap();
        stream.finish(&p);
        assert_eq!(stream.write(&p, b"d").await, Err(SocketError::Closed));
        let answer = stream.read_to_end(&p).await;
        stream.close(&p);
        assert_eq!(stream.read(&p, 1).await, Err(SocketError::Closed));
        answer
    };
    let answer = async |p: Process, stream: TcpStream| {
        let short = stream.read_exact(&p, 4).await;
        stream.write(&p, b"x").await.unwrap();
        stream.write_zeros(&p, Bytes::new(2)).await.unwrap();
        stream.close(&p);
        short
    };
    let outputs = converse(&mut rig, 1, ask, answer);
    assert_eq!(outputs, (Ok(b"x\0\0".to_vec()), Err(SocketError::EndedEarly)));
    let segments = rig.segments();
    let count = |flags| segments.iter().filter(|seen| seen.flags == flags).count();
    assert_eq!((count(FIN), count(RESET), rig.sim.pending_events()), (2, 0, 0));
    assert_span(rig.sim.now() - Time::ZERO, millis(250));
}

#[test]
fn an_end_that_its_process_keeps_still_answers_a_repeated_fin() {
    // The client's last acknowledgement is on the link then.
    let mut rig = Rig::new(&line([outage(wire(50), 220, 221)]), &PacketModel::new());
    let ask = async |p: Process, stream: TcpStream| stream.finish(&p);
    let answer = async |p: Process, stream: TcpStream| {
        stream.read_to_end(&p).await.unwrap();
        stream.close(&p);
    };
    converse(&mut rig, 1, ask, answer);
    assert_eq!((rig.totals().drops.total(), rig.totals().retransmissions), (1, 1));
}

#[test]
fn connecting_fails_for_a_reason() {
    let topology = graph(4, [(0, 1, wire(50)), (0, 2, wire(50).with_loss(1.0).unwrap())]);
    let expected = [
        (1, SocketError::Refused, millis(100)),
        (2, SocketError::TimedOut, secs(3)),
        (3, SocketError::NoRoute, Span::ZERO),
    ];
    for (node, error, after) in expected {
        let mut rig = Rig::new(&topology, &using(Tcp::cubic().with_retries(1)));
        let (client, to) = (rig.host(0), Endpoint::new(rig.node(node), 7));
        assert_eq!(rig.play(move |p| async move { client.connect(&p, to).await }), Err(error));
        assert_span(rig.sim.now() - Time::ZERO, after);
    }
}

#[test]
fn closing_a_listener_frees_its_port_and_resets_those_not_accepted() {
    let mut rig = Rig::new(&line([wire(50)]), &PacketModel::new());
    let (client, server) = (rig.host(0), rig.host(1));
    let read = rig.play(move |p| async move {
        let listener = server.listen(&p, 7).await.unwrap();
        assert_eq!(server.listen(&p, 7).await, Err(SocketError::PortInUse(7)));
        let stream = client.connect(&p, listener.endpoint()).await.unwrap();
        p.hold(secs(1)).await;
        listener.close(&p);
        assert_eq!(listener.accept(&p).await, Err(SocketError::Closed));
        assert!(server.listen(&p, 7).await.is_ok());
        stream.read(&p, 1).await
    });
    assert_eq!(read, Err(SocketError::Reset));
}

#[test]
fn a_peer_that_gave_up_resets_when_it_is_heard_from_again() {
    let topology = line([wire(50).with_state_trace(trace(&[(1000, false), (9000, true)]))]);
    let mut rig = Rig::new(&topology, &using(Tcp::cubic().with_retries(1)));
    let speak_after = |pause| {
        async move |p: Process, stream: TcpStream| {
            p.hold(pause).await;
            stream.write(&p, b"hello").await.unwrap();
            stream.read(&p, 1).await
        }
    };
    let outputs = converse(&mut rig, 1, speak_after(secs(2)), speak_after(secs(10)));
    assert_eq!(outputs, (Err(SocketError::TimedOut), Err(SocketError::Reset)));
}

#[test]
fn a_read_that_times_out_loses_nothing() {
    let mut rig = Rig::new(&line([wire(50)]), &PacketModel::new());
    let write = async |p: Process, stream: TcpStream| {
        for byte in 0..20 {
            p.hold(millis(u64::from(byte))).await;
            stream.write(&p, &[byte]).await.unwrap();
        }
    };
    let read = async |p: Process, stream: TcpStream| {
        let mut bytes = Vec::new();
        while bytes.len() < 20 {
            bytes.extend(
                p.timeout(millis(1), stream.read(&p, 9)).await.map_or(Vec::new(), Result::unwrap),
            );
        }
        bytes
    };
    assert_eq!(converse(&mut rig, 1, write, read).1, (0..20).collect::<Vec<u8>>());
}

#[test]
fn a_node_can_connect_to_itself() {
    let mut rig = Rig::new(&graph(1, []), &small_window());
    let write = async |p: Process, stream: TcpStream| {
        stream.write(&p, &vec![5; 50_000]).await.unwrap();
        stream.close(&p);
    };
    let ((), read) = converse(&mut rig, 0, write, async |p, stream| stream.read_to_end(&p).await);
    assert_eq!(read, Ok(vec![5; 50_000]));
}

#[test]
fn a_run_ends_while_daemons_listen() {
    let mut rig = Rig::new(&line([wire(10)]), &PacketModel::new());
    let host = rig.host(1);
    rig.sim.spawn("stream server", move |p: Process| async move {
        p.daemonize();
        host.listen(&p, 7).await.unwrap().accept(&p).await
    });
    rig.sim.spawn("datagram server", move |p: Process| async move {
        p.daemonize();
        host.bind(&p, 7).await.unwrap().receive(&p).await
    });
    assert!(rig.sim.run().is_ok());

    rig.sim.spawn("reader", move |p: Process| async move {
        host.bind(&p, 8).await.unwrap().receive(&p).await
    });
    let Err(RunError::Stuck { waiting, .. }) = rig.sim.run() else { panic!("nobody is stuck") };
    assert_eq!(waiting.iter().map(|waiter| &*waiter.entity).collect::<Vec<_>>(), ["reader"]);
}

#[test]
fn a_stream_starts_slowly_again_after_a_rest() {
    // Flights of 10, 20 and 40 segments.
    const SIZE: Bytes = Bytes::new(70 * MSS);
    let time_after = |rest| {
        let mut rig =
            Rig::new(&line([wire(50)]), &using(Tcp::new_reno().with_ack_delay(Span::ZERO)));
        let ask = move |p: Process, stream: TcpStream| async move {
            stream.write_zeros(&p, SIZE).await.unwrap();
            p.hold(millis(300) + rest).await;
            stream.write_zeros(&p, SIZE).await.unwrap();
            stream.close(&p);
            p.now()
        };
        let answer = |p: Process, stream: TcpStream| async move {
            stream.skip(&p, SIZE + SIZE).await.unwrap();
            stream.close(&p);
            p.now()
        };
        let (written, read) = converse(&mut rig, 1, ask, answer);
        read - written
    };
    assert_span(time_after(millis(10)), millis(50));
    assert_span(time_after(secs(1)), millis(250));
}

#[test]
fn an_aborted_stream_resets_its_peer() {
    let mut rig = Rig::new(&line([wire(50)]), &PacketModel::new());
    let ((flow, status), (other, read)) = converse(
        &mut rig,
        1,
        |p, stream| async move {
            p.hold(secs(1)).await;
            stream.abort(&p);
            (stream.flow(), stream.status(&p).await)
        },
        |p, stream| async move { (stream.flow(), stream.read(&p, 1).await) },
    );
    assert_eq!((flow, status, read), (other, None, Err(SocketError::Reset)));
}

#[test]
fn a_listeners_own_window_of_whole_segments_is_used_to_the_full() {
    const SEGMENTS: u64 = 8;
    let mut rig = Rig::new(&line([wire(50)]), &PacketModel::new());
    let (client, server) = (rig.host(0), rig.host(1).with_window(Bytes::new(SEGMENTS * MSS)));
    let took = rig.spawn(move |p| async move {
        let stream = server.listen(&p, 7).await.unwrap().accept(&p).await.unwrap();
        stream.skip(&p, Bytes::new(20 * SEGMENTS * MSS)).await.unwrap();
        let began = p.now();
        stream.skip(&p, Bytes::new(100 * SEGMENTS * MSS)).await.unwrap();
        p.now() - began
    });
    let (drained, status) = rig.play(move |p| async move {
        let stream = client.connect(&p, Endpoint::new(server.node(), 7)).await.unwrap();
        stream.write_zeros(&p, Bytes::new(120 * SEGMENTS * MSS)).await.unwrap();
        stream.drained(&p).await;
        (p.now(), stream.status(&p).await.unwrap())
    });
    // A window goes in each round trip of 0.1 s, and the last 16 KiB take less than two.
    assert_near(took(&rig).as_secs_f64(), 10.0, 0.015);
    assert_near(drained.as_secs_f64(), 11.9, 0.03);
    assert_near(status.round_trip.as_secs_f64(), 0.1, 0.1);
    assert_eq!((status.segment, status.retransmissions), (Bytes::new(MSS), 0));
}
