//! What a run is to report of its internet, and what is odd about that internet's use.

use gridweave_internet::{Dispute, Internet, PrefixId};
use gridweave_kernel::Time;
use toml::Spanned;
use wildmatch::WildMatch;

use super::Plan;
use super::network::{InternetPlan, given};
use crate::source::{Problem, unknown};
use crate::spec::{InternetSpec, OneOrMany, ScenarioSpec};

/// That is about a gigabyte of `routes.csv`.
const MOST_ROUTES: usize = 10_000_000;
const MOST_DISPUTES_NAMED: usize = 3;
/// Routers greet each other from time zero on, so work in Unix time would never be reached.
const LATEST: Time = Time::from_secs(365 * 86_400);

/// Empty, if there is no internet.
#[derive(Default)]
pub(crate) struct Routing {
    /// The prefixes of `routes.csv`, if it is asked for.
    pub(crate) reported: Option<Vec<PrefixId>>,
    /// The policies that the direct computation finds no end of.
    pub(crate) disputes: Vec<Dispute>,
}

impl Routing {
    pub(super) fn new(spec: &ScenarioSpec, plan: Option<&InternetPlan>) -> Result<Self, Problem> {
        let Some(InternetPlan { internet, .. }) = plan else {
            let lacking =
                |it| Err(Problem::at(it, "this needs ASes; expected an `[internet]` too"));
            return spec.output.routes.as_ref().map_or(Ok(Self::default()), lacking);
        };
        let reported = spec.output.routes.as_ref().map(|it| prefixes_matching(internet, it));
        Ok(Self { reported: reported.transpose()?, disputes: internet.disputes().collect() })
    }
}

fn prefixes_matching(
    internet: &Internet,
    patterns: &Spanned<OneOrMany<String>>,
) -> Result<Vec<PrefixId>, Problem> {
    let mut chosen = Vec::new();
    for pattern in patterns.get_ref().as_slice() {
        let (wanted, before) = (WildMatch::new(pattern), chosen.len());
        chosen.extend(internet.prefixes().filter(|&it| wanted.matches(internet.prefix_name(it))));
        if chosen.len() == before {
            let names = internet.prefixes().map(|it| internet.prefix_name(it));
            return Err(Problem::at(patterns, unknown("prefix", pattern, names)));
        }
    }
    chosen.sort_unstable();
    chosen.dedup();
    let (prefixes, routers) = (chosen.len(), internet.speakers().len());
    if prefixes.saturating_mul(routers) > MOST_ROUTES {
        let message = format!(
            "{routers} routers may each have a route to these {prefixes} prefixes; \
             expected at most {MOST_ROUTES} routes, so name fewer"
        );
        return Err(Problem::at(patterns, message));
    }
    Ok(chosen)
}

impl Plan {
    pub(crate) fn internet(&self) -> Option<&InternetPlan> {
        self.network.as_ref()?.internet.as_ref()
    }

    pub(super) fn runs_protocols(&self) -> bool {
        self.internet().is_some_and(|internet| internet.running.is_some())
    }

    pub(super) fn check_protocols(&self, spec: &ScenarioSpec) -> Result<(), Problem> {
        let events = spec.internet.iter().flat_map(|table| &table.get_ref().event);
        let times = events.map(Spanned::get_ref).map(|event| {
            event.duration.iter().fold(event.at.0, |at, duration| at + duration.get_ref().0)
        });
        let end = times.fold(self.least_end(), Time::max).min(self.until);
        if end <= LATEST || !self.runs_protocols() {
            return Ok(());
        }
        let place = spec.internet.as_ref().map(Spanned::span);
        let message = format!(
            "routers would greet each other from time 0 to {end} s; expected a run that ends \
             within a year, or `dynamic = false` for both protocols"
        );
        Err(Problem::At(place.unwrap_or_default(), message))
    }

    pub(super) fn warnings_of_routing(&self, spec: &ScenarioSpec) -> Vec<String> {
        let disputes = &self.routing.disputes;
        let mut warnings: Vec<_> =
            disputes.iter().take(MOST_DISPUTES_NAMED).map(Dispute::to_string).collect();
        if let Some(more @ 1..) = disputes.len().checked_sub(MOST_DISPUTES_NAMED) {
            warnings.push(format!("nor do the routes to {more} more prefixes converge"));
        }
        let keys = spec.internet.as_ref().map(|it| self.events_without_protocol(it.get_ref()));
        warnings.extend(keys.filter(|keys| !keys.is_empty()).map(|keys| {
            format!(
                "routes do not follow `{}`; for that, use the packet model with \
                 `[internet.ospf]` within ASes and `[internet.bgp]` between them",
                keys.join("`, `")
            )
        }));
        warnings
    }

    fn events_without_protocol(&self, spec: &InternetSpec) -> Vec<&'static str> {
        let running = self.internet().and_then(|internet| internet.running.as_ref());
        let (is_static, has_bgp) = (running.is_none(), running.is_some_and(|it| it.dynamics.bgp));
        let events = || spec.event.iter().map(Spanned::get_ref);
        given([
            ("withdraw", !has_bgp && events().any(|it| it.withdraw.is_some())),
            ("announce", !has_bgp && events().any(|it| it.announce.is_some())),
            ("link_down", is_static && events().any(|it| it.link_down.is_some())),
            ("router_down", is_static && events().any(|it| it.router_down.is_some())),
        ])
    }
}
