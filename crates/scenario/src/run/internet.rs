//! The internet's side of a run: addresses, routes, and how those converged.

use gridweave_internet::{BgpRoute, Convergence, Internet, Outcome, PrefixId};
use gridweave_net::topology::NodeId;
use rustc_hash::FxHashMap;

use crate::model::Model;
use crate::plan::{InternetPlan, Plan};
use crate::results::Table;
use crate::results::details::RoutingDetails;
use crate::results::internet::{tables, timed};
use crate::{EpisodeSummary, Error, InternetSummary, ResultsFolder, RoutingCounts, Summary};

const ADDRESSES_FILE: &str = "addresses.csv";
const CONVERGENCE_FILE: &str = "convergence.csv";
const ROUTES_FILE: &str = "routes.csv";
const MOST_PREFIXES_NAMED: usize = 5;

pub(super) struct InternetRows<'a> {
    plan: &'a Plan,
    planned: &'a InternetPlan,
    routes: Option<Table>,
}

impl<'a> InternetRows<'a> {
    /// Nothing, if the scenario has no internet.
    pub(super) fn new(
        plan: &'a Plan,
        folder: Option<&mut ResultsFolder>,
    ) -> Result<Option<Self>, Error> {
        let Some(planned) = plan.internet() else { return Ok(None) };
        let mut routes = None;
        if let Some(folder) = folder {
            folder.write(ADDRESSES_FILE, &tables::addresses(&planned.internet))?;
            planned.running.as_ref().map_or(Ok(()), |_| folder.check_free(CONVERGENCE_FILE))?;
            if plan.routing.reported.is_some() {
                routes = Some(Table::create(folder, ROUTES_FILE, tables::ROUTES_HEADER)?);
            }
        }
        Ok(Some(Self { plan, planned, routes }))
    }

    pub(super) fn finish(
        mut self,
        model: &Model,
        folder: Option<&mut ResultsFolder>,
        summary: &mut Summary,
    ) -> Result<(), Error> {
        let InternetPlan { internet, running } = self.planned;
        let convergence = (running.as_ref().zip(model.activity.as_ref()))
            .map(|(running, it)| running.routers.convergence(&model.sim, &it.network));
        let figures = self.figures(convergence.as_ref());
        self.write_routes(model)?;
        if let Some(convergence) = &convergence {
            summary.warnings.extend(warning_of_outcome(convergence.outcome, &figures.unsettled));
            summary.warnings.extend(self.warning_of_cold_start(convergence));
            if let Some(folder) = folder {
                let table = tables::convergence(convergence, internet);
                folder.write(CONVERGENCE_FILE, &table)?;
            }
            let end = summary.end;
            if let Some(details) = summary.details_mut() {
                details.routing = Some(RoutingDetails::new(&convergence.seconds, end));
            }
        }
        summary.internet = Some(figures);
        Ok(())
    }

    fn figures(&self, convergence: Option<&Convergence>) -> InternetSummary {
        let InternetPlan { internet, running } = self.planned;
        let dynamics = running.as_ref().map(|it| it.dynamics).unwrap_or_default();
        let disputed = self.plan.routing.disputes.iter().map(|dispute| dispute.prefix);
        // Where BGP ran, what it did counts, and not what was computed.
        let disputed: Vec<_> = disputed.filter(|_| !dynamics.bgp).collect();
        let outcome = match convergence.map_or(Outcome::Converged, |it| it.outcome) {
            _ if !disputed.is_empty() => "oscillating",
            Outcome::Converged => "converged",
            Outcome::Oscillating => "oscillating",
            _ => "under-way",
        };
        let unsettled = convergence.iter().flat_map(|it| &it.unsettled).chain(&disputed);
        let episodes = convergence.into_iter().flat_map(timed);
        InternetSummary {
            ases: internet.ases().len(),
            sessions: internet.sessions(),
            dynamic_ospf: dynamics.ospf,
            dynamic_bgp: dynamics.bgp,
            outcome: outcome.to_owned(),
            unsettled: unsettled.map(|&it| internet.prefix_name(it).to_owned()).collect(),
            episodes: episodes.map(|it| EpisodeSummary::new(it, internet)).collect(),
            counts: convergence.map(|it| RoutingCounts::new(it.counts)).unwrap_or_default(),
        }
    }

    /// Those that routers hold at the end if BGP ran, and otherwise the converged ones.
    fn write_routes(&mut self, model: &Model) -> Result<(), Error> {
        let Some(table) = &mut self.routes else { return Ok(()) };
        let InternetPlan { internet, running } = self.planned;
        let live = running.as_ref().filter(|it| it.dynamics.bgp).zip(model.activity.as_ref());
        for &prefix in self.plan.routing.reported.iter().flatten() {
            if let Some((running, activity)) = live {
                let held = running.routers.bgp_routes(&model.sim, &activity.network, prefix);
                let held: FxHashMap<_, _> = held.into_iter().collect();
                write_routes_to(prefix, internet, |at| held.get(&at).cloned(), table)?;
            } else if let Ok(routes) = internet.routes_to(prefix) {
                write_routes_to(prefix, internet, |at| routes.at(at), table)?;
            }
        }
        table.flush()
    }

    fn warning_of_cold_start(&self, convergence: &Convergence) -> Option<String> {
        let settled = convergence.episodes.first()?.last_change?;
        let first = self.plan.first_use_of_network().filter(|&first| first < settled)?;
        (convergence.outcome != Outcome::Oscillating).then(|| {
            format!(
                "work starts at {first} s, but routers start knowing nothing, and their routes \
                 settled only at {:.1} s; start it later, unless those losses are meant",
                settled.as_secs_f64()
            )
        })
    }
}

fn write_routes_to(
    prefix: PrefixId,
    internet: &Internet,
    route_at: impl Fn(NodeId) -> Option<BgpRoute>,
    table: &mut Table,
) -> Result<(), Error> {
    let mut routes = internet.speakers().filter_map(|router| Some((router, route_at(router)?)));
    routes.try_for_each(|(router, route)| {
        table.plain_row(|csv| tables::write_route(csv, internet, (prefix, router), &route))
    })
}

fn warning_of_outcome(outcome: Outcome, unsettled: &[String]) -> Option<String> {
    let named = unsettled.iter().take(MOST_PREFIXES_NAMED).map(String::as_str);
    let named = named.collect::<Vec<_>>().join("`, `");
    let which = match unsettled.len() {
        0 => "routes".to_owned(),
        1..=MOST_PREFIXES_NAMED => format!("the routes to `{named}`"),
        all => format!("the routes to `{named}` and {} more", all - MOST_PREFIXES_NAMED),
    };
    match outcome {
        Outcome::Converged => None,
        Outcome::Oscillating => Some(format!("{which} kept changing, and did not converge")),
        _ => Some(format!("the run ended while {which} may still have been changing")),
    }
}
