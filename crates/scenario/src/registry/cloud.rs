//! The policies of a cloud that a scenario can name.

use gridweave_cloud::control::Controller;
use gridweave_cloud::mapping::{Locality, Mapping, Random, RoundRobin};
use gridweave_cloud::placement::{BestFit, FirstFit, NetworkAware, Placement, Spread};
use serde::de::DeserializeOwned;

use super::{Maker, NoSettings, Registry, find, maker};

impl Registry {
    /// Adds a way to choose hosts for VMs, or replaces the one of that name.
    ///
    /// `make` is called for each run, with `[cloud.placement_settings]`.
    #[must_use]
    pub fn placement<T: DeserializeOwned, P: Placement>(
        mut self,
        name: &str,
        make: impl Fn(T) -> P + Send + Sync + 'static,
    ) -> Self {
        self.placements.insert(name.to_owned(), maker(move |keys| Box::new(make(keys)) as _));
        self
    }

    /// Adds a way to choose VMs for tasks, or replaces the one of that name.
    ///
    /// `make` is called for each run, with `[cloud.mapping_settings]`.
    #[must_use]
    pub fn mapping<T: DeserializeOwned, M: Mapping>(
        mut self,
        name: &str,
        make: impl Fn(T) -> M + Send + Sync + 'static,
    ) -> Self {
        self.mappings.insert(name.to_owned(), maker(move |keys| Box::new(make(keys)) as _));
        self
    }

    /// Adds a kind of `[[cloud.controller]]`, or replaces the one of that name.
    ///
    /// `make` is called for each such table in each run, with its `settings`.
    #[must_use]
    pub fn controller<T: DeserializeOwned, C: Controller>(
        mut self,
        name: &str,
        make: impl Fn(T) -> C + Send + Sync + 'static,
    ) -> Self {
        self.controllers.insert(name.to_owned(), maker(move |keys| Box::new(make(keys)) as _));
        self
    }

    pub(super) fn with_cloud_policies(self) -> Self {
        self.placement("first-fit", |_: NoSettings| FirstFit::new())
            .placement("best-fit", |_: NoSettings| BestFit::new())
            .placement("spread", |_: NoSettings| Spread::new())
            .placement("network-aware", |_: NoSettings| NetworkAware::new())
            .mapping("round-robin", |_: NoSettings| RoundRobin::new())
            .mapping("random", |_: NoSettings| Random::new())
            .mapping("locality", |_: NoSettings| Locality::new())
    }

    pub(crate) fn placement_named(&self, name: &str) -> Result<&Maker<Box<dyn Placement>>, String> {
        find("placement", name, &self.placements)
    }

    pub(crate) fn mapping_named(&self, name: &str) -> Result<&Maker<Box<dyn Mapping>>, String> {
        find("mapping", name, &self.mappings)
    }

    pub(crate) fn controller_named(
        &self,
        name: &str,
    ) -> Result<&Maker<Box<dyn Controller>>, String> {
        find("controller", name, &self.controllers)
    }
}
