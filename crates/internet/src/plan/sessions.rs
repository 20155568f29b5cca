//! Who speaks BGP with whom, and on what terms.

use std::collections::{BTreeMap, BTreeSet};

use gridweave_net::topology::{Direction, Hop};

use super::{Plan, System};
use crate::builder::Setting;
use crate::policy::{Filter, Sessions};
use crate::{Asn, Bgp, BuildError, InternetBuilder, Relationship};

const MOST_INTERNAL_SESSIONS: usize = 5_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// With what the receiver's AS is to the sender's.
    External(Option<Relationship>),
    Internal {
        sender_is_client: bool,
        receiver_is_client: bool,
    },
}

impl Kind {
    fn reversed(self) -> Self {
        match self {
            Self::External(relationship) => {
                Self::External(relationship.map(Relationship::reversed))
            }
            Self::Internal { sender_is_client, receiver_is_client } => Self::Internal {
                sender_is_client: receiver_is_client,
                receiver_is_client: sender_is_client,
            },
        }
    }

    fn is_restricted(self) -> bool {
        matches!(self, Self::External(Some(relationship)) if relationship.is_restricted())
    }
}

/// One direction of a BGP session, between two speakers.
pub(crate) struct Session {
    pub(crate) sender: u32,
    pub(crate) receiver: u32,
    pub(crate) reverse: u32,
    pub(crate) kind: Kind,
    /// Whether it carries a default route and nothing else.
    pub(crate) gives_default: bool,
    /// That of an external one.
    pub(crate) link: Option<Hop>,
    pub(crate) terms: Option<Box<Terms>>,
}

#[derive(Default)]
pub(crate) struct Terms {
    /// The sender's.
    pub(crate) export: Vec<Filter>,
    /// The receiver's.
    pub(crate) import: Vec<Filter>,
    /// The sender's.
    pub(crate) timers: Option<Bgp>,
}

type Pair = (u32, u32, Kind, Option<Hop>);

impl Plan {
    pub(super) fn open_sessions(&mut self, spec: &InternetBuilder) -> Result<(), BuildError> {
        let mut pairs = self.external_pairs(spec)?;
        pairs.extend(self.internal_pairs(spec)?);
        let ends = pairs.into_iter().flat_map(|(a, b, kind, link)| {
            [(a, b, kind, link), (b, a, kind.reversed(), link.map(Hop::reversed))]
        });
        let mut ends: Vec<_> = ends.enumerate().collect();
        ends.sort_by_key(|&(_, (sender, receiver, kind, _))| {
            (sender, kind.is_restricted(), receiver)
        });
        let mut numbers = vec![0; ends.len()];
        (0..).zip(&ends).for_each(|(number, end)| numbers[end.0] = number);
        for (number, (end, (sender, receiver, kind, link))) in (0..).zip(ends) {
            let is_to_customer = matches!(
                kind,
                Kind::External(Some(Relationship::Customer | Relationship::BackupCustomer))
            );
            let gives_default = is_to_customer
                && self.systems[self.speaker(receiver).system as usize].takes_default;
            let reverse = numbers[end ^ 1];
            self.sessions.push(Session {
                sender,
                receiver,
                reverse,
                kind,
                gives_default,
                link,
                terms: None,
            });
            let speaker = &mut self.speakers[sender as usize];
            if speaker.sessions.is_empty() {
                (speaker.sessions.start, speaker.restricted) = (number, number);
            }
            speaker.sessions.end = number + 1;
            speaker.restricted += u32::from(!kind.is_restricted());
        }
        self.check_neighbours()?;
        spec.settings.iter().try_for_each(|(sessions, setting)| self.apply(*sessions, setting))
    }

    fn external_pairs(&mut self, spec: &InternetBuilder) -> Result<Vec<Pair>, BuildError> {
        let (mut pairs, mut joined) = (Vec::new(), BTreeSet::new());
        for link in self.graph.links().filter(|link| !spec.silent_links.contains(link)) {
            let speakers = self
                .graph
                .ends(link)
                .and_then(|(a, b)| self.place(a).speaker.zip(self.place(b).speaker));
            let Some((a, b)) = speakers else { continue };
            let (own, other) = (self.speaker(a).asn, self.speaker(b).asn);
            if own != other {
                let key = (own.min(other), own.max(other));
                let kind = Kind::External(spec.relationships.get(&key).copied());
                pairs.push((
                    a,
                    b,
                    if own < other { kind } else { kind.reversed() },
                    Some(Hop::new(link, Direction::Forward)),
                ));
                joined.insert(key);
            }
        }
        if let Some(&(a, b)) = spec.relationships.keys().find(|key| !joined.contains(key)) {
            return Err(self.strangers(a, b));
        }
        self.is_custom |= !spec.relationships.is_empty() && spec.relationships.len() < joined.len();
        Ok(pairs)
    }

    fn strangers(&self, a: Asn, b: Asn) -> BuildError {
        self.system_number(a)
            .and(self.system_number(b))
            .err()
            .unwrap_or(BuildError::NotNeighbours(a, b))
    }

    fn internal_pairs(&mut self, spec: &InternetBuilder) -> Result<Vec<Pair>, BuildError> {
        // By the lower speaker first: whether each is a client of the other.
        let mut clients = BTreeMap::<(u32, u32), [bool; 2]>::new();
        let mut add = |a: u32, b: u32, is_client: bool| {
            clients.entry((a.min(b), a.max(b))).or_default()[usize::from(b > a)] |= is_client;
        };
        let mut is_given = vec![false; self.systems.len()];
        for &(a, b, is_client) in &spec.internal {
            let [first, second] = [a, b].map(|node| self.place(node));
            let speakers = first
                .speaker
                .zip(second.speaker)
                .filter(|_| a != b && first.system == second.system);
            let (a, b) =
                speakers.ok_or_else(|| BuildError::NotInternal(self.name(a), self.name(b)))?;
            add(a, b, is_client);
            is_given[first.system as usize] = true;
        }
        self.is_custom |= !spec.internal.is_empty();
        let hubs = |(system, is_given): (&System, &bool)| {
            if system.reflectors.is_empty() && !is_given {
                return system.speakers.clone();
            }
            system.reflectors.iter().filter_map(|&node| self.place(node).speaker).collect()
        };
        let mut count = 0;
        for (system, hubs) in self.systems.iter().zip(self.systems.iter().zip(&is_given).map(hubs))
        {
            count += hubs.len() * (2 * system.speakers.len() - hubs.len()) / 2;
            if count > MOST_INTERNAL_SESSIONS {
                let what = "internal BGP sessions; expected route reflectors in the larger ASes";
                return Err(BuildError::TooLarge(what, MOST_INTERNAL_SESSIONS as u64));
            }
            for &hub in &hubs {
                for &other in system.speakers.iter().filter(|&&other| other != hub) {
                    add(hub, other, hubs.binary_search(&other).is_err());
                }
            }
        }
        let pairs = clients.into_iter().map(|((a, b), [sender_is_client, receiver_is_client])| {
            (a, b, Kind::Internal { sender_is_client, receiver_is_client }, None)
        });
        Ok(pairs.collect())
    }

    fn sessions_of(&self, system: &System) -> impl Iterator<Item = u32> {
        system.speakers.iter().flat_map(|&speaker| self.speaker(speaker).sessions.clone())
    }

    fn check_neighbours(&self) -> Result<(), BuildError> {
        for system in &self.systems {
            let sessions = || self.sessions_of(system).map(|session| self.session(session));
            if system.takes_default && !sessions().any(|it| self.session(it.reverse).gives_default)
            {
                return Err(BuildError::NoProvider(system.asn));
            }
            let audiences =
                system.prefixes.iter().flat_map(|it| &self.prefixes[it.index()].audience);
            let is_neighbour = |asn| {
                asn != system.asn && sessions().any(|it| self.speaker(it.receiver).asn == asn)
            };
            if let Some(&stranger) = audiences.flatten().find(|&&asn| !is_neighbour(asn)) {
                return Err(self.strangers(system.asn, stranger));
            }
        }
        Ok(())
    }

    /// Those that lead away from the end that is named first.
    fn select(&self, sessions: Sessions) -> Result<Vec<u32>, BuildError> {
        let receiver = |session: &u32| self.speaker(self.session(*session).receiver);
        let of =
            |asn| Ok::<_, BuildError>(self.sessions_of(&self.systems[self.system_number(asn)?]));
        let (found, fault): (Vec<_>, _) = match sessions {
            Sessions::Of(asn) => {
                return Ok(of(asn)?.filter(|it| receiver(it).asn != asn).collect());
            }
            Sessions::Between(asn, other) => {
                let found = of(asn)?.filter(|it| other != asn && receiver(it).asn == other);
                (found.collect(), self.strangers(asn, other))
            }
            Sessions::Routers(own, other) => {
                let all = self
                    .place(own)
                    .speaker
                    .into_iter()
                    .flat_map(|it| self.speaker(it).sessions.clone());
                let found = all.filter(|it| receiver(it).node == other);
                (found.collect(), BuildError::NoSession(self.name(own), self.name(other)))
            }
        };
        if found.is_empty() { Err(fault) } else { Ok(found) }
    }

    fn apply(&mut self, sessions: Sessions, setting: &Setting) -> Result<(), BuildError> {
        match setting {
            Setting::Timers(timers) => timers.check()?,
            Setting::Import(filter) | Setting::Export(filter) => {
                if let Some(name) = filter.prefixes().find(|name| !self.by_name.contains_key(*name))
                {
                    return Err(BuildError::NoSuchPrefix(name.to_owned()));
                }
                (self.is_custom, self.has_med) = (true, self.has_med || filter.sets_med());
            }
        }
        for outward in self.select(sessions)? {
            let is_import = matches!(setting, Setting::Import(_));
            let session = if is_import { self.session(outward).reverse } else { outward };
            let terms = self.sessions[session as usize].terms.get_or_insert_default();
            match setting {
                Setting::Import(filter) => terms.import.push(filter.clone()),
                Setting::Export(filter) => terms.export.push(filter.clone()),
                Setting::Timers(timers) => terms.timers = Some(*timers),
            }
        }
        Ok(())
    }
}
