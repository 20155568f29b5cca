//! How an engine chooses sites: the [`Mapper`] trait, what it sees, and the built-in mappers.

mod atlas;
mod gaps;
mod greedy;
mod heft;
mod plan;
mod shortlist;
mod site;
mod view;

pub(super) use atlas::Atlas;
pub use greedy::Greedy;
pub use heft::Heft;
pub(super) use plan::Booking;
pub use plan::Plan;
pub use site::Site;
pub use view::View;

use super::TaskId;
use crate::SiteId;

/// Decides at which site each task runs.
///
/// ```
/// use gridweave_grid::SiteId;
/// use gridweave_grid::workflow::{Mapper, Site, TaskId, View};
///
/// /// Sends each ready task to the site that has most of its input.
/// struct NearData;
///
/// impl Mapper for NearData {
///     fn choose(&mut self, task: TaskId, view: &View) -> Option<SiteId> {
///         let (workflow, catalogue) = (view.workflow(), view.catalogue());
///         view.sites_for(task).map(Site::id).max_by_key(|&site| {
///             let inputs = workflow.task(task).inputs().iter();
///             let held = inputs.filter(|&&file| catalogue.is_at(file, site));
///             held.map(|&file| workflow.file(file).size().get()).sum::<u64>()
///         })
///     }
/// }
/// ```
pub trait Mapper: Send + 'static {
    /// Picks one of [`View::sites_for`] for a task whose parents are done. It is called for a task
    /// that the plan leaves out, whose planned site is avoided, or that a failure has sent back.
    ///
    /// A task that gets none of them is offered again when an avoided site is next tried. If no
    /// site is avoided, it is rejected.
    fn choose(&mut self, task: TaskId, view: &View) -> Option<SiteId>;

    /// Books tasks ahead. It is called once, when the sites are known. By default it books none.
    fn plan(&mut self, _view: &View) -> Plan {
        Plan::new()
    }
}

impl<M: Mapper + ?Sized> Mapper for Box<M> {
    fn choose(&mut self, task: TaskId, view: &View) -> Option<SiteId> {
        (**self).choose(task, view)
    }

    fn plan(&mut self, view: &View) -> Plan {
        (**self).plan(view)
    }
}
