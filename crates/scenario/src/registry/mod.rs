//! The policies that a scenario can name.

mod cloud;
mod packets;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use gridweave_cloud::control::Controller;
use gridweave_cloud::mapping::Mapping;
use gridweave_cloud::placement::Placement;
use gridweave_grid::policy::{self as broker, Policy as BrokerPolicy};
use gridweave_grid::workflow::{Greedy, Heft, Mapper};
use gridweave_kernel::Span;
use gridweave_net::FlowModel;
use gridweave_net::packet::tcp::{Cubic, NewReno, Tcp};
use gridweave_resource::ResourceBuilder;
use gridweave_resource::schedule::{Conservative, Easy, Fcfs, Scheduler, ShortestFirst};
pub(crate) use packets::{Body, Discipline, Ending};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::source::unknown;
use crate::spec::{Quantity, in_our_words};

/// Gives a resource its policy, with the scenario's settings.
pub(crate) type Policy =
    Arc<dyn Fn(ResourceBuilder, toml::Table) -> Result<ResourceBuilder, String> + Send + Sync>;

/// Makes something from the scenario's settings for it.
pub(crate) type Maker<T> = Arc<dyn Fn(toml::Table) -> Result<T, String> + Send + Sync>;

/// The schedulers, brokers, workflow mappers, network models, congestion controls, queue
/// disciplines, processes and clouds' policies that a scenario can name: the built-in ones, and any
/// that you add.
///
/// ```
/// use gridweave_resource::schedule::{Decision, Scheduler};
/// use gridweave_scenario::Registry;
///
/// /// Starts only jobs up to a width, which comes from `[resource.settings]`.
/// #[derive(serde::Deserialize)]
/// #[serde(deny_unknown_fields)]
/// struct NarrowOnly {
///     most_pes: u32,
/// }
///
/// impl Scheduler for NarrowOnly {
///     fn schedule(&mut self, decision: &mut Decision<'_>) {
///         while let Some(job) = decision.find(|pes, _| pes <= self.most_pes) {
///             decision.start(&job);
///         }
///     }
/// }
///
/// let registry = Registry::new().scheduler("narrow-only", |policy: NarrowOnly| policy);
/// ```
#[derive(Clone)]
pub struct Registry {
    policies: BTreeMap<String, Policy>,
    /// Nothing stands for the packet model.
    models: BTreeMap<String, Option<Maker<FlowModel>>>,
    variants: BTreeMap<String, Maker<Tcp>>,
    disciplines: BTreeMap<String, Discipline>,
    processes: BTreeMap<String, Maker<Body>>,
    brokers: BTreeMap<String, Maker<Box<dyn BrokerPolicy>>>,
    mappers: BTreeMap<String, Maker<Box<dyn Mapper>>>,
    placements: BTreeMap<String, Maker<Box<dyn Placement>>>,
    mappings: BTreeMap<String, Maker<Box<dyn Mapping>>>,
    controllers: BTreeMap<String, Maker<Box<dyn Controller>>>,
}

/// The settings of a policy that has none.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NoSettings {}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LeastLoadedSettings {
    refresh: Option<Quantity<Span>>,
}

impl Registry {
    /// The built-in ones.
    pub fn new() -> Self {
        let bare = Self {
            policies: BTreeMap::new(),
            models: [("packet".to_owned(), None)].into(),
            variants: BTreeMap::new(),
            disciplines: Discipline::BUILT_IN.map(|(name, it)| (name.to_owned(), it)).into(),
            processes: BTreeMap::new(),
            brokers: BTreeMap::new(),
            mappers: BTreeMap::new(),
            placements: BTreeMap::new(),
            mappings: BTreeMap::new(),
            controllers: BTreeMap::new(),
        };
        bare.with_policy("time-shared", |resource, _: NoSettings| resource.time_shared())
            .scheduler("fcfs", |_: NoSettings| Fcfs::new())
            .scheduler("sjf", |_: NoSettings| ShortestFirst::new())
            .scheduler("easy", |_: NoSettings| Easy::new())
            .scheduler("conservative", |_: NoSettings| Conservative::new())
            .flow_model("equal-share", |_: NoSettings| FlowModel::equal_share())
            .flow_model("hop-by-hop", |_: NoSettings| FlowModel::hop_by_hop())
            .flow_model("max-min", |_: NoSettings| FlowModel::max_min())
            .flow_model("tcp-fair", |_: NoSettings| FlowModel::tcp_fair())
            .flow_model("proportional", |_: NoSettings| FlowModel::proportional())
            .flow_model("min-delay", |_: NoSettings| FlowModel::min_delay())
            .flow_model("simgrid-cm02", |_: NoSettings| FlowModel::simgrid_cm02())
            .flow_model("simgrid-lv08", |_: NoSettings| FlowModel::simgrid_lv08())
            .congestion_control("cubic", |_: NoSettings| Cubic::new())
            .congestion_control("cubic-reno-friendly", |_: NoSettings| Cubic::reno_friendly())
            .congestion_control("newreno", |_: NoSettings| NewReno::new())
            .broker("cost", |_: NoSettings| broker::Cost::new())
            .broker("time", |_: NoSettings| broker::LeastTime::new())
            .broker("cost-time", |_: NoSettings| broker::CostTime::new())
            .broker("conservative-time", |_: NoSettings| broker::ConservativeTime::new())
            .broker("round-robin", |_: NoSettings| broker::RoundRobin::new())
            .broker("random", |_: NoSettings| broker::Random::new())
            .broker("least-loaded", |LeastLoadedSettings { refresh }| {
                let policy = broker::LeastLoaded::new();
                refresh.map_or(policy, |refresh| policy.with_refresh(refresh.0))
            })
            .broker("min-min", |_: NoSettings| broker::MinMin::new())
            .broker("max-min", |_: NoSettings| broker::MaxMin::new())
            .mapper("heft", |_: NoSettings| Heft::new())
            .mapper("greedy", |_: NoSettings| Greedy::new())
            .with_cloud_policies()
    }

    /// Adds a space-shared policy, or replaces the one of that name.
    ///
    /// `make` is called for each resource in each run, with its `[resource.settings]`.
    #[must_use]
    pub fn scheduler<T: DeserializeOwned, S: Scheduler>(
        self,
        name: &str,
        make: impl Fn(T) -> S + Send + Sync + 'static,
    ) -> Self {
        self.with_policy(name, move |resource, settings| resource.space_shared(make(settings)))
    }

    /// Adds a network model, or replaces the one of that name.
    ///
    /// `make` is called with `[network.settings]`, and the other keys of `[network]` then apply.
    #[must_use]
    pub fn flow_model<T: DeserializeOwned>(
        mut self,
        name: &str,
        make: impl Fn(T) -> FlowModel + Send + Sync + 'static,
    ) -> Self {
        self.models.insert(name.to_owned(), Some(maker(make)));
        self
    }

    /// Adds a broker's policy, or replaces the one of that name.
    ///
    /// `make` is called for each user in each run, with its `[broker.settings]`.
    #[must_use]
    pub fn broker<T: DeserializeOwned, P: BrokerPolicy>(
        mut self,
        name: &str,
        make: impl Fn(T) -> P + Send + Sync + 'static,
    ) -> Self {
        self.brokers.insert(name.to_owned(), maker(move |settings| Box::new(make(settings)) as _));
        self
    }

    /// Adds a workflow's policy, or replaces the one of that name.
    ///
    /// `make` is called for each workflow in each run, with its `[workflow.settings]`.
    #[must_use]
    pub fn mapper<T: DeserializeOwned, M: Mapper>(
        mut self,
        name: &str,
        make: impl Fn(T) -> M + Send + Sync + 'static,
    ) -> Self {
        self.mappers.insert(name.to_owned(), maker(move |settings| Box::new(make(settings)) as _));
        self
    }

    fn with_policy<T: DeserializeOwned>(
        mut self,
        name: &str,
        apply: impl Fn(ResourceBuilder, T) -> ResourceBuilder + Send + Sync + 'static,
    ) -> Self {
        let policy = move |resource, settings| Ok(apply(resource, read(settings)?));
        self.policies.insert(name.to_owned(), Arc::new(policy));
        self
    }

    /// Each table and key of a scenario that names something here, with the names that it can have.
    pub(crate) fn names(&self) -> [(&'static str, &'static str, Vec<String>); 10] {
        [
            ("resource", "policy", self.policies.keys().cloned().collect()),
            ("network", "model", self.models.keys().cloned().collect()),
            ("network.tcp", "variant", self.variants.keys().cloned().collect()),
            ("network.queue", "discipline", self.disciplines.keys().cloned().collect()),
            ("process", "kind", self.processes.keys().cloned().collect()),
            ("broker", "policy", self.brokers.keys().cloned().collect()),
            ("workflow", "policy", self.mappers.keys().cloned().collect()),
            ("cloud", "placement", self.placements.keys().cloned().collect()),
            ("cloud", "mapping", self.mappings.keys().cloned().collect()),
            ("cloud.controller", "kind", self.controllers.keys().cloned().collect()),
        ]
    }

    pub(crate) fn policy(&self, name: &str) -> Result<&Policy, String> {
        find("policy", name, &self.policies)
    }

    /// Nothing, if it is the packet model.
    pub(crate) fn flow_model_named(&self, name: &str) -> Result<Option<&Maker<FlowModel>>, String> {
        find("model", name, &self.models).map(Option::as_ref)
    }

    pub(crate) fn broker_policy(
        &self,
        name: &str,
    ) -> Result<&Maker<Box<dyn BrokerPolicy>>, String> {
        find("policy", name, &self.brokers)
    }

    pub(crate) fn workflow_policy(&self, name: &str) -> Result<&Maker<Box<dyn Mapper>>, String> {
        find("policy", name, &self.mappers)
    }
}

fn maker<T: DeserializeOwned, U>(make: impl Fn(T) -> U + Send + Sync + 'static) -> Maker<U> {
    Arc::new(move |settings| read(settings).map(&make))
}

fn find<'a, T>(what: &str, name: &str, known: &'a BTreeMap<String, T>) -> Result<&'a T, String> {
    known.get(name).ok_or_else(|| unknown(what, name, known.keys().map(String::as_str)))
}

fn read<T: DeserializeOwned>(settings: toml::Table) -> Result<T, String> {
    settings.try_into().map_err(|error: toml::de::Error| in_our_words(error.message()))
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.names().into_iter().flat_map(|(.., names)| names)).finish()
    }
}
