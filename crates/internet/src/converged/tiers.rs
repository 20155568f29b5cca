//! The speakers that pass routes on, the *core*, and the others, the *fringe*.
//!
//! The fringe is most of an internet: ASes of one speaker, with only peers and providers. Its
//! choices change nobody's, so the solver works on the core alone. That is laid out here so closely
//! that it stays in the processor's cache.

use rustc_hash::FxHashMap;

use super::Converged;
use crate::Asn;
use crate::bgp::{Channel, Manner};
use crate::plan::{Kind, Plan, Session};

/// A speaker of the core. Their *seats* are numbered in their order.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) speaker: u32,
    pub(super) asn: Asn,
    /// Where its leads begin, where the restricted ones do, and where they end.
    bounds: [u32; 3],
}

/// A working session within the core.
#[derive(Clone, Copy)]
pub(super) struct Lead {
    pub(super) session: u32,
    /// Its receiver's.
    pub(super) seat: u32,
    /// Nothing, if it is internal or has filters.
    pub(super) manner: Option<Manner>,
}

/// A working session that leads to the fringe.
#[derive(Clone, Copy)]
pub(super) struct Feed {
    pub(super) session: u32,
    pub(super) receiver: u32,
    pub(super) channel: u32,
}

#[derive(Default)]
pub(super) struct Tiers {
    /// By seat.
    pub(super) core: Vec<Member>,
    /// By speaker.
    pub(super) seats: Vec<Option<u32>>,
    leads: Vec<Lead>,
    /// Those of the feeds.
    pub(super) channels: Vec<Channel>,
    /// By their receivers, and then in the order that breaks ties.
    pub(super) feeds: Vec<Feed>,
    /// Where each speaker's feeds start, and lastly where all end.
    starts: Vec<u32>,
}

impl Tiers {
    pub(super) fn new(converged: &Converged) -> Self {
        let (plan, mut tiers) = (&*converged.plan, Self::default());
        let works = |&session: &u32| {
            plan.session(session).link.is_none_or(|hop| converged.is_up(hop.link()))
        };
        let (speakers, mut free) = (0..plan.speakers.len() as u32, 0..);
        let seat = |speaker| if is_fringe(plan, speaker) { None } else { free.next() };
        tiers.seats = speakers.clone().map(seat).collect();
        let mut numbers = FxHashMap::default();
        tiers.starts.push(0);
        for speaker in speakers {
            if tiers.seats[speaker as usize].is_some() {
                tiers.add_member(
                    plan,
                    speaker,
                    plan.speaker(speaker).sessions.clone().filter(works),
                );
            } else {
                let mut inward: Vec<_> = plan.inward(speaker).filter(works).collect();
                inward.sort_unstable();
                for session in inward {
                    tiers.add_feed(plan, session, &mut numbers);
                }
            }
            tiers.starts.push(tiers.feeds.len() as u32);
        }
        tiers
    }

    fn add_member(&mut self, plan: &Plan, speaker: u32, sessions: impl Iterator<Item = u32>) {
        let (own, mut bounds) = (plan.speaker(speaker), [self.leads.len() as u32; 3]);
        for session in sessions {
            if let Some(seat) = self.seats[plan.session(session).receiver as usize] {
                self.leads.push(Lead { session, seat, manner: manner(plan.session(session)) });
                bounds[1] += u32::from(session < own.restricted);
                bounds[2] += 1;
            }
        }
        self.core.push(Member { speaker, asn: own.asn, bounds });
    }

    fn add_feed(&mut self, plan: &Plan, session: u32, numbers: &mut FxHashMap<Channel, u32>) {
        let Session { sender, receiver, .. } = *plan.session(session);
        let Some(manner) = manner(plan.session(session)) else { return };
        let channel = Channel { sender, asn: plan.speaker(sender).asn, manner };
        let channel = *numbers.entry(channel).or_insert_with(|| {
            self.channels.push(channel);
            self.channels.len() as u32 - 1
        });
        self.feeds.push(Feed { session, receiver, channel });
    }

    #[inline]
    pub(super) fn leads(&self, seat: u32, with_restricted: bool) -> &[Lead] {
        let [start, restricted, end] = self.core[seat as usize].bounds;
        &self.leads[start as usize..if with_restricted { end } else { restricted } as usize]
    }

    #[inline]
    pub(super) fn feeds_of(&self, speaker: u32) -> &[Feed] {
        let speaker = speaker as usize;
        &self.feeds[self.starts[speaker] as usize..self.starts[speaker + 1] as usize]
    }
}

fn manner(session: &Session) -> Option<Manner> {
    let Kind::External(receiver) = session.kind else { return None };
    let is_plain =
        session.terms.as_ref().is_none_or(|it| it.export.is_empty() && it.import.is_empty());
    is_plain.then_some(Manner { receiver, gives_default: session.gives_default })
}

/// One with filters on what it hears is not, since it hears something of its own.
fn is_fringe(plan: &Plan, speaker: u32) -> bool {
    let own = plan.speaker(speaker);
    own.restricted == own.sessions.start
        && plan.systems[own.system as usize].speakers.len() == 1
        && plan.inward(speaker).all(|session| manner(plan.session(session)).is_some())
}
