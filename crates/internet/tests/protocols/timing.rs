//! When things happen, and how many messages they take.

use gridweave_internet::policy::Sessions;
use gridweave_internet::{Asn, Bgp, Cause, InternetBuilder, Ospf, Protocols};
use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Context, Entity, Handle, Span, Time};
use gridweave_net::packet::{PacketModel, Traffic};
use gridweave_net::{Network, Transfer, TransferReport};

use crate::rig::{
    Run, ases, at, bgp, clique, line, link, millis, node, ospf, secs, seeds, sketch, without_mrai,
};

#[track_caller]
fn assert_within(span: Span, least_secs: f64, most_secs: f64) {
    assert!((least_secs..=most_secs).contains(&span.as_secs_f64()), "{span}");
}

/// A triangle, with hosts 3 and 4 on the ends of the side that fails at 100 s.
fn broken_triangle(asns: [u32; 3]) -> InternetBuilder {
    let asns = [&asns[..], &asns[..2]].concat();
    let mut plan = sketch(&asns, &[(0, 1), (0, 2), (1, 2), (3, 0), (4, 1)]);
    plan.link_outage(link(0), at(100), Span::FOREVER);
    plan
}

/// The last hello or keepalive came up to one interval before the failure.
fn failures() -> [(InternetBuilder, Protocols, f64, f64); 4] {
    let quick_ospf = Ospf::new().with_hello(secs(1)).with_spf_delay(secs(2));
    let mut quick_bgp = broken_triangle([1, 2, 3]);
    quick_bgp.timers(Sessions::Between(Asn(1), Asn(2)), Bgp::new().with_hold_time(secs(9)));
    [
        (broken_triangle([1; 3]), ospf(), 30.05, 40.06),
        (broken_triangle([1; 3]), Protocols::new().with_ospf(quick_ospf), 5.0, 6.01),
        (broken_triangle([1, 2, 3]), bgp(), 60.0, 90.01),
        (quick_bgp, bgp(), 6.0, 9.01),
    ]
}

#[test]
fn datagrams_are_lost_until_the_dead_interval_or_the_hold_time_is_over() {
    for (plan, protocols, least, most) in failures() {
        for seed in seeds(5) {
            let mut run = Run::with(seed, &plan, protocols, PacketModel::new());
            let ten_a_second =
                Traffic::constant(node(3), node(4), Bandwidth::from_bytes_per_sec(1e3))
                    .with_packet_size(Bytes::new(100))
                    .lasting(secs(200));
            let id = run.network.generate(&mut run.sim, "udp", &ten_a_second, secs(50)).unwrap();
            let episode = run.finish().episodes.remove(1);
            assert_eq!(
                (episode.began, &*episode.causes),
                (at(100), &[Cause::LinkDown(link(0))][..])
            );
            assert_within(episode.convergence_time(), least, most);
            assert_eq!(episode.counts.lost_adjacencies + episode.counts.lost_sessions, 2);
            let traffic = run.network.traffic(&run.sim, id);
            assert_within(
                millis(100) * (traffic.sent - traffic.arrived()),
                least - 0.1,
                most + 0.1,
            );
            assert_eq!(run.way(3, 4), Some(vec![3, 0, 2, 1, 4]));
        }
    }
}

struct Inbox(Option<TransferReport>);

impl Entity for Inbox {}

impl Handle<TransferReport> for Inbox {
    fn handle(&mut self, report: TransferReport, _: &mut Context<'_, Self>) {
        self.0 = Some(report);
    }
}

#[test]
fn a_transfer_stalls_at_a_failure_and_ends_by_the_detour() {
    let transfer = |plan: &InternetBuilder, protocols| {
        let mut run = Run::new(plan, protocols);
        let inbox = run.sim.add("inbox", Inbox(None));
        let transfer = Transfer::new(node(3), node(4), Bytes::new(1_000_000));
        Network::from(run.network.clone()).start(&mut run.sim, transfer, inbox, millis(99_980));
        run.finish();
        run.sim[inbox].0.take().unwrap()
    };
    for (plan, protocols, least, most) in failures() {
        let report = transfer(&plan, protocols);
        assert_eq!((report.reason, report.delivered), (None, Bytes::new(1_000_000)));
        // TCP doubles its timeout, so it may wait as long again.
        assert_within(report.duration().unwrap(), least, 2.0 * most + 1.0);
    }
    assert!(transfer(&broken_triangle([1; 3]), Protocols::new()).reason.is_some());
}

#[test]
fn a_short_outage_goes_unnoticed_and_a_repair_is_found_by_the_next_attempt() {
    for (asns, protocols, retry) in [([1; 3], ospf(), 10.1), ([1, 2, 3], bgp(), 120.0 + 30.0)] {
        let mut plan = sketch(&asns, &clique(3));
        plan.link_outage(link(0), at(300), secs(15)).link_outage(link(0), at(600), secs(300));
        let report = Run::new(&plan, protocols).finish();
        let changes: Vec<_> = report.episodes.iter().map(|it| it.last_change.is_some()).collect();
        assert_eq!(changes, [true, false, false, true, true]);
        assert_within(report.episodes[4].convergence_time(), 0.0, retry);
    }
}

#[test]
fn a_router_comes_back_knowing_nothing() {
    let mut plan = ases(3, &line(3));
    let mut run = Run::new(plan.router_outage(node(2), at(100), millis(1)), bgp());
    assert_eq!(run.until(at(99)).path(2, "AS0"), Some(vec![1, 0]));
    assert_eq!(run.until(at(101)).path(2, "AS0"), None);
    let causes: Vec<_> = run.finish().episodes.into_iter().flat_map(|it| it.causes).collect();
    assert_eq!(causes, [Cause::Start, Cause::RouterDown(node(2)), Cause::RouterUp(node(2))]);
    assert_eq!(run.path(2, "AS0"), Some(vec![1, 0]));
}

#[test]
fn announcements_wait_for_the_mrai_and_withdrawals_do_not() {
    let internal =
        Protocols::new().with_bgp(Bgp::new().with_mrai(Span::ZERO).with_internal_mrai(secs(8)));
    for (asns, protocols, mrai) in [([0, 1, 2], bgp(), 30.0), ([0, 1, 1], internal, 8.0)] {
        for seed in seeds(10) {
            let mut plan = sketch(&asns, &line(3));
            plan.speak_bgp(node(2)).announce_only([]).announce("AS0", at(100));
            plan.withdraw("AS0", at(101)).announce("AS0", at(102));
            let episodes = Run::with(seed, &plan, protocols, PacketModel::new()).finish().episodes;
            assert_within(episodes[1].convergence_time(), 0.002, 0.00201);
            assert_within(episodes[2].convergence_time(), 0.002, 0.00201);
            assert_within(episodes[3].last_change.unwrap() - at(100), 0.75 * mrai, mrai + 0.003);
        }
    }
}

#[test]
fn on_a_line_each_link_carries_each_piece_of_news_once() {
    let mut plan = ases(8, &line(8));
    plan.withdraw("AS0", at(500)).announce("AS0", at(600));
    let report = Run::new(&plan, bgp()).finish();
    let counts = report.episodes.iter().map(|it| it.counts);
    let counts = counts.map(|it| [it.updates, it.announcements, it.withdrawals, it.route_changes]);
    assert_eq!(counts.collect::<Vec<_>>(), [[56, 56, 0, 64], [7, 0, 7, 8], [7, 7, 0, 8]]);
    assert_within(report.episodes[1].convergence_time(), 0.007, 0.00701);
    let last = report.seconds.iter().rev().take(2).map(|(time, counts)| (*time, counts.updates));
    assert_eq!(last.collect::<Vec<_>>(), [(at(600), 7), (at(500), 7)]);
    assert_eq!(report.counts.updates, 70);

    // Both sides of the cut have one new LSA, which crosses each of their links.
    let mut plan = sketch(&[1; 10], &line(10));
    let report = Run::new(plan.link_outage(link(4), at(100), Span::FOREVER), ospf()).finish();
    assert_eq!(report.episodes[1].counts.lsas, 3 + 3);
}

/// Labovitz and others, "Delayed Internet Routing Convergence": each round of the timer rules out
/// paths one AS longer.
#[test]
fn after_a_withdrawal_a_clique_tries_ever_longer_paths() {
    const ASES: usize = 8;
    let mut plan = ases(ASES as u32, &clique(ASES));
    plan.announce_only(["AS0"]).withdraw("AS0", at(200));
    let mut run = Run::new(&plan, bgp());
    let longest = (1..200).map(|step| {
        run.until(at(200) + Span::from_micros(100 * step));
        (1..ASES).filter_map(|router| run.path(router, "AS0")).map(|it| it.len()).max()
    });
    assert!(longest.max().flatten() >= Some(3));
    let paced = run.finish().episodes.remove(1);
    assert_within(paced.convergence_time(), 0.0, 30.0 * (ASES - 2) as f64);
    assert!((0..ASES).all(|router| run.route(router, "AS0").is_none()));

    let hasty = Run::new(&plan, without_mrai()).finish().episodes.remove(1);
    assert!(hasty.last_change < Some(Time::from_secs(201)));
    assert!(paced.counts.announcements >= ((ASES - 1) * (ASES - 3)) as u64);
    assert!(hasty.counts.announcements > paced.counts.announcements);
}
