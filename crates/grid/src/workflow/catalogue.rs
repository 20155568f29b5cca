//! Where the copies of each file are.

use rustc_hash::FxHashSet;

use super::{FileId, Workflow};
use crate::SiteId;

/// The replica catalogue of one workflow, as far as its engine has heard. No copy is ever lost.
#[derive(Clone, Debug)]
pub struct Catalogue {
    holders: Vec<Vec<SiteId>>,
    copies: FxHashSet<(FileId, SiteId)>,
    with_user: Vec<bool>,
}

impl Catalogue {
    /// The sites that hold a file, in the order they got it.
    #[inline]
    pub fn sites_with(&self, file: FileId) -> &[SiteId] {
        &self.holders[file.index()]
    }

    /// Whether a site holds a file.
    #[inline]
    pub fn is_at(&self, file: FileId, site: SiteId) -> bool {
        self.copies.contains(&(file, site))
    }

    /// Whether the user holds a file.
    #[inline]
    pub fn is_with_user(&self, file: FileId) -> bool {
        self.with_user[file.index()]
    }

    pub(super) fn new(workflow: &Workflow) -> Self {
        let is_input = |file| workflow.file(file).producer().is_none();
        Self {
            holders: vec![Vec::new(); workflow.files().len()],
            copies: FxHashSet::default(),
            with_user: workflow.files().map(is_input).collect(),
        }
    }

    pub(super) fn has(&self, file: FileId, place: Option<SiteId>) -> bool {
        place.map_or(self.is_with_user(file), |site| self.is_at(file, site))
    }

    pub(super) fn add(&mut self, file: FileId, place: Option<SiteId>) {
        match place {
            None => self.with_user[file.index()] = true,
            Some(site) if self.copies.insert((file, site)) => self.holders[file.index()].push(site),
            Some(_) => {}
        }
    }

    /// The user first, and then the sites in the order they got it.
    pub(super) fn places_with(&self, file: FileId) -> impl Iterator<Item = Option<SiteId>> {
        let user = self.is_with_user(file).then_some(None);
        user.into_iter().chain(self.sites_with(file).iter().copied().map(Some))
    }
}
