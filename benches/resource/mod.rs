//! Resources and their policies. An element is a job, from its submission to its report.

mod replay;
mod workloads;

use std::convert::identity;

use criterion::Criterion;
use gridweave_kernel::units::Speed;
use gridweave_resource::schedule::{Conservative, Easy, Fcfs, Scheduler, ShortestFirst};
use gridweave_resource::{Machine, Resource, ResourceBuilder};

use crate::series::series;
use replay::replay;
use workloads::{PES, Workload};

const SIZES: &[u64] = &[10_000, 100_000, 1_000_000];
/// For a policy that looks at every waiting job whenever one ends.
const QUADRATIC_SIZES: &[u64] = &[1_000, 10_000];

pub(crate) fn benchmarks(criterion: &mut Criterion) {
    let mut bench = |name, resource: fn(u64) -> ResourceBuilder, workload: fn(u64) -> Workload| {
        series(criterion, &format!("resource/{name}"), SIZES, identity, |bencher, size| {
            replay(bencher, || resource(size), &workload(size));
        });
    };
    bench("time_shared/equal_pes", |_| equal_pes(PES).time_shared(), workloads::crowd);
    bench("time_shared/mixed_pes", |_| mixed_pes().time_shared(), workloads::crowd);

    bench("easy_waiting/random", |_| cluster(Easy::new()), workloads::backlog);
    bench("easy_waiting/narrow_long_wide_short", |_| cluster(Easy::new()), workloads::hard_backlog);
    let giant = |jobs| equal_pes(workloads::giant_pes(jobs)).space_shared(Easy::new());
    bench("easy_running", giant, workloads::swarm);

    bench("steady/fcfs", |_| cluster(Fcfs::new()), workloads::steady);
    bench("steady/shortest_first", |_| cluster(ShortestFirst::new()), workloads::steady);
    bench("steady/easy", |_| cluster(Easy::new()), workloads::steady);
    bench("steady/conservative", |_| cluster(Conservative::new()), workloads::steady);
    bench("steady/time_shared", |_| equal_pes(PES).time_shared(), workloads::steady_unlimited);

    series(
        criterion,
        "resource/conservative_waiting",
        QUADRATIC_SIZES,
        identity,
        |bencher, size| {
            replay(bencher, || cluster(Conservative::new()), &workloads::arrays(size));
        },
    );
}

fn cluster(scheduler: impl Scheduler) -> ResourceBuilder {
    equal_pes(PES).space_shared(scheduler)
}

fn equal_pes(pes: u32) -> ResourceBuilder {
    Resource::builder().machine(Machine::new(pes, Speed::from_mips(1_000.0)))
}

fn mixed_pes() -> ResourceBuilder {
    let machines =
        [500.0, 800.0, 1_200.0, 1_500.0].map(|mips| Machine::new(PES / 4, Speed::from_mips(mips)));
    machines.into_iter().fold(Resource::builder(), ResourceBuilder::machine)
}
