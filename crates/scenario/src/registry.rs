//! The policies that a scenario can name.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use gridweave_resource::ResourceBuilder;
use gridweave_resource::schedule::{Conservative, Easy, Fcfs, Scheduler, ShortestFirst};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::spec::in_our_words;

/// Gives a resource its policy, with the scenario's settings.
pub(crate) type Policy =
    Arc<dyn Fn(ResourceBuilder, toml::Table) -> Result<ResourceBuilder, String> + Send + Sync>;

/// The policies that a scenario can name: the built-in ones, and any that you add.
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
}

/// The settings of a policy that has none.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NoSettings {}

impl Registry {
    /// The built-in policies.
    pub fn new() -> Self {
        Self { policies: BTreeMap::new() }
            .policy("time-shared", |resource, _: NoSettings| resource.time_shared())
            .scheduler("fcfs", |_: NoSettings| Fcfs::new())
            .scheduler("sjf", |_: NoSettings| ShortestFirst::new())
            .scheduler("easy", |_: NoSettings| Easy::new())
            .scheduler("conservative", |_: NoSettings| Conservative::new())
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
        self.policy(name, move |resource, settings| resource.space_shared(make(settings)))
    }

    fn policy<T: DeserializeOwned>(
        mut self,
        name: &str,
        apply: impl Fn(ResourceBuilder, T) -> ResourceBuilder + Send + Sync + 'static,
    ) -> Self {
        let policy = move |resource, settings: toml::Table| {
            let settings = settings
                .try_into()
                .map_err(|error: toml::de::Error| in_our_words(error.message()))?;
            Ok(apply(resource, settings))
        };
        self.policies.insert(name.to_owned(), Arc::new(policy));
        self
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Policy> {
        self.policies.get(name)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.policies.keys().map(String::as_str)
    }
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.names()).finish()
    }
}
