//! What a report says of real programs.

use gridweave_scenario::LiveSummary;

use super::{Table, figures, labels, or_blank};
use crate::words::{bytes, count, percent, seconds};

pub(super) fn tables(live: &LiveSummary) -> [Table; 3] {
    [programs(live), sockets(live), pace(live)]
}

fn programs(live: &LiveSummary) -> Table {
    let rows = &live.programs;
    let columns = [
        labels("Program", rows, |row| row.name.clone()),
        labels("host", rows, |row| row.host.clone()),
        labels("status", rows, |row| row.status.clone()),
        figures("took", rows, |row| {
            or_blank(row.finish.zip(row.start).map(|(to, from)| to - from), seconds)
        }),
        figures("real CPU time", rows, |row| or_blank(row.start.map(|_| row.cpu_time), seconds)),
        labels("output", rows, |row| row.stdout.clone()),
        labels("reason", rows, |row| row.reason.clone()),
    ];
    Table::new("Programs", columns)
}

fn sockets(live: &LiveSummary) -> Table {
    let rows = std::slice::from_ref(live);
    let if_any = |number: u64| if number > 0 { count(number) } else { String::new() };
    let columns = [
        figures("Programs sent", rows, |row| bytes(row.bytes as f64)),
        figures("connections", rows, |row| if_any(row.connections)),
        figures("datagrams", rows, |row| if_any(row.datagrams)),
        figures("refused", rows, |row| if_any(row.refused)),
        figures("timed out", rows, |row| if_any(row.timed_out)),
        figures("unreachable", rows, |row| if_any(row.unreachable)),
    ];
    Table::new("Programs' sockets", columns)
}

fn pace(live: &LiveSummary) -> Table {
    let rows = std::slice::from_ref(live);
    let columns = [
        labels("Pace", rows, |row| if row.suspect { "not kept" } else { "kept" }.to_owned()),
        figures("rate", rows, |row| row.rate.to_string()),
        figures("feasible rate", rows, |row| row.feasible_rate.to_string()),
        figures("real time", rows, |row| seconds(row.real_time)),
        figures("worst lag", rows, |row| seconds(row.worst_lag)),
        figures("behind for", rows, |row| {
            or_blank((row.delays > 0).then_some(row.time_behind), seconds)
        }),
        figures("CPU shortfall", rows, |row| {
            or_blank(Some(row.cpu_shortfall).filter(|&it| it > 0.0), percent)
        }),
    ];
    Table::new("Pace", columns)
}
