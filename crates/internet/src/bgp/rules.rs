//! What a speaker tells, what it accepts, and what it chooses: RFC 4271's section 9, and RFC 4456.

use rustc_hash::FxHashMap;

use super::route::{Class, Lists, Route};
use crate::plan::{Kind, Plan, Session};
use crate::policy::{NO_ADVERTISE, NO_EXPORT, NO_EXPORT_SUBCONFED};
use crate::{Asn, PrefixId, Relationship};

/// All that shapes the routes on an external session without filters.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Manner {
    /// What the receiver's AS is to the sender's.
    pub(crate) receiver: Option<Relationship>,
    pub(crate) gives_default: bool,
}

/// A speaker's sessions of one manner, on which all receivers hear the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Channel {
    pub(crate) sender: u32,
    pub(crate) asn: Asn,
    pub(crate) manner: Manner,
}

/// What the sender of a session tells its receiver, given its own choice.
#[inline]
pub(crate) fn export(
    plan: &Plan,
    lists: &mut Lists,
    prefix: PrefixId,
    best: Option<&Route>,
    session: &Session,
) -> Option<Route> {
    let best = on_offer(prefix, best, session.gives_default)?;
    if best.session == session.reverse {
        return None;
    }
    let mut route = match session.kind {
        Kind::External(relationship) => {
            if best.is_local() && !plan.is_in_audience(prefix, session.receiver) {
                return None;
            }
            let sender = (session.sender, plan.speaker(session.sender).asn);
            tell_outside(lists, best, sender, relationship)?
        }
        Kind::Internal { receiver_is_client, .. } => {
            tell_inside(plan, lists, best, session, receiver_is_client)?
        }
    };
    if let Some(terms) = &session.terms {
        terms
            .export
            .iter()
            .all(|filter| filter.apply(prefix, &mut route, lists, plan))
            .then_some(())?;
    }
    Some(route)
}

/// The sender's choice, unless it gives a default route in place of all others.
#[inline]
fn on_offer(prefix: PrefixId, best: Option<&Route>, gives_default: bool) -> Option<&Route> {
    if gives_default { (prefix == PrefixId::DEFAULT).then_some(&Route::LOCAL) } else { best }
}

/// As [`export`] and then [`import`], for all receivers of a channel. It leaves the session to be
/// set, and does not heed a prefix's audience.
#[inline]
pub(crate) fn hear_plainly(
    lists: &mut Lists,
    prefix: PrefixId,
    best: Option<&Route>,
    Channel { sender, asn, manner }: Channel,
) -> Option<Route> {
    let best = on_offer(prefix, best, manner.gives_default)?;
    let route = tell_outside(lists, best, (sender, asn), manner.receiver)?;
    Some(appraise(route, manner.receiver))
}

#[inline]
fn tell_outside(
    lists: &mut Lists,
    best: &Route,
    (sender, asn): (u32, Asn),
    receiver: Option<Relationship>,
) -> Option<Route> {
    let keeps_in = |community| matches!(community, NO_EXPORT | NO_ADVERTISE | NO_EXPORT_SUBCONFED);
    if !best.is_for_all() && receiver.is_some_and(Relationship::is_restricted)
        || lists.iter(best.communities).any(keeps_in)
    {
        return None;
    }
    Some(Route {
        length: best.length.checked_add(1)?,
        path: lists.cons(asn.0, best.path),
        communities: best.communities,
        class: if receiver == Some(Relationship::Sibling) { best.class } else { Class::Customer },
        is_backup: best.is_backup,
        source: sender,
        ..Route::LOCAL
    })
}

fn tell_inside(
    plan: &Plan,
    lists: &mut Lists,
    best: &Route,
    session: &Session,
    is_to_client: bool,
) -> Option<Route> {
    let blank = Route { session: Route::LOCAL.session, distance: 0, is_internal: false, ..*best };
    // Every speaker of an AS announces its prefixes itself.
    if best.is_local() || lists.contains(best.communities, NO_ADVERTISE) {
        return None;
    }
    match plan.session(best.session).kind {
        Kind::External(_) => Some(Route { source: session.sender, ..blank }),
        Kind::Internal { sender_is_client, .. } if sender_is_client || is_to_client => {
            Some(Route {
                reflections: best.reflections.checked_add(1)?,
                clusters: lists.cons(plan.seat(session.sender).address, best.clusters),
                ..blank
            })
        }
        Kind::Internal { .. } => None,
    }
}

/// What the receiver of session `number` makes of a route, unless that [is a loop](is_loop). Its
/// distance is left to be set.
#[inline]
pub(crate) fn import(
    plan: &Plan,
    lists: &mut Lists,
    prefix: PrefixId,
    mut route: Route,
    number: u32,
) -> Option<Route> {
    let session = plan.session(number);
    route.session = number;
    if let Kind::External(receiver) = session.kind {
        route = appraise(route, receiver);
    } else {
        route.is_internal = true;
    }
    if let Some(terms) = &session.terms {
        terms
            .import
            .iter()
            .all(|filter| filter.apply(prefix, &mut route, lists, plan))
            .then_some(())?;
    }
    Some(route)
}

/// Gives a route from another AS the preference that follows from what the receiver is to that AS.
#[inline]
fn appraise(route: Route, receiver: Option<Relationship>) -> Route {
    let class = match receiver {
        None => Class::Unrelated,
        Some(Relationship::Provider | Relationship::BackupProvider) => Class::Customer,
        Some(Relationship::Customer | Relationship::BackupCustomer) => Class::Provider,
        Some(Relationship::Peer) => Class::Peer,
        Some(Relationship::Sibling) => route.class,
    };
    let is_backup = route.is_backup
        || matches!(receiver, Some(Relationship::BackupProvider | Relationship::BackupCustomer));
    let pref = match class {
        Class::Customer => 300,
        Class::Peer => 200,
        Class::Provider | Class::Unrelated => 100,
    };
    Route { pref: if is_backup { pref / 10 } else { pref }, class, is_backup, ..route }
}

/// Whether a route that has come to a speaker has been there before.
#[inline]
pub(crate) fn is_loop(
    plan: &Plan,
    lists: &Lists,
    route: &Route,
    (speaker, asn): (u32, Asn),
) -> bool {
    if route.is_internal {
        route.source == speaker || lists.contains(route.clusters, plan.seat(speaker).address)
    } else {
        lists.contains(route.path, asn.0)
    }
}

/// The best of some routes, whatever their order.
pub(crate) fn select(
    plan: &Plan,
    lists: &Lists,
    routes: &(impl Iterator<Item = Route> + Clone),
) -> Option<Route> {
    if !plan.has_med {
        return routes.clone().min_by_key(Route::rank);
    }
    let merit = routes.clone().map(|route| route.merit()).min()?;
    let equals = routes.clone().filter(|route| route.merit() == merit);
    let neighbour = |route: &Route| lists.iter(route.path).next();
    let mut least = FxHashMap::default();
    for route in equals.clone() {
        let med = least.entry(neighbour(&route)).or_insert(route.med);
        *med = route.med.min(*med);
    }
    equals.filter(|route| route.med == least[&neighbour(route)]).min_by_key(Route::rank)
}
