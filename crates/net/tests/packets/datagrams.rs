//! UDP, ping and traceroute.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use gridweave_net::packet::PacketModel;
use gridweave_net::packet::socket::{Endpoint, Probe, SocketError};

use crate::rig::{Rig, assert_near, assert_span, graph, line, link, micros, millis, secs, wire};

fn numbered(len: usize) -> Vec<u8> {
    (0..len).map(|index| (index % 251) as u8).collect()
}

#[test]
fn a_datagram_goes_in_as_many_fragments_as_it_needs() {
    // A fragment has 1,480 bytes, and the first gives eight of them to the header.
    for (len, fragments) in [(0, 1), (1472, 1), (1473, 2), (2952, 2), (2953, 3), (65_507, 45)] {
        let mut rig = Rig::new(&line([link(1.0, 5)]), &PacketModel::new());
        let (a, b) = (rig.host(0), rig.host(1));
        let (from, datagram) = rig.play(move |p| async move {
            let (sender, receiver) = (a.bind(&p, 0).await.unwrap(), b.bind(&p, 53).await.unwrap());
            sender.send_to(&p, receiver.endpoint(), &numbered(len)).await.unwrap();
            (sender.endpoint(), receiver.receive(&p).await.unwrap())
        });
        assert_eq!((datagram.from, datagram.bytes), (from, numbered(len)));
        assert_eq!(rig.totals().sent, fragments);
        assert_eq!(rig.sim.now() - Time::ZERO, millis(5) + micros(len as u64 + 8 + 22 * fragments));
    }
}

#[test]
fn a_datagram_is_lost_with_any_fragment_and_is_never_pieced_together_from_others() {
    let lossy = wire(5).with_loss(0.2).unwrap().with_mtu(Bytes::new(131)).unwrap();
    let mut rig = Rig::new(&line([lossy]), &PacketModel::new());
    let (a, b) = (rig.host(0), rig.host(1));
    let arrived = rig.play(move |p| async move {
        let (sender, receiver) = (a.bind(&p, 0).await.unwrap(), b.bind(&p, 0).await.unwrap());
        for number in 0..3000_u32 {
            sender.send_to(&p, receiver.endpoint(), &[number as u8; 300]).await.unwrap();
        }
        let mut arrived = 0;
        while let Some(datagram) = p.timeout(secs(1), receiver.receive(&p)).await {
            let bytes = datagram.unwrap().bytes;
            assert_eq!(bytes, [bytes[0]; 300]);
            arrived += 1;
        }
        arrived
    });
    assert_near(f64::from(arrived), 3000.0 * 0.8_f64.powi(3), 0.07);
}

#[test]
fn a_socket_that_is_not_read_keeps_four_mebibytes() {
    let mut rig = Rig::new(&line([wire(1)]), &PacketModel::new());
    let (a, b) = (rig.host(0), rig.host(1));
    let kept = rig.play(move |p| async move {
        let (sender, receiver) = (a.bind(&p, 0).await.unwrap(), b.bind(&p, 0).await.unwrap());
        for _ in 0..200 {
            sender.send_to(&p, receiver.endpoint(), &vec![0; (1 << 15) - 28]).await.unwrap();
        }
        p.hold(secs(1)).await;
        let mut kept = 0;
        while p.timeout(Span::ZERO, receiver.receive(&p)).await.is_some() {
            kept += 1;
        }
        kept
    });
    assert_eq!(kept, 128);
}

#[test]
fn udp_says_what_it_cannot_do() {
    let mut rig = Rig::new(&graph(2, []), &PacketModel::new());
    let (host, island) = (rig.host(0), Endpoint::new(rig.node(1), 1));
    let errors = rig.play(move |p| async move {
        let socket = host.bind(&p, 9).await.unwrap();
        let mut errors = vec![
            host.bind(&p, 9).await.err(),
            socket.send_to(&p, island, b"").await.err(),
            socket.send_to(&p, socket.endpoint(), &vec![0; 65_508]).await.err(),
        ];
        socket.close(&p);
        errors.push(socket.receive(&p).await.err());
        errors
    });
    let expected = [
        SocketError::PortInUse(9),
        SocketError::NoRoute,
        SocketError::TooLarge,
        SocketError::Closed,
    ];
    assert_eq!(errors, expected.map(Some));
}

#[test]
fn free_ports_are_given_out_in_rotation_until_there_are_none() {
    let mut rig = Rig::new(&graph(1, []), &PacketModel::new());
    let host = rig.host(0);
    let ports = rig.play(move |p| async move {
        host.bind(&p, 0).await.unwrap().close(&p);
        let mut ports = Vec::new();
        while let Ok(socket) = host.bind(&p, 0).await {
            ports.push(socket.endpoint().port);
        }
        ports
    });
    assert!(ports.into_iter().eq((49_153..=65_535).chain([49_152])));
}

#[test]
fn a_ping_has_a_size_and_a_time_limit() {
    let mut rig = Rig::new(&line([link(1.0, 5)]), &PacketModel::new());
    let (host, probe) = (rig.host(0), Probe::new(rig.node(1)).with_payload(Bytes::new(1472)));
    let round_trip = millis(10) + micros(2 * 1502);
    let mut ping = |probe| {
        rig.play(move |p| async move { host.ping(&p, probe).await.map(|echo| echo.round_trip) })
    };
    assert_eq!(ping(probe.with_timeout(round_trip)), Ok(round_trip));
    assert_eq!(ping(probe.with_timeout(round_trip - micros(1))), Err(SocketError::TimedOut));
    assert_eq!(ping(probe.with_payload(Bytes::new(1473))), Err(SocketError::TooLarge));
}

#[test]
fn traceroute_shows_each_node_and_gives_up_after_five_silent_ones() {
    let topology = line([wire(1), wire(2), wire(4), wire(8).with_loss(1.0).unwrap()]);
    for (dst, silent) in [(3, 0), (4, 5)] {
        let mut rig = Rig::new(&topology, &PacketModel::new());
        let (host, probe) = (rig.host(0), Probe::new(rig.node(dst)));
        let echoes = rig.play(move |p| async move { host.traceroute(&p, probe).await.unwrap() });
        for (index, round_trip) in [2, 6, 14].into_iter().enumerate() {
            assert_eq!(echoes[index].unwrap().from, rig.node(index + 1));
            assert_span(echoes[index].unwrap().round_trip, millis(round_trip));
        }
        assert_eq!(echoes[3..], vec![None; silent]);
    }
}
