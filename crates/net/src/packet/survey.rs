//! What the stations of one rank contribute to each reading of a network.

use gridweave_kernel::{Query, Simulation, Time};
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::parcel::FlowKey;
use super::port::Port;
use super::station::{Host, Station, Tally, WindowHistory};
use super::{FlowKind, PacketNetwork, PacketTotals, QueueStats, TrafficId, TrafficReport};
use crate::TransferReport;
use crate::topology::{LinkId, NodeId};

pub(super) trait Survey:
    Query<Answer: Serialize + DeserializeOwned> + Serialize + DeserializeOwned
{
    fn answer(&self, network: &PacketNetwork, sim: &Simulation) -> Self::Answer;
}

impl PacketNetwork {
    /// The answer of each rank. There is one, unless the run is split over ranks.
    pub(super) fn survey<S: Survey>(
        &self,
        sim: &Simulation,
        survey: &S,
    ) -> impl Iterator<Item = S::Answer> + use<S> {
        let others = sim.ask_other_ranks(self.layout.stations[0], survey);
        std::iter::once(survey.answer(self, sim)).chain(others)
    }

    pub(super) fn answer_other_ranks(&self, sim: &mut Simulation) {
        self.answer::<Totals>(sim);
        self.answer::<FirstUse>(sim);
        self.answer::<Queues>(sim);
        self.answer::<Carried>(sim);
        self.answer::<Flows>(sim);
        self.answer::<Generated>(sim);
        self.answer::<Received>(sim);
        self.answer::<Unfinished>(sim);
    }

    fn answer<S: Survey>(&self, sim: &mut Simulation) {
        let network = self.clone();
        let answer = move |sim: &Simulation, survey: &S| survey.answer(&network, sim);
        sim.answer_other_ranks(self.layout.stations[0], answer);
    }

    fn stations<'a>(&'a self, sim: &'a Simulation) -> impl Iterator<Item = &'a Station> {
        self.layout.stations.iter().filter_map(|&station| sim.get(station))
    }

    fn host_at<'a>(&self, sim: &'a Simulation, node: NodeId) -> Option<&'a Host> {
        sim.get(*self.layout.stations.get(node.index())?)?.host()
    }
}

macro_rules! surveys {
    ($($(#[$doc:meta])* $name:ident$(($($field:ty),*))? -> $answer:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Serialize, Deserialize)]
        pub(super) struct $name$(($(pub(super) $field),*))?;

        impl Query for $name {
            type Answer = $answer;
        }
    )*};
}

surveys! {
    /// Packets that were posted count as in flight, and beside them are those that were taken.
    Totals -> (PacketTotals, u64);
    FirstUse -> Time;
    /// With means since this time.
    Queues(Time) -> Vec<QueueStats>;
    /// The bytes in each direction, for each port.
    Carried -> Vec<(LinkId, [u64; 2])>;
    Flows -> FlowParts;
    /// What generators' own nodes know: each one's place in the list, report, receiver and flow.
    Generated(Vec<TrafficId>) -> Vec<(usize, TrafficReport, NodeId, FlowKey)>;
    /// What those receivers know.
    Received(Vec<(usize, NodeId, FlowKey)>) -> Vec<(usize, TrafficReport)>;
    Unfinished -> TransferParts;
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct FlowParts {
    pub(super) begun: Vec<(FlowKey, FlowKind, Time)>,
    pub(super) tallies: FxHashMap<FlowKey, Tally>,
    pub(super) windows: FxHashMap<FlowKey, WindowHistory>,
}

impl FlowParts {
    pub(super) fn add_tallies(&mut self, tallies: impl IntoIterator<Item = (FlowKey, Tally)>) {
        for (flow, tally) in tallies {
            *self.tallies.entry(flow).or_default() += tally;
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct TransferParts {
    pub(super) awaited: Vec<(FlowKey, TransferReport)>,
    /// Those whose announcement is due now or later. A run can pause within an instant.
    pub(super) unannounced: Vec<(FlowKey, TransferReport)>,
    pub(super) just_heard: Vec<FlowKey>,
}

impl Survey for Totals {
    fn answer(&self, network: &PacketNetwork, sim: &Simulation) -> Self::Answer {
        let (mut totals, mut taken) = (PacketTotals::default(), 0);
        for Station { relay, .. } in network.stations(sim) {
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
        (totals, taken)
    }
}

impl Survey for FirstUse {
    fn answer(&self, network: &PacketNetwork, sim: &Simulation) -> Time {
        network.stations(sim).map(|station| station.relay.first_use).min().unwrap_or(Time::NEVER)
    }
}

impl Survey for Queues {
    fn answer(&self, network: &PacketNetwork, sim: &Simulation) -> Self::Answer {
        let ports = network.stations(sim).flat_map(|station| &station.relay.ports);
        let topology = network.topology();
        let stats = |port: &Port| port.stats(topology.link(port.hop().link()), self.0, sim.now());
        let mut queues = Vec::with_capacity(2 * topology.links().len());
        queues.extend(ports.map(stats));
        queues
    }
}

impl Survey for Carried {
    fn answer(&self, network: &PacketNetwork, sim: &Simulation) -> Self::Answer {
        let ports = network.stations(sim).flat_map(|station| &station.relay.ports);
        ports.map(|port| (port.hop().link(), port.bytes())).collect()
    }
}

impl Survey for Flows {
    fn answer(&self, network: &PacketNetwork, sim: &Simulation) -> FlowParts {
        let mut parts = FlowParts::default();
        let flows = network.stations(sim).map(|station| station.relay.ledger.begun.len()).sum();
        parts.begun.reserve(flows);
        parts.tallies.reserve(flows);
        for station in network.stations(sim) {
            let ledger = &station.relay.ledger;
            parts.begun.extend(&ledger.begun);
            parts.add_tallies(ledger.tallies.iter().map(|(flow, tally)| (*flow, *tally)));
            if let Some(host) = station.host() {
                parts.add_tallies(host.open_tallies());
                parts.windows.extend(host.windows(&station.relay, sim.now()));
            }
        }
        parts
    }
}

impl Survey for Generated {
    fn answer(&self, network: &PacketNetwork, sim: &Simulation) -> Self::Answer {
        let known = self.0.iter().enumerate().filter_map(|(place, id)| {
            let source = network.host_at(sim, id.node)?.sources.own.get(id.index as usize)?;
            Some((place, source.report.clone(), source.heading.dst, source.heading.flow))
        });
        known.collect()
    }
}

impl Survey for Received {
    fn answer(&self, network: &PacketNetwork, sim: &Simulation) -> Self::Answer {
        let known = self.0.iter().filter_map(|(place, dst, flow)| {
            Some((*place, network.host_at(sim, *dst)?.sources.received.get(flow)?.clone()))
        });
        known.collect()
    }
}

impl Survey for Unfinished {
    fn answer(&self, network: &PacketNetwork, sim: &Simulation) -> TransferParts {
        let mut parts = TransferParts::default();
        for host in network.stations(sim).filter_map(Station::host) {
            parts.awaited.extend(host.awaited());
            parts.unannounced.extend(host.unannounced(sim.now()));
            parts.just_heard.extend(host.just_heard(sim.now()));
        }
        parts
    }
}
