//! What the tasks of the first applications did when.

use gridweave_cloud::Activity;
use gridweave_scenario::details::Traced;

use super::{Run, brief};
use crate::chart::{Axis, Block, Gantt, Lane, Unit};
use crate::shell::Page;
use crate::words::{count, seconds};

/// In the order of their colours.
const ACTIVITIES: [(Activity, &str); 4] = [
    (Activity::Computing, "computing"),
    (Activity::Receiving, "waiting for a message"),
    (Activity::Sleeping, "sleeping"),
    (Activity::Queued, "waiting for cores"),
];
const MOST_BLOCKS: usize = 1_500;
const MOST_ROWS: usize = 64;

pub(super) fn tasks(page: &mut Page, run: &Run) {
    let (Some(cloud), Some(summary)) = (&run.details.cloud, &run.summary.cloud) else { return };
    let (mut blocks, mut rows) = (0, 0);
    let fits = |application: &&Traced| {
        (blocks, rows) = (blocks + application.spells.len(), rows + application.vms.len());
        blocks <= MOST_BLOCKS && rows <= MOST_ROWS
    };
    let shown: Vec<_> = cloud.applications.iter().take_while(fits).collect();
    let spells = || shown.iter().flat_map(|application| &application.spells);

    let mut caption = vec!["Each row is a task, with task 0 at the bottom of its lane.".to_owned()];
    caption.extend(((shown.len() as u64) < summary.applications).then(|| {
        format!(
            "These are {} of {} applications, the first of their streams.",
            shown.len(),
            count(summary.applications)
        )
    }));
    let is_cut = shown.iter().any(|application| application.is_cut);
    caption.extend(
        is_cut.then(|| "Of a large one, only the first tasks and stages are drawn.".into()),
    );
    let name = |(activity, name): (Activity, &str)| {
        if spells().any(|spell| spell.1 == activity) { name.to_owned() } else { String::new() }
    };
    let chart = Gantt {
        time: Axis::new("Time since submission", Unit::Seconds).including(0.0).tight(),
        row_title: "Tasks".to_owned(),
        groups: ACTIVITIES.map(name).into(),
        lanes: shown.iter().copied().map(lane).collect(),
    };
    page.panel("Task stages", &caption.join(" "), chart.draw());
}

fn lane(application: &Traced) -> Lane {
    let rows = application.vms.len() as u64;
    let blocks = application.spells.iter().filter_map(|(task, activity, time)| {
        let group = ACTIVITIES.iter().position(|known| known.0 == *activity)?;
        let tip = format!(
            "Task {task} of {}\nVM: {}\nStage: {}\nStart: {}\nDuration: {}",
            brief(&application.name),
            brief(&application.vms[*task]),
            ACTIVITIES[group].1,
            seconds(time.start),
            seconds(time.end - time.start),
        );
        let row = *task as u64;
        let (from, to, rows) = (time.start, time.end, row..row + 1);
        Some(Block { from, to, rows, group, tint: 0, label: String::new(), tip })
    });
    Lane { name: application.name.clone(), rows, blocks: blocks.collect() }
}
