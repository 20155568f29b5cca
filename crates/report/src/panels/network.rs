//! The transfers over time, and the links that were busiest.

use gridweave_net::LinkUsage;
use gridweave_scenario::details::NetworkDetails;

use super::clock::{describe, steps};
use super::{MOST_BARS, Run, histogram};
use crate::chart::{Axis, Bar, Bars, Unit};
use crate::shell::Page;
use crate::words::count;

pub(super) fn utilisation(link: &LinkUsage) -> f64 {
    link.utilisation.unwrap_or(0.0)
}

/// The links that were used, the busiest first.
pub(super) fn ranked(network: &NetworkDetails) -> Vec<&LinkUsage> {
    let mut links: Vec<_> = network.usage.iter().filter(|link| utilisation(link) > 0.0).collect();
    links.sort_by(|a, b| utilisation(b).total_cmp(&utilisation(a)));
    links
}

pub(super) fn busiest_links(page: &mut Page, run: &Run) {
    let Some(network) = &run.details.network else { return };
    let links = ranked(network);
    let bar = |(rank, link): (usize, &&LinkUsage)| {
        Bar::new(format!("{rank}. {}", network.topology.link_name(link.link)), utilisation(link))
    };
    let bars: Vec<_> = (1..).zip(&links).take(MOST_BARS).map(bar).collect();
    let caption = format!(
        "The bytes that a link carried, as a share of what it offered over the run. A full-duplex \
         link counts by its busier direction. Shown: the busiest {} of {}.",
        bars.len(),
        count(network.usage.len() as u64),
    );
    let chart = Bars { axis: Axis::new("Utilisation", Unit::Share), bars }.draw();
    page.panel("Link utilisation", &caption, chart);
}

pub(super) fn under_way(page: &mut Page, run: &Run) {
    let Some(network) = &run.details.network else { return };
    let series = steps("", [&network.under_way], 1.0);
    let caption = format!(
        "Transfers between their start and their end, without background flows or jobs' data. {}",
        describe(&series, Unit::Plain)
    );
    let chart = run.clock.areas(Axis::new("Transfers", Unit::Plain), vec![series]);
    page.panel("Transfers under way", &caption, chart);
}

pub(super) fn throughput(page: &mut Page, run: &Run) {
    let Some(network) = &run.details.network else { return };
    let series = steps("", [&network.throughput], 1.0);
    let caption = format!(
        "Each transfer's bytes are spread evenly from its start to its end, so the sum can pass \
         a link's bandwidth. {}",
        describe(&series, Unit::BytesPerSecond)
    );
    let chart = run.clock.areas(Axis::new("Throughput", Unit::BytesPerSecond), vec![series]);
    page.panel("Throughput", &caption, chart);
}

pub(super) fn durations(page: &mut Page, run: &Run) {
    let Some(network) = &run.details.network else { return };
    let caption = "The time from start to finish, of the transfers that are done.";
    histogram(page, ("Transfer time", caption), "Transfers", &network.durations);
}
