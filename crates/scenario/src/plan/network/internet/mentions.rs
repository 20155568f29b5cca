//! Where a scenario names each AS, prefix and session, to blame the right line for a fault that
//! shows only when the whole internet is built.

use std::collections::BTreeMap;
use std::ops::Range;

use gridweave_internet::{Asn, BuildError, Internet};
use gridweave_net::topology::NodeId;
use toml::Spanned;

use crate::source::Problem;
use crate::spec::{AsNumber, Quantity};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    System(Asn),
    Neighbours(Asn, Asn),
    /// A list of the neighbours that are told of a prefix, which has this AS.
    Audience(Asn),
    DefaultRoutes(Asn),
    Prefix(String),
    /// The table that makes this prefix.
    NewPrefix(String),
    /// The table that puts this node in a prefix.
    Member(String),
    Session(String, String),
    Outage,
    Assignment,
}

pub(super) struct Mentions {
    places: BTreeMap<Subject, Range<usize>>,
    /// Routers that a table of an AS names, which have to be in it.
    routers: Vec<(NodeId, Asn, Range<usize>)>,
    fallback: Range<usize>,
}

impl Subject {
    pub(super) fn neighbours(a: Asn, b: Asn) -> Self {
        Self::Neighbours(a.min(b), a.max(b))
    }
}

impl Mentions {
    pub(super) fn new(fallback: Range<usize>) -> Self {
        Self { places: BTreeMap::new(), routers: Vec::new(), fallback }
    }

    /// The last mention counts, since of two that clash that is the one to mend.
    pub(super) fn add<T>(&mut self, subject: Subject, place: &Spanned<T>) {
        self.places.insert(subject, place.span());
    }

    pub(super) fn system(&mut self, number: &Spanned<Quantity<AsNumber>>) -> Asn {
        let asn = number.get_ref().0.0;
        self.add(Subject::System(asn), number);
        asn
    }

    pub(super) fn neighbour<T>(&mut self, asn: Asn, neighbour: Asn, place: &Spanned<T>) {
        self.add(Subject::System(neighbour), place);
        self.add(Subject::neighbours(asn, neighbour), place);
    }

    pub(super) fn router<T>(&mut self, router: NodeId, asn: Asn, place: &Spanned<T>) {
        self.routers.push((router, asn, place.span()));
    }

    pub(super) fn blame(&self, error: &BuildError) -> Problem {
        let subject = match error.clone() {
            BuildError::NoSuchAs(asn) => Some(Subject::System(asn)),
            BuildError::NotNeighbours(a, b) => {
                let causes = [Subject::neighbours(a, b), Subject::Audience(b)];
                causes.into_iter().find(|cause| self.places.contains_key(cause))
            }
            BuildError::NoProvider(asn) => Some(Subject::DefaultRoutes(asn)),
            BuildError::NoSuchPrefix(name) => Some(Subject::Prefix(name)),
            BuildError::MixedPrefix(name) | BuildError::RepeatedPrefix(name) => {
                Some(Subject::NewPrefix(name))
            }
            BuildError::TwoPrefixes(node) => Some(Subject::Member(node)),
            BuildError::NoSession(own, other) => Some(Subject::Session(own, other)),
            BuildError::RepeatingState(_) => Some(Subject::Outage),
            BuildError::Unassigned(_) => Some(Subject::Assignment),
            _ => None,
        };
        let place = subject.and_then(|subject| self.places.get(&subject));
        Problem::At(place.unwrap_or(&self.fallback).clone(), error.to_string())
    }

    /// Refuses what an internet can be built with, but that is surely a slip.
    pub(super) fn check(&self, internet: &Internet) -> Result<(), Problem> {
        let ases: Vec<_> = internet.ases().collect();
        for subject in self.places.keys() {
            if let Subject::System(asn) = subject
                && ases.binary_search(asn).is_err()
            {
                return Err(self.blame(&BuildError::NoSuchAs(*asn)));
            }
        }
        let stray = self.routers.iter().find(|(router, asn, _)| internet.asn_of(*router) != *asn);
        stray.map_or(Ok(()), |(router, asn, place)| {
            let (name, found) = (internet.topology().name(*router), internet.asn_of(*router));
            let message = format!("`{name}` is in {found}; expected a router of {asn}");
            Err(Problem::At(place.clone(), message))
        })
    }
}
