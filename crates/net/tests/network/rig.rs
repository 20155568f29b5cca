//! Small networks, and a run that gathers its reports. Sizes are in MB and times in seconds.

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Context, Entity, EntityRef, Handle, Simulation, Span, Time};
use gridweave_net::topology::{Link, NodeId, Topology, Trace};
use gridweave_net::{FlowModel, Network, Transfer, TransferId, TransferReport};

pub(crate) fn rate(megabytes: f64) -> Bandwidth {
    Bandwidth::from_bytes_per_sec(megabytes * 1e6)
}

pub(crate) fn size(megabytes: u64) -> Bytes {
    Bytes::new(megabytes * 1_000_000)
}

pub(crate) fn link(megabytes: f64, millis: u64) -> Link {
    Link::new(rate(megabytes), Span::from_millis(millis)).unwrap()
}

pub(crate) fn trace<T: Copy>(points: &[(u64, T)]) -> Trace<T> {
    Trace::new(points.iter().map(|&(secs, value)| (Time::from_secs(secs), value))).unwrap()
}

/// Hosts in a row, joined by `links`.
pub(crate) fn line(links: impl IntoIterator<Item = Link>) -> Topology {
    let mut builder = Topology::builder();
    let mut last = builder.host("h0");
    for (link, number) in links.into_iter().zip(1..) {
        let next = builder.host(&format!("h{number}"));
        builder.connect(last, next, link);
        last = next;
    }
    builder.build()
}

/// The models that have none of SimGrid's factors.
pub(crate) fn plain_models() -> [FlowModel; 5] {
    [
        FlowModel::equal_share(),
        FlowModel::max_min(),
        FlowModel::tcp_fair(),
        FlowModel::proportional(),
        FlowModel::min_delay(),
    ]
}

pub(crate) fn all_models() -> impl Iterator<Item = FlowModel> {
    plain_models().into_iter().chain([FlowModel::simgrid_cm02(), FlowModel::simgrid_lv08()])
}

#[track_caller]
pub(crate) fn assert_close(actual: &[f64], expected: &[f64]) {
    let is_close = |(a, e): (&f64, &f64)| (a - e).abs() <= 1e-6 * e.abs();
    assert!(
        actual.len() == expected.len() && actual.iter().zip(expected).all(is_close),
        "got {actual:?}, expected {expected:?}"
    );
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
    inbox: EntityRef<Inbox>,
    sources: Vec<NodeId>,
}

impl Rig {
    pub(crate) fn new(topology: &Topology, model: &FlowModel) -> Self {
        let mut sim = Simulation::new(1);
        let network = Network::new(&mut sim, "network", topology, model);
        let inbox = sim.add("inbox", Inbox(Vec::new()));
        Self { sim, network, inbox, sources: Vec::new() }
    }

    pub(crate) fn node(&self, number: usize) -> NodeId {
        self.network.topology().nodes().nth(number).unwrap()
    }

    pub(crate) fn transfer(&self, src: usize, dst: usize, megabytes: u64) -> Transfer {
        Transfer::new(self.node(src), self.node(dst), size(megabytes))
    }

    /// Transfers are numbered from 0, unless they have an id.
    pub(crate) fn start(&mut self, at: u64, transfer: Transfer) -> &mut Self {
        let id = transfer.id().unwrap_or(TransferId(self.sources.len() as u64));
        self.sources.push(transfer.src());
        self.network.start(&mut self.sim, transfer.with_id(id), self.inbox, Span::from_secs(at));
        self
    }

    pub(crate) fn send(&mut self, at: u64, src: usize, dst: usize, megabytes: u64) -> &mut Self {
        self.start(at, self.transfer(src, dst, megabytes))
    }

    pub(crate) fn background(&mut self, at: u64, src: usize, dst: usize) -> &mut Self {
        self.start(at, Transfer::background(self.node(src), self.node(dst)))
    }

    pub(crate) fn cancel(&mut self, at: u64, number: usize) -> &mut Self {
        let id = TransferId(number as u64);
        self.network.cancel(&mut self.sim, self.sources[number], id, Span::from_secs(at));
        self
    }

    /// Runs to the end. The reports are in the order of their ids.
    pub(crate) fn reports(&mut self) -> Vec<TransferReport> {
        self.sim.run().unwrap();
        let mut reports = self.sim[self.inbox].0.clone();
        reports.sort_by_key(|report| report.transfer.id());
        reports
    }

    #[track_caller]
    pub(crate) fn assert_durations(&mut self, expected: &[f64]) {
        let seconds = |report: &TransferReport| report.duration().unwrap().as_secs_f64();
        assert_close(&self.reports().iter().map(seconds).collect::<Vec<_>>(), expected);
    }
}
