//! Job by job on each resource: all of them, or a choice if there are too many.

use std::collections::BTreeMap;
use std::fmt::Write;

use gridweave_scenario::details::Stay;

use super::choice::{Choice, Kind};
use super::packing::Rows;
use super::{Run, brief};
use crate::chart::{Block, Gantt, Lane, Svg};
use crate::shell::Page;
use crate::words::{count, seconds};

const MOST_LANES: usize = 16;
const MOST_BLOCKS: usize = 5_000;
const MOST_BYTES: usize = 1_000_000;
const MOST_OWNERS: usize = 8;
/// In the order of their colours, so that each has the same one in every report.
const STATUSES: [&str; 6] = ["done", "killed", "unfinished", "failed", "cancelled", "rejected"];

pub(super) fn jobs(page: &mut Page, run: &Run) {
    let stays = &run.details.jobs.stays;
    let mut most = stays.largest.len();
    while most > 0 {
        let choice = Choice::new(stays, most, run.summary.end - run.summary.start);
        if let Some((chart, caption)) = draw(run, &choice) {
            return page.panel("Gantt chart", &caption, Some(chart));
        }
        most = choice.stays.len() * 2 / 3;
    }
}

/// Nothing, if the jobs would make the page too large.
fn draw(run: &Run, choice: &Choice) -> Option<(Svg, String)> {
    let (stays, cut, is_sample) = (choice.stays, choice.cut(), choice.kind == Kind::Sample);
    let mut by_resource = BTreeMap::<_, Vec<_>>::new();
    for stay in stays {
        by_resource.entry(stay.resource).or_default().push(stay);
    }
    let mut by_resource: Vec<_> = by_resource.into_iter().collect();
    let used = by_resource.len();
    by_resource.sort_by_key(|(_, stays)| std::cmp::Reverse(stays.len()));
    by_resource.truncate(MOST_LANES);
    by_resource.sort_by_key(|&(resource, _)| resource);

    let colours = Colours::new(stays);
    let (mut lanes, mut room, mut overlaps) = (Vec::new(), MOST_BLOCKS, false);
    for (resource, mut stays) in by_resource {
        // A job of no length gives its rows back before another takes them at the same time.
        stays.sort_by_key(|stay| (stay.start.to_bits(), stay.finish > stay.start));
        let resource = &run.summary.resources[resource];
        let (mut rows, mut blocks) = (Rows::new(resource.pes.into()), Vec::new());
        for (tint, stay) in stays.into_iter().enumerate() {
            let (from, to) = (stay.start, stay.finish.min(cut.unwrap_or(f64::INFINITY)));
            let (group, tip) = (colours.of(stay), tip(stay));
            let pieces = rows.take(stay.start, stay.finish, stay.pes.into());
            room = room.checked_sub(pieces.len())?;
            let block = |rows| Block {
                from,
                to,
                rows,
                group,
                tint,
                label: brief(&stay.name),
                tip: tip.clone(),
            };
            blocks.extend(pieces.into_iter().map(block));
        }
        let (pes, used) = (u64::from(resource.pes), rows.highest_used);
        overlaps |= used > pes;
        // A few jobs on a large resource would be too thin to see.
        let rows = if is_sample || used * 8 < pes { used } else { used.max(pes) };
        lanes.push(Lane { name: resource.name.clone(), rows, blocks });
    }

    let mut caption = vec![
        "Each block is a job from its first start to its finish, as tall as its PEs. Its place \
         and shade only tell it from its neighbours."
            .to_owned(),
    ];
    caption.extend(choice.describe(&run.details.jobs.stays));
    let time = match choice.kind {
        Kind::First(cut) => run.clock.axis_until(cut.unwrap_or(0.0)),
        _ => run.clock.axis(),
    };
    caption.extend((used > MOST_LANES).then(|| {
        format!(
            "Of their {} resources, only the {MOST_LANES} with most jobs appear.",
            count(used as u64)
        )
    }));
    caption.extend(overlaps.then(|| {
        "Jobs that shared PEs, were paused or began again stack higher than their resource's PEs."
            .to_owned()
    }));
    let row_title = match (is_sample, overlaps) {
        (true, _) => "PEs of the sample",
        (_, true) => "PEs asked for",
        _ => "PEs",
    };
    let row_title = row_title.to_owned();
    let chart = Gantt { time, row_title, groups: colours.legend, lanes }.draw()?;
    (chart.bytes() <= MOST_BYTES).then(|| (chart, caption.join(" ")))
}

fn tip(stay: &Stay) -> String {
    let mut tip = format!("Job {}", brief(&stay.name));
    let owner = stay.owner.as_ref().map(|owner| format!(" of {}", brief(owner)));
    write!(
        tip,
        "{}\nStatus: {}\nPEs: {}\nWait: {}\nStart: {}\nDuration: {}",
        owner.unwrap_or_default(),
        stay.status,
        count(stay.pes.into()),
        seconds(stay.wait),
        seconds(stay.start),
        seconds(stay.finish - stay.start),
    )
    .expect("a string takes any text");
    tip
}

/// By owner if there are a few and all their jobs are done, and otherwise by status.
struct Colours {
    by_owner: bool,
    legend: Vec<String>,
}

impl Colours {
    fn new(stays: &[Stay]) -> Self {
        let mut owners: Vec<_> = stays.iter().map(owner).collect();
        owners.sort_unstable();
        owners.dedup();
        let occurs = |status: &str| stays.iter().any(|stay| stay.status == status);
        let by_owner =
            (2..=MOST_OWNERS).contains(&owners.len()) && !STATUSES[1..].iter().any(|it| occurs(it));
        let statuses = STATUSES.map(|status| if occurs(status) { status } else { "" });
        let names = if by_owner { &owners[..] } else { &statuses[..] };
        Self { by_owner, legend: names.iter().map(|&name| name.to_owned()).collect() }
    }

    fn of(&self, stay: &Stay) -> usize {
        let name = if self.by_owner { owner(stay) } else { stay.status };
        self.legend.iter().position(|entry| entry == name).unwrap_or(STATUSES.len())
    }
}

fn owner(stay: &Stay) -> &str {
    stay.owner.as_deref().unwrap_or("no user")
}
