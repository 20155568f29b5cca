//! How evenly a split run was spread.

use super::{Run, ranking};
use crate::chart::{Axis, Unit};
use crate::shell::Page;

pub(super) fn events(page: &mut Page, run: &Run) {
    let Some(parallel) = &run.summary.parallel else { return };
    let kind = if parallel.on_ranks { "Rank" } else { "Thread" };
    let names: Vec<_> =
        (0..parallel.events.len()).map(|number| format!("{kind} {number}")).collect();
    let events = names.iter().zip(&parallel.events).map(|(name, &it)| (name.as_str(), it as f64));
    let (chart, note) = ranking(Axis::new("Events", Unit::Plain), events);
    let caption = format!("The busiest worker sets the pace of the run.{note}");
    page.panel("Events of each worker", &caption, chart);
}
