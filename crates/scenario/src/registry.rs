//! The policies that a scenario can name.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use gridweave_net::FlowModel;
use gridweave_resource::ResourceBuilder;
use gridweave_resource::schedule::{Conservative, Easy, Fcfs, Scheduler, ShortestFirst};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::source::unknown;
use crate::spec::in_our_words;

/// Gives a resource its policy, with the scenario's settings.
pub(crate) type Policy =
    Arc<dyn Fn(ResourceBuilder, toml::Table) -> Result<ResourceBuilder, String> + Send + Sync>;

/// Makes a network's model from the scenario's settings.
pub(crate) type ModelMaker = Arc<dyn Fn(toml::Table) -> Result<FlowModel, String> + Send + Sync>;

/// The policies and network models that a scenario can name: the built-in ones, and any that you add.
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
    models: BTreeMap<String, ModelMaker>,
}

/// The settings of a policy that has none.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NoSettings {}

impl Registry {
    /// The built-in ones.
    pub fn new() -> Self {
        Self { policies: BTreeMap::new(), models: BTreeMap::new() }
            .with_policy("time-shared", |resource, _: NoSettings| resource.time_shared())
            .scheduler("fcfs", |_: NoSettings| Fcfs::new())
            .scheduler("sjf", |_: NoSettings| ShortestFirst::new())
            .scheduler("easy", |_: NoSettings| Easy::new())
            .scheduler("conservative", |_: NoSettings| Conservative::new())
            .flow_model("equal-share", |_: NoSettings| FlowModel::equal_share())
            .flow_model("max-min", |_: NoSettings| FlowModel::max_min())
            .flow_model("tcp-fair", |_: NoSettings| FlowModel::tcp_fair())
            .flow_model("proportional", |_: NoSettings| FlowModel::proportional())
            .flow_model("min-delay", |_: NoSettings| FlowModel::min_delay())
            .flow_model("simgrid-cm02", |_: NoSettings| FlowModel::simgrid_cm02())
            .flow_model("simgrid-lv08", |_: NoSettings| FlowModel::simgrid_lv08())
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
        self.models.insert(name.to_owned(), Arc::new(move |settings| read(settings).map(&make)));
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

    pub(crate) fn policy(&self, name: &str) -> Result<&Policy, String> {
        find("policy", name, &self.policies)
    }

    pub(crate) fn model(&self, name: &str) -> Result<&ModelMaker, String> {
        find("model", name, &self.models)
    }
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
        f.debug_list().entries(self.policies.keys()).entries(self.models.keys()).finish()
    }
}
