//! `traffic.csv`.

use gridweave_kernel::Time;
use gridweave_kernel::units::Bytes;
use gridweave_net::packet::TrafficReport;

use super::TrafficSummary;
use crate::plan::TrafficPlan;
use crate::results::{Csv, Spread};

impl TrafficSummary {
    /// Under a flow model, which tells only what arrived.
    pub(crate) fn of_flows(traffic: &TrafficPlan, bytes: Bytes) -> Self {
        Self {
            name: traffic.name.clone(),
            kind: traffic.kind.as_str().to_owned(),
            generators: traffic.pairs.len(),
            sent: None,
            arrived: None,
            failed: None,
            bytes: bytes.get(),
            delay: None,
        }
    }

    pub(crate) fn of_packets(traffic: &TrafficPlan, report: &TrafficReport) -> Self {
        Self {
            sent: Some(report.sent),
            arrived: Some(report.arrived()),
            failed: Some(report.failed),
            delay: Spread::of(report.delays.sum(), &report.delay_quantiles),
            ..Self::of_flows(traffic, report.bytes)
        }
    }

    /// The items that were dropped, or still on their way when the run ended.
    pub fn missing(&self) -> Option<u64> {
        Some(self.sent?.saturating_sub(self.arrived? + self.failed?))
    }
}

pub(crate) fn traffic_table(plans: &[TrafficPlan], rows: &[TrafficSummary]) -> Vec<u8> {
    let mut csv = Csv::with_header(
        "id,kind,generators,start,end,sent,arrived,failed,missing,bytes,\
         delay_mean,delay_p50,delay_p90,delay_p99,delay_max",
    );
    for (plan, row) in plans.iter().zip(rows) {
        csv.text(&row.name).word(&row.kind).count(Some(row.generators));
        csv.time(Some(plan.start)).time(Some(plan.end).filter(|&end| end != Time::NEVER));
        for count in [row.sent, row.arrived, row.failed, row.missing(), Some(row.bytes)] {
            csv.count(count);
        }
        let delays = row.delay.map(|it| [it.mean, it.p50, it.p90, it.p99, it.max]);
        for delay in delays.map_or([None; 5], |delays| delays.map(Some)) {
            csv.real(delay);
        }
        csv.end_row();
    }
    csv.bytes
}
