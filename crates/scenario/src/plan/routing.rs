//! What a run is to report of its internet, and what is odd about that internet's use.

use gridweave_internet::{Cause, Dispute, Internet, PrefixId};
use gridweave_kernel::Time;
use toml::Spanned;
use wildmatch::WildMatch;

use super::Plan;
use super::network::InternetPlan;
use crate::source::{Problem, unknown};
use crate::spec::{OneOrMany, ScenarioSpec};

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
        let events = spec.internet.iter().flat_map(|table| &table.get_ref().event);
        warnings.extend(self.internet().and_then(|it| warning_of_fixed_routes(it, events.count())));
        warnings
    }
}

/// A link's state alone is no reason to expect other routes, unless a protocol runs.
fn warning_of_fixed_routes(plan: &InternetPlan, events: usize) -> Option<String> {
    let InternetPlan { internet, running } = plan;
    let dynamics = running.as_ref().map(|it| it.dynamics).or((events > 0).then(Default::default))?;
    let topology = internet.topology();
    let mut failing = topology.links().filter(|&link| topology.link(link).state_trace().is_some());
    let of_link = failing.find_map(|link| {
        let (a, b) = topology.ends(link)?;
        let is_internal = internet.asn_of(a) == internet.asn_of(b);
        let (runs, protocol) =
            if is_internal { (dynamics.ospf, "ospf") } else { (dynamics.bgp, "bgp") };
        (!runs).then(|| (format!("the failure of link `{}`", topology.link_name(link)), protocol))
    });
    let mut causes = internet.timetable().flat_map(|(_, causes)| causes).filter(|_| !dynamics.bgp);
    let of_prefix = causes.find_map(|cause| {
        let (Cause::Announced(prefix) | Cause::Withdrawn(prefix)) = *cause else { return None };
        Some((format!("the changes to `{}`", internet.prefix_name(prefix)), "bgp"))
    });
    let (event, protocol) = of_prefix.or(of_link)?;
    Some(format!(
        "routes stay as they are at time 0, and do not follow {event}; \
         for that, use the packet model with `[internet.{protocol}]`"
    ))
}
