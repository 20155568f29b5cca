//! What the transfers' rows and the links tell.

use gridweave_kernel::{Status, Time};
use gridweave_net::LinkUsage;
use gridweave_net::topology::{NodeId, Topology};

use super::timeline::Timeline;
use super::{Curve, Distribution, seconds_since};
use crate::results::TransferRow;

const MOST_PAIRS: usize = 1_000;

/// The network of a run.
#[derive(Debug)]
#[non_exhaustive]
pub struct NetworkDetails {
    /// How long the transfers that are done took.
    pub durations: Distribution,
    /// The transfers that had started and not ended.
    pub under_way: Curve,
    /// The bytes delivered each second, if each transfer went at an even rate.
    pub throughput: Curve,
    /// The sources and destinations of the first transfers.
    pub pairs: Vec<(NodeId, NodeId)>,
    /// The nodes and links.
    pub topology: Topology,
    /// What each link carried.
    pub usage: Vec<LinkUsage>,
}

#[derive(Default)]
pub(crate) struct TransferCollector {
    start: Time,
    /// Known once the run is over, before the rows of unfinished transfers come.
    end: Option<Time>,
    durations: Distribution,
    under_way: Timeline,
    throughput: Timeline,
    pairs: Vec<(NodeId, NodeId)>,
}

impl TransferCollector {
    pub(crate) fn new(start: Time) -> Self {
        Self { start, ..Self::default() }
    }

    pub(crate) fn end_at(&mut self, end: Time) {
        self.end = Some(end);
    }

    #[inline]
    pub(crate) fn add(&mut self, row: &TransferRow) {
        let cut_off = self.end.filter(|_| row.status == Status::Unfinished);
        let Some(finish) = row.finish.or(cut_off) else { return };
        let (from, took) = (seconds_since(self.start, row.start), seconds_since(row.start, finish));
        if row.status == Status::Done {
            self.durations.add(took);
        }
        if self.pairs.len() < MOST_PAIRS {
            self.pairs.push((row.transfer.src(), row.transfer.dst()));
        }
        self.under_way.add(from, from + took, 1.0);
        self.throughput.spread(from, from + took, row.delivered.get() as f64);
    }

    pub(crate) fn finish(self, topology: &Topology, usage: &[LinkUsage]) -> NetworkDetails {
        let end = self.end.map_or(0.0, |end| seconds_since(self.start, end));
        NetworkDetails {
            durations: self.durations,
            under_way: self.under_way.finish(end),
            throughput: self.throughput.finish(end),
            pairs: self.pairs,
            topology: topology.clone(),
            usage: usage.to_vec(),
        }
    }
}
