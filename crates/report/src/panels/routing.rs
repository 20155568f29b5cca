//! What routing protocols sent, and how long they took.

use super::clock::steps;
use super::{Run, brief, ranking};
use crate::chart::{Axis, Curves, Style, Unit};
use crate::shell::Page;
use crate::words::seconds;

pub(super) fn messages(page: &mut Page, run: &Run) {
    let Some(routing) = &run.details.routing else { return };
    let curves = [
        ("Prefixes announced", &routing.announcements),
        ("Prefixes withdrawn", &routing.withdrawals),
        ("LSAs", &routing.lsas),
    ];
    let used = curves.into_iter().filter(|(_, curve)| curve.means.iter().any(|&mean| mean > 0.0));
    let series: Vec<_> = used.map(|(name, curve)| steps(name, [curve], 1.0)).collect();
    let [_, step, ..] = routing.lsas.edges[..] else { return };
    let chart = Curves {
        // Routers start at time zero, which may be long before the work that other panels show.
        x: Axis::new("Time since routers started", Unit::Seconds).including(0.0).tight(),
        y: Axis::new("Sent per second", Unit::Plain).including(0.0),
        style: Style::Stacked,
        series,
    };
    let caption = format!(
        "The news that routers sent each other, without hellos and keepalives. Each step is the \
         mean of {}.",
        seconds(step)
    );
    page.panel("Routing messages", &caption, chart.draw());
}

pub(super) fn convergence(page: &mut Page, run: &Run) {
    let episodes = run.summary.internet.iter().flat_map(|internet| &internet.episodes);
    let named = episodes.filter_map(|it| {
        Some((format!("{}, {} s", brief(&it.event), it.time), it.convergence_time?))
    });
    let named: Vec<_> = named.collect();
    if named.len() < 2 {
        return;
    }
    let axis = Axis::new("Convergence time", Unit::Seconds);
    let (chart, note) = ranking(axis, named.iter().map(|(name, time)| (name.as_str(), *time)));
    let caption = format!(
        "The time from each event to the last change of a route before the next event. It \
         includes the time to notice a failure.{note}"
    );
    page.panel("Convergence time", &caption, chart);
}
