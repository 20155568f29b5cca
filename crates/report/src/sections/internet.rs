//! What a report says of an internet.

use gridweave_scenario::{InternetSummary, RoutingCounts};

use super::{Table, figures, labels};
use crate::words::{count, seconds};

pub(super) fn headlines(internet: &InternetSummary) -> Vec<(&'static str, Option<String>)> {
    vec![
        ("ASes", Some(count(internet.ases as u64))),
        ("Routes", Some(internet.outcome.replace('-', " "))),
        ("BGP updates", internet.dynamic_bgp.then(|| count(internet.counts.updates))),
        ("LSAs", internet.dynamic_ospf.then(|| count(internet.counts.lsas))),
    ]
}

pub(super) fn convergence(internet: &InternetSummary) -> Table {
    let rows = &internet.episodes;
    let counted = |heading, applies: bool, pick: fn(&RoutingCounts) -> u64| {
        figures(heading, rows, |row| if applies { count(pick(&row.counts)) } else { String::new() })
    };
    let columns = [
        labels("Event", rows, |row| row.event.clone()),
        figures("at", rows, |row| format!("{} s", row.time)),
        figures("converged in", rows, |row| {
            row.convergence_time.map_or("did not".to_owned(), seconds)
        }),
        counted("announced", internet.dynamic_bgp, |counts| counts.announcements),
        counted("withdrawn", internet.dynamic_bgp, |counts| counts.withdrawals),
        counted("LSAs", internet.dynamic_ospf, |counts| counts.lsas),
        counted("route changes", true, |counts| counts.route_changes),
    ];
    Table::new("Convergence", columns)
}
