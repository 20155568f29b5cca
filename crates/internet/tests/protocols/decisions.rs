//! Each step of RFC 4271's decision process, and RFC 4456's reflection.

use gridweave_internet::Relationship::{Customer, Peer, Provider, Sibling};
use gridweave_internet::policy::{Action, Sessions};
use gridweave_internet::{Asn, InternetBuilder};

use crate::rig::{Run, ases, line, link, node, sketch};
use crate::world::set;

#[test]
fn the_lowest_neighbour_then_the_shorter_path_then_the_higher_preference_wins() {
    let mut plan = ases(4, &[(0, 2), (0, 1), (1, 3), (2, 3)]);
    assert_eq!(Run::settled(&plan).path(3, "AS0"), Some(vec![1, 0]));
    plan.export(Sessions::Between(Asn(0), Asn(1)), set(Action::Prepend(2)));
    assert_eq!(Run::settled(&plan).path(3, "AS0"), Some(vec![2, 0]));
    plan.import(Sessions::Between(Asn(3), Asn(1)), set(Action::LocalPref(101)));
    assert_eq!(Run::settled(&plan).path(3, "AS0"), Some(vec![1, 0, 0, 0]));
}

#[test]
fn customers_come_before_peers_and_those_before_providers() {
    let mut plan = ases(4, &[(0, 1), (0, 2), (1, 3), (2, 3)]);
    plan.relate(Asn(0), Asn(1), Provider).relate(Asn(0), Asn(2), Provider);
    for (lower, higher, pref) in [(Provider, Peer, 200), (Peer, Customer, 300)] {
        plan.relate(Asn(3), Asn(1), lower).relate(Asn(3), Asn(2), higher);
        let route = Run::settled(&plan).route(3, "AS0").unwrap();
        assert_eq!((route.as_path[0], route.local_pref), (Asn(2), pref));
    }
}

#[test]
fn a_route_from_a_siblings_peer_goes_to_no_other_peer() {
    let mut plan = ases(4, &line(4));
    plan.relate(Asn(0), Asn(1), Peer).relate(Asn(1), Asn(2), Sibling).relate(Asn(2), Asn(3), Peer);
    let run = Run::settled(&plan);
    assert_eq!(run.route(2, "AS0").unwrap().local_pref, 200);
    assert_eq!((run.path(3, "AS0"), run.path(3, "AS1")), (None, Some(vec![2, 1])));
    assert_eq!(run.internet.neighbours(Asn(2)), [(Asn(1), Some(Sibling)), (Asn(3), Some(Peer))]);
}

/// AS 1 is the line 0, 1, 2. Its ends have links to 3 and 4, and those to 5, which is AS 9.
fn two_exits(neighbours: [u32; 2]) -> InternetBuilder {
    let asns = [1, 1, 1, neighbours[0], neighbours[1], 9];
    let mut plan = sketch(&asns, &[(0, 1), (1, 2), (0, 3), (2, 4), (3, 5), (4, 5)]);
    plan.speak_bgp(node(1)).cost(link(0), 5).cost(link(1), 5);
    plan
}

fn exits(plan: &InternetBuilder) -> [usize; 3] {
    let run = Run::settled(plan);
    [0, 1, 2].map(|router| run.route(router, "AS9").unwrap().exit.index())
}

#[test]
fn its_own_link_then_the_nearest_exit_then_the_lowest_wins() {
    let mut plan = two_exits([2, 3]);
    assert_eq!(exits(&plan), [0, 0, 2]);
    assert_eq!(exits(plan.cost(link(0), 6)), [0, 2, 2]);
}

#[test]
fn a_preference_holds_throughout_its_as_and_no_further() {
    let mut plan = two_exits([2, 3]);
    // The routes to AS 2 would have two stable outcomes.
    plan.announce_only(["AS9"]);
    plan.import(Sessions::Between(Asn(1), Asn(3)), set(Action::LocalPref(150)));
    assert_eq!(exits(&plan), [2, 2, 2]);
    plan.export(Sessions::Of(Asn(9)), set(Action::LocalPref(999)));
    assert_eq!(Run::settled(&plan).route(3, "AS9").unwrap().local_pref, 100);
}

#[test]
fn the_lower_med_wins_only_among_equal_routes_from_one_as() {
    let with_meds = |neighbours| {
        let mut plan = two_exits(neighbours);
        plan.export(Sessions::Routers(node(3), node(0)), set(Action::Med(20)));
        plan.export(Sessions::Routers(node(4), node(2)), set(Action::Med(10)));
        plan
    };
    assert_eq!(exits(&with_meds([2, 3])), [0, 0, 2]);
    let mut plan = with_meds([2, 2]);
    assert_eq!(exits(&plan), [2, 2, 2]);
    assert_eq!(Run::settled(&plan).way(0, 5), Some(vec![0, 1, 2, 4, 5]));
    plan.export(Sessions::Routers(node(4), node(2)), set(Action::Prepend(1)));
    assert_eq!(exits(&plan), [0, 0, 0]);
}

#[test]
fn a_med_goes_to_the_next_as_only() {
    let mut plan = ases(3, &line(3));
    let run = Run::settled(plan.export(Sessions::Of(Asn(0)), set(Action::Med(7))));
    assert_eq!([1, 2].map(|router| run.route(router, "AS0").unwrap().med), [7, 0]);
}

/// Node 0 is AS 9, and the rest of the line AS 1.
fn chain() -> InternetBuilder {
    let mut plan = sketch(&[9, 1, 1, 1, 1, 1], &line(6));
    for router in 1..6 {
        plan.speak_bgp(node(router));
    }
    plan
}

/// The routers of AS 1 that know AS 9, with these sessions from reflectors to clients, and others.
fn informed(clients: &[(usize, usize)], others: &[(usize, usize)]) -> Vec<usize> {
    let mut plan = chain();
    for &(reflector, client) in clients {
        plan.reflect_for(node(reflector), node(client));
    }
    for &(a, b) in others {
        plan.internal_session(node(a), node(b));
    }
    let run = Run::settled(&plan);
    (1..6).filter(|&it| run.route(it, "AS9").is_some_and(|it| it.exit == node(1))).collect()
}

#[test]
fn only_a_route_from_or_to_a_client_is_passed_on_within_an_as() {
    assert_eq!(informed(&[], &[]), [1, 2, 3, 4, 5]);
    assert_eq!(informed(&[], &[(1, 2), (2, 3)]), [1, 2]);
    assert_eq!(informed(&[(2, 4)], &[(1, 2), (2, 3)]), [1, 2, 4]);
    assert_eq!(informed(&[(2, 1), (3, 4)], &[(2, 3), (3, 5)]), [1, 2, 3, 4]);
    assert_eq!(informed(&[(2, 1), (3, 2), (3, 4), (4, 5)], &[]), [1, 2, 3, 4, 5]);
}

#[test]
fn a_mesh_has_a_session_for_each_pair_and_reflectors_fewer() {
    let mut plan = chain();
    assert_eq!(plan.build().unwrap().sessions(), 1 + 10);
    let internet = plan.reflector(node(2)).reflector(node(4)).build().unwrap();
    assert_eq!(internet.sessions(), 1 + 1 + 2 * 3);
    assert!(internet.is_reflector(node(4)) && !internet.is_reflector(node(3)));
}

#[test]
fn a_withdrawn_route_does_not_live_on_in_a_ring_of_reflectors() {
    let mut plan = chain();
    for (reflector, client) in [(2, 1), (3, 2), (4, 3), (2, 4)] {
        plan.reflect_for(node(reflector), node(client));
    }
    let mut run = Run::settled(plan.withdraw("AS9", crate::rig::at(100)));
    assert_eq!([2, 3, 4].map(|router| run.route(router, "AS9")), [None, None, None]);
    // It may go once round the ring, either way, but not 255 times.
    assert!(run.finish().episodes[1].counts.updates < 30);
}

#[test]
fn clients_get_their_reflectors_choice_and_packets_reach_that_exit() {
    let mut plan = sketch(&[1, 1, 1, 1, 9], &[(0, 1), (1, 2), (2, 3), (1, 4), (3, 4)]);
    plan.reflector(node(0)).speak_bgp(node(2)).cost(link(2), 1);
    assert_eq!(Run::settled(&plan).way(2, 4), Some(vec![2, 1, 4]));
    // The way to the exit now leads through a router that would choose its own.
    plan.import(Sessions::Routers(node(0), node(3)), set(Action::LocalPref(101)));
    plan.import(Sessions::Routers(node(1), node(4)), set(Action::LocalPref(100)));
    plan.import(Sessions::Routers(node(1), node(0)), set(Action::LocalPref(1)));
    let run = Run::settled(&plan);
    assert_eq!((run.way(0, 4), run.way(1, 4)), (Some(vec![0, 1, 2, 3, 4]), Some(vec![1, 4])));
}

#[test]
fn a_link_without_a_session_is_not_used() {
    let mut plan = ases(3, &[(0, 1), (1, 2), (0, 2)]);
    assert_eq!(Run::settled(plan.no_session_on(link(2))).way(0, 2), Some(vec![0, 1, 2]));
}
