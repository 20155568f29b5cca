//! Packet networks. An element is a full segment of data, from its sender to its receiver.

use criterion::Criterion;
use gridweave_kernel::Span;
use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_net::Transfer;
use gridweave_net::packet::queue::{Queueing, Red};
use gridweave_net::packet::tcp::Tcp;
use gridweave_net::packet::{Forwarding, PacketModel};
use gridweave_net::topology::{Link, Topology, generate};

use super::platforms;
use super::replay::replay;
use super::workloads::{Workload, between_hosts};
use crate::series::series;

const SEGMENT: u64 = 1460;
const PAGE_SEGMENTS: u64 = 35;

pub(super) fn benchmarks(criterion: &mut Criterion) {
    let model = PacketModel::new();
    // Six long transfers overflow the link in the middle again and again.
    let mut long = |name, model: &PacketModel| {
        let sizes = [60_000, 600_000, 6_000_000];
        bench(criterion, name, &sizes, model, |segments| dogbone(6, 1.5e6, 200, segments));
    };
    long("long", &model);
    long("long_red", &model.clone().with_queueing(Queueing::new(Red::new())));

    // The window is as large as the transfer, and slow start ends with every other segment lost.
    let wide = model.clone().with_tcp(Tcp::new_reno().with_window(Bytes::new(1 << 30)));
    bench(criterion, "window", &[20_000, 200_000, 2_000_000], &wide, |segments| {
        dogbone(1, segments as f64 * 100.0, (segments / 20) as u32, segments)
    });

    let sizes = [35_000, 350_000, 3_500_000];
    bench(criterion, "hosts", &sizes, &model, |segments| {
        pages(platforms::star_of(segments / PAGE_SEGMENTS), segments)
    });
    bench(criterion, "ecmp", &sizes, &model.with_forwarding(Forwarding::Ecmp), |segments| {
        pages(platforms::fat_tree(), segments)
    });
}

fn bench(
    criterion: &mut Criterion,
    name: &str,
    sizes: &[u64],
    model: &PacketModel,
    make: impl Fn(u64) -> (Topology, Workload),
) {
    series(
        criterion,
        &format!("net/packets/{name}"),
        sizes,
        |size| size,
        |bencher, size| {
            let (topology, workload) = make(size);
            bencher.iter(|| replay(&topology, model, workload.clone()));
        },
    );
}

/// `flows` share a link of so many bytes a second, whose queue holds `queue` packets.
fn dogbone(flows: u32, bandwidth: f64, queue: u32, segments: u64) -> (Topology, Workload) {
    let link = |bandwidth, queue| {
        let link = Link::new(Bandwidth::from_bytes_per_sec(bandwidth), Span::from_millis(30));
        link.expect("the bandwidth is valid").with_queue(queue)
    };
    let (access, middle) = (link(10.0 * bandwidth, u32::MAX), link(bandwidth, queue));
    let topology = generate::dogbone(flows, flows, &access, &middle).expect("the shape is valid");
    let hosts: Vec<_> = topology.hosts().collect();
    let size = Bytes::new(segments * SEGMENT / u64::from(flows));
    let pairs = hosts.iter().zip(&hosts[flows as usize..]);
    let workload = pairs.map(|(&src, &dst)| (Span::from_secs(1), Transfer::new(src, dst, size)));
    let workload = workload.collect();
    (topology, workload)
}

/// Short transfers between random hosts, 10,000 a second.
fn pages(topology: Topology, segments: u64) -> (Topology, Workload) {
    let workload = between_hosts(&topology, segments / PAGE_SEGMENTS, |random| {
        (Span::from_secs_f64(random.exponential(1e-4)), Bytes::new(PAGE_SEGMENTS * SEGMENT))
    });
    (topology, workload)
}
