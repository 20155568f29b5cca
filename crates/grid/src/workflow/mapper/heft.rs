//! Heterogeneous Earliest Finish Time.

use std::cmp::Reverse;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};

use super::gaps::Gaps;
use super::shortlist::soonest;
use super::{Greedy, Mapper, Plan, Site, View};
use crate::SiteId;
use crate::workflow::{FileId, TaskId, Workflow};

/// HEFT (Topcuoglu, Hariri and Wu, 2002), for sites and tasks of several PEs.
///
/// It ranks each task by the longest way from it to the end, in mean run and copy times. From the
/// highest rank down, it books each where it finishes first, in a gap between others if one fits.
/// A task that a failure puts off the plan is mapped as by [`Greedy`].
#[derive(Clone, Debug, Default)]
pub struct Heft {
    fallback: Greedy,
}

impl Heft {
    /// The mapper.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Mapper for Heft {
    fn choose(&mut self, task: TaskId, view: &View) -> Option<SiteId> {
        self.fallback.choose(task, view)
    }

    fn plan(&mut self, view: &View) -> Plan {
        let (workflow, mut plan) = (view.workflow(), Plan::new());
        let mut gaps = Vec::new();
        for site in view.sites() {
            gaps.resize_with(site.id().index(), Gaps::default);
            gaps.push(Gaps::new(site.characteristics().pes, view.now()));
        }
        let mut ends = vec![None; workflow.tasks().len()];
        for id in by_rank(view) {
            let (task, Some(needs)) = (workflow.task(id), Needs::of(id, view, &ends)) else {
                continue;
            };
            let start = |site: &Site, from| {
                gaps[site.id().index()].earliest(task.pes(), from, site.time_for(task))
            };
            let end = |site: &Site, from| start(site, from) + site.time_for(task);
            let site = soonest(
                view.sites_for(id).map(|site| (end(site, needs.ready), site)),
                |site| needs.is_largest_at(site, view),
                |site| end(site, needs.met_at(site.id(), view)),
            );
            let Some(site) = site else { continue };
            let (from, duration) = (needs.met_at(site.id(), view), site.time_for(task));
            let start = gaps[site.id().index()].take(task.pes(), from, duration);
            plan.book(id, site.id(), start, duration);
            ends[id.index()] = Some((site.id(), start + duration));
        }
        plan
    }
}

/// By falling upward rank. Ties keep parents before their children.
fn by_rank(view: &View) -> Vec<TaskId> {
    let workflow = view.workflow();
    // Until a task's turn, this is the longest way below it.
    let mut ranks = vec![Span::ZERO; workflow.tasks().len()];
    for &id in workflow.in_order().iter().rev() {
        let times = view.sites_for(id).map(|site| site.time_for(workflow.task(id)));
        let (sum, count) =
            times.fold((Span::ZERO, 0), |(sum, count), time| (sum + time, count + 1));
        let rank = ranks[id.index()] + sum / count.max(1);
        ranks[id.index()] = rank;
        for (parent, size) in edges_into(id, workflow) {
            ranks[parent.index()] = ranks[parent.index()].max(rank + view.mean_copy_time(size));
        }
    }
    let mut order = workflow.in_order().to_vec();
    order.sort_by_key(|task| Reverse(ranks[task.index()]));
    order
}

/// Each parent, with the size of all that the task reads from it.
fn edges_into(task: TaskId, workflow: &Workflow) -> Vec<(TaskId, Bytes)> {
    let parents = workflow.parents(task);
    let mut edges: Vec<_> = parents.iter().map(|&parent| (parent, Bytes::ZERO)).collect();
    for file in workflow.task(task).inputs().iter().map(|&file| workflow.file(file)) {
        if let Some(edge) = file.producer().and_then(|parent| parents.binary_search(&parent).ok()) {
            edges[edge].1 = edges[edge].1 + file.size();
        }
    }
    edges
}

/// What a task waits for, by the plan.
struct Needs {
    /// When its last parent ends.
    ready: Time,
    /// Each parent's site and end, and the size of its data.
    edges: Vec<(SiteId, Time, Bytes)>,
    /// The files that exist from the start.
    inputs: Vec<FileId>,
    largest: Largest,
}

enum Largest {
    Nothing,
    Input(FileId),
    WrittenAt(SiteId),
}

impl Needs {
    /// Nothing if a parent has no site.
    fn of(task: TaskId, view: &View, ends: &[Option<(SiteId, Time)>]) -> Option<Self> {
        let workflow = view.workflow();
        let edge =
            |(parent, size): (TaskId, _)| ends[parent.index()].map(|(site, end)| (site, end, size));
        let edges: Vec<_> =
            edges_into(task, workflow).into_iter().map(edge).collect::<Option<_>>()?;
        let mut inputs = workflow.task(task).inputs().to_vec();
        inputs.retain(|&file| workflow.file(file).producer().is_none());
        let written = edges.iter().map(|&(site, _, size)| (size, Largest::WrittenAt(site)));
        let given = inputs.iter().map(|&file| (workflow.file(file).size(), Largest::Input(file)));
        let largest = given.chain(written).max_by_key(|&(size, _)| size);
        let largest = largest.map_or(Largest::Nothing, |(_, largest)| largest);
        let ready = edges.iter().map(|&(_, end, _)| end).fold(view.now(), Time::max);
        Some(Self { ready, edges, inputs, largest })
    }

    fn is_largest_at(&self, site: SiteId, view: &View) -> bool {
        match self.largest {
            Largest::Nothing => false,
            Largest::Input(file) => view.catalogue().is_at(file, site),
            Largest::WrittenAt(source) => source == site,
        }
    }

    fn met_at(&self, site: SiteId, view: &View) -> Time {
        let arrival =
            |&(from, end, size): &(_, Time, _)| end + view.copy_time(Some(from), Some(site), size);
        self.edges.iter().map(arrival).fold(view.staged_at(&self.inputs, site), Time::max)
    }
}
