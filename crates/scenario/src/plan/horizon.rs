//! A check that random failures can be drawn as far as the run will go.

use gridweave_kernel::Time;

use super::{JobStream, Plan};
use crate::source::Problem;
use crate::spec::ScenarioSpec;

/// A resource draws the failures of an idle spell in one go, which nothing can interrupt.
const MOST_FAILURES: f64 = 1e9;

impl Plan {
    pub(super) fn check_failures(&self, spec: &ScenarioSpec) -> Result<(), Problem> {
        let seconds = (self.horizon() - self.start).as_secs_f64();
        for members in self.resources.chunk_by(|a, b| a.table == b.table) {
            let Some(failures) = &spec.resource[members[0].table].get_ref().failures else {
                continue;
            };
            let cycle = failures.uptime.get_ref().mean() + failures.repair.mean();
            let units =
                members.iter().map(|it| if failures.together { 1 } else { it.machine_count() });
            let expected = seconds / cycle * units.sum::<u64>() as f64;
            if expected > MOST_FAILURES {
                let message = format!(
                    "this gives about {expected:.0e} failures in a run of {seconds:.0e} s; \
                     expected at most {MOST_FAILURES:.0e}, by a longer uptime or a shorter run"
                );
                return Err(Problem::at(&failures.uptime, message));
            }
        }
        Ok(())
    }

    /// The run lasts until about then, or longer.
    pub(super) fn horizon(&self) -> Time {
        if self.until != Time::NEVER {
            return self.until;
        }
        let jobs = self.streams.iter().filter_map(JobStream::last_submit);
        let bookings = self.reservations.iter().map(|wish| wish.cancel_at.unwrap_or(wish.book_at));
        let actions = self.actions.iter().map(|action| action.at);
        jobs.chain(bookings).chain(actions).max().unwrap_or(self.start)
    }
}
