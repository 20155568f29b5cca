//! What users got for their time and money, and where their jobs ran.

use gridweave_scenario::UserSummary;

use super::Run;
use super::clock::{steps, total};
use crate::chart::{Axis, Curves, HeatMap, Point, Series, Style, Unit};
use crate::shell::Page;

const MOST_USERS: usize = 20;
const MOST_RESOURCES: usize = 7;

type Share = (&'static str, fn(&UserSummary) -> Option<f64>);

const SHARES: [Share; 3] = [
    ("Jobs completed", |user| user.completed),
    ("Deadline used", |user| user.deadline_used),
    ("Budget used", |user| user.budget_used),
];

pub(super) fn users(page: &mut Page, run: &Run) {
    const TITLE: &str = "Users' shares";
    let Some(users) = run.summary.grid.as_ref().map(|grid| &grid.users) else { return };
    let shares = || SHARES.iter().filter(|share| users.iter().any(|user| share.1(user).is_some()));
    let axis = Axis::new("Share", Unit::Share).including(0.0).including(1.0);
    if users.len() <= MOST_USERS {
        let row = |user: &UserSummary| {
            (user.name.clone(), shares().map(|share| share.1(user).unwrap_or(f64::NAN)).collect())
        };
        let map = HeatMap {
            x: Axis::categories("", shares().map(|share| share.0.to_owned()).collect()),
            edges: Vec::new(),
            row_title: "User".to_owned(),
            rows: users.iter().map(row).collect(),
            colour: axis.tight(),
        };
        let caption = "How much of each user's jobs, deadline and budget was done or used.";
        return page.panel(TITLE, caption, map.draw());
    }
    let percentiles = |&(name, share): &Share| {
        let mut values: Vec<_> = users.iter().filter_map(share).collect();
        values.sort_by(f64::total_cmp);
        let point = |percent: usize| {
            let rank = (percent * values.len()).div_ceil(100).max(1);
            Point::new(percent as f64 / 100.0, values[rank - 1])
        };
        Series { name: name.to_owned(), points: (0..=100).map(point).collect() }
    };
    let x = Axis::new("Users, from lowest to highest", Unit::Share);
    let curves =
        Curves { x, y: axis, style: Style::Lines, series: shares().map(percentiles).collect() };
    let caption = "Percentiles over the users. Each curve orders them by its own share.";
    page.panel(TITLE, caption, curves.draw());
}

pub(super) fn jobs_by_resource(page: &mut Page, run: &Run) {
    let (resources, running) = (&run.summary.resources, &run.details.jobs.running);
    // The last curve may stand for many resources.
    let named = running.len() - usize::from(!running.is_empty() && running.len() < resources.len());
    let mut used: Vec<_> = (0..named)
        .map(|index| (index, steps(&resources[index].name, [&running[index]], 1.0)))
        .map(|(index, series)| (index, total(&series), series))
        .filter(|entry| entry.1 > 0.0)
        .collect();
    used.sort_by(|a, b| b.1.total_cmp(&a.1));
    let rest = used.split_off(used.len().min(MOST_RESOURCES));
    let others = rest.iter().map(|entry| &running[entry.0]).chain(&running[named..]);
    let others = Some(steps("Others", others, 1.0)).filter(|others| total(others) > 0.0);
    let series = used.into_iter().map(|entry| entry.2).chain(others).collect();
    page.panel(
        "Jobs by resource",
        "The mean number of jobs between their first start and their finish, stacked.",
        run.clock.areas(Axis::new("Running jobs", Unit::Plain), series),
    );
}
