//! Small networks, and a run that gathers its reports. At 1 MB/s a byte takes a microsecond.

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{
    Context, Entity, EntityRef, Handle, Process, Progress, Simulation, Span, Time,
};
use gridweave_net::packet::socket::{Echo, Host, Probe, SocketError};
use gridweave_net::packet::{
    PacketModel, PacketNetwork, PacketTotals, Traffic, TrafficId, TrafficReport, Transport,
};
use gridweave_net::topology::{Link, LinkId, NodeId, Topology, Trace};
use gridweave_net::{Network, Transfer, TransferId, TransferReport};

/// The data in a full segment.
pub(crate) const MSS: u64 = 1460;
/// No test needs as many, so a run that has had them would never end.
const MOST_EVENTS: u64 = 20_000_000;

pub(crate) fn rate(megabytes: f64) -> Bandwidth {
    Bandwidth::from_bytes_per_sec(megabytes * 1e6)
}

pub(crate) fn micros(micros: u64) -> Span {
    Span::from_micros(micros)
}

pub(crate) fn millis(millis: u64) -> Span {
    Span::from_millis(millis)
}

pub(crate) fn secs(secs: u64) -> Span {
    Span::from_secs(secs)
}

pub(crate) fn link(megabytes: f64, latency_millis: u64) -> Link {
    Link::new(rate(megabytes), millis(latency_millis)).unwrap()
}

/// A link on which every packet takes a picosecond and the latency, and none is dropped.
pub(crate) fn wire(latency_millis: u64) -> Link {
    link(1e20, latency_millis).with_queue(u32::MAX)
}

/// Its times are in milliseconds.
pub(crate) fn trace<T: Copy>(points: &[(u64, T)]) -> Trace<T> {
    Trace::new(points.iter().map(|&(at, value)| (Time::ZERO + millis(at), value))).unwrap()
}

/// A link that is off between two times in milliseconds.
pub(crate) fn outage(link: Link, from: u64, to: u64) -> Link {
    link.with_state_trace(trace(&[(from, false), (to, true)]))
}

pub(crate) fn graph(
    nodes: usize,
    links: impl IntoIterator<Item = (usize, usize, Link)>,
) -> Topology {
    let mut builder = Topology::builder();
    let nodes: Vec<_> = (0..nodes).map(|number| builder.host(&format!("h{number}"))).collect();
    for (from, to, link) in links {
        builder.connect(nodes[from], nodes[to], link);
    }
    builder.build()
}

/// Hosts in a row, joined by `links`.
pub(crate) fn line<const N: usize>(links: [Link; N]) -> Topology {
    graph(N + 1, links.into_iter().enumerate().map(|(from, link)| (from, from + 1, link)))
}

pub(crate) fn first_link(topology: &Topology) -> LinkId {
    topology.links().next().unwrap()
}

pub(crate) fn plain() -> PacketModel {
    PacketModel::new().with_transport(Transport::Plain)
}

#[track_caller]
pub(crate) fn assert_near(actual: f64, expected: f64, share: f64) {
    assert!((actual - expected).abs() <= share * expected, "got {actual}, expected {expected}");
}

/// To the nanosecond.
#[track_caller]
pub(crate) fn assert_span(actual: Span, expected: Span) {
    let is_close = actual.as_picos().abs_diff(expected.as_picos()) < 1000;
    assert!(is_close, "got {actual:?}, expected {expected:?}");
}

/// A captured TCP segment, read as RFC 9293 lays it out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seen {
    pub(crate) at: Span,
    pub(crate) is_from_client: bool,
    pub(crate) flags: u8,
    pub(crate) len: u64,
}

struct Inbox(Vec<TransferReport>);

impl Entity for Inbox {}

impl Handle<TransferReport> for Inbox {
    fn handle(&mut self, report: TransferReport, _: &mut Context<'_, Self>) {
        self.0.push(report);
    }
}

pub(crate) struct Rig {
    pub(crate) sim: Simulation,
    pub(crate) network: Network,
    pub(crate) packets: PacketNetwork,
    inbox: EntityRef<Inbox>,
    names: u64,
}

impl Rig {
    pub(crate) fn new(topology: &Topology, model: &PacketModel) -> Self {
        Self::seeded(1, topology, model)
    }

    pub(crate) fn seeded(seed: u64, topology: &Topology, model: &PacketModel) -> Self {
        let mut sim = Simulation::new(seed);
        let packets = PacketNetwork::new(&mut sim, "net", topology, model);
        let inbox = sim.add("inbox", Inbox(Vec::new()));
        Self { sim, network: packets.clone().into(), packets, inbox, names: 0 }
    }

    /// Its first link is captured.
    pub(crate) fn capturing(topology: &Topology, model: PacketModel) -> Self {
        Self::new(topology, &model.capturing(first_link(topology)))
    }

    pub(crate) fn node(&self, number: usize) -> NodeId {
        self.network.topology().nodes().nth(number).unwrap()
    }

    pub(crate) fn host(&self, number: usize) -> Host {
        self.packets.host(self.node(number))
    }

    pub(crate) fn transfer(&self, src: usize, dst: usize, bytes: u64) -> Transfer {
        Transfer::new(self.node(src), self.node(dst), Bytes::new(bytes))
    }

    pub(crate) fn start(&mut self, delay: Span, transfer: Transfer) -> &mut Self {
        self.network.start(&mut self.sim, transfer, self.inbox, delay);
        self
    }

    pub(crate) fn send(&mut self, src: usize, dst: usize, bytes: u64) -> &mut Self {
        self.start(Span::ZERO, self.transfer(src, dst, bytes))
    }

    pub(crate) fn cancel(&mut self, delay: Span, src: usize, id: u64) -> &mut Self {
        let src = self.node(src);
        self.network.cancel(&mut self.sim, src, TransferId(id), delay);
        self
    }

    pub(crate) fn generate(&mut self, traffic: &Traffic) -> TrafficId {
        let name = self.new_name();
        self.packets.generate(&mut self.sim, &name, traffic, Span::ZERO).unwrap()
    }

    pub(crate) fn traffic(&self, id: TrafficId) -> TrafficReport {
        self.packets.traffic(&self.sim, id)
    }

    /// Adds a process, and returns how to read its output afterwards.
    pub(crate) fn spawn<T, F, B>(&mut self, body: B) -> impl Fn(&Self) -> T + use<T, F, B>
    where
        T: Clone + Send + 'static,
        F: Future<Output = T> + Send + 'static,
        B: FnOnce(Process) -> F + Send + 'static,
    {
        let name = self.new_name();
        let task = self.sim.spawn(&name, body);
        move |rig: &Self| rig.sim[task].output().unwrap().clone()
    }

    /// Runs a process, and all else, to the end.
    pub(crate) fn play<T, F>(&mut self, body: impl FnOnce(Process) -> F + Send + 'static) -> T
    where
        T: Clone + Send + 'static,
        F: Future<Output = T> + Send + 'static,
    {
        let output = self.spawn(body);
        self.run();
        output(self)
    }

    pub(crate) fn ping(&mut self, src: usize, dst: usize) -> Result<Echo, SocketError> {
        let (host, probe) = (self.host(src), Probe::new(self.node(dst)));
        self.play(move |p| async move { host.ping(&p, probe).await })
    }

    /// The numbers of the nodes that a traceroute shows, if all answer.
    pub(crate) fn path(&mut self, src: usize, dst: usize) -> Option<Vec<usize>> {
        let (host, probe) = (self.host(src), Probe::new(self.node(dst)).with_timeout(secs(1)));
        let echoes = self.play(move |p| async move { host.traceroute(&p, probe).await });
        echoes.ok()?.into_iter().map(|echo| Some(echo?.from.index())).collect()
    }

    #[track_caller]
    pub(crate) fn run(&mut self) -> &mut Self {
        assert_eq!(self.sim.advance(Time::NEVER, MOST_EVENTS).unwrap(), Progress::Finished);
        self
    }

    pub(crate) fn run_until(&mut self, since_zero: Span) -> &mut Self {
        self.sim.run_until(Time::ZERO + since_zero).unwrap();
        self
    }

    /// Those so far, in the order in which they came.
    pub(crate) fn reports(&self) -> &[TransferReport] {
        &self.sim[self.inbox].0
    }

    /// Runs to the end, by which there must be just one.
    #[track_caller]
    pub(crate) fn only_report(&mut self) -> TransferReport {
        assert_eq!(self.run().reports().len(), 1);
        self.reports()[0].clone()
    }

    /// Runs to the end, by which all transfers must be done. The shortest comes first.
    #[track_caller]
    pub(crate) fn durations(&mut self) -> Vec<Span> {
        assert!(
            self.run().reports().iter().all(|done| done.reason.is_none()),
            "{:?}",
            self.reports()
        );
        let mut all: Vec<_> = self.reports().iter().filter_map(TransferReport::duration).collect();
        all.sort_unstable();
        all
    }

    #[track_caller]
    pub(crate) fn duration(&mut self) -> Span {
        assert_eq!(self.only_report().reason, None);
        self.durations()[0]
    }

    /// It also checks that no packet is unaccounted for.
    #[track_caller]
    pub(crate) fn totals(&self) -> PacketTotals {
        let totals = self.packets.totals(&self.sim);
        assert_eq!(totals.sent, totals.delivered + totals.drops.total() + totals.in_flight);
        totals
    }

    /// Those on the first link since the last call, with their times since zero.
    pub(crate) fn frames(&mut self) -> Vec<(Span, Vec<u8>)> {
        let frames = self.packets.take_frames(&mut self.sim, first_link(self.network.topology()));
        frames.iter().map(|frame| (frame.time() - Time::ZERO, frame.to_bytes())).collect()
    }

    pub(crate) fn segments(&mut self) -> Vec<Seen> {
        let read = |(at, frame): (Span, Vec<u8>)| {
            let tcp = &frame[22..];
            let len = (tcp.len() - 4 * usize::from(tcp[12] >> 4)) as u64;
            Seen { at, is_from_client: tcp[0] >= 0xC0, flags: tcp[13], len }
        };
        self.frames().into_iter().map(read).collect()
    }

    fn new_name(&mut self) -> String {
        self.names += 1;
        format!("user {}", self.names)
    }
}
