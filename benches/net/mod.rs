//! Networks. Under flows, which are SimGrid's CM02, an element is a transfer, from its start to its report.

mod packets;
mod platforms;
mod replay;
mod workloads;

use std::convert::identity;

use criterion::Criterion;
use gridweave_net::FlowModel;
use gridweave_net::topology::Topology;

use crate::series::series;
use platforms::{backbone, fat_tree, star};
use replay::replay;
use workloads::{Workload, burst, half_load, overload};

const TRANSFERS_PER_HOST: u64 = 10;

pub(crate) fn benchmarks(criterion: &mut Criterion) {
    packets::benchmarks(criterion);
    let model = FlowModel::simgrid_cm02();
    let mut bench = |name,
                     sizes: &[u64],
                     platform: fn() -> Topology,
                     workload: fn(&Topology, u64) -> Workload| {
        series(criterion, &format!("net/{name}"), sizes, identity, |bencher, size| {
            let topology = platform();
            let workload = workload(&topology, size);
            bencher.iter(|| replay(&topology, &model, workload.clone()));
        });
    };
    bench("star", &[8_000, 80_000, 800_000], star, half_load);
    bench("fat_tree", &[6_000, 60_000], fat_tree, half_load);
    bench("backbone", &[8_000, 80_000], backbone, half_load);

    bench("overloaded/star", &[800, 8_000, 80_000], star, overload);
    bench("overloaded/fat_tree", &[600, 6_000, 60_000], fat_tree, overload);
    bench("overloaded/fat_tree_burst", &[600, 6_000, 60_000], fat_tree, burst);

    let transfers = |hosts| hosts * TRANSFERS_PER_HOST;
    series(criterion, "net/hosts", &[10_000, 100_000], transfers, |bencher, hosts| {
        bencher.iter(|| {
            let topology = platforms::star_of(hosts);
            replay(&topology, &model, half_load(&topology, transfers(hosts)));
        });
    });
}
