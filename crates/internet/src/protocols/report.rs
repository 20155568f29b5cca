//! How the protocols have fared.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::AddAssign;

use gridweave_kernel::{Span, Time};
use serde::{Deserialize, Serialize};

use super::Setup;
use super::agent::Agent;
use crate::{Cause, PrefixId};

/// What routers have done, together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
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

/// What some routers have done, and where they stand. Those of several ranks add up.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Census {
    agents: usize,
    /// The counts and the last change, by episode and second.
    slices: BTreeMap<(usize, u64), (Counts, Option<Time>)>,
    /// The prefixes of which news is held back, and those that have changed lately.
    held: BTreeSet<PrefixId>,
    changed: BTreeSet<PrefixId>,
    /// The updates sent, less those received.
    balance: i64,
    last_upset: Time,
    is_at_work: bool,
}

impl Census {
    pub(super) fn of<'a>(
        setup: &Setup,
        agents: impl Iterator<Item = &'a Agent>,
        now: Time,
    ) -> Self {
        let mut census = Self::default();
        for agent in agents {
            census.agents += 1;
            for slice in &agent.log.slices {
                census.add_slice((slice.episode, slice.second), (slice.counts, slice.last_change));
            }
            census.last_upset = census.last_upset.max(agent.log.last_upset);
            census.is_at_work |= agent.is_at_work(now);
            let Some(speaker) = &agent.bgp else { continue };
            census.held.extend(speaker.held());
            census.balance += speaker.balance();
            let is_recent = |change: &(_, Time)| now < change.1 + setup.patience.after_change;
            census.changed.extend(speaker.last_changes().filter(is_recent).map(|it| it.0));
        }
        census
    }

    pub(super) fn and(mut self, other: Self) -> Self {
        self.agents += other.agents;
        other.slices.into_iter().for_each(|(key, slice)| self.add_slice(key, slice));
        self.held.extend(other.held);
        self.changed.extend(other.changed);
        self.balance += other.balance;
        self.last_upset = self.last_upset.max(other.last_upset);
        self.is_at_work |= other.is_at_work;
        self
    }

    fn add_slice(&mut self, key: (usize, u64), (counts, last_change): (Counts, Option<Time>)) {
        let slice = self.slices.entry(key).or_default();
        slice.0 += counts;
        slice.1 = slice.1.max(last_change);
    }
}

impl Convergence {
    pub(super) fn new(setup: &Setup, census: &Census, now: Time) -> Self {
        let past = setup.plan().timetable.episodes.iter().take_while(|episode| episode.0 <= now);
        let episodes = past.map(|(began, causes)| Episode {
            began: *began,
            causes: causes.clone(),
            last_change: None,
            counts: Counts::default(),
        });
        let (mut episodes, mut all) = (episodes.collect::<Vec<_>>(), Counts::default());
        let mut seconds = BTreeMap::<u64, Counts>::new();
        for (&(episode, second), &(counts, last_change)) in &census.slices {
            let episode = &mut episodes[episode];
            episode.last_change = episode.last_change.max(last_change);
            episode.counts += counts;
            *seconds.entry(second).or_default() += counts;
            all += counts;
        }
        let seconds = seconds.into_iter().map(|(second, counts)| (Time::from_secs(second), counts));
        let outcome = judge(setup, census, &episodes, now);
        let unsettled =
            census.held.union(&census.changed).filter(|_| outcome != Outcome::Converged);
        let unsettled = unsettled.copied().collect();
        Self { outcome, unsettled, episodes, seconds: seconds.collect(), counts: all }
    }
}

fn judge(setup: &Setup, census: &Census, episodes: &[Episode], now: Time) -> Outcome {
    let patience = &setup.patience;
    let has_news = !census.held.is_empty() || census.balance != 0;
    let may_be_unaware = |episode: &Episode| {
        now < episode.began + patience.after_loss
            && episode.causes.iter().any(|it| it.is_physical())
    };
    if setup.ospf.is_none() && setup.bgp.is_none() {
        Outcome::Converged
    } else if has_news && now >= patience.horizon.max(census.last_upset + patience.limit) {
        Outcome::Oscillating
    } else if has_news
        || census.agents == 0 && !setup.plan().places.is_empty()
        || episodes.iter().any(may_be_unaware)
        || census.is_at_work
    {
        Outcome::UnderWay
    } else {
        Outcome::Converged
    }
}
