//! Congestion windows, the worst queues, and the delays of traffic and pings.

use gridweave_scenario::details::Line;

use super::{Run, brief};
use crate::chart::{Axis, Bar, Bars, Curves, Point, Series, Style, Unit};
use crate::sections::way_of;
use crate::shell::Page;
use crate::words::count;

pub(super) fn windows(page: &mut Page, run: &Run) {
    let Some(packets) = &run.details.packets else { return };
    let y = Axis::new("Congestion window", Unit::Bytes).including(0.0);
    let chart =
        Curves { x: run.clock.axis(), y, style: Style::Traces, series: series(&packets.windows) };
    let caption = "What TCP allowed each of the longest transfers to have in flight. A loss makes \
                   it fall. Long curves are thinned, and keep their peaks and troughs.";
    page.panel("Congestion window", caption, chart.draw());
}

pub(super) fn drops(page: &mut Page, run: &Run) {
    let Some(packets) = &run.details.packets else { return };
    let bars = packets.most_drops.iter().map(|it| Bar::new(way_of(it), it.drops as f64)).collect();
    let caption = "The packets that a link's queue refused, or that the link lost at random or \
                   while it was off, for the worst directions of links.";
    let chart = Bars { axis: Axis::new("Dropped packets", Unit::Count), bars }.draw();
    page.panel("Dropped packets", caption, chart);
}

pub(super) fn queues(page: &mut Page, run: &Run) {
    let Some(packets) = &run.details.packets else { return };
    let bars = packets.longest_queues.iter().map(|queue| {
        let deepest = count(queue.deepest_queue.into());
        Bar::new(format!("{} (max {deepest})", way_of(queue)), queue.mean_queue)
    });
    let caption = "The mean number of packets that waited for a link, since the run's first \
                   packet, for the longest queues. In brackets is the most that waited at once.";
    let axis = Axis::new("Mean packets waiting", Unit::Plain);
    page.panel("Queue depth", caption, Bars { axis, bars: bars.collect() }.draw());
}

pub(super) fn traffic_delays(page: &mut Page, run: &Run) {
    let Some(packets) = &run.details.packets else { return };
    let delays = || packets.delays.iter().flat_map(|line| &line.points).map(|point| point.1);
    let (least, most) = (delays().fold(f64::INFINITY, f64::min), delays().fold(0.0, f64::max));
    let (y, is_wide) = (Axis::new("Delay", Unit::Seconds), least > 0.0 && most > 20.0 * least);
    let chart = Curves {
        x: Axis::new("Percentile", Unit::Share),
        y: if is_wide { y.log() } else { y.including(0.0) },
        style: Style::Traces,
        series: series(&packets.delays),
    };
    let caption = format!(
        "Of the datagrams that arrived, the time one way; of web pages, the time from the SYN to \
         the last byte.{}",
        if is_wide { " The scale is logarithmic." } else { "" }
    );
    page.panel("Traffic delay", &caption, chart.draw());
}

pub(super) fn round_trips(page: &mut Page, run: &Run) {
    let Some(packets) = &run.details.packets else { return };
    let chart = Curves {
        x: run.clock.axis(),
        y: Axis::new("Round trip", Unit::Seconds).including(0.0),
        style: Style::Lines,
        series: series(&packets.round_trips),
    };
    let caption = "Each ping's round trip, at the time of its sending. A gap is a ping with no \
                   answer. Beyond 256 pings, a point is the mean of several in a row.";
    page.panel("Ping", caption, chart.draw());
}

fn series(lines: &[Line]) -> Vec<Series> {
    let series = |line: &Line| Series {
        name: brief(&line.name),
        points: line.points.iter().map(|&(x, y)| Point::new(x, y)).collect(),
    };
    lines.iter().map(series).collect()
}
