//! Internet routing on generated networks. `examples/as_routes.rs` times the same on real ones.

use std::convert::identity;
use std::sync::Arc;

use criterion::Criterion;
use gridweave_internet::{Asn, Bgp, Internet, InternetBuilder, Ospf, Outcome, PowerLaw, Protocols};
use gridweave_kernel::random::Distribution;
use gridweave_kernel::{Simulation, Span, Time};
use gridweave_net::packet::{PacketModel, PacketNetwork, Traffic};
use gridweave_parallel::{Partitioner, Weights};

use crate::series::series;

const WEB_SECONDS: u64 = 10;

pub(crate) fn benchmarks(criterion: &mut Criterion) {
    // An element is a router.
    series(criterion, "internet/generate", &[2_000, 20_000, 200_000], identity, |bencher, size| {
        bencher.iter(|| PowerLaw::new(size as u32).generate(1).unwrap().build().unwrap());
    });
    // A pair of ASes.
    series(criterion, "internet/all-pairs", &[160, 1_600, 16_000], square, |bencher, size| {
        let internet = ases(size).build().unwrap();
        let routes = |prefix| internet.routes_to(prefix).unwrap().lengths().count();
        bencher.iter(|| internet.prefixes().map(routes).sum::<usize>());
    });
    // An AS.
    series(criterion, "internet/bgp", &[160, 1_600, 16_000], identity, |bencher, size| {
        let internet = ases(size).announce_only([&*Asn(size as u32).to_string()]).build().unwrap();
        bencher.iter(|| converge(&internet, Protocols::new().with_bgp(Bgp::new())));
    });
    // An LSA in a router's database.
    series(criterion, "internet/ospf", &[100, 1_000], square, |bencher, size| {
        let internet = PowerLaw::new(size as u32).generate(1).unwrap().build().unwrap();
        bencher.iter(|| converge(&internet, Protocols::new().with_ospf(Ospf::new())));
    });
    // A router. Routes are known after the first round.
    for (name, routers_in_as) in [("internet/web-flat", u32::MAX), ("internet/web-ases", 200)] {
        series(criterion, name, &[200, 2_000, 20_000], identity, |bencher, size| {
            let (size, routers) = (size as u32, routers_in_as.min(size as u32));
            let law = PowerLaw::new(routers).with_ases(size / routers).with_hosts(size / 2);
            let internet = law.generate(1).unwrap().build().unwrap();
            browse(&internet, 1);
            bencher.iter(|| browse(&internet, 1));
        });
    }
    for threads in [1, 2] {
        let name = format!("parallel/web-on-{threads}");
        series(criterion, &name, &[200, 2_000, 20_000], identity, |bencher, size| {
            let internet = flat(size);
            browse(&internet, 1);
            bencher.iter(|| browse(&internet, threads));
        });
    }
    series(
        criterion,
        "parallel/partition",
        &[2_000, 20_000, 200_000],
        identity,
        |bencher, size| {
            let (mut sim, internet) = (Simulation::new(1), flat(size));
            let network =
                PacketNetwork::new(&mut sim, "net", internet.topology(), &PacketModel::new());
            let weights = Weights::of_topology(&sim, &network);
            bencher.iter(|| Partitioner::new(8).divide(sim.layout(), &weights).unwrap());
        },
    );
}

fn square(size: u64) -> u64 {
    size * size
}

fn ases(count: u64) -> InternetBuilder {
    let law = PowerLaw::new(1).with_ases(count as u32).with_core_ases(8);
    law.with_default_routes(false).generate(1).unwrap()
}

fn flat(routers: u64) -> Internet {
    let law = PowerLaw::new(routers as u32).with_hosts(routers as u32 / 2);
    law.generate(1).unwrap().build().unwrap()
}

fn converge(internet: &Internet, protocols: Protocols) {
    let (mut sim, routers) = (Simulation::new(1), protocols.on(internet).unwrap());
    let model = routers.install(PacketModel::new());
    let network = PacketNetwork::new(&mut sim, "internet", internet.topology(), &model);
    sim.run().unwrap();
    assert_eq!(routers.convergence(&sim, &network).outcome, Outcome::Converged);
}

/// Four in five hosts fetch 50 kB every 5 s from the others.
fn browse(internet: &Internet, threads: usize) {
    let (mut sim, topology) = (Simulation::new(1), internet.topology());
    let network = PacketNetwork::new(&mut sim, "internet", topology, &PacketModel::new());
    let hosts: Vec<_> = topology.hosts().collect();
    let (servers, clients) = hosts.split_at(hosts.len() / 5);
    let servers: Arc<[_]> = servers.into();
    for &client in clients {
        let [think, page] = [5.0, 50e3].map(|mean| Distribution::exponential(mean).unwrap());
        let traffic = Traffic::web(client, Arc::clone(&servers), think, page);
        network.generate(&mut sim, topology.name(client), &traffic, Span::ZERO).unwrap();
    }
    if threads > 1 {
        let weights = Weights::of_topology(&sim, &network);
        let partition = Partitioner::new(threads).divide(sim.layout(), &weights).unwrap();
        sim.split(partition.of_families()).unwrap();
    }
    sim.run_until(Time::from_secs(WEB_SECONDS)).unwrap();
}
