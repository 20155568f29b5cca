//! The charts of one variant's jobs or transfers against the first variant's.

use gridweave_scenario::study::{ComparisonSummary, ItemDifference, ItemErrors, ItemKind};

use super::comparison::name;
use super::short;
use crate::chart::{Axis, Bin, Dot, Histogram, Scatter, Unit};
use crate::shell::Page;
use crate::words::count;

/// On the whole page, to keep it small.
const MOST_DOTS: usize = 3_000;
/// Times that span a greater factor get logarithmic axes.
const WIDEST_LINEAR: f64 = 50.0;

pub(super) fn add(page: &mut Page, summary: &ComparisonSummary, items: &ItemErrors) {
    let (first, other) = (name(summary, 0), name(summary, items.variant));
    let (things, time) = match items.kind {
        ItemKind::Jobs => ("Jobs", "Turnaround"),
        ItemKind::Applications => ("Applications", "Response time"),
        _ => ("Transfers", "Transfer time"),
    };
    let lower = things.to_lowercase();

    let every = items.sample.len().div_ceil(MOST_DOTS / summary.items.len()).max(1);
    let mut shown: Vec<_> = items.sample.iter().step_by(every).collect();
    let outliers: Vec<_> = items.furthest.iter().filter(|it| !shown.contains(it)).collect();
    shown.extend(outliers);
    let times = || shown.iter().flat_map(|it| [it.first_time, it.time]).filter(|&time| time > 0.0);
    let is_wide = times().fold(0.0, f64::max) > WIDEST_LINEAR * times().fold(f64::MAX, f64::min);
    let [x, y] = [&first, &other].map(|name| {
        let axis = Axis::new(format!("{time} with {name}"), Unit::Seconds);
        if is_wide { axis.log() } else { axis }
    });
    let dot =
        |it: &&ItemDifference| Dot { name: short(&it.id), group: 0, x: it.first_time, y: it.time };
    let dots = shown.iter().map(dot).collect();
    let which = if (shown.len() as u64) < items.paired {
        let (shown, all) = (count(shown.len() as u64), count(items.paired));
        format!(
            "{shown} of the {all} {lower} that are done in both: an even sample, and those that differ most."
        )
    } else {
        format!("The {lower} that are done in both.")
    };
    page.panel(
        &format!("{things}: {other} against {first}"),
        &format!("{which} Those above the line take longer with {other}."),
        Scatter { x, y, has_diagonal: true, groups: Vec::new(), dots }.draw(),
    );
    if items.equal == items.paired {
        return;
    }

    let mut histogram = |title: &str, x: Axis, bins: &[(f64, f64, u64)], edge: fn(f64) -> f64| {
        let binned = count(bins.iter().map(|bin| bin.2).sum());
        let caption = format!("The middle {binned} of {} {lower}.", count(items.paired));
        let caption = if binned == count(items.paired) { "" } else { &caption };
        let bins =
            bins.iter().map(|&(from, to, count)| Bin { from: edge(from), to: edge(to), count });
        page.panel(title, caption, Histogram { x, counted: things, bins: bins.collect() }.draw());
    };
    let less = Axis::new(format!("{time} with {other} less that with {first}"), Unit::Seconds);
    histogram(
        &format!("{things}: differences with {other}"),
        less,
        &items.difference_bins,
        |edge| edge,
    );
    let ratio = Axis::new(format!("{time} with {other} over that with {first}"), Unit::Plain);
    let ratios = &items.log_error_bins;
    // Close to 1, a logarithmic axis would leave the bins no room.
    let is_wide = ratios.iter().any(|bin| bin.0.abs() > 1.0);
    histogram(
        &format!("{things}: ratios with {other}"),
        if is_wide { ratio.log() } else { ratio },
        ratios,
        f64::exp,
    );
}
