//! The running protocols reach the computed routes, on random internets with random troubles.

use gridweave_internet::{Asn, Bgp, InternetBuilder, Ospf, Outcome, Protocols, Relationship};
use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use gridweave_net::packet::PacketModel;
use gridweave_net::topology::Duplex;

use crate::rig::{Run, at, link, millis, node, ospf, secs, seeds};
use crate::world::{World, below};

#[derive(Clone, Copy, PartialEq)]
enum Running {
    Ospf,
    Bgp,
    Both,
}

struct Case {
    world: World,
    plan: InternetBuilder,
    protocols: Protocols,
    prefixes: Vec<String>,
    /// When something happens.
    times: Vec<Time>,
    random: Stream,
}

impl Case {
    fn new(seed: u64, running: Running) -> Self {
        let mut random = Stream::new(seed, "chaos");
        let world = if running == Running::Ospf {
            World::new(&mut random, 1, 14)
        } else {
            let (ases, routers) = (2 + below(&mut random, 5), [1, 3, 5][below(&mut random, 3)]);
            World::new(&mut random, ases, routers)
        };
        let (plan, protocols) = (world.plan(), Protocols::new());
        let mut case =
            Self { world, plan, protocols, prefixes: Vec::new(), times: vec![Time::ZERO], random };
        case.set_timers(running);
        case.vary_links();
        if running != Running::Ospf {
            (0..=*case.world.asns.iter().max().unwrap()).for_each(|asn| case.vary_as(asn));
        }
        for _ in 0..case.random.below(7) {
            case.add_trouble(running);
        }
        case.times.retain(|&time| time != Time::NEVER);
        case
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *self.random.choose(choices).unwrap()
    }

    fn set_timers(&mut self, running: Running) {
        if running != Running::Bgp {
            let ospf = Ospf::new().with_hello(secs(self.pick(&[3, 10, 10])));
            let ospf = ospf.with_spf_delay(millis(self.pick(&[0, 50, 5000])));
            self.protocols = self.protocols.with_ospf(ospf);
        }
        if running != Running::Ospf {
            let bgp = Bgp::new().with_mrai(secs(self.pick(&[0, 2, 30])));
            let bgp = bgp.with_internal_mrai(secs(self.pick(&[0, 0, 5])));
            let bgp = bgp.with_hold_time(secs(self.pick(&[30, 90, 90])));
            let bgp = bgp.with_connect_retry(secs(self.pick(&[10, 120])));
            self.protocols = self.protocols.with_bgp(bgp);
        }
    }

    fn vary_links(&mut self) {
        let (loss, queue) = (self.pick(&[0.0, 0.0, 0.03]), self.pick(&[0, 1, 100, 100]));
        let (slowest, random) = (self.pick(&[1, 20, 1500]), &mut self.random);
        self.plan.change_links(|_, link| {
            let duplex = if random.chance(0.1) { Duplex::Shared } else { Duplex::Full };
            let latency = millis(if random.chance(0.2) { slowest } else { random.below(5) });
            let changed = link.clone().with_latency(latency).with_queue(queue).with_duplex(duplex);
            *link = changed.with_loss(loss).unwrap();
        });
    }

    fn vary_as(&mut self, asn: u32) {
        let members = self.world.members(asn);
        let neighbours = self.world.relationships.range((asn, 0)..(asn + 1, 0));
        let neighbours: Vec<_> = neighbours.map(|(pair, &kind)| (Asn(pair.1), kind)).collect();
        for _ in 0..self.pick(&[0, 0, 1, 2]) {
            let router = node(self.pick(&members));
            self.plan.reflector(router);
        }
        if neighbours.iter().any(|it| it.1 == Relationship::Provider) && self.random.chance(0.3) {
            self.plan.take_default_routes(Asn(asn));
        }
        self.prefixes.push(format!("AS{asn}"));
        if self.random.chance(0.4) {
            let (name, member) = (format!("part of {asn}"), node(self.pick(&members)));
            let audience = neighbours.iter().map(|it| it.0).filter(|_| self.random.chance(0.6));
            self.plan.prefix(&name, [member]).announce_to(&name, audience);
            self.prefixes.push(name);
        }
    }

    /// Computed tables do not follow failures, so nothing fails that only they would have to follow.
    fn add_trouble(&mut self, running: Running) {
        let start = at(self.pick(&[0, 1, 400, 400, 430, 900])) + millis(self.random.below(3) * 700);
        let spans = [millis(2), secs(1), secs(25), secs(38), secs(70), secs(450), Span::FOREVER];
        let span = self.pick(&spans);
        self.times.extend([start, start + span]);
        let may_fail = |is_inside: bool| running != Running::Bgp || !is_inside;
        let links = (0..self.world.links.len()).filter(|&it| may_fail(self.world.is_inside(it)));
        let links: Vec<_> = links.collect();
        let router = below(&mut self.random, self.world.asns.len());
        let has_colleagues = self.world.members(self.world.asns[router]).len() > 1;
        match self.random.below(4) {
            0 if may_fail(has_colleagues) => _ = self.plan.router_outage(node(router), start, span),
            1 if !self.prefixes.is_empty() => {
                let prefix = self.random.choose(&self.prefixes).unwrap();
                self.plan.withdraw(prefix, start).announce(prefix, start + span);
            }
            _ if !links.is_empty() => {
                let victim = link(self.pick(&links));
                self.plan.link_outage(victim, start, span);
            }
            _ => {}
        }
    }

    fn run(&self, seed: u64) -> Run {
        Run::with(seed, &self.plan, self.protocols, PacketModel::new())
    }
}

/// Whenever they say that they have converged they have, and so they have when the run ends.
fn check(running: Running, count: u64) {
    let mut midway = 0;
    for seed in seeds(count) {
        let case = Case::new(seed, running);
        let last = *case.times.iter().max().unwrap();
        let delays = [0, 1100, 2500, 7000, 33_000, 100_000, 290_000].map(millis);
        let stops = case.times.iter().flat_map(|&time| delays.map(|delay| time + delay));
        let mut stops: Vec<_> = stops.filter(|&stop| stop < last + secs(35)).collect();
        stops.sort_unstable();
        stops.dedup();
        let mut run = case.run(seed);
        for stop in stops {
            let outcome = run.until(stop).report().outcome;
            assert_ne!(outcome, Outcome::Oscillating, "seed {seed}");
            if outcome == Outcome::Converged {
                assert_eq!(run.difference(), None, "seed {seed}");
                midway += 1;
            }
        }
        let report = run.finish();
        assert_eq!((report.outcome, report.unsettled), (Outcome::Converged, vec![]), "seed {seed}");
        assert_eq!(run.difference(), None, "seed {seed}");
        let later = run.sim.now() + secs(300);
        if run.internet.topology().links().all(|it| run.internet.topology().link(it).loss() == 0.0)
        {
            assert_eq!(run.until(later).report().counts, report.counts, "seed {seed}");
        }
    }
    assert!(midway > count);
}

#[test]
fn ospf_alone_converges() {
    check(Running::Ospf, 120);
}

#[test]
fn bgp_alone_converges() {
    check(Running::Bgp, 120);
}

#[test]
fn both_converge_together() {
    check(Running::Both, 120);
}

/// Adjacencies come and go, often at one end only.
#[test]
fn ospf_misses_no_news_on_links_that_lose_a_third_of_all_packets() {
    let mut checked = 0;
    for seed in seeds(20) {
        let mut plan = World::new(&mut Stream::new(seed, "lossy"), 1, 9).plan();
        plan.change_links(|_, link| *link = link.clone().with_loss(0.33).unwrap());
        let mut run = Run::with(seed, &plan, ospf(), PacketModel::new());
        for stop in (1..100).map(|step| at(30 * step)) {
            if run.until(stop).report().outcome == Outcome::Converged {
                assert_eq!(run.difference(), None, "seed {seed}");
                checked += 1;
            }
        }
    }
    assert!(checked > 100);
}

#[test]
fn a_seed_gives_the_same_run_in_one_piece_or_in_steps() {
    for seed in seeds(20) {
        let mut case = Case::new(seed, Running::Both);
        let (mut whole, mut steps) = (case.run(seed), case.run(seed));
        let report = whole.finish();
        while let next = steps.sim.now() + millis(case.random.below(60_000))
            && next < whole.sim.now()
        {
            steps.until(next).report();
            steps.way(0, 1);
        }
        assert_eq!(steps.finish(), report, "seed {seed}");
        let end = |run: &Run| (run.sim.now(), run.network.totals(&run.sim));
        assert_eq!(end(&steps), end(&whole), "seed {seed}");
    }
}

/// Were both ends to send again at fixed intervals, the same packets would collide for ever.
#[test]
fn ospf_gets_through_a_shared_link_without_a_queue() {
    for seed in seeds(20) {
        let mut plan = World::new(&mut Stream::new(seed, "collisions"), 1, 6).plan();
        plan.change_links(|_, link| {
            *link = link.clone().with_latency(Span::ZERO).with_queue(0).with_duplex(Duplex::Shared);
        });
        let mut run = Run::with(seed, &plan, ospf(), PacketModel::new());
        assert_eq!(
            (run.finish().outcome, run.difference()),
            (Outcome::Converged, None),
            "seed {seed}"
        );
    }
}
