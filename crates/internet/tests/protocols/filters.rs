//! Filters, with their conditions and actions.

use gridweave_internet::Asn;
use gridweave_internet::Relationship::Peer;
use gridweave_internet::policy::{self, Action, Clause, Filter, Match, Sessions};

use crate::rig::{Run, ases, line, node, sketch};
use crate::world::set;

/// On the line of ASes 1, 12, 2, 70000 and 5, the prefixes that the last lets in.
fn accepted(clauses: impl IntoIterator<Item = Clause>) -> Vec<&'static str> {
    let mut plan = sketch(&[1, 12, 2, 70_000, 5, 1], &[&line(5)[..], &[(0, 5)]].concat());
    plan.prefix("lab", [node(5)]).label(Asn(70_000), "big");
    plan.export(Sessions::Of(Asn(12)), set(Action::AddCommunity(7)));
    let run = Run::settled(plan.import(Sessions::Of(Asn(5)), Filter::new(clauses)));
    let names = ["lab", "AS1", "AS12", "AS2", "AS70000"];
    names.into_iter().filter(|name| run.route(4, name).is_some()).collect()
}

fn matching(condition: Match) -> Vec<&'static str> {
    accepted([Clause::permit().when(condition)])
}

#[test]
fn each_condition_picks_its_routes() {
    assert_eq!(matching(Match::Prefix("AS1".into())), ["AS1"]);
    assert_eq!(matching(Match::Origin(Asn(1))), ["lab", "AS1"]);
    assert_eq!(matching(Match::Through(Asn(2))), ["lab", "AS1", "AS12", "AS2"]);
    assert_eq!(matching(Match::LongerThan(3)), ["lab", "AS1"]);
    assert_eq!(matching(Match::Community(7)), ["lab", "AS1", "AS12"]);
}

#[test]
fn patterns_see_labels_from_the_nearest_as_to_the_origin() {
    let found = |pattern| matching(Match::path(pattern).unwrap());
    assert_eq!(found("^big$"), ["AS70000"]);
    assert_eq!(found("2$"), ["AS12", "AS2"]);
    assert_eq!(found("_2$"), ["AS2"]);
    assert_eq!(found("_1_"), ["lab", "AS1"]);
    assert_eq!(found("^big_[0-9]+_12$"), ["AS12"]);
    assert_eq!(found("70000"), [""; 0]);
}

#[test]
fn the_first_clause_whose_conditions_all_hold_decides() {
    let long = || Match::LongerThan(2);
    let clauses = [
        Clause::permit().when(Match::Prefix("lab".into())),
        Clause::deny().when(long()).when(Match::Origin(Asn(1))),
        Clause::permit().when(long()),
    ];
    assert_eq!(accepted(clauses), ["lab", "AS12"]);
    assert_eq!(accepted([]), [""; 0]);
}

#[test]
fn filters_work_in_order_and_an_export_filter_sees_the_path_as_it_is_sent() {
    let mut plan = ases(3, &line(3));
    let sessions = Sessions::Between(Asn(1), Asn(2));
    let repeated = Filter::new([Clause::permit().when(Match::path("^1 1 0$").unwrap())]);
    plan.export(sessions, set(Action::Prepend(1))).export(sessions, repeated);
    let run = Run::settled(&plan);
    assert_eq!((run.path(2, "AS0"), run.path(2, "AS1")), (Some(vec![1, 1, 0]), None));
    assert_eq!(run.path(0, "AS2"), Some(vec![1, 2]));
}

#[test]
fn a_filter_cannot_export_what_a_relationship_does_not() {
    let mut plan = ases(3, &line(3));
    plan.relate(Asn(0), Asn(1), Peer).relate(Asn(1), Asn(2), Peer);
    plan.export(Sessions::Of(Asn(1)), Filter::new([Clause::permit()]));
    assert_eq!(Run::settled(&plan).path(2, "AS0"), None);
}

#[test]
fn communities_are_a_set_that_travels_until_it_is_changed() {
    let mut plan = ases(5, &line(5));
    let many = (0..100).rev().chain([3]).map(Action::AddCommunity);
    plan.export(Sessions::Of(Asn(0)), Filter::new([many.fold(Clause::permit(), Clause::then)]));
    plan.import(Sessions::Of(Asn(3)), set(Action::RemoveCommunity(0)));
    plan.import(Sessions::Of(Asn(4)), set(Action::ClearCommunities));
    let run = Run::settled(&plan);
    let found = [2, 3, 4].map(|router| run.route(router, "AS0").unwrap().communities);
    assert_eq!(found, [0..100, 1..100, 0..0].map(Vec::from_iter));
}

#[test]
fn the_well_known_communities_of_rfc_1997_keep_a_route_in_its_as_or_its_router() {
    let informed = |community| {
        let mut plan = sketch(&[1, 2, 2, 3], &line(4));
        let run =
            Run::settled(plan.export(Sessions::Of(Asn(1)), set(Action::AddCommunity(community))));
        (1..4).filter(|&router| run.route(router, "AS1").is_some()).collect::<Vec<_>>()
    };
    assert_eq!((policy::NO_EXPORT, policy::NO_ADVERTISE), (0xFFFF_FF01, 0xFFFF_FF02));
    assert_eq!(informed(policy::NO_EXPORT), [1, 2]);
    assert_eq!(informed(policy::NO_ADVERTISE), [1]);
    assert_eq!(informed(0xFFFF_FF03), [1, 2]);
    assert_eq!(informed(0xFFFF_FF00), [1, 2, 3]);
}

#[test]
fn a_path_of_255_ases_goes_no_further() {
    let mut plan = ases(3, &line(3));
    let run = Run::settled(plan.export(Sessions::Of(Asn(0)), set(Action::Prepend(255))));
    assert_eq!((run.path(1, "AS0"), run.path(2, "AS0")), (Some(vec![0; 255]), None));
}
