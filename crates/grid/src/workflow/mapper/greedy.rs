//! Mapping each task when it is ready.

use super::shortlist::soonest;
use super::{Mapper, Site, View};
use crate::SiteId;
use crate::workflow::TaskId;

/// Sends each ready task to the site where it is expected to finish first, counting the files that
/// are missing there and the work already sent.
///
/// Files are weighed at the 64 sites that would finish first if files took no time, and at as many
/// that hold the task's largest input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Greedy;

impl Greedy {
    /// The mapper.
    pub fn new() -> Self {
        Self
    }
}

impl Mapper for Greedy {
    fn choose(&mut self, id: TaskId, view: &View) -> Option<SiteId> {
        let (workflow, task) = (view.workflow(), view.workflow().task(id));
        let end = |site: &Site, staged| site.free_at(task.pes()).max(staged) + site.time_for(task);
        let largest = task.inputs().iter().max_by_key(|&&file| workflow.file(file).size());
        let site = soonest(
            view.sites_for(id).map(|site| (end(site, view.now()), site)),
            |site| largest.is_some_and(|&file| view.catalogue().is_at(file, site)),
            |site| end(site, view.staged_at(task.inputs(), site.id())),
        );
        site.map(Site::id)
    }
}
