//! OSPF and BGP as they run in a packet network.

mod agent;
mod reading;
mod report;
mod shift;
mod timers;

use std::fmt;
use std::sync::Arc;

use agent::Agent;
use gridweave_kernel::{Span, Time};
use gridweave_net::packet::PacketModel;
use gridweave_net::packet::router::Router;
use gridweave_net::topology::Route;
pub use report::{Convergence, Counts, Episode, Outcome};
pub(crate) use shift::Shift;
pub use timers::{Bgp, Ospf};

use crate::converged::Converged;
use crate::ospf::Table;
use crate::plan::Plan;
use crate::{BuildError, Internet, ospf};

/// Each router holds an LSA of every router of its AS.
const MOST_LSAS: u64 = 10_000_000;
/// Each end of a session may hold a route to every prefix.
const MOST_ROUTES: u64 = 50_000_000;
/// For TCP's handshakes, and for flooding.
const SLACK: Span = Span::from_secs(30);
/// A run goes on for so long after a timer that it waits for, so that the timer comes first.
const MARGIN: Span = Span::from_millis(1);

/// Which protocols routers run. In place of one that they do not, they have its converged tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Protocols {
    ospf: Option<Ospf>,
    bgp: Option<Bgp>,
    limit: Span,
}

impl Default for Protocols {
    fn default() -> Self {
        Self { ospf: None, bgp: None, limit: Span::from_hours(1) }
    }
}

/// How long protocols keep a run going, besides while they have work in hand.
struct Patience {
    /// Within this, a route that is still changing does so again.
    after_change: Span,
    /// Within this, a change to a link has been noticed, and a lost session tried again.
    after_loss: Span,
    least_end: Time,
    limit: Span,
    horizon: Time,
}

struct Setup {
    converged: Arc<Converged>,
    ospf: Option<Ospf>,
    bgp: Option<Bgp>,
    patience: Patience,
}

impl Setup {
    #[inline]
    fn plan(&self) -> &Plan {
        &self.converged.plan
    }

    /// Whether packets can get from the sender of a session, which has this table, to its receiver.
    fn can_talk(&self, session: u32, table: Option<&Table>, now: Time) -> bool {
        let (plan, session) = (self.plan(), self.plan().session(session));
        let [sender, receiver] = [session.sender, session.receiver].map(|it| plan.speaker(it));
        match (session.link, table) {
            (Some(hop), _) => plan.carries(hop.link(), now),
            (None, Some(table)) => table.cost_to_speaker(receiver.rank).is_some(),
            (None, None) => {
                let mut route = Route::default();
                self.converged.walk(sender.node, receiver.node, Some(&mut route)).is_some()
                    && route.hops().iter().all(|hop| plan.carries(hop.link(), now))
            }
        }
    }
}

impl Protocols {
    /// Neither protocol, so far.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs OSPF within each AS.
    pub fn with_ospf(self, ospf: Ospf) -> Self {
        Self { ospf: Some(ospf), ..self }
    }

    /// Runs BGP, with these timers on the sessions that have none of their own.
    pub fn with_bgp(self, bgp: Bgp) -> Self {
        Self { bgp: Some(bgp), ..self }
    }

    /// Sets for how long routes that keep changing keep a run going, once the last listed
    /// disturbance has had the time to be noticed. The default is an hour.
    pub fn with_limit(self, limit: Span) -> Self {
        Self { limit, ..self }
    }

    /// Prepares them for an internet.
    ///
    /// # Errors
    /// If a timer is out of its range, or the routers' tables would be too large.
    pub fn on(self, internet: &Internet) -> Result<Routers, BuildError> {
        let (plan, Self { ospf, bgp, .. }) = (internet.plan(), self);
        if let Some(timers) = ospf {
            timers.check()?;
            let sizes = plan.systems.iter().map(|system| (system.routers.len() as u64).pow(2));
            let what = "LSAs, since each router holds one of every router of its AS; expected static OSPF, or smaller ASes";
            at_most(sizes.sum(), MOST_LSAS, what)?;
            let ports = plan
                .systems
                .iter()
                .flat_map(|it| (0..it.routers.len() as u32).map(|router| it.ports(router).len()));
            at_most(
                ports.max().unwrap_or(0) as u64,
                ospf::MOST_LINKS as u64,
                "links in one router's LSA",
            )?;
        }
        if let Some(timers) = bgp {
            timers.check()?;
            let prefixes = plan.prefixes.iter().filter(|prefix| prefix.is_ever_announced()).count();
            let sessions = plan.sessions.iter().filter(|session| !session.gives_default).count();
            let what = "routes, one for each prefix and each end of a session; expected static BGP, or fewer prefixes announced";
            at_most(prefixes as u64 * sessions as u64, MOST_ROUTES, what)?;
        }
        let (converged, patience) = (Arc::clone(&internet.converged), self.patience(plan));
        Ok(Routers(Arc::new(Setup { converged, ospf, bgp, patience })))
    }

    fn patience(self, plan: &Plan) -> Patience {
        let own = plan.sessions.iter().filter_map(|session| session.terms.as_ref()?.timers);
        let all: Vec<_> = self.bgp.into_iter().chain(own.filter(|_| self.bgp.is_some())).collect();
        let longest = |of: fn(&Bgp) -> Span| all.iter().map(of).max().unwrap_or_default();
        let ospf = self.ospf.map_or(Span::ZERO, |it| {
            it.dead + it.retransmit + it.search_delay + Span::from_secs(1)
        });
        let after_change = longest(|it| it.hold + it.advertisement.max(it.internal_advertisement));
        let after_loss = ospf + longest(|it| it.hold + it.connect_retry + SLACK);
        let episodes = &plan.timetable.episodes;
        let noticed = episodes.iter().map(|(time, causes)| {
            *time + if causes.iter().any(|it| it.is_physical()) { after_loss } else { MARGIN }
        });
        let last = episodes.last().map_or(Time::ZERO, |last| last.0);
        Patience {
            after_change,
            after_loss,
            least_end: noticed.max().unwrap_or_default(),
            limit: self.limit,
            horizon: last + after_loss + self.limit,
        }
    }
}

fn at_most(count: u64, most: u64, what: &'static str) -> Result<(), BuildError> {
    if count > most { Err(BuildError::TooLarge(what, most)) } else { Ok(()) }
}

/// An internet's routers, ready to run [`Protocols`]. Clones share their memory, and serve any
/// number of runs.
///
/// Routers start knowing nothing, so packets are lost until they have converged. They keep a run
/// going until they have dealt with the last listed change to a link, a router or a prefix, and
/// have met over every link that works.
#[derive(Clone)]
pub struct Routers(Arc<Setup>);

impl Routers {
    /// The same model, in which these routers find the way. It is for the internet's
    /// [topology](Internet::topology), and no other.
    pub fn install(&self, model: PacketModel) -> PacketModel {
        let setup = Arc::clone(&self.0);
        model.with_routers(move |node| {
            let is_router = setup.plan().places.get(node.index())?.uplink.is_none();
            is_router.then(|| Box::new(Agent::new(&setup, node)) as Box<dyn Router>)
        })
    }
}

impl fmt::Debug for Routers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Routers")
            .field("ospf", &self.0.ospf)
            .field("bgp", &self.0.bgp)
            .finish_non_exhaustive()
    }
}
