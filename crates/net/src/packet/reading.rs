//! Reading a packet network between runs, by adding up what its stations know.

use gridweave_kernel::{Simulation, Time};
use rustc_hash::FxHashMap;

use super::parcel::FlowKey;
use super::station::{Host, Station, Tally};
use super::{FlowStats, Frame, PacketNetwork, PacketTotals, QueueStats, TrafficId, TrafficReport};
use crate::topology::{Direction, Hop, LinkId};
use crate::{LinkUsage, TransferReport};

impl PacketNetwork {
    /// What has become of all packets so far.
    pub fn totals(&self, sim: &Simulation) -> PacketTotals {
        let (mut totals, mut taken) = (PacketTotals::default(), 0);
        for Station { relay, .. } in self.stations(sim) {
            totals.sent += relay.counts.made;
            totals.delivered += relay.counts.delivered;
            totals.drops += relay.counts.drops;
            totals.retransmissions += relay.counts.retransmissions;
            totals.in_flight += relay.counts.posted;
            taken += relay.counts.taken;
            for port in &relay.ports {
                totals.in_flight += port.held();
                totals.hops += port.packets();
            }
        }
        totals.in_flight -= taken;
        totals
    }

    /// Each link's queues, in the order of the links and with the forward direction first.
    pub fn queues(&self, sim: &Simulation) -> Vec<QueueStats> {
        let (topology, since) = (self.topology(), self.first_use(sim));
        let ports = self.stations(sim).flat_map(|station| &station.relay.ports);
        let mut queues: Vec<_> = ports
            .map(|port| port.stats(topology.link(port.hop().link()), since, sim.now()))
            .collect();
        queues.sort_unstable_by_key(|queue| (queue.link, queue.direction));
        queues
    }

    /// Each connection, generator and transfer over a link, in the order of starting. There are
    /// none unless the model [keeps them](super::PacketModel::keeping_flows).
    pub fn flows(&self, sim: &Simulation) -> Vec<FlowStats> {
        let (mut tallies, mut windows) =
            (FxHashMap::<FlowKey, Tally>::default(), FxHashMap::default());
        let mut begun = Vec::new();
        for station in self.stations(sim) {
            let ledger = &station.relay.ledger;
            begun.extend(&ledger.begun);
            let open = station.host().into_iter().flat_map(Host::open_tallies);
            for (flow, tally) in
                ledger.tallies.iter().map(|(flow, tally)| (*flow, *tally)).chain(open)
            {
                *tallies.entry(flow).or_default() += tally;
            }
            windows.extend(
                station.host().into_iter().flat_map(|host| host.windows(&station.relay, sim.now())),
            );
        }
        begun.sort_unstable_by_key(|&&(flow, _, started)| (started, flow));
        let flows = begun.into_iter().map(|&(flow, kind, started)| {
            let Tally { packets, retransmissions, timeouts, drops, deepest_queue } =
                tallies.get(&flow).copied().unwrap_or_default();
            let (src, window) = (flow.origin, windows.remove(&flow).unwrap_or_default());
            FlowStats {
                kind,
                src,
                started,
                packets,
                retransmissions,
                timeouts,
                drops,
                deepest_queue,
                window,
            }
        });
        flows.collect()
    }

    /// What a generator has achieved so far.
    ///
    /// # Panics
    /// If it is of another network.
    pub fn traffic(&self, sim: &Simulation, id: TrafficId) -> TrafficReport {
        let host = |node| sim[self.layout.station(node)].host();
        let source = host(id.node).and_then(|host| host.sources.own.get(id.index as usize));
        let source = source.expect("the generator is of another network");
        let (mut report, heading) = (source.report.clone(), &source.heading);
        if let Some(received) =
            host(heading.dst).and_then(|host| host.sources.received.get(&heading.flow))
        {
            report.merge(received);
        }
        report
    }

    /// The packets of a [captured](super::PacketModel::capturing) link since the last call, in the
    /// order of sending. Take them as a long run goes, to bound its memory.
    pub fn take_frames(&self, sim: &mut Simulation, link: LinkId) -> Vec<Frame> {
        // A packet that will be lost has no event, so a run can end before its turn.
        let until = if sim.pending_events() == 0 { Time::NEVER } else { sim.now() };
        let mut frames = Vec::new();
        for direction in [Direction::Forward, Direction::Backward] {
            let gate = self.layout.gate(Hop::new(link, direction));
            let relay = &mut sim[self.layout.stations[gate.owner as usize]].relay;
            frames.extend(relay.ports[gate.port as usize].take_frames(until));
        }
        frames.sort_by_key(Frame::time);
        frames
    }

    pub(crate) fn usage(&self, sim: &Simulation) -> Vec<LinkUsage> {
        let topology = self.topology();
        let mut carried = vec![[0.0; 2]; topology.links().len()];
        for port in self.stations(sim).flat_map(|station| &station.relay.ports) {
            let sums = carried[port.hop().link().index()].iter_mut().zip(port.bytes());
            sums.for_each(|(sum, bytes)| *sum += bytes as f64);
        }
        let (since, now) = (self.first_use(sim), sim.now());
        let links = topology.links().zip(carried);
        links.map(|(link, bytes)| LinkUsage::new(topology, link, bytes, since, now)).collect()
    }

    pub(crate) fn unfinished(&self, sim: &Simulation) -> Vec<TransferReport> {
        let hosts = self.stations(sim).filter_map(Station::host);
        let host_at = |node| sim[self.layout.station(node)].host();
        let reports =
            hosts.flat_map(|host| host.awaited().chain(host.unannounced(sim.now(), host_at)));
        let mut reports: Vec<_> = reports.collect();
        reports.sort_unstable_by_key(|(flow, report)| (report.started, *flow));
        reports.into_iter().map(|(_, report)| report).collect()
    }

    fn stations<'a>(&'a self, sim: &'a Simulation) -> impl Iterator<Item = &'a Station> {
        self.layout.stations.iter().map(|&station| &sim[station])
    }

    fn first_use(&self, sim: &Simulation) -> Time {
        self.stations(sim).map(|station| station.relay.first_use).min().unwrap_or(Time::NEVER)
    }
}
