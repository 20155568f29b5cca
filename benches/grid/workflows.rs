//! Workflows on eight sites. An element is a task, from its mapping to its report.

use std::convert::identity;

use criterion::Criterion;
use gridweave_grid::Grid;
use gridweave_grid::workflow::{Execution, Greedy, Heft, Mapper, Task, Workflow};
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::{Bandwidth, Bytes, Speed, Work};
use gridweave_kernel::{Simulation, Span};
use gridweave_net::topology::{Link, generate};
use gridweave_net::{FlowModel, Network};
use gridweave_resource::{Machine, Resource};

use crate::series::series;

const SIZES: &[u64] = &[1_000, 10_000, 100_000];
const FILE: Bytes = Bytes::new(1_000_000);

pub(super) fn benchmarks(criterion: &mut Criterion) {
    let mut bench = |shape, workflow: fn(u64) -> Workflow| {
        bench_mapper(criterion, &format!("{shape}/greedy"), workflow, &Greedy::new());
        bench_mapper(criterion, &format!("{shape}/heft"), workflow, &Heft::new());
    };
    bench("fan", fan);
    bench("chain", |tasks| tangle(tasks, 1, 1));
    bench("tangle", |tasks| tangle(tasks, 500, 1));
    bench("wide_tangle", |tasks| tangle(tasks, 500, 8));
}

fn bench_mapper(
    criterion: &mut Criterion,
    name: &str,
    workflow: fn(u64) -> Workflow,
    mapper: &(impl Mapper + Clone),
) {
    series(criterion, &format!("grid/workflow/{name}"), SIZES, identity, |bencher, size| {
        let workflow = workflow(size);
        bencher.iter(|| assert_eq!(run(Execution::new(workflow.clone(), mapper.clone())), size));
    });
}

/// Returns how many tasks are done.
fn run(execution: Execution) -> u64 {
    let link = Link::new(Bandwidth::from_bytes_per_sec(1e8), Span::from_millis(5)).unwrap();
    let star = generate::star(9, &link).unwrap();
    let hosts: Vec<_> = star.hosts().collect();
    let mut sim = Simulation::new(0);
    let mut grid = Grid::on(&Network::new(&mut sim, "network", &star, &FlowModel::max_min()));
    for (&host, mips) in hosts[1..].iter().zip((1_000..).step_by(100)) {
        let machine = Machine::new(16, Speed::from_mips(mips.into()));
        let resource =
            sim.add(star.name(host), Resource::builder().machine(machine).build().unwrap());
        grid.add_site(&mut sim, star.name(host), resource, host).unwrap();
    }
    let engine = grid.add_workflow(&mut sim, "workflow", execution, hosts[0]).unwrap();
    sim.run().unwrap();
    sim[engine].record().done
}

fn task(number: u64, random: &mut Stream) -> Task {
    Task::new(number.to_string(), Work::from_mi(random.uniform(1_000.0, 100_000.0)))
}

/// All tasks but the last read one file, and the last reads what they write.
fn fan(tasks: u64) -> Workflow {
    let (mut builder, mut random) = (Workflow::builder(), Stream::new(0, "fan"));
    let (input, mut last) = (builder.file("input", FILE), task(0, &mut random));
    for number in 1..tasks {
        let part = builder.file("part", FILE);
        builder.task(task(number, &mut random).reading(input).writing(part));
        last = last.reading(part);
    }
    builder.task(last);
    builder.build().unwrap()
}

/// Each task has up to `widest` PEs, and reads from three of the `reach` tasks before it.
fn tangle(tasks: u64, reach: usize, widest: u64) -> Workflow {
    let (mut builder, mut random) = (Workflow::builder(), Stream::new(0, "tangle"));
    let mut files = vec![builder.file("input", FILE)];
    for number in 0..tasks {
        let mut task = task(number, &mut random).with_pes(1 + random.below(widest) as u32);
        for _ in 0..3 {
            task =
                task.reading(*random.choose(&files[files.len().saturating_sub(reach)..]).unwrap());
        }
        let output = builder.file("part", FILE);
        builder.task(task.writing(output));
        files.push(output);
    }
    builder.build().unwrap()
}
