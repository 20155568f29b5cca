//! Where information services, sites and users are.

use gridweave_net::topology::{NodeId, Topology};
use toml::Spanned;
use wildmatch::WildMatch;

use crate::plan::network::nodes_matching;
use crate::plan::{Names, ResourcePlan, node_named};
use crate::source::{Blame, Problem, unknown};
use crate::spec::{OneOrMany, RegionSpec, ScenarioSpec};

const NO_PLATFORM: &str = "a `host` needs a network; expected a `[platform]` too";

#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// Nothing, if there is no platform.
    pub(crate) node: Option<NodeId>,
    /// Its position in the plan.
    pub(crate) region: usize,
}

pub(crate) struct Region {
    pub(crate) name: String,
    pub(crate) node: Option<NodeId>,
}

/// The keys that say where something is.
pub(super) struct PlaceKeys<'a, T> {
    pub(super) table: &'a Spanned<T>,
    pub(super) host: Option<&'a Spanned<OneOrMany<String>>>,
    pub(super) region: Option<&'a Spanned<String>>,
    /// Whether the table has a key that makes several members.
    pub(super) is_group: bool,
}

pub(super) struct Atlas<'a> {
    spec: &'a ScenarioSpec,
    resources: &'a [ResourcePlan],
    topology: Option<&'a Topology>,
    /// What patterns are matched against.
    hosts: Vec<NodeId>,
    region_names: Names,
    /// With no `[[region]]`, there is one from the first site on, at that site's node.
    pub(super) regions: Vec<Region>,
}

impl<'a> Atlas<'a> {
    pub(super) fn new(
        spec: &'a ScenarioSpec,
        resources: &'a [ResourcePlan],
        topology: Option<&'a Topology>,
    ) -> Result<Self, Problem> {
        let region_names =
            Names::of("region", spec.region.iter().map(|table| &table.get_ref().name))?;
        let hosts = topology.into_iter().flat_map(Topology::hosts).collect();
        let mut this = Self { spec, resources, topology, hosts, region_names, regions: Vec::new() };
        for table in &spec.region {
            let node = this.node_of_region(table)?;
            for other in &this.regions {
                this.check_routes(node, other).at(table)?;
            }
            this.regions.push(Region { name: table.get_ref().name.get_ref().clone(), node });
        }
        Ok(this)
    }

    fn node_of_region(&self, table: &Spanned<RegionSpec>) -> Result<Option<NodeId>, Problem> {
        let spec = table.get_ref();
        match (self.topology, &spec.host) {
            (None, None) => Ok(None),
            (None, Some(host)) => Err(Problem::at(host, NO_PLATFORM)),
            (Some(topology), Some(host)) => node_named(topology, host.get_ref()).map(Some).at(host),
            (Some(topology), None) => namesake(topology, spec.name.get_ref()).map(Some).at(table),
        }
    }

    /// The place of each resource.
    pub(super) fn sites(&mut self) -> Result<Vec<Place>, Problem> {
        let mut sites = Vec::new();
        for members in self.resources.chunk_by(|a, b| a.table == b.table) {
            let table = &self.spec.resource[members[0].table];
            let spec = table.get_ref();
            let (host, region) = (spec.host.as_ref(), spec.region.as_ref());
            let is_group = spec.count.is_some() || spec.split.is_some();
            let keys = PlaceKeys { table, host, region, is_group };
            let members = members.iter().map(|member| (&*member.name, member.first_host));
            sites.extend(self.places(&keys, members)?);
        }
        Ok(sites)
    }

    /// The places of a table's members, each of which comes with its name and any host of its own.
    /// The hosts that the table names are dealt to them in turn.
    pub(super) fn places<'n, T>(
        &mut self,
        keys: &PlaceKeys<'_, T>,
        members: impl Iterator<Item = (&'n str, Option<NodeId>)>,
    ) -> Result<Vec<Place>, Problem> {
        let region = match (keys.region, self.region_names.len()) {
            (None, 0) => 0,
            (name, _) => self.region_names.choose(name, keys.table)?,
        };
        let hosts = match (self.topology, keys.host) {
            (_, None) => Vec::new(),
            (None, Some(host)) => return Err(Problem::at(host, NO_PLATFORM)),
            (Some(topology), Some(host)) => {
                // One pattern at a time, so that a list keeps its order.
                let matching = |pattern: &String| {
                    let pattern = Spanned::new(host.span(), OneOrMany::One(pattern.clone()));
                    nodes_matching(topology, &pattern, &self.hosts)
                };
                not_empty(host)?.iter().map(matching).collect::<Result<Vec<_>, _>>()?.concat()
            }
        };
        if let Some(host) = keys.host.filter(|_| hosts.len() > 1 && !keys.is_group) {
            let message = format!("found {} hosts for one place; expected one", hosts.len());
            return Err(Problem::at(host, message));
        }
        let (mut hosts, mut places) = (hosts.into_iter().cycle(), Vec::new());
        for (name, own) in members {
            let node = self.topology.map(|topology| {
                hosts.next().or(own).map_or_else(|| namesake(topology, name), Ok).at(keys.table)
            });
            let node = node.transpose()?;
            if self.regions.is_empty() {
                self.regions.push(Region { name: String::new(), node });
            }
            self.check_routes(node, &self.regions[region]).at(keys.table)?;
            places.push(Place { node, region });
        }
        Ok(places)
    }

    fn check_routes(&self, node: Option<NodeId>, region: &Region) -> Result<(), String> {
        let (Some(topology), Some(here), Some(there)) = (self.topology, node, region.node) else {
            return Ok(());
        };
        are_connected(topology, here, there).map_err(|error| {
            format!(
                "{error}, and an information service is at `{}`; a `[[region]]` can put it elsewhere",
                topology.name(there)
            )
        })
    }
}

/// For a scenario with no grid, in which places would do nothing.
pub(super) fn check_none_given(spec: &ScenarioSpec) -> Result<(), Problem> {
    const NO_GRID: &str = "is only for grids; expected a `[[broker]]` or a `[[workflow]]` too";
    if let Some(table) = spec.region.first() {
        return Err(Problem::at(table, format_args!("a `[[region]]` {NO_GRID}")));
    }
    for resource in spec.resource.iter().map(Spanned::get_ref) {
        if let Some(host) = &resource.host {
            let message = format!("`host` {NO_GRID}, or `hosts` to use a platform's machines");
            return Err(Problem::at(host, message));
        }
        if let Some(region) = &resource.region {
            return Err(Problem::at(region, format_args!("`region` {NO_GRID}")));
        }
    }
    Ok(())
}

pub(super) fn are_connected(topology: &Topology, a: NodeId, b: NodeId) -> Result<(), String> {
    if a == b {
        return Ok(());
    }
    topology
        .connects(a, b)
        .and_then(|()| topology.connects(b, a))
        .map_err(|error| error.to_string())
}

fn namesake(topology: &Topology, name: &str) -> Result<NodeId, String> {
    topology.node(name).ok_or_else(|| {
        let example = topology.hosts().next().map_or("NAME", |node| topology.name(node));
        format!("where is `{name}` on the platform? Expected a key such as `host = \"{example}\"`")
    })
}

pub(super) fn not_empty<T>(list: &Spanned<OneOrMany<T>>) -> Result<&[T], Problem> {
    Some(list.get_ref().as_slice())
        .filter(|items| !items.is_empty())
        .ok_or_else(|| Problem::at(list, "the list is empty; expected at least one entry"))
}

/// The positions of the things that `patterns` name, in order. Each has a name, and that of its group.
pub(super) fn matching(
    what: &str,
    patterns: &Spanned<OneOrMany<String>>,
    names: &[[&str; 2]],
) -> Result<Vec<usize>, Problem> {
    let mut positions = Vec::new();
    for pattern in not_empty(patterns)? {
        let (wanted, before) = (WildMatch::new(pattern), positions.len());
        let fits =
            |&at: &usize| names[at].contains(&pattern.as_str()) || wanted.matches(names[at][0]);
        positions.extend((0..names.len()).filter(fits));
        if positions.len() == before {
            return Err(Problem::at(
                patterns,
                unknown(what, pattern, names.iter().map(|pair| pair[0])),
            ));
        }
    }
    positions.sort_unstable();
    positions.dedup();
    Ok(positions)
}
