//! Reading a packet network between runs, by adding up what its stations know.

use gridweave_kernel::{Simulation, Time};
use rustc_hash::FxHashSet;

use super::station::Tally;
use super::survey::{Carried, FirstUse, Flows, Generated, Queues, Received, Totals, Unfinished};
use super::{FlowStats, Frame, PacketNetwork, PacketTotals, QueueStats, TrafficId, TrafficReport};
use crate::topology::{Direction, Hop, LinkId};
use crate::{LinkUsage, TransferReport};

impl PacketNetwork {
    /// What has become of all packets so far.
    pub fn totals(&self, sim: &Simulation) -> PacketTotals {
        let (mut totals, mut taken) = (PacketTotals::default(), 0);
        for (part, taken_there) in self.survey(sim, &Totals) {
            totals.sent += part.sent;
            totals.delivered += part.delivered;
            totals.drops += part.drops;
            totals.retransmissions += part.retransmissions;
            totals.in_flight += part.in_flight;
            totals.hops += part.hops;
            taken += taken_there;
        }
        // A rank that is lost has posted some of them.
        totals.in_flight = totals.in_flight.saturating_sub(taken);
        totals
    }

    /// Each link's queues, in the order of the links and with the forward direction first.
    pub fn queues(&self, sim: &Simulation) -> Vec<QueueStats> {
        let mut parts = self.survey(sim, &Queues(self.first_use(sim)));
        let mut queues = parts.next().unwrap_or_default();
        queues.extend(parts.flatten());
        queues.sort_unstable_by_key(|queue| (queue.link, queue.direction));
        queues
    }

    /// Each connection, generator and transfer over a link, in the order of starting. There are
    /// none unless the model [keeps them](super::PacketModel::keeping_flows).
    pub fn flows(&self, sim: &Simulation) -> Vec<FlowStats> {
        let all = self.survey(sim, &Flows).reduce(|mut all, part| {
            all.begun.extend(part.begun);
            all.add_tallies(part.tallies);
            all.windows.extend(part.windows);
            all
        });
        let mut all = all.unwrap_or_default();
        all.begun.sort_unstable_by_key(|&(flow, _, started)| (started, flow));
        let flows = all.begun.into_iter().map(|(flow, kind, started)| {
            let Tally { packets, retransmissions, timeouts, drops, deepest_queue } =
                all.tallies.get(&flow).copied().unwrap_or_default();
            let (src, window) = (flow.origin, all.windows.remove(&flow).unwrap_or_default());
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

    /// What a generator has achieved so far. One of another network has achieved nothing.
    pub fn traffic(&self, sim: &Simulation, id: TrafficId) -> TrafficReport {
        self.traffic_of_each(sim, &[id]).pop().unwrap_or_default()
    }

    /// The same for many generators, which over ranks is far quicker than one by one.
    pub fn traffic_of_each(&self, sim: &Simulation, ids: &[TrafficId]) -> Vec<TrafficReport> {
        let (mut reports, mut flows) = (vec![TrafficReport::default(); ids.len()], Vec::new());
        for (place, report, dst, flow) in self.survey(sim, &Generated(ids.to_vec())).flatten() {
            reports[place] = report;
            flows.push((place, dst, flow));
        }
        for (place, received) in self.survey(sim, &Received(flows)).flatten() {
            reports[place].merge(&received);
        }
        reports
    }

    /// The packets of a [captured](super::PacketModel::capturing) link since the last call, in the
    /// order of sending. Take them as a long run goes, to bound its memory.
    ///
    /// # Panics
    /// If an end of the link is on another rank.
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
        for (link, bytes) in self.survey(sim, &Carried).flatten() {
            let sums = carried[link.index()].iter_mut().zip(bytes);
            sums.for_each(|(sum, bytes)| *sum += bytes as f64);
        }
        let (since, now) = (self.first_use(sim), sim.now());
        let links = topology.links().zip(carried);
        links.map(|(link, bytes)| LinkUsage::new(topology, link, bytes, since, now)).collect()
    }

    pub(crate) fn unfinished(&self, sim: &Simulation) -> Vec<TransferReport> {
        let parts: Vec<_> = self.survey(sim, &Unfinished).collect();
        let heard: FxHashSet<_> = parts.iter().flat_map(|it| &it.just_heard).copied().collect();
        let is_unheard = |(flow, _): &(_, _)| !heard.contains(flow);
        let reports = parts.into_iter().flat_map(|part| {
            part.awaited.into_iter().chain(part.unannounced.into_iter().filter(is_unheard))
        });
        let mut reports: Vec<_> = reports.collect();
        reports.sort_unstable_by_key(|(flow, report)| (report.started, *flow));
        reports.into_iter().map(|(_, report)| report).collect()
    }

    fn first_use(&self, sim: &Simulation) -> Time {
        self.survey(sim, &FirstUse).min().unwrap_or(Time::NEVER)
    }
}
