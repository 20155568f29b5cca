//! The charts of one run. A feature adds a function here; a chart with no data adds nothing.

mod choice;
mod clock;
mod cloud;
mod gantt;
mod grid;
mod live;
mod network;
mod packets;
mod packing;
mod placement;
mod resources;
mod routes;
mod routing;
mod stages;
mod topology;
mod workers;

use clock::Clock;
use gridweave_scenario::Summary;
use gridweave_scenario::details::{Details, Distribution};

use crate::chart::{Axis, Bar, Bars, Bin, Histogram, Svg, Unit};
use crate::shell::Page;
use crate::words::{count, percent};

const MOST_BARS: usize = 12;
const MOST_BINS: usize = 40;

const PANELS: &[fn(&mut Page, &Run)] = &[
    live::programs,
    gantt::jobs,
    resources::utilisation,
    resources::utilisation_of_each,
    resources::queue,
    resources::waits,
    grid::users,
    grid::jobs_by_resource,
    placement::vms,
    cloud::fleet,
    stages::tasks,
    cloud::applications,
    cloud::switches,
    routing::messages,
    routing::convergence,
    topology::map,
    network::busiest_links,
    network::under_way,
    network::throughput,
    network::durations,
    packets::windows,
    packets::drops,
    packets::queues,
    packets::traffic_delays,
    packets::round_trips,
    resources::cost,
    resources::energy,
    workers::events,
];

struct Run<'a> {
    summary: &'a Summary,
    details: &'a Details,
    clock: Clock,
}

pub(crate) fn add_all(page: &mut Page, summary: &Summary) {
    let Some(details) = summary.details() else { return };
    let run = Run { summary, details, clock: Clock::new(summary) };
    for add in PANELS {
        add(page, &run);
    }
}

/// Bars for the greatest values above zero, and a sentence if some are left out.
fn ranking<'a>(axis: Axis, values: impl Iterator<Item = (&'a str, f64)>) -> (Option<Svg>, String) {
    let mut values: Vec<_> = values.filter(|entry| entry.1 > 0.0).collect();
    values.sort_by(|a, b| b.1.total_cmp(&a.1));
    let bars = values.iter().take(MOST_BARS).map(|&(name, value)| Bar::new(name, value)).collect();
    let note = if values.len() > MOST_BARS {
        format!(" These are the highest {MOST_BARS} of {}.", count(values.len() as u64))
    } else {
        String::new()
    };
    (Bars { axis, bars }.draw(), note)
}

/// Zeros go in the caption, since their bar would often dwarf the others.
fn histogram(
    page: &mut Page,
    (title, caption): (&str, &str),
    counted: &'static str,
    durations: &Distribution,
) {
    let bins = durations.bins(MOST_BINS).into_iter();
    let bins: Vec<_> = bins.map(|(from, to, count)| Bin { from, to, count }).collect();
    let (zeros, others) = (durations.zeros(), bins.iter().map(|bin| bin.count).sum::<u64>());
    let of_zeros = if zeros == 0 {
        String::new()
    } else {
        let share = percent(zeros as f64 / (zeros + others) as f64);
        format!(" For {} of them ({share}) it is zero, which is not drawn.", count(zeros))
    };
    let chart = Histogram { x: Axis::new(title, Unit::Seconds).log(), counted, bins }.draw();
    page.panel(title, &format!("{caption} The scale is logarithmic.{of_zeros}"), chart);
}

/// A name cut to a length that thousands of hover texts can afford.
fn brief(name: &str) -> String {
    let end = name.floor_char_boundary(60);
    format!("{}{}", name[..end].replace('\n', " "), if end < name.len() { "…" } else { "" })
}
