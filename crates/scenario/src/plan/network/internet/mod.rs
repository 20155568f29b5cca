//! `[internet]`: a platform's ASes, their policies, and the protocols that routers run.

mod events;
mod filters;
mod foresight;
mod mentions;
mod protocols;
mod systems;

use std::ops::Range;

use gridweave_internet::{Cause, Internet, InternetBuilder, PowerLaw};
use gridweave_net::topology::Topology;
use mentions::Mentions;
pub(crate) use protocols::Dynamics;
use toml::Spanned;

use super::links;
use crate::source::{Blame, Problem};
use crate::spec::{InternetSpec, PowerLawSpec};

const DEFAULT_SEED: u64 = 1;

/// An internet as its platform describes it.
pub(super) struct Draft {
    pub(super) builder: InternetBuilder,
    /// What its files ask routers to run.
    pub(super) dynamics: Dynamics,
}

pub(crate) struct InternetPlan {
    pub(crate) internet: Internet,
    /// Nothing, if all routes are the converged ones.
    pub(crate) running: Option<protocols::Running>,
}

impl InternetPlan {
    /// The routes by which work is checked and its messages are timed.
    pub(super) fn topology(&self) -> Topology {
        let is_announcement = |cause: &Cause| matches!(cause, Cause::Announced(_));
        let gains_routes = self.running.as_ref().is_some_and(|running| running.dynamics.bgp)
            && self.internet.timetable().any(|(_, causes)| causes.iter().any(is_announcement));
        let converged = self.internet.topology();
        if gains_routes { foresight::with_later_routes(converged) } else { converged.clone() }
    }
}

impl Draft {
    pub(super) fn of_graph(topology: &Topology) -> Self {
        Self { builder: Internet::builder(topology), dynamics: Dynamics::default() }
    }

    pub(super) fn generate(table: &Spanned<PowerLawSpec>) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let mut law = PowerLaw::new(spec.routers);
        law = spec.ases.into_iter().fold(law, PowerLaw::with_ases);
        law = spec.hosts.into_iter().fold(law, PowerLaw::with_hosts);
        law = spec.core_ases.into_iter().fold(law, PowerLaw::with_core_ases);
        law = spec.links_per_router.into_iter().fold(law, PowerLaw::with_links_per_router);
        law = spec.side_km.into_iter().fold(law, PowerLaw::with_side_km);
        law = spec.access_bandwidth.iter().fold(law, |law, it| law.with_access_bandwidth(it.0));
        law = spec.internal_bandwidth.iter().fold(law, |law, it| law.with_internal_bandwidth(it.0));
        law = spec.external_bandwidth.iter().fold(law, |law, it| law.with_external_bandwidth(it.0));
        law = spec.default_routes.into_iter().fold(law, PowerLaw::with_default_routes);
        law = spec.backups.into_iter().fold(law, PowerLaw::with_backups);
        let builder = law.generate(spec.seed.unwrap_or(DEFAULT_SEED)).at(table)?;
        Ok(Self { builder, dynamics: Dynamics::default() })
    }

    /// Adds the scenario's keys. A fault that none of them explains is blamed on `place`.
    pub(super) fn finish(
        self,
        (spec, place): (&InternetSpec, Range<usize>),
        has_packets: bool,
    ) -> Result<InternetPlan, Problem> {
        let Self { mut builder, dynamics } = self;
        let (graph, mut mentions) = (builder.topology().clone(), Mentions::new(place.clone()));
        if let Some(costs) = spec.costs {
            builder.costs(costs.into());
        }
        for table in spec.cost.iter().map(Spanned::get_ref) {
            if *table.cost.get_ref() == 0 {
                return Err(Problem::at(&table.cost, "found 0; expected 1 to 65535"));
            }
            for link in links::matching(&graph, &table.links)? {
                builder.cost(link, *table.cost.get_ref());
            }
        }
        systems::add(&spec.systems, &mut builder, &mut mentions)?;
        systems::add_prefixes(spec, &mut builder, &mut mentions)?;
        for table in &spec.filter {
            filters::add(table, &mut builder, &mut mentions)?;
        }
        for table in &spec.event {
            events::add(table, &mut builder, &mut mentions)?;
        }
        let internet = builder.build().map_err(|error| mentions.blame(&error))?;
        mentions.check(&internet)?;
        let running = protocols::plan(spec, place, dynamics, has_packets.then_some(&internet))?;
        Ok(InternetPlan { internet, running })
    }
}
