//! `flows.csv`, and the congestion windows that the report draws.

use std::cmp::Reverse;

use gridweave_cloud::Cloud;
use gridweave_grid::Grid;
use gridweave_net::packet::{FlowKind, FlowStats, TrafficId};
use gridweave_net::topology::{NodeId, Topology};
use gridweave_resource::JobId;
use rustc_hash::FxHashMap;

use crate::model::ActivityModel;
use crate::plan::{Key, Named, Plan};
use crate::results::Csv;
use crate::results::details::{Line, seconds_since};

const MOST_WINDOWS: usize = 4;
/// A window that grows is noted far more often than this in its flow's life.
const PAUSES_IN_LIFE: f64 = 32.0;

/// What flows are to the user.
pub(crate) struct FlowNames<'a> {
    plan: &'a Plan,
    topology: &'a Topology,
    generators: FxHashMap<TrafficId, (&'a str, Option<NodeId>)>,
}

struct FlowName<'a> {
    /// Empty if the user has given it none.
    id: String,
    kind: &'static str,
    src: &'a str,
    /// Empty for a web client.
    dst: &'a str,
}

impl<'a> FlowNames<'a> {
    pub(crate) fn new(plan: &'a Plan, model: &'a ActivityModel) -> Self {
        let tables = plan.activity.traffic.iter().zip(&model.generators);
        let generators = tables.flat_map(|(traffic, ids)| {
            ids.iter().zip(&traffic.pairs).map(|(&id, pair)| (id, (traffic.name.as_str(), pair.1)))
        });
        Self { plan, topology: model.network.topology(), generators: generators.collect() }
    }

    fn of(&self, flow: &FlowStats) -> FlowName<'a> {
        let (id, kind, dst) = match flow.kind {
            FlowKind::Transfer(transfer) if transfer.id().is_some_and(Cloud::owns) => {
                (String::new(), "cloud", Some(transfer.dst()))
            }
            FlowKind::Transfer(transfer) => {
                let key = transfer.id().filter(|id| !Grid::owns(JobId(id.0))).map(Key::from);
                let (id, kind) = match key.map(|key| (self.plan.transfers.get(key.stream), key)) {
                    Some((Some(stream), key)) => (stream.name(key.index), "transfer"),
                    Some((None, key)) => (key.index.to_string(), "background"),
                    None => (String::new(), "staging"),
                };
                (id, kind, Some(transfer.dst()))
            }
            FlowKind::Traffic(id) => {
                let (name, dst) = self.generators[&id];
                (name.to_owned(), "traffic", dst)
            }
            FlowKind::Connection(dst) => (String::new(), "connection", Some(dst)),
            _ => (String::new(), "other", None),
        };
        let dst = dst.map_or("", |dst| self.topology.name(dst));
        FlowName { id, kind, src: self.topology.name(flow.src), dst }
    }
}

pub(crate) fn flows_table(flows: &[FlowStats], names: &FlowNames<'_>) -> Vec<u8> {
    let mut csv = Csv::with_header(
        "id,kind,start,src,dst,packets,retransmissions,timeouts,drops,deepest_queue",
    );
    for flow in flows {
        let FlowName { id, kind, src, dst } = names.of(flow);
        csv.text(&id).word(kind).time(Some(flow.started)).text(src).text(dst);
        for count in [flow.packets, flow.retransmissions, flow.timeouts, flow.drops] {
            csv.count(Some(count));
        }
        csv.count(Some(flow.deepest_queue)).end_row();
    }
    csv.bytes
}

/// Those of the few transfers with the most packets, in the order of starting.
pub(crate) fn longest_windows(flows: &[FlowStats], names: &FlowNames<'_>) -> Vec<Line> {
    let mut longest: Vec<_> = flows.iter().filter(|flow| !flow.window.is_empty()).collect();
    longest.sort_by_key(|flow| Reverse(flow.packets));
    longest.truncate(MOST_WINDOWS);
    longest.sort_by_key(|flow| flow.started);
    let line = |flow: &FlowStats| {
        let FlowName { id, kind, src, dst } = names.of(flow);
        let title = if kind == "transfer" { id } else { format!("{kind} {id}") };
        let points = (flow.window.points())
            .map(|(time, window)| (seconds_since(names.plan.start, time), window.get() as f64));
        Line {
            name: format!("{}: {src} → {dst}", title.trim_end()),
            points: held(&points.collect::<Vec<_>>()),
        }
    };
    longest.into_iter().map(line).collect()
}

/// Keeps a window level through a long pause, where a straight line would have it grow.
fn held(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let duration = points.first().zip(points.last()).map_or(0.0, |(first, last)| last.0 - first.0);
    let mut line = Vec::<(f64, f64)>::new();
    for &(time, window) in points {
        let before = line.last().filter(|before| time - before.0 > duration / PAUSES_IN_LIFE);
        let level = before.map(|before| (time, before.1));
        line.extend(level.into_iter().chain([(time, window)]));
    }
    line
}
