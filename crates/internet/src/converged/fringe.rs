//! The speakers that pass no route on: those of ASes that have one, with only peers and providers.
//!
//! They are most of an internet. Their choices change nobody's, so each chooses once, when the others
//! have settled. All of a provider's customers hear the same, so that is worked out once too.

use rustc_hash::FxHashMap;

use super::{Converged, Solution};
use crate::bgp::{Route, hear_plainly};
use crate::plan::{Kind, Plan};
use crate::{PrefixId, Relationship};

/// A sender, what its receivers are to it, and whether it gives them a default route.
type Channel = (u32, Option<Relationship>, bool);

/// A session that leads to the fringe, and whose link is up.
#[derive(Clone, Copy)]
struct Feed {
    channel: u32,
    session: u32,
}

#[derive(Default)]
pub(super) struct Fringe {
    channels: Vec<Channel>,
    /// Each speaker, with its number of feeds. They are sorted by that, for the branch predictor.
    members: Vec<(u32, u32)>,
    /// Member by member, in the order that breaks ties.
    feeds: Vec<Feed>,
    /// The sessions that do not lead to the fringe, by their senders.
    inner: Vec<u32>,
    /// By speaker: where those begin, where the restricted ones do, and where they end.
    bounds: Vec<[u32; 3]>,
}

impl Fringe {
    pub(super) fn new(converged: &Converged) -> Self {
        let (plan, mut fringe) = (&*converged.plan, Self::default());
        let speakers = 0..plan.speakers.len() as u32;
        let is_member: Vec<_> = speakers.clone().map(|speaker| belongs(plan, speaker)).collect();
        for speaker in &plan.speakers {
            let mut bounds = [fringe.inner.len() as u32; 3];
            for session in speaker.sessions.clone() {
                if !is_member[plan.session(session).receiver as usize] {
                    fringe.inner.push(session);
                    bounds[1] += u32::from(session < speaker.restricted);
                    bounds[2] += 1;
                }
            }
            fringe.bounds.push(bounds);
        }
        let mut members: Vec<_> = speakers.filter(|&it| is_member[it as usize]).collect();
        members.sort_by_key(|&speaker| plan.speaker(speaker).sessions.len());
        let mut numbers = FxHashMap::default();
        for speaker in members {
            let mut inward: Vec<_> = inward(plan, speaker).collect();
            inward.sort_unstable();
            let before = fringe.feeds.len();
            for session in inward {
                let own = plan.session(session);
                if let (Kind::External(relationship), Some(hop)) = (own.kind, own.link)
                    && converged.is_up(hop.link())
                {
                    let channel = (own.sender, relationship, own.gives_default);
                    let channel = *numbers.entry(channel).or_insert_with(|| {
                        fringe.channels.push(channel);
                        fringe.channels.len() as u32 - 1
                    });
                    fringe.feeds.push(Feed { channel, session });
                }
            }
            fringe.members.push((speaker, (fringe.feeds.len() - before) as u32));
        }
        fringe
    }

    pub(super) fn speakers(&self) -> impl Iterator<Item = u32> {
        self.members.iter().map(|member| member.0)
    }

    /// A speaker's sessions that do not lead to the fringe, with or without the restricted ones.
    #[inline]
    pub(super) fn inner(&self, speaker: u32, with_restricted: bool) -> &[u32] {
        let [start, restricted, end] = self.bounds[speaker as usize];
        &self.inner[start as usize..if with_restricted { end } else { restricted } as usize]
    }

    /// Adds the members' routes to the others'. No path has a member's AS but that of its own prefix,
    /// so none is a loop.
    pub(super) fn choose(&self, plan: &Plan, prefix: PrefixId, solution: &mut Solution) {
        let Solution { best, lists } = solution;
        let heard = self.channels.iter().map(|&channel| {
            hear_plainly(plan, lists, prefix, best[channel.0 as usize].as_ref(), channel)
        });
        let heard: Vec<_> = heard.collect();
        let merits: Vec<_> = heard.iter().map(|it| it.map_or(u64::MAX, |it| it.merit())).collect();
        let mut rest = &self.feeds[..];
        for &(speaker, count) in &self.members {
            let feeds;
            (feeds, rest) = rest.split_at(count as usize);
            if let Some(feed) = feeds.iter().min_by_key(|feed| merits[feed.channel as usize])
                && let Some(route) = &heard[feed.channel as usize]
            {
                best[speaker as usize].get_or_insert(Route { session: feed.session, ..*route });
            }
        }
    }
}

fn inward(plan: &Plan, speaker: u32) -> impl Iterator<Item = u32> {
    plan.speaker(speaker).sessions.clone().map(|session| plan.session(session).reverse)
}

/// One with filters on what it hears does not, since it hears something of its own.
fn belongs(plan: &Plan, speaker: u32) -> bool {
    let own = plan.speaker(speaker);
    own.restricted == own.sessions.start
        && plan.systems[own.system as usize].speakers.len() == 1
        && inward(plan, speaker).all(|session| plan.session(session).terms.is_none())
}
