//! What each user will submit, for those whose limits depend on it.

use std::sync::Arc;

use gridweave_grid::Bag;
use gridweave_kernel::Time;

use super::feeds::gridlets;
use crate::Error;
use crate::plan::{Destination, Plan};

const JOBS_BETWEEN_PAUSES: usize = 4_096;

/// One for each user. The jobs are drawn here and again in the run, so that they need not be kept.
/// That can take long, so `pause` is called now and then, and its error ends the work.
pub(super) fn bags(
    plan: &Arc<Plan>,
    seed: u64,
    pause: &mut dyn FnMut() -> Result<(), Error>,
) -> Result<Vec<Option<Bag>>, Error> {
    let Some(grid) = &plan.grid else { return Ok(Vec::new()) };
    let streams = || {
        plan.streams.iter().enumerate().filter_map(|(stream, jobs)| {
            let Destination::Users { first, count } = jobs.destination else { return None };
            let is_wanted = grid.groups[grid.users[first].group].plans_ahead();
            is_wanted.then(|| (gridlets(plan, stream, seed), count))
        })
    };
    let mut firsts = vec![Time::NEVER; grid.users.len()];
    for (jobs, users) in streams() {
        // Only a file has several users, and its jobs are not dealt in order of time.
        for (time, (user, _)) in jobs.take(if users == 1 { 1 } else { usize::MAX }) {
            firsts[user] = firsts[user].min(time);
        }
    }
    let mut bags = vec![None::<Bag>; grid.users.len()];
    for (drawn, (time, (user, gridlet))) in (1..).zip(streams().flat_map(|(jobs, _)| jobs)) {
        bags[user].get_or_insert_default().add(&gridlet, time - firsts[user]);
        if drawn % JOBS_BETWEEN_PAUSES == 0 {
            pause()?;
        }
    }
    Ok(bags)
}
