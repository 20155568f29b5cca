//! A scenario's grid: its regions and sites, and the users and workflows that share them.

mod brokers;
mod places;
mod reach;
mod workflows;

use brokers::{Group, Supply};
use gridweave_grid::WorkingHours;
use gridweave_net::topology::Topology;
pub(crate) use places::Place;
use places::{Atlas, PlaceKeys, Region, are_connected};
use reach::{Directory, Reach, resource_names};
use toml::Spanned;
use workflows::WorkflowPlan;

use super::names::numbered;
use super::{Destination, JobStream, Names, NetworkPlan, Origin, ResourcePlan};
use crate::Registry;
use crate::source::Problem;
use crate::spec::ScenarioSpec;

/// Every broker keeps a few hundred bytes about every site that it hears of.
const MOST_PAIRS: usize = 20_000_000;

pub(crate) struct GridPlan {
    pub(crate) regions: Vec<Region>,
    /// One for each resource.
    pub(crate) sites: Vec<Place>,
    pub(crate) groups: Vec<Group>,
    pub(super) group_names: Names,
    pub(crate) users: Vec<UserPlan>,
    pub(crate) workflows: Vec<WorkflowPlan>,
    pub(super) warnings: Vec<String>,
}

pub(crate) struct UserPlan {
    pub(crate) name: String,
    pub(crate) group: usize,
    pub(crate) place: Place,
    hours: Option<WorkingHours>,
}

impl GridPlan {
    pub(super) fn new(
        spec: &ScenarioSpec,
        resources: &[ResourcePlan],
        network: Option<&NetworkPlan>,
        registry: &Registry,
    ) -> Result<Option<Self>, Problem> {
        if spec.broker.is_empty() && spec.workflow.is_empty() {
            return places::check_none_given(spec).map(|()| None);
        }
        let topology = network.map(|network| &network.topology);
        let mut atlas = Atlas::new(spec, resources, topology)?;
        let sites = atlas.sites()?;
        let directory = Directory::new(spec, resources, &sites);
        let (mut groups, mut users, mut pairs) = (Vec::new(), Vec::new(), 0);
        for (group, table) in spec.broker.iter().enumerate() {
            let broker = table.get_ref();
            let names = numbered(&broker.name, broker.count.as_ref())?;
            let keys = PlaceKeys {
                table,
                host: broker.host.as_ref(),
                region: broker.region.as_ref(),
                is_group: broker.count.is_some(),
            };
            let places = atlas.places(&keys, names.iter().map(|name| (name.as_str(), None)))?;
            let (regional, only) = (broker.regional.as_ref(), broker.resources.as_ref());
            let reach = directory.reach(places[0], regional, only, broker.retries)?;
            pairs += names.len() * reach.listed;
            if pairs > MOST_PAIRS {
                let message =
                    format!("users times resources come to {pairs}; expected at most {MOST_PAIRS}");
                return Err(Problem::at(table, message));
            }
            let positions = users.len()..users.len() + names.len();
            groups.push(Group::new(table, positions, reach, registry)?);
            let mut hours = brokers::working_hours(broker)?.into_iter().cycle();
            let user = |(name, place)| UserPlan { name, group, place, hours: hours.next() };
            users.extend(names.into_iter().zip(places).map(user));
        }
        let mut workflows = Vec::new();
        for table in &spec.workflow {
            let it = table.get_ref();
            let (host, region) = (it.host.as_ref(), it.region.as_ref());
            let keys = PlaceKeys { table, host, region, is_group: false };
            let name = workflows::name_of(it).into_inner();
            let place = atlas.places(&keys, [(name.as_str(), None)].into_iter())?[0];
            let reach =
                directory.reach(place, it.regional.as_ref(), it.resources.as_ref(), it.retries)?;
            workflows.push(WorkflowPlan::new(table, place, reach, registry)?);
        }
        let group_names =
            Names::of("broker", spec.broker.iter().map(|table| &table.get_ref().name))?;
        let regions = atlas.regions;
        let mut this =
            Self { regions, sites, groups, group_names, users, workflows, warnings: Vec::new() };
        this.check_owners_differ(spec)?;
        if let Some(topology) = topology {
            this.warn_of_missing_route(topology);
        }
        Ok(Some(this))
    }

    /// The rows of `jobs.csv` name their user or workflow in one column.
    fn check_owners_differ(&self, spec: &ScenarioSpec) -> Result<(), Problem> {
        let users = self
            .users
            .iter()
            .map(|user| (&*user.name, spec.broker[user.group].get_ref().name.span()));
        let workflows = self.workflows.iter().zip(&spec.workflow);
        let workflows =
            workflows.map(|(it, table)| (&*it.name, workflows::name_of(table.get_ref()).span()));
        Names::new("user or workflow", users.chain(workflows)).map(drop)
    }

    fn warn_of_missing_route(&mut self, topology: &Topology) {
        let nodes = |places: &mut dyn Iterator<Item = Place>| {
            places.filter_map(|place| place.node).collect::<std::collections::BTreeSet<_>>()
        };
        let users = self.users.iter().map(|user| user.place);
        let homes = nodes(&mut users.chain(self.workflows.iter().map(|it| it.place)));
        let sites = nodes(&mut self.sites.iter().copied());
        let mut pairs = homes.iter().flat_map(|&home| sites.iter().map(move |&site| (home, site)));
        let fault = pairs.find_map(|(home, site)| are_connected(topology, home, site).err());
        self.warnings.extend(
            fault.map(|fault| format!("{fault}, so not every user can use every resource")),
        );
    }

    /// Fits the plan and the streams of jobs to each other. `epoch` is the Unix time of time zero.
    pub(super) fn take_in(
        &mut self,
        spec: &ScenarioSpec,
        resources: &[ResourcePlan],
        streams: &mut [JobStream],
        epoch: i64,
    ) -> Result<(), Problem> {
        let (mut supplies, known) =
            (vec![Supply::Nothing; self.groups.len()], resource_names(spec, resources));
        for (position, stream) in streams.iter_mut().enumerate() {
            match (stream.destination, &stream.origin) {
                (Destination::Users { first, .. }, _) => {
                    let user = &self.users[first];
                    let supply =
                        if stream.workload().is_some() { Supply::Files } else { Supply::Generator };
                    supplies[user.group] = supplies[user.group].max(supply);
                    stream.keep_to(user.hours.map(|hours| hours.with_epoch(epoch)))?;
                }
                (Destination::Workflow(at), Origin::Tasks(tasks)) => {
                    self.workflows[at].stream = position;
                    self.workflows[at].find_replicas(
                        spec.workflow[at].get_ref(),
                        &tasks.workflow,
                        &known,
                    )?;
                }
                _ => {}
            }
        }
        for (table, supply) in spec.broker.iter().zip(supplies) {
            self.warnings.extend(brokers::warnings(table.get_ref(), supply));
        }
        Ok(())
    }
}

fn policy_name<T>(
    written: Option<&Spanned<String>>,
    default: &str,
    table: &Spanned<T>,
) -> Spanned<String> {
    written.cloned().unwrap_or_else(|| Spanned::new(table.span(), default.to_owned()))
}
