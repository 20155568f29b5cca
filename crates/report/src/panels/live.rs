//! When real programs ran.

use gridweave_scenario::ProgramSummary;

use super::{Run, brief};
use crate::chart::{Block, Gantt, Lane};
use crate::shell::Page;
use crate::words::{count, seconds};

/// In the order of their colours.
const STATUSES: [&str; 3] = ["done", "failed", "unfinished"];
const MOST_PROGRAMS: usize = 40;

pub(super) fn programs(page: &mut Page, run: &Run) {
    let Some(live) = &run.summary.live else { return };
    let started = || live.programs.iter().filter(|program| program.start.is_some());
    let all = started().count();
    let cut = (all > MOST_PROGRAMS)
        .then(|| format!(" These are the first {MOST_PROGRAMS} of {}.", count(all as u64)));
    let caption =
        format!("Each bar runs from a program's start to its end.{}", cut.unwrap_or_default());
    let name = |status: &str| started().find(|it| it.status == status).map(|it| it.status.clone());
    let chart = Gantt {
        time: run.clock.axis(),
        row_title: "Programs".to_owned(),
        groups: STATUSES.map(|status| name(status).unwrap_or_default()).into(),
        lanes: started().take(MOST_PROGRAMS).map(|program| lane(program, run)).collect(),
    };
    page.panel("Programs over time", &caption, chart.draw());
}

fn lane(program: &ProgramSummary, run: &Run) -> Lane {
    let since_start = |time: Option<f64>| time.unwrap_or(run.summary.end) - run.summary.start;
    let (from, to) = (since_start(program.start), since_start(program.finish));
    let tip = format!(
        "{}\nHost: {}\nStart: {}\nDuration: {}",
        brief(&program.name),
        brief(&program.host),
        seconds(from),
        seconds(to - from),
    );
    let group = STATUSES.iter().position(|status| *status == program.status).unwrap_or(0);
    let block = Block { from, to, rows: 0..1, group, tint: 0, label: program.host.clone(), tip };
    Lane { name: program.name.clone(), rows: 1, blocks: vec![block] }
}
