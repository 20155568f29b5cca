//! What a mapper sees.

use std::cell::OnceCell;
use std::fmt;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use rustc_hash::FxHashMap;

use super::atlas::time_for;
use super::{Atlas, Site};
use crate::SiteId;
use crate::services::{Contact, Way};
use crate::workflow::{Catalogue, FileId, TaskId, Workflow};

/// An estimate weighs only the oldest copies of a file, which bounds its cost on many sites.
const MOST_COPIES_WEIGHED: usize = 16;
/// The mean way is that from each of so many sites to each of so many others.
const MOST_SITES_SAMPLED: usize = 48;

/// The workflow, the sites and the files, as an engine knows them.
///
/// Estimates are for a network with no other traffic, and include the engine's messages.
pub struct View {
    pub(in crate::workflow) now: Time,
    pub(in crate::workflow) workflow: Workflow,
    pub(in crate::workflow) catalogue: Catalogue,
    pub(in crate::workflow) atlas: Atlas,
    /// When the copies that are on their way to sites are expected.
    pub(in crate::workflow) due: FxHashMap<(FileId, SiteId), Time>,
    pub(in crate::workflow) sites: Vec<Site>,
    /// In `sites`, by id.
    positions: Vec<Option<u32>>,
    mean_way: OnceCell<Way>,
}

impl View {
    /// The time.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// The tasks and files.
    #[inline]
    pub fn workflow(&self) -> &Workflow {
        &self.workflow
    }

    /// Where the files are.
    #[inline]
    pub fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    /// Every site that the workflow may use, in order of id.
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// Those that have enough PEs for a task, and are not being avoided after a failure.
    pub fn sites_for(&self, task: TaskId) -> impl Iterator<Item = &Site> + Clone {
        let pes = self.workflow.task(task).pes();
        self.sites.iter().filter(move |site| site.takes(pes))
    }

    /// When all of `files` that exist could be at a site. Those that are neither there nor on their
    /// way are counted one after another, since they share the site's link.
    pub fn staged_at(&self, files: &[FileId], site: SiteId) -> Time {
        let (mut staged, mut latency, mut secs) = (self.now, Span::ZERO, 0.0);
        for &file in files {
            let bytes = self.workflow.file(file).size();
            if bytes == Bytes::ZERO || self.catalogue.is_at(file, site) {
                continue;
            }
            if let Some(&due) = self.due.get(&(file, site)) {
                staged = staged.max(due);
                continue;
            }
            let sources = || self.catalogue.places_with(file).take(MOST_COPIES_WEIGHED);
            let best = self.atlas.best_source(sources(), Some(site), bytes);
            if let Some(from) = best.or_else(|| sources().next()) {
                let way = self.atlas.delivery(from, Some(site));
                latency = latency.max(way.latency);
                secs += bytes.get() as f64 * way.secs_per_byte;
            }
        }
        staged.max(self.now + latency + Span::from_secs_f64(secs))
    }

    /// How long a copy takes between two places, each a site or `None` for the user.
    pub fn copy_time(&self, from: Option<SiteId>, to: Option<SiteId>, size: Bytes) -> Span {
        time_for(self.atlas.delivery(from, to), size)
    }

    /// The mean of that over pairs of different sites. With more than 48 sites, it is a sample's.
    pub fn mean_copy_time(&self, size: Bytes) -> Span {
        time_for(*self.mean_way.get_or_init(|| self.sample_ways()), size)
    }

    pub(in crate::workflow) fn new(workflow: Workflow, atlas: Atlas) -> Self {
        Self {
            now: Time::ZERO,
            catalogue: Catalogue::new(&workflow),
            workflow,
            atlas,
            due: FxHashMap::default(),
            sites: Vec::new(),
            positions: Vec::new(),
            mean_way: OnceCell::new(),
        }
    }

    /// `contacts` are in order of id.
    pub(in crate::workflow) fn set_sites(&mut self, contacts: Vec<Contact>) {
        for contact in contacts {
            self.atlas.add(&contact);
            self.positions.resize(contact.listing.id.index(), None);
            self.positions.push(Some(self.sites.len() as u32));
            self.sites.push(Site::new(contact, self.now));
        }
    }

    pub(in crate::workflow) fn position(&self, site: SiteId) -> Option<u32> {
        *self.positions.get(site.index())?
    }

    /// The position of a site, if it is among those for the task.
    pub(in crate::workflow) fn position_for(&self, task: TaskId, site: SiteId) -> Option<u32> {
        let pes = self.workflow.task(task).pes();
        self.position(site).filter(|&position| self.sites[position as usize].takes(pes))
    }

    fn sample_ways(&self) -> Way {
        let stride = self.sites.len().div_ceil(MOST_SITES_SAMPLED).max(1);
        let sample = || self.sites.iter().step_by(stride).map(|site| Some(site.id()));
        let (mut sum, mut count) = (Way::default(), 0);
        for from in sample() {
            for to in sample().filter(|&to| to != from) {
                let way = self.atlas.delivery(from, to);
                sum.latency += way.latency;
                sum.secs_per_byte += way.secs_per_byte;
                count += 1;
            }
        }
        let count = count.max(1);
        Way { latency: sum.latency / count, secs_per_byte: sum.secs_per_byte / count as f64 }
    }
}

impl fmt::Debug for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View")
            .field("now", &self.now)
            .field("sites", &self.sites.len())
            .finish_non_exhaustive()
    }
}
