//! The tables of packets, traffic, pings and what processes recorded.

use gridweave_scenario::{
    NetworkSummary, PacketSummary, PingSummary, QueueSummary, RecordSummary, Spread, TrafficSummary,
};

use super::{Table, figures, labels, or_blank};
use crate::chart::Unit;
use crate::words::{bytes, count, seconds};

pub(super) fn tables(network: &NetworkSummary) -> Vec<Table> {
    let mut tables = vec![traffic(&network.traffic)];
    if let Some(packets) = &network.packets {
        tables.extend([
            pings(&packets.pings),
            records(&packets.records),
            fates(packets),
            queues(&packets.worst_queues),
        ]);
    }
    tables
}

/// A queue by the nodes that it is between, or else by its link.
pub(crate) fn way_of(queue: &QueueSummary) -> String {
    match (&queue.ends, queue.direction.as_str()) {
        (Some((from, to)), _) => format!("{from} → {to}"),
        (None, "both") => queue.link.clone(),
        (None, direction) => format!("{}, {direction}", queue.link),
    }
}

fn fates(packets: &PacketSummary) -> Table {
    let drops = packets.drops_by_cause.iter().map(|(cause, &drops)| {
        let words = match cause.as_str() {
            "queue" => "dropped by a queue",
            "loss" => "lost at random",
            "link_down" => "lost to a link that was off",
            "no_route" => "dropped with no route",
            "expired" => "dropped at the hop limit",
            "surplus" => "surplus copies",
            other => other,
        };
        (words, drops)
    });
    let all = [("delivered", packets.delivered)].into_iter().chain(drops);
    let rows: Vec<_> =
        all.chain([("in flight", packets.in_flight)]).filter(|it| it.1 > 0).collect();
    let columns = [
        labels("Fate", &rows, |row| row.0.to_owned()),
        figures("packets", &rows, |row| count(row.1)),
        figures("share", &rows, |row| {
            format!("{:.3}%", 100.0 * row.1 as f64 / packets.sent as f64)
        }),
    ];
    Table::new("Packets by fate", columns)
}

fn queues(rows: &[QueueSummary]) -> Table {
    let to = |row: &QueueSummary| row.ends.as_ref().map_or(&row.direction, |ends| &ends.1).clone();
    let columns = [
        labels("Queue", rows, |row| row.link.clone()),
        labels("towards", rows, to),
        figures("packets", rows, |row| count(row.packets)),
        figures("drops", rows, |row| count(row.drops)),
        figures("mean depth", rows, |row| format!("{:.2}", row.mean_queue)),
        figures("deepest", rows, |row| count(row.deepest_queue.into())),
    ];
    Table::new("Worst queues", columns)
}

fn traffic(rows: &[TrafficSummary]) -> Table {
    let counted = |items: Option<u64>| items.map(count).unwrap_or_default();
    let columns = [
        labels("Traffic", rows, |row| row.name.clone()),
        labels("kind", rows, |row| row.kind.clone()),
        figures("sent", rows, |row| counted(row.sent)),
        figures("arrived", rows, |row| counted(row.arrived)),
        figures("failed", rows, |row| counted(row.failed.filter(|&failed| failed > 0))),
        figures("delivered", rows, |row| bytes(row.bytes as f64)),
        figures("mean delay", rows, |row| or_blank(row.delay.map(|it| it.mean), seconds)),
        figures("99%", rows, |row| or_blank(row.delay.map(|it| it.p99), seconds)),
    ];
    Table::new("Traffic", columns)
}

fn pings(rows: &[PingSummary]) -> Table {
    let time = |heading, pick: fn(Spread) -> f64| {
        figures(heading, rows, |row| or_blank(row.round_trip.map(pick), seconds))
    };
    let columns = [
        labels("Ping", rows, |row| {
            let kind = if row.traceroute { " (traceroute)" } else { "" };
            format!("{} → {}{kind}", row.src, row.dst)
        }),
        figures("sent", rows, |row| count(row.sent)),
        figures("answered", rows, |row| count(row.answered)),
        time("mean", |spread| spread.mean),
        time("median", |spread| spread.p50),
        time("max", |spread| spread.max),
    ];
    Table::new("Pings", columns)
}

fn records(rows: &[RecordSummary]) -> Table {
    let value = |heading, pick: fn(Spread) -> f64| {
        figures(heading, rows, |row| Unit::Plain.words(pick(row.values)))
    };
    let columns = [
        labels("Recorded", rows, |row| row.category.clone()),
        figures("values", rows, |row| count(row.values.count)),
        value("mean", |spread| spread.mean),
        value("median", |spread| spread.p50),
        value("max", |spread| spread.max),
    ];
    Table::new("Recorded by processes", columns)
}
