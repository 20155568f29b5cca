//! The packets' side of a run: captures, and the tables of queues, flows, pings and processes.

use gridweave_kernel::{Simulation, Status};
use gridweave_net::packet::{Cause, TrafficReport};

use super::captures::Capture;
use crate::model::{ActivityModel, Model};
use crate::plan::{NetworkPlan, Plan, TrafficPlan};
use crate::results::details::{Line, PacketDetails};
use crate::results::packets::{self, FlowNames, Pings, Processes};
use crate::{Error, PacketSummary, ResultsFolder, Summary, TrafficSummary};

const QUEUES_FILE: &str = "queues.csv";
const FLOWS_FILE: &str = "flows.csv";
const PINGS_FILE: &str = "pings.csv";
const PROCESSES_FILE: &str = "processes.csv";
const RECORDS_FILE: &str = "records.csv";
/// Each reading is a round trip to all ranks.
const GENERATORS_AT_ONCE: usize = 2_048;
/// As many as a chart can show.
const MOST_QUEUES: usize = 12;
const MOST_LINES: usize = 6;

pub(super) struct PacketRows<'a> {
    plan: &'a Plan,
    network: &'a NetworkPlan,
    captures: Vec<Capture>,
}

impl<'a> PacketRows<'a> {
    /// Nothing, unless the scenario moves packets.
    pub(super) fn new(
        plan: &'a Plan,
        folder: Option<&mut ResultsFolder>,
    ) -> Result<Option<Self>, Error> {
        let network = plan.network.as_ref().filter(|it| it.packet_model().is_some());
        let Some(network) = network.filter(|_| plan.has_traffic()) else { return Ok(None) };
        let (activity, mut captures) = (&plan.activity, Vec::new());
        if let Some(folder) = folder {
            let tables = [
                (QUEUES_FILE, true),
                (FLOWS_FILE, plan.output.has_flows()),
                (PINGS_FILE, !activity.pings.is_empty()),
                (PROCESSES_FILE, !activity.processes.is_empty()),
                (RECORDS_FILE, !activity.processes.is_empty()),
            ];
            tables.iter().filter(|it| it.1).try_for_each(|it| folder.check_free(it.0))?;
            for capture in &activity.captures {
                captures.push(Capture::create(capture, folder)?);
            }
        }
        Ok(Some(Self { plan, network, captures }))
    }

    pub(super) fn add_captured(&mut self, model: &mut Model) -> Result<(), Error> {
        self.captures.iter_mut().try_for_each(|capture| capture.add_sent(model))
    }

    /// Writes the tables, and adds the figures to the summary's network.
    pub(super) fn finish(
        mut self,
        model: &mut Model,
        mut folder: Option<&mut ResultsFolder>,
        summary: &mut Summary,
    ) -> Result<(), Error> {
        self.captures.drain(..).try_for_each(|capture| capture.finish(model))?;
        let Some(activity) = &model.activity else { return Ok(()) };
        let (plan, sim, topology) = (self.plan, &model.sim, &self.network.topology);
        let (totals, queues) = (activity.network.totals(sim), activity.network.queues(sim));
        let mut figures = PacketSummary::new(&totals, &queues, topology);
        let overflow = self.warning_of_overflow(totals.drops.by(Cause::Queue), summary);
        summary.warnings.extend(overflow);

        let pings = plan.activity.pings.iter().zip(&activity.pings);
        let pings: Vec<_> =
            pings.map(|(ping, &log)| Pings { plan, topology, ping, found: &sim[log].0 }).collect();
        figures.pings = pings.iter().map(Pings::summary).collect();
        if !activity.processes.is_empty() {
            let processes = Processes::new(plan, activity, sim);
            figures.records = processes.records();
            account_for(&processes, folder.as_deref_mut(), &mut summary.warnings)?;
        }
        let (traffic, delays) = traffic(plan, activity, sim);
        if let Some(network) = &mut summary.network {
            (network.packets, network.traffic) = (Some(figures), traffic);
        }

        let Some(folder) = folder else { return Ok(()) };
        folder.write(QUEUES_FILE, &packets::queues_table(&queues, topology))?;
        let (flows, names) = (activity.network.flows(sim), FlowNames::new(plan, activity));
        if plan.output.has_flows() {
            folder.write(FLOWS_FILE, &packets::flows_table(&flows, &names))?;
        }
        if !pings.is_empty() {
            folder.write(PINGS_FILE, &Pings::table(&pings))?;
        }
        if let Some(details) = summary.details_mut() {
            let series = pings.iter().filter(|it| !it.ping.is_traceroute);
            details.packets = Some(PacketDetails {
                windows: packets::longest_windows(&flows, &names),
                most_drops: packets::worst_queues(&queues, topology, MOST_QUEUES, |it| {
                    it.drops.total()
                }),
                longest_queues: packets::worst_queues(&queues, topology, MOST_QUEUES, |it| {
                    it.mean_queue
                }),
                delays,
                round_trips: series.take(MOST_LINES).map(Pings::line).collect(),
            });
        }
        Ok(())
    }

    /// Staging that failed and was tried again leaves no row, so any grid may have suffered.
    fn warning_of_overflow(&self, drops: u64, summary: &Summary) -> Option<String> {
        let failed = summary.network.as_ref()?.transfers_by_status.get(Status::Failed.as_str());
        let has_hurt = failed > Some(&0) || self.plan.grid.is_some();
        (self.network.is_plain && drops > 0 && has_hurt).then(|| {
            format!(
                "queues dropped {drops} packets, and a plain transfer fails if it loses one; \
                 give the links a `queue` that holds whole transfers, or use TCP"
            )
        })
    }
}

fn account_for(
    processes: &Processes<'_>,
    folder: Option<&mut ResultsFolder>,
    warnings: &mut Vec<String>,
) -> Result<(), Error> {
    let (failed, all) = processes.failures();
    warnings.extend(
        (failed > 0)
            .then(|| format!("{failed} of {all} processes failed; {PROCESSES_FILE} says why")),
    );
    let Some(folder) = folder else { return Ok(()) };
    folder.write(PROCESSES_FILE, &processes.table())?;
    folder.write(RECORDS_FILE, &processes.records_table())
}

/// The figures of each `[[traffic]]`, and the percentiles of the first few's delays.
fn traffic(
    plan: &Plan,
    activity: &ActivityModel,
    sim: &Simulation,
) -> (Vec<TrafficSummary>, Vec<Line>) {
    let (mut summaries, mut delays) = (Vec::new(), Vec::new());
    for (traffic, ids) in plan.activity.traffic.iter().zip(&activity.generators) {
        let mut report = TrafficReport::default();
        for ids in ids.chunks(GENERATORS_AT_ONCE) {
            activity.network.traffic_of_each(sim, ids).iter().for_each(|it| report.merge(it));
        }
        summaries.push(TrafficSummary::of_packets(traffic, &report));
        if delays.len() < MOST_LINES && report.arrived() > 0 {
            delays.push(percentiles(traffic, &report));
        }
    }
    (summaries, delays)
}

fn percentiles(traffic: &TrafficPlan, report: &TrafficReport) -> Line {
    let shares = (0..=100).map(|percent| f64::from(percent) / 100.0);
    let points = shares.filter_map(|share| Some((share, report.delay_quantiles.quantile(share)?)));
    Line { name: format!("{} ({})", traffic.name, traffic.kind.as_str()), points: points.collect() }
}
