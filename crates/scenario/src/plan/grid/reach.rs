//! Which sites a broker or a workflow may use, and how often it tries them.

use gridweave_grid::SiteId;
use toml::Spanned;

use super::Place;
use super::places::matching;
use crate::plan::ResourcePlan;
use crate::source::Problem;
use crate::spec::{OneOrMany, ScenarioSpec};

pub(super) struct Reach {
    pub(super) is_regional: bool,
    /// The positions of resources, if not all.
    only: Option<Vec<usize>>,
    pub(super) retries: Option<u32>,
    /// How many sites the information service tells it of.
    pub(super) listed: usize,
}

impl Reach {
    pub(super) fn sites(&self, ids: &[SiteId]) -> Option<Vec<SiteId>> {
        self.only.as_ref().map(|only| only.iter().map(|&resource| ids[resource]).collect())
    }
}

/// The scenario's resources, by name and by region.
pub(super) struct Directory<'a> {
    names: Vec<[&'a str; 2]>,
    sites: &'a [Place],
    /// How many sites each `[[region]]` has.
    counts: Vec<usize>,
}

impl<'a> Directory<'a> {
    pub(super) fn new(
        spec: &'a ScenarioSpec,
        resources: &'a [ResourcePlan],
        sites: &'a [Place],
    ) -> Self {
        let mut counts = vec![0; spec.region.len()];
        for site in sites.iter().filter(|_| !spec.region.is_empty()) {
            counts[site.region] += 1;
        }
        Self { names: resource_names(spec, resources), sites, counts }
    }

    /// That of a user at `home`, with the keys `regional`, `resources` and `retries`.
    pub(super) fn reach(
        &self,
        home: Place,
        regional: Option<&Spanned<bool>>,
        resources: Option<&Spanned<OneOrMany<String>>>,
        retries: Option<u32>,
    ) -> Result<Reach, Problem> {
        let only = resources.map(|it| matching("resource", it, &self.names)).transpose()?;
        let Some(regional) = regional.filter(|key| *key.get_ref()) else {
            return Ok(Reach { is_regional: false, only, retries, listed: self.sites.len() });
        };
        let is_near = |&resource: &usize| self.sites[resource].region == home.region;
        let fault = match self.counts.get(home.region) {
            None => "`regional` needs regions; expected a `[[region]]` too",
            Some(0) => "the region has no resource; give one that `region`, or leave this key out",
            Some(_) if only.as_ref().is_some_and(|only| !only.iter().any(is_near)) => {
                "none of the `resources` is in the region; name one that is, or leave this key out"
            }
            Some(&listed) => return Ok(Reach { is_regional: true, only, retries, listed }),
        };
        Err(Problem::at(regional, fault))
    }
}

/// Each resource's name, and that of its table.
pub(super) fn resource_names<'a>(
    spec: &'a ScenarioSpec,
    resources: &'a [ResourcePlan],
) -> Vec<[&'a str; 2]> {
    let names =
        |it: &'a ResourcePlan| [&*it.name, spec.resource[it.table].get_ref().name.get_ref()];
    resources.iter().map(names).collect()
}
