//! The network's side of a run: every transfer's row, and the links' totals.

use std::collections::BTreeMap;

use gridweave_cloud::Cloud;
use gridweave_grid::Grid;
use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Status, Time, prefetch};
use gridweave_net::{LinkUsage, Network, Transfer, TransferReport};
use gridweave_resource::JobId;

use crate::model::Model;
use crate::plan::{Key, Named, NetworkPlan, Plan};
use crate::results::details::TransferCollector;
use crate::results::{
    self, LinkSummary, NetworkSummary, Series, Setbacks, Summary, Table, TransferRow,
};
use crate::{Error, ResultsFolder, TrafficSummary};

const LINKS_FILE: &str = "links.csv";
const BACKGROUND_FILE: &str = "background.csv";
const BUSIEST_SHOWN: usize = 5;

/// Every transfer passes through here once.
pub(super) struct TransferRows<'a> {
    plan: &'a Plan,
    network: &'a NetworkPlan,
    table: Option<Table>,
    details: Option<TransferCollector>,
    pub(super) rows: u64,
    pub(super) last_finish: Option<Time>,
    setbacks: Setbacks,
    durations: Series,
    delivered: f64,
    /// By their position in the scenario.
    background: BTreeMap<u64, TransferRow>,
    /// What the flows that stand for each `[[traffic]]` delivered.
    traffic: Vec<Bytes>,
    failed_traffic: u64,
}

impl<'a> TransferRows<'a> {
    /// Nothing, if the scenario moves no data.
    pub(super) fn new(
        plan: &'a Plan,
        folder: Option<&mut ResultsFolder>,
    ) -> Result<Option<Self>, Error> {
        let Some(network) = plan.network.as_ref().filter(|_| plan.has_traffic()) else {
            return Ok(None);
        };
        let create = |folder: &mut ResultsFolder| {
            folder.check_free(LINKS_FILE)?;
            plan.background.first().map_or(Ok(()), |_| folder.check_free(BACKGROUND_FILE))?;
            let create = |_| Table::create(folder, "transfers.csv", TransferRow::HEADER);
            plan.transfers.first().map(create).transpose()
        };
        let mut this = Self {
            plan,
            network,
            details: folder.is_some().then(|| TransferCollector::new(plan.start)),
            table: folder.map(create).transpose()?.flatten(),
            rows: 0,
            last_finish: None,
            setbacks: Setbacks::default(),
            durations: Series::default(),
            delivered: 0.0,
            background: BTreeMap::new(),
            traffic: vec![Bytes::ZERO; plan.activity.traffic.len()],
            failed_traffic: 0,
        };
        let listed = plan.transfers.iter().enumerate().flat_map(|(stream, transfers)| {
            (0..).map_while(move |index| transfers.listed(Key { stream, index }))
        });
        let all = listed
            .chain(plan.background.iter().map(|background| (background.start, background.flow)));
        for (start, transfer) in all.filter(|&(start, _)| !plan.reaches(start)) {
            this.add(TransferRow::too_late(transfer, start))?;
        }
        Ok(Some(this))
    }

    pub(super) fn add_all(&mut self, reports: &[TransferReport]) -> Result<(), Error> {
        for report in reports.iter().filter(|_| self.table.is_some()) {
            self.prefetch_names(&report.transfer);
        }
        reports
            .iter()
            .try_for_each(|report| self.add(TransferRow::new(report, &self.network.topology)))
    }

    #[inline]
    fn prefetch_names(&self, transfer: &Transfer) {
        let Some(Key { stream, index }) = transfer.id().map(Key::from) else { return };
        let Some(stream) = self.plan.transfers.get(stream) else { return };
        stream.prefetch_name(index);
        for node in [transfer.src(), transfer.dst()] {
            self.network.topology.name(node).as_bytes().first().map(prefetch);
        }
    }

    #[inline]
    fn add(&mut self, row: TransferRow) -> Result<(), Error> {
        let key = Key::from(row.transfer.id().expect("a plan gives every transfer an id"));
        let Some(stream) = self.plan.transfers.get(key.stream) else {
            if let Some(position) = self.plan.traffic_of(key) {
                self.traffic[position] = self.traffic[position] + row.delivered;
                self.failed_traffic += u64::from(row.status == Status::Failed);
            } else {
                self.background.insert(key.index, row);
            }
            return Ok(());
        };
        self.rows += 1;
        self.details.iter_mut().for_each(|details| details.add(&row));
        self.last_finish = self.last_finish.max(row.finish);
        self.delivered += row.delivered.get() as f64;
        match (row.status, row.finish) {
            (Status::Done, Some(finish)) => self.durations.add((finish - row.start).as_secs_f64()),
            (status, _) => self.setbacks.add(status.as_str(), row.reason.clone()),
        }
        self.table
            .as_mut()
            .map_or(Ok(()), |table| row.write(table, stream, key, &self.network.topology))
    }

    /// Accounts for what is still under way, and writes the rest of the tables.
    pub(super) fn finish(
        mut self,
        network: &Network,
        model: &mut Model,
        folder: Option<&mut ResultsFolder>,
        summary: &mut Summary,
    ) -> Result<NetworkSummary, Error> {
        self.details.iter_mut().for_each(|details| details.end_at(model.sim.now()));
        let usage = network.usage(&mut model.sim)?;
        self.add_all(&model.sim[model.recorder].transfers)?;
        // The grid and the cloud account for their own data.
        let mut under_way = network.unfinished(&model.sim);
        under_way.retain(|it| {
            !it.transfer.id().is_some_and(|id| Grid::owns(JobId(id.0)) || Cloud::owns(id))
        });
        self.add_all(&under_way)?;
        let topology = &self.network.topology;
        let background: Vec<_> = std::mem::take(&mut self.background).into_values().collect();
        let failed = background.iter().filter(|row| row.status == Status::Failed).count();
        summary.warnings.extend((failed > 0).then(|| {
            format!(
                "{failed} of {} background flows failed; {BACKGROUND_FILE} says why",
                background.len()
            )
        }));
        summary.warnings.extend((self.failed_traffic > 0).then(|| {
            format!("{} flows of `[[traffic]]` ended early, as a link failed", self.failed_traffic)
        }));
        self.table.as_mut().map_or(Ok(()), Table::flush)?;
        if let Some(folder) = folder {
            folder.write(LINKS_FILE, &results::links_table(&usage, topology))?;
            if !background.is_empty() {
                folder.write(BACKGROUND_FILE, &results::background_table(&background, topology))?;
            }
        }
        if let (Some(collected), Some(details)) = (self.details.take(), summary.details_mut()) {
            details.network = Some(collected.finish(topology, &usage));
        }
        Ok(NetworkSummary {
            model: self.network.model_name.clone(),
            nodes: topology.nodes().len(),
            links: topology.links().len(),
            transfers: self.rows,
            transfers_by_status: self.setbacks.by_status(self.rows),
            reasons: self.setbacks.reasons(),
            bytes: self.delivered,
            duration: self.durations.spread(),
            busiest_links: self.busiest(usage),
            traffic: (self.plan.activity.traffic.iter().zip(&self.traffic))
                .map(|(traffic, &bytes)| TrafficSummary::of_flows(traffic, bytes))
                .collect(),
            packets: None,
        })
    }

    fn busiest(&self, mut usage: Vec<LinkUsage>) -> Vec<LinkSummary> {
        usage.retain(|link| link.utilisation > Some(0.0));
        usage.sort_by(|a, b| b.utilisation.unwrap_or(0.0).total_cmp(&a.utilisation.unwrap_or(0.0)));
        let summary = |usage: &LinkUsage| LinkSummary {
            name: self.network.topology.link_name(usage.link).into_owned(),
            bandwidth: self.network.topology.link(usage.link).bandwidth().as_bytes_per_sec(),
            bytes: (usage.forward + usage.backward).get(),
            utilisation: usage.utilisation.unwrap_or(0.0),
        };
        usage.iter().take(BUSIEST_SHOWN).map(summary).collect()
    }
}
