//! Partitions of networks whose best cut is known, and of random ones.

use std::time::Duration;

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Entity, Simulation, Span, Time};
use gridweave_net::packet::{PacketModel, PacketNetwork, Traffic};
use gridweave_net::topology::{Duplex, Link, NodeId, Topology};
use gridweave_parallel::{Demand, Partition, Partitioner, Profile, Weights};

const MEETING: Duration = Duration::from_micros(100);
const RATE: Bandwidth = Bandwidth::from_bytes_per_sec(1e6);

struct Bystander;

impl Entity for Bystander {}

/// Node `n` is family `n`. Links are two nodes and a latency in microseconds, where 0 is shared.
fn network(
    links: impl IntoIterator<Item = (usize, usize, u64)>,
) -> (Simulation, PacketNetwork, Vec<NodeId>) {
    let (mut builder, links) = (Topology::builder(), links.into_iter().collect::<Vec<_>>());
    let count = links.iter().map(|&(a, b, _)| a.max(b) + 1).max().unwrap();
    let nodes: Vec<_> = (0..count).map(|node| builder.host(&node.to_string())).collect();
    for (a, b, micros) in links {
        let link = Link::new(RATE * 100.0, Span::from_micros(micros.max(1))).unwrap();
        builder.connect(
            nodes[a],
            nodes[b],
            if micros == 0 { link.with_duplex(Duplex::Shared) } else { link },
        );
    }
    let mut sim = Simulation::new(1);
    let network = PacketNetwork::new(&mut sim, "net", &builder.build(), &PacketModel::new());
    (sim, network, nodes)
}

fn line(nodes: usize) -> (Simulation, PacketNetwork, Vec<NodeId>) {
    network((1..nodes).map(|node| (node - 1, node, 1_000)))
}

fn partitioner(parts: usize) -> Partitioner {
    Partitioner::new(parts).synchronising_in(MEETING)
}

fn sizes(partition: &Partition, families: std::ops::Range<usize>) -> Vec<usize> {
    let of = &partition.of_families()[families];
    (0..partition.count() as u32).map(|part| of.iter().filter(|&&it| it == part).count()).collect()
}

#[test]
fn rings_that_are_far_apart_are_cut_between() {
    let within = (0..200).map(|node| (node, node / 50 * 50 + (node + 1) % 50, 100));
    let between = (0..200).step_by(5).map(|node| (node, (node + 50) % 200, 10_000));
    let (sim, network, _) = network(within.chain(between));
    let partition =
        partitioner(4).divide(sim.layout(), &Weights::of_topology(&sim, &network)).unwrap();
    assert_eq!(partition.least_cut_latency(), Some(Span::from_millis(10)));
    assert_eq!(sizes(&partition, 0..200), [50; 4]);
    // The balance is perfect, and a meeting adds 0.1 ms to each window of 10 ms.
    assert!((partition.estimated_efficiency() - 10.0 / 10.1).abs() < 1e-9);
}

#[cfg(feature = "metis")]
#[test]
fn merging_short_links_keeps_them_out_of_the_cut() {
    // The cheapest cut has one link of 0.1 ms, and the next has 200 of 10 ms.
    let short = [(0, 1, 100), (0, 2, 50), (1, 3, 50)];
    let fans = (4..204)
        .flat_map(|node| [(2 + node % 2, node, 10_000), (node, 4 + (node - 2) % 200, 10_000)]);
    let (sim, _, _) = network(short.into_iter().chain(fans));
    let latency = |is_hierarchical| {
        let partition =
            partitioner(2).hierarchical(is_hierarchical).divide(sim.layout(), &Weights::even(&sim));
        partition.unwrap().least_cut_latency().unwrap()
    };
    assert_eq!([latency(false), latency(true)], [Span::from_micros(100), Span::from_millis(10)]);
}

#[test]
fn placement_and_profile_divide_the_part_that_is_busy() {
    let (mut sim, network, nodes) = line(200);
    let by_topology = Weights::of_topology(&sim, &network);
    let by_placement =
        Weights::of_placement(&sim, &network, &[Demand::new(nodes[0], nodes[59], RATE)]);
    network
        .generate(&mut sim, "load", &Traffic::constant(nodes[0], nodes[59], RATE), Span::ZERO)
        .unwrap();
    sim.run_until(Time::from_secs(2)).unwrap();
    let profile = Profile::of(&sim, Time::ZERO).with_packets(&sim, &network);
    assert_eq!(profile.fit(&sim), 1.0);
    let imbalance = |weights: &Weights| {
        partitioner(2).divide(sim.layout(), weights).unwrap().imbalance(&sim.events_by_family())
    };
    // By topology one half has nearly all events.
    assert!(imbalance(&by_topology) > 0.99);
    assert!(imbalance(&by_placement) < 0.1);
    assert!(imbalance(&Weights::of_profile(&sim, &profile)) < 0.1);
}

#[cfg(feature = "metis")]
#[test]
fn the_latency_weight_chooses_between_long_links_and_quiet_ones() {
    // Four cliques of ten are joined in turn by long, busy links and by short, idle ones.
    let cliques = (0..40).flat_map(|a| (a / 10 * 10..a).map(move |b| (a, b, 100)));
    let busy: Vec<_> = cliques.chain([(9, 10, 20_000), (29, 30, 20_000)]).collect();
    let (sim, network, nodes) =
        network(busy.iter().copied().chain([(19, 20, 1_000), (39, 0, 1_000)]));
    let demands: Vec<_> =
        busy.iter().map(|&(a, b, _)| Demand::new(nodes[a], nodes[b], RATE)).collect();
    let weights = Weights::of_placement(&sim, &network, &demands);
    let cut = |weight| {
        let partitioner = partitioner(2).hierarchical(false).with_latency_weight(weight);
        partitioner.divide(sim.layout(), &weights).unwrap().least_cut_latency().unwrap()
    };
    assert_eq!([cut(1.0), cut(0.0)], [20, 1].map(Span::from_millis));
}

#[cfg(feature = "metis")]
#[test]
fn memory_is_balanced_too_if_that_is_asked() {
    let (sim, network, nodes) = line(200);
    let mut weights = Weights::even(&sim);
    nodes[..40]
        .iter()
        .for_each(|&node| weights.add_memory(network.entity(node), "1MiB".parse().unwrap()));
    let heavy = |by_memory| {
        let partition = partitioner(2).balancing_memory(by_memory).divide(sim.layout(), &weights);
        sizes(&partition.unwrap(), 0..40).into_iter().max().unwrap()
    };
    assert_eq!(heavy(false), 40);
    assert!(heavy(true) <= 25, "{}", heavy(true));
}

#[test]
fn shared_links_are_not_cut() {
    let (sim, _, _) = network([(0, 1, 0), (1, 2, 0)]);
    assert!(partitioner(2).divide(sim.layout(), &Weights::even(&sim)).is_err());
}

#[test]
fn what_cannot_be_read_elsewhere_stays_on_the_first_rank() {
    let (mut sim, network, nodes) = line(40);
    for (name, node) in [("a", 17), ("b", 39)] {
        let bystander = sim.add(name, Bystander);
        sim.tie(bystander, network.entity(nodes[node]));
    }
    let partitioner = Partitioner::for_ranks(4, MEETING).keeping_first(network.entity(nodes[5]));
    let partition = partitioner.divide(sim.layout(), &Weights::even(&sim)).unwrap();
    assert_eq!([5, 17, 39, 40, 41].map(|family| partition.of_families()[family]), [0; 5]);
    assert!(partition.count() > 1);
}

#[test]
fn any_network_gets_a_partition_that_the_kernel_accepts() {
    let mut divided = 0;
    for seed in 0..300 {
        let mut random = Stream::new(seed, "graph");
        let mut below = |limit: usize| random.below(limit as u64) as usize;
        let (count, parts) = (2 + below(15).pow(2), 2 + below(9));
        let links: Vec<_> = (0..count + below(count))
            .map(|link| {
                (link % count, (link + 1 + below(count - 1)) % count, below(8).pow(4) as u64)
            })
            .collect();
        let (mut sim, network, nodes) = network(links);
        let demand = |_| {
            Demand::new(nodes[below(count)], nodes[below(count)], RATE * below(9).pow(6) as f64)
        };
        let demands: Vec<_> = (0..seed % 7).map(demand).collect();
        let weights = Weights::of_placement(&sim, &network, &demands);
        let partitioner =
            partitioner(parts).hierarchical(seed % 2 == 0).balancing_memory(seed % 3 == 0);
        let Ok(partition) = partitioner.divide(sim.layout(), &weights) else { continue };
        assert_eq!(partitioner.divide(sim.layout(), &weights).unwrap(), partition, "seed {seed}");
        assert!(
            partition.count() <= parts && !sizes(&partition, 0..count).contains(&0),
            "seed {seed}"
        );
        sim.split(partition.of_families()).unwrap();
        assert_eq!(
            sim.load().unwrap().least_cut_latency,
            partition.least_cut_latency(),
            "seed {seed}"
        );
        divided += 1;
    }
    assert!(divided > 280, "{divided}");
}
