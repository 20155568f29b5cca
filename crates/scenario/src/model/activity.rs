//! A scenario's generators, pings and processes on a packet network.

use gridweave_kernel::parallel::Role;
use gridweave_kernel::{Context, Entity, EntityRef, Handle, Process, Simulation, Span, Task, Time};
use gridweave_net::packet::socket::{Echo, Host, SocketError};
use gridweave_net::packet::{PacketNetwork, TrafficId};

use crate::plan::{PingPlan, Plan, ProcessPlan, TrafficPlan};
use crate::registry::Ending;

/// What a ping found: one echo, or for a traceroute one for each hop, if it came.
pub(crate) type Echoes = Result<Vec<Option<Echo>>, SocketError>;

/// In the order of the plan.
pub(crate) struct ActivityModel {
    pub(crate) network: PacketNetwork,
    /// One for each pair of each `[[traffic]]`.
    pub(crate) generators: Vec<Vec<TrafficId>>,
    pub(crate) pings: Vec<EntityRef<PingLog>>,
    /// One for each host of each `[[process]]`.
    pub(crate) processes: Vec<Vec<EntityRef<Task<(), Ending>>>>,
}

/// What each ping of a table found, up to the last that has ended.
#[derive(Default)]
pub(crate) struct PingLog(pub(crate) Vec<Option<Echoes>>);

/// With the ping's index.
struct Found(usize, Echoes);

impl Entity for PingLog {}

impl Handle<Found> for PingLog {
    fn handle(&mut self, Found(index, echoes): Found, _: &mut Context<'_, Self>) {
        if index >= self.0.len() {
            self.0.resize(index + 1, None);
        }
        self.0[index] = Some(echoes);
    }
}

impl ActivityModel {
    pub(super) fn new(
        sim: &mut Simulation,
        plan: &Plan,
        network: &PacketNetwork,
    ) -> Result<Self, String> {
        let activity = &plan.activity;
        let generators = activity.traffic.iter().map(|it| add_generators(sim, network, it));
        let generators = generators.collect::<Result<_, _>>()?;
        let pings = activity.pings.iter().enumerate().map(|(position, &ping)| {
            let log = sim.add(&format!("echoes {position}"), PingLog::default());
            let host = network.host(ping.src).with_class(ping.class);
            let pings =
                sim.spawn(&format!("pings {position}"), move |p| send_pings(p, ping, host, log));
            sim.set_role(log, Role::Observer);
            sim.tie(pings, network.entity(ping.src));
            log
        });
        let pings = pings.collect();
        let processes = activity.processes.iter().enumerate();
        let processes =
            processes.map(|it| add_processes(sim, network, it)).collect::<Result<_, _>>()?;
        Ok(Self { network: network.clone(), generators, pings, processes })
    }
}

fn add_generators(
    sim: &mut Simulation,
    network: &PacketNetwork,
    traffic: &TrafficPlan,
) -> Result<Vec<TrafficId>, String> {
    let topology = network.topology();
    let add = |&(src, dst): &(_, Option<_>)| {
        let (from, to) = (topology.name(src), dst.map_or("", |dst| topology.name(dst)));
        let name = format!("traffic {:?} from {from:?} to {to:?}", traffic.name);
        network
            .generate(sim, &name, &traffic.generator((src, dst)), traffic.start - Time::ZERO)
            .map_err(|error| error.to_string())
    };
    traffic.pairs.iter().map(add).collect()
}

/// Each has a process of its own, since the next does not wait for its answer.
async fn send_pings(mut p: Process, ping: PingPlan, host: Host, log: EntityRef<PingLog>) {
    for index in 0..ping.count {
        p.hold(ping.time_of(index) - p.now()).await;
        p.spawn("ping", move |p: Process| async move {
            let echoes = if ping.is_traceroute {
                host.traceroute(&p, ping.probe).await
            } else {
                host.ping(&p, ping.probe).await.map(|echo| vec![Some(echo)])
            };
            p.send(log, Found(index as usize, echoes), Span::ZERO);
        });
    }
}

fn add_processes(
    sim: &mut Simulation,
    network: &PacketNetwork,
    (position, process): (usize, &ProcessPlan),
) -> Result<Vec<EntityRef<Task<(), Ending>>>, String> {
    let add = |&node| {
        let (body, start) = (process.body.make()?, process.start);
        let (host, topology) = (network.host(node), network.topology().clone());
        let name = format!("process {position} on {}", topology.name(node));
        let process = sim.spawn(&name, move |p: Process| async move {
            p.hold(start - p.now()).await;
            body(p, host, topology).await
        });
        sim.tie(process, network.entity(node));
        Ok(process)
    };
    process.hosts.iter().map(add).collect()
}
