//! `queues.csv`, and the totals of all packets.

use std::cmp::Ordering;

use gridweave_net::packet::{Cause, PacketTotals, QueueStats};
use gridweave_net::topology::{Direction, Topology};

use super::{PacketSummary, QueueSummary};
use crate::results::Csv;

const WORST_SHOWN: usize = 5;
const CAUSES: [(&str, Cause); 6] = [
    ("queue", Cause::Queue),
    ("loss", Cause::Loss),
    ("link_down", Cause::LinkDown),
    ("no_route", Cause::NoRoute),
    ("expired", Cause::Expired),
    ("surplus", Cause::Surplus),
];

impl PacketSummary {
    /// Without pings and records.
    pub(crate) fn new(totals: &PacketTotals, queues: &[QueueStats], topology: &Topology) -> Self {
        let by_cause = CAUSES.map(|(name, cause)| (name.to_owned(), totals.drops.by(cause)));
        let badness = |queue: &QueueStats| (queue.drops.total(), queue.mean_queue);
        Self {
            sent: totals.sent,
            delivered: totals.delivered,
            dropped: totals.drops.total(),
            in_flight: totals.in_flight,
            drops_by_cause: by_cause.into(),
            hops: totals.hops,
            retransmissions: totals.retransmissions,
            deepest_queue: queues.iter().map(|queue| queue.deepest_queue).max().unwrap_or(0),
            worst_queues: worst_queues(queues, topology, WORST_SHOWN, badness),
            pings: Vec::new(),
            records: Vec::new(),
        }
    }
}

/// Up to `most` queues whose `badness` is above zero, the worst first.
pub(crate) fn worst_queues<T: PartialOrd + Default>(
    queues: &[QueueStats],
    topology: &Topology,
    most: usize,
    badness: impl Fn(&QueueStats) -> T,
) -> Vec<QueueSummary> {
    let mut bad: Vec<_> = queues.iter().filter(|queue| badness(queue) > T::default()).collect();
    bad.sort_by(|a, b| badness(b).partial_cmp(&badness(a)).unwrap_or(Ordering::Equal));
    let summary = |queue: &QueueStats| QueueSummary {
        link: topology.link_name(queue.link).into_owned(),
        direction: direction(queue).to_owned(),
        ends: ends(queue, topology).map(|(from, to)| (from.to_owned(), to.to_owned())),
        packets: queue.packets,
        drops: queue.drops.total(),
        deepest_queue: queue.deepest_queue,
        mean_queue: queue.mean_queue,
    };
    bad.into_iter().take(most).map(summary).collect()
}

pub(crate) fn queues_table(queues: &[QueueStats], topology: &Topology) -> Vec<u8> {
    let mut csv = Csv::with_header(
        "link,direction,from,to,packets,retransmissions,drops,drops_queue,drops_loss,\
         drops_link_down,deepest_queue,mean_queue",
    );
    for queue in queues {
        let (from, to) = ends(queue, topology).unwrap_or_default();
        csv.text(&topology.link_name(queue.link)).word(direction(queue)).text(from).text(to);
        let drops = [Cause::Queue, Cause::Loss, Cause::LinkDown].map(|it| queue.drops.by(it));
        for count in
            [queue.packets, queue.retransmissions, queue.drops.total()].iter().chain(&drops)
        {
            csv.count(Some(*count));
        }
        csv.count(Some(queue.deepest_queue)).real(Some(queue.mean_queue)).end_row();
    }
    csv.bytes
}

fn direction(queue: &QueueStats) -> &'static str {
    match queue.direction {
        Some(Direction::Forward) => "forward",
        Some(Direction::Backward) => "backward",
        None => "both",
    }
}

fn ends<'a>(queue: &QueueStats, topology: &'a Topology) -> Option<(&'a str, &'a str)> {
    let (from, to) = topology.ends(queue.link)?;
    let (from, to) = (topology.name(from), topology.name(to));
    Some(if queue.direction? == Direction::Forward { (from, to) } else { (to, from) })
}
