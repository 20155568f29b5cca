//! Routers of one's own: their forwarding, timers, packets and connections.

use gridweave_kernel::{Span, Time};
use gridweave_net::packet::PacketModel;
use gridweave_net::packet::router::{Node, Router, SessionId};
use gridweave_net::packet::socket::Endpoint;
use gridweave_net::topology::{Direction, Hop, NodeId, Topology};

use crate::rig::{Rig, graph, line, link, micros, millis, outage, secs, wire};

const PORT: u16 = 179;
const SESSION: SessionId = SessionId(7);

#[derive(Clone, Debug, PartialEq)]
enum Call {
    Start,
    Wake,
    Hear(Hop, u8, Vec<u8>),
    Opened,
    Read(Vec<u8>),
    Closed,
}

/// Sends every packet on round a ring or along a line, notes its calls, and acts by a script.
struct Actor {
    topology: Topology,
    number: usize,
    script: Script,
    calls: Vec<(Span, Call)>,
}

type Script = fn(&Actor, &Call, &mut Node<'_>);

impl Actor {
    fn hop(&self, link: usize, direction: Direction) -> Hop {
        Hop::new(self.topology.links().nth(link).unwrap(), direction)
    }

    fn endpoint(&self, node: usize, port: u16) -> Endpoint {
        Endpoint::new(self.topology.nodes().nth(node).unwrap(), port)
    }

    fn act(&mut self, call: Call, node: &mut Node<'_>) {
        (self.script)(self, &call, node);
        self.calls.push((node.now() - Time::ZERO, call));
    }
}

impl Router for Actor {
    fn forward(&self, dst: NodeId, _: &mut u64) -> Option<Hop> {
        let is_ring = self.topology.links().len() == self.topology.nodes().len();
        Some(if is_ring || dst.index() > self.number {
            self.hop(self.number, Direction::Forward)
        } else {
            self.hop(self.number - 1, Direction::Backward)
        })
    }

    fn start(&mut self, node: &mut Node<'_>) {
        self.act(Call::Start, node);
    }

    fn wake(&mut self, node: &mut Node<'_>) {
        self.act(Call::Wake, node);
    }

    fn hear(&mut self, link: Hop, protocol: u8, message: &[u8], node: &mut Node<'_>) {
        self.act(Call::Hear(link, protocol, message.into()), node);
    }

    fn accept(&mut self, _: NodeId, port: u16, _: Option<Hop>) -> Option<SessionId> {
        (port == PORT).then_some(SESSION)
    }

    fn opened(&mut self, _: SessionId, node: &mut Node<'_>) {
        self.act(Call::Opened, node);
    }

    fn read(&mut self, _: SessionId, bytes: &[u8], node: &mut Node<'_>) {
        self.act(Call::Read(bytes.into()), node);
    }

    fn closed(&mut self, _: SessionId, node: &mut Node<'_>) {
        self.act(Call::Closed, node);
    }
}

fn stage(topology: &Topology, script: Script) -> Rig {
    let own = topology.clone();
    let model = PacketModel::new().with_routers(move |node| {
        let (topology, number) = (own.clone(), node.index());
        Some(Box::new(Actor { topology, number, script, calls: Vec::new() }))
    });
    Rig::new(topology, &model)
}

/// Those after the start.
fn calls(rig: &Rig, node: usize) -> &[(Span, Call)] {
    &rig.packets.router::<Actor>(&rig.sim, rig.node(node)).unwrap().calls[1..]
}

/// With their times in whole milliseconds.
fn timeline(rig: &Rig, node: usize) -> Vec<(u128, Call)> {
    let whole = |span: Span| span.as_picos() / millis(1).as_picos();
    calls(rig, node).iter().map(|(time, call)| (whole(*time), call.clone())).collect()
}

fn ring() -> Topology {
    graph(4, (0..4).map(|from| (from, (from + 1) % 4, wire(1))))
}

#[test]
fn packets_go_where_routers_send_them() {
    assert_eq!(stage(&ring(), |_, _, _| {}).path(0, 3), Some(vec![1, 2, 3]));
}

#[test]
fn a_label_travels_with_its_packet_and_a_node_without_a_router_uses_its_only_link() {
    /// Lets a packet pass only if those before have counted themselves on it.
    struct Counter(u64, Hop);

    impl Router for Counter {
        fn forward(&self, _: NodeId, label: &mut u64) -> Option<Hop> {
            *label += 1;
            (*label == self.0).then_some(self.1)
        }
    }

    let topology = line([wire(1), wire(1), wire(1), wire(1)]);
    for (last_count, arrives) in [(3, true), (4, false)] {
        let links: Vec<_> = topology.links().collect();
        let model = crate::rig::plain().with_routers(move |node| {
            let count = [None, Some(1), Some(2), Some(last_count), None][node.index()]?;
            Some(Box::new(Counter(count, Hop::new(links[node.index()], Direction::Forward))))
        });
        let mut rig = Rig::new(&topology, &model);
        assert_eq!(rig.send(0, 4, 100).only_report().reason.is_none(), arrives);
        assert_eq!(rig.totals().drops.total(), u64::from(!arrives));
    }
}

#[test]
fn a_router_wakes_at_the_earliest_time_asked_for_while_the_run_lasts() {
    let mut rig = stage(&line([wire(1)]), |_, call, node| {
        if *call == Call::Start {
            node.keep_running_until(Time::from_secs(7));
            node.keep_running_until(Time::from_secs(1));
        }
        for delay in [5, 3, 4] {
            node.wake_by(node.now() + secs(delay));
        }
    });
    assert_eq!(rig.run().sim.now(), Time::from_secs(7));
    assert_eq!(timeline(&rig, 0), [(3000, Call::Wake), (6000, Call::Wake)]);
}

#[test]
fn a_neighbour_hears_a_packet_with_the_link_that_leads_back() {
    let topology = line([link(1.0, 5)]);
    let mut rig = stage(&topology, |actor, call, node| {
        if (actor.number, call) == (0, &Call::Start) {
            node.send(actor.hop(0, Direction::Forward), 89, vec![9; 78]);
        }
    });
    let back = Hop::new(crate::rig::first_link(&topology), Direction::Backward);
    // It has 22 bytes of headers.
    assert_eq!(
        calls(rig.run_until(secs(1)), 1),
        [(micros(5100), Call::Hear(back, 89, vec![9; 78]))]
    );
}

#[test]
fn a_connection_follows_the_tables_unless_it_is_tied_to_a_link() {
    let mut rig = stage(&ring(), |actor, call, node| match (actor.number, call) {
        (0, Call::Start) => node.connect(SESSION, actor.endpoint(3, PORT), None),
        (2, Call::Start) => {
            node.connect(SESSION, actor.endpoint(1, PORT), Some(actor.hop(1, Direction::Backward)));
        }
        (0 | 2, Call::Opened) => node.write(SESSION, vec![1, 2]),
        (1 | 3, Call::Read(_)) => node.reset(SESSION),
        _ => {}
    });
    rig.run_until(secs(1));
    let served = |at| [(at, Call::Opened), (at, Call::Read(vec![1, 2]))];
    assert_eq!([timeline(&rig, 3), timeline(&rig, 1)], [served(7), served(3)]);
    assert_eq!(timeline(&rig, 0), [(4, Call::Opened), (8, Call::Closed)]);
    assert_eq!(timeline(&rig, 2), [(2, Call::Opened), (4, Call::Closed)]);
}

#[test]
fn a_connection_that_is_not_accepted_is_closed() {
    let mut rig = stage(&line([wire(1)]), |actor, call, node| {
        if (actor.number, call) == (0, &Call::Start) {
            node.connect(SESSION, actor.endpoint(1, PORT + 1), None);
        }
    });
    assert_eq!(timeline(rig.run_until(secs(1)), 0).pop(), Some((4, Call::Closed)));
    assert_eq!(calls(&rig, 1), []);
}

fn content() -> Vec<u8> {
    (0..50_000_u32).map(|number| (number % 251) as u8).collect()
}

fn send_and_wait(actor: &Actor, call: &Call, node: &mut Node<'_>) {
    if (actor.number, call) == (0, &Call::Start) {
        node.connect(SESSION, actor.endpoint(1, PORT), None);
        content().chunks(777).for_each(|piece| node.write(SESSION, piece.into()));
        node.keep_running_until_delivered(SESSION);
    }
}

#[test]
fn a_run_waits_for_bytes_which_arrive_in_order_despite_losses() {
    let mut rig =
        stage(&line([outage(link(1.0, 5).with_loss(0.1).unwrap(), 30, 5000)]), send_and_wait);
    let pieces = calls(rig.run(), 1).iter().filter_map(|(_, call)| match call {
        Call::Read(bytes) => Some(bytes.clone()),
        _ => None,
    });
    assert_eq!(pieces.flatten().collect::<Vec<_>>(), content());
    assert!(rig.sim.now() > Time::from_secs(5));
}

#[test]
fn a_run_does_not_wait_for_a_connection_that_has_failed() {
    let mut rig = stage(&line([link(1.0, 5).with_loss(1.0).unwrap()]), send_and_wait);
    let (closed, call) = calls(rig.run(), 0)[0].clone();
    assert!(call == Call::Closed && rig.sim.now() <= Time::ZERO + closed + secs(1));
}

#[test]
fn a_link_of_another_node_fails_the_run() {
    let scripts: [Script; 2] = [
        |actor, _, node| node.send(actor.hop(0, Direction::Forward), 89, Vec::new()),
        |actor, _, node| {
            node.connect(SESSION, actor.endpoint(2, PORT), Some(actor.hop(0, Direction::Forward)));
        },
    ];
    for script in scripts {
        let error = stage(&ring(), script).sim.run_until(Time::from_secs(1)).unwrap_err();
        assert!(format!("{error:?}").contains("a link that does not"), "{error:?}");
    }
}
