//! The figures of an internet, as `summary.json` holds them.

use gridweave_internet::{Cause, Convergence, Counts, Episode, Internet, Outcome};
use gridweave_kernel::Span;
use serde::{Deserialize, Serialize};

const MOST_CAUSES_NAMED: usize = 5;

/// What an internet is, and how its routes converged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InternetSummary {
    /// How many ASes it has.
    pub ases: usize,
    /// How many BGP sessions, internal and external.
    pub sessions: usize,
    /// Whether routers ran OSPF. If not, they had its converged tables.
    pub dynamic_ospf: bool,
    /// Whether they ran BGP.
    pub dynamic_bgp: bool,
    /// `converged`, `under-way` if the run ended while routers were at work, or `oscillating`.
    pub outcome: String,
    /// The prefixes whose routes had not settled, or never would.
    pub unsettled: Vec<String>,
    /// The start and each later event, if a protocol ran.
    pub episodes: Vec<EpisodeSummary>,
    /// What routers did in all.
    pub counts: RoutingCounts,
}

/// The time from one event to the next. All that routers do in it counts as its doing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EpisodeSummary {
    /// When it began.
    pub time: f64,
    /// What happened then, as in `convergence.csv`.
    pub event: String,
    /// The time to its last change of a route, which includes that to notice a failure. The last
    /// episode has none unless routes converged.
    pub convergence_time: Option<f64>,
    /// What routers did.
    pub counts: RoutingCounts,
}

/// What routers did, together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RoutingCounts {
    /// BGP's update messages.
    pub updates: u64,
    /// The prefixes that those announced.
    pub announcements: u64,
    /// The prefixes that those withdrew.
    pub withdrawals: u64,
    /// The LSAs that OSPF sent, once for each link and each attempt.
    pub lsas: u64,
    /// How often a router's OSPF table changed, or its BGP route to a prefix.
    pub route_changes: u64,
    /// The ends of BGP sessions that were lost.
    pub lost_sessions: u64,
    /// The ends of OSPF adjacencies that were lost.
    pub lost_adjacencies: u64,
}

impl RoutingCounts {
    pub(crate) fn new(counts: Counts) -> Self {
        Self {
            updates: counts.updates,
            announcements: counts.announcements,
            withdrawals: counts.withdrawals,
            lsas: counts.lsas,
            route_changes: counts.route_changes,
            lost_sessions: counts.lost_sessions,
            lost_adjacencies: counts.lost_adjacencies,
        }
    }
}

impl EpisodeSummary {
    pub(crate) fn new((episode, time): (&Episode, Option<Span>), internet: &Internet) -> Self {
        Self {
            time: episode.began.as_secs_f64(),
            event: event(episode, internet),
            convergence_time: time.map(Span::as_secs_f64),
            counts: RoutingCounts::new(episode.counts),
        }
    }
}

/// Each episode with its convergence time, which the last has only if routes did converge.
pub(crate) fn timed(convergence: &Convergence) -> impl Iterator<Item = (&Episode, Option<Span>)> {
    let Convergence { episodes, outcome, .. } = convergence;
    (1..).zip(episodes).map(move |(number, episode)| {
        let is_over = number < episodes.len() || *outcome == Outcome::Converged;
        (episode, is_over.then(|| episode.convergence_time()))
    })
}

pub(super) fn event(episode: &Episode, internet: &Internet) -> String {
    let topology = internet.topology();
    let words = |cause: &Cause| match *cause {
        Cause::LinkDown(link) => format!("link {} down", topology.link_name(link)),
        Cause::LinkUp(link) => format!("link {} up", topology.link_name(link)),
        Cause::RouterDown(node) => format!("router {} down", topology.name(node)),
        Cause::RouterUp(node) => format!("router {} up", topology.name(node)),
        Cause::Withdrawn(prefix) => format!("{} withdrawn", internet.prefix_name(prefix)),
        Cause::Announced(prefix) => format!("{} announced", internet.prefix_name(prefix)),
        _ => "start".to_owned(),
    };
    let mut parts: Vec<_> = episode.causes.iter().take(MOST_CAUSES_NAMED).map(words).collect();
    if let Some(more @ 1..) = episode.causes.len().checked_sub(MOST_CAUSES_NAMED) {
        parts.push(format!("and {more} more"));
    }
    parts.join(", ")
}
