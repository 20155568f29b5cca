//! `addresses.csv`, `convergence.csv` and `routes.csv`.

use gridweave_internet::{BgpRoute, Convergence, Internet, PrefixId};
use gridweave_net::topology::NodeId;

use super::summary::{event, timed};
use crate::results::Csv;

pub(crate) const ROUTES_HEADER: &str =
    "prefix,block,router,as,as_path,local_pref,med,communities,exit";

pub(crate) fn addresses(internet: &Internet) -> Vec<u8> {
    let mut csv = Csv::with_header("node,as,address,prefix,block");
    for node in internet.topology().nodes() {
        let prefix = internet.prefix_of(node);
        csv.text(internet.topology().name(node)).count(Some(internet.asn_of(node).0));
        csv.word(&internet.address(node).to_string()).text(internet.prefix_name(prefix));
        csv.word(&internet.block(prefix).to_string()).end_row();
    }
    csv.bytes
}

pub(crate) fn convergence(convergence: &Convergence, internet: &Internet) -> Vec<u8> {
    let mut csv = Csv::with_header(
        "time,event,convergence_time,updates,announcements,withdrawals,lsas,route_changes,\
         lost_sessions,lost_adjacencies",
    );
    for (episode, time) in timed(convergence) {
        csv.time(Some(episode.began)).text(&event(episode, internet));
        csv.span(time);
        let it = episode.counts;
        let sent = [it.updates, it.announcements, it.withdrawals, it.lsas];
        for count in
            sent.into_iter().chain([it.route_changes, it.lost_sessions, it.lost_adjacencies])
        {
            csv.count(Some(count));
        }
        csv.end_row();
    }
    csv.bytes
}

pub(crate) fn write_route(
    csv: &mut Csv,
    internet: &Internet,
    (prefix, router): (PrefixId, NodeId),
    route: &BgpRoute,
) {
    let spaced = |numbers: &mut dyn Iterator<Item = u32>| {
        numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(" ")
    };
    let topology = internet.topology();
    csv.text(internet.prefix_name(prefix)).word(&internet.block(prefix).to_string());
    csv.text(topology.name(router)).count(Some(internet.asn_of(router).0));
    csv.word(&spaced(&mut route.as_path.iter().map(|asn| asn.0)));
    csv.count(Some(route.local_pref).filter(|_| !route.as_path.is_empty())).count(Some(route.med));
    csv.word(&spaced(&mut route.communities.iter().copied())).text(topology.name(route.exit));
}
