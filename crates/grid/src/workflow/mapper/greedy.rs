//! Mapping each task when it is ready.

use super::shortlist::{DEFAULT_LENGTH, soonest};
use super::{Mapper, Site, View};
use crate::SiteId;
use crate::workflow::TaskId;

/// Sends each ready task to the site where it is expected to finish first, counting the files that
/// are missing there and the work already sent.
#[derive(Clone, Debug)]
pub struct Greedy {
    pub(super) shortlist: usize,
}

impl Greedy {
    /// The mapper, with its defaults.
    pub fn new() -> Self {
        Self { shortlist: DEFAULT_LENGTH }
    }

    /// Sets at how many sites a task's files are weighed: those that would finish first if files
    /// took no time, and as many that hold its largest input. The default is 64, and the least is 1.
    #[must_use]
    pub fn with_shortlist(self, sites: usize) -> Self {
        Self { shortlist: sites.max(1) }
    }
}

impl Default for Greedy {
    fn default() -> Self {
        Self::new()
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
            self.shortlist,
            |site| end(site, view.staged_at(task.inputs(), site.id())),
        );
        site.map(Site::id)
    }
}
