//! How the protocols have fared.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::AddAssign;

use gridweave_kernel::{Span, Time};

use super::Setup;
use super::agent::Agent;
use crate::{Cause, PrefixId};

/// What routers have done, together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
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

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.updates += other.updates;
        self.announcements += other.announcements;
        self.withdrawals += other.withdrawals;
        self.lsas += other.lsas;
        self.route_changes += other.route_changes;
        self.lost_sessions += other.lost_sessions;
        self.lost_adjacencies += other.lost_adjacencies;
    }
}

/// The time from one disturbance to the next. All that routers do in it counts as its doing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Episode {
    /// When it began.
    pub began: Time,
    /// What happened then.
    pub causes: Vec<Cause>,
    /// When a route last changed in it, if any did.
    pub last_change: Option<Time>,
    /// What routers did.
    pub counts: Counts,
}

impl Episode {
    /// The time to its last change of a route, which includes that to notice a failure.
    pub fn convergence_time(&self) -> Span {
        self.last_change.map_or(Span::ZERO, |last| last - self.began)
    }
}

/// Where the protocols stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// They have nothing left to do.
    Converged,
    /// They are still at work, may not have noticed a change to a link yet, or have yet to meet over
    /// a link that works.
    UnderWay,
    /// Routes have kept changing for the [limit](crate::Protocols::with_limit), with no cause.
    Oscillating,
}

/// What the protocols have done so far.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Convergence {
    /// Where they stand.
    pub outcome: Outcome,
    /// Unless they have converged, the prefixes whose routes have changed lately, in order.
    pub unsettled: Vec<PrefixId>,
    /// The start, and each listed change to a link, a router or a prefix since then.
    pub episodes: Vec<Episode>,
    /// The counts of each second in which anything happened, by its start.
    pub seconds: Vec<(Time, Counts)>,
    /// The sum of all counts.
    pub counts: Counts,
}

impl Convergence {
    pub(super) fn new(setup: &Setup, agents: &[&Agent], now: Time) -> Self {
        let past = setup.plan().timetable.episodes.iter().take_while(|episode| episode.0 <= now);
        let episodes = past.map(|(began, causes)| Episode {
            began: *began,
            causes: causes.clone(),
            last_change: None,
            counts: Counts::default(),
        });
        let (mut episodes, mut counts) = (episodes.collect::<Vec<_>>(), Counts::default());
        let mut seconds = BTreeMap::<u64, Counts>::new();
        for slice in agents.iter().flat_map(|agent| &agent.log.slices) {
            let episode = &mut episodes[slice.episode];
            episode.last_change = episode.last_change.max(slice.last_change);
            episode.counts += slice.counts;
            *seconds.entry(slice.second).or_default() += slice.counts;
            counts += slice.counts;
        }
        let seconds = seconds.into_iter().map(|(second, counts)| (Time::from_secs(second), counts));
        let (outcome, unsettled) = judge(setup, agents, &episodes, now);
        Self { outcome, unsettled, episodes, seconds: seconds.collect(), counts }
    }
}

fn judge(
    setup: &Setup,
    agents: &[&Agent],
    episodes: &[Episode],
    now: Time,
) -> (Outcome, Vec<PrefixId>) {
    if setup.ospf.is_none() && setup.bgp.is_none() {
        return (Outcome::Converged, Vec::new());
    }
    let patience = &setup.patience;
    let speakers = || agents.iter().filter_map(|agent| agent.bgp.as_ref());
    let mut unsettled: BTreeSet<_> = speakers().flat_map(|speaker| speaker.held()).collect();
    let has_news = !unsettled.is_empty() || speakers().map(|it| it.balance()).sum::<i64>() != 0;
    let has_no_cause = |agent: &&Agent| now >= agent.log.last_upset + patience.limit;
    let may_be_unaware = |episode: &Episode| {
        now < episode.began + patience.after_loss
            && episode.causes.iter().any(|it| it.is_physical())
    };
    let outcome = if has_news && now >= patience.horizon && agents.iter().all(has_no_cause) {
        Outcome::Oscillating
    } else if has_news
        || agents.is_empty() && !setup.plan().places.is_empty()
        || episodes.iter().any(may_be_unaware)
        || agents.iter().any(|agent| agent.is_at_work(now))
    {
        Outcome::UnderWay
    } else {
        return (Outcome::Converged, Vec::new());
    };
    let changes = speakers().flat_map(|speaker| speaker.last_changes());
    unsettled.extend(changes.filter(|it| now < it.1 + patience.after_change).map(|it| it.0));
    (outcome, unsettled.into_iter().collect())
}
