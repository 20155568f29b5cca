//! A sky survey on three sites, mapped greedily and by HEFT.
//!
//! `cargo run --example workflow`
#![allow(clippy::print_stdout)]

use std::error::Error;

use gridweave::grid::Grid;
use gridweave::grid::workflow::{Execution, FileId, Greedy, Heft, Mapper, Record, Task, Workflow};
use gridweave::prelude::*;

/// Each site's name, PEs, MIPS and link. The first is the archive, which has a copy of the plates.
const SITES: [(&str, u32, f64, &str); 3] = [
    ("archive", 2, 800.0, "1Gbps"),
    ("campus", 4, 1_000.0, "100Mbps"),
    ("centre", 2, 2_500.0, "400Mbps"),
];

/// Twelve plates are cleaned and measured, and then joined into a map. Also returns the plates.
fn survey() -> Result<(Workflow, Vec<FileId>), Box<dyn Error>> {
    let mut builder = Workflow::builder();
    let map = builder.file("map", "20MB".parse()?);
    let mut join = Task::new("join", Work::from_mi(50_000.0)).with_pes(2).writing(map);
    let mut plates = Vec::new();
    for n in 1..=12 {
        let plate = builder.file(format!("plate {n}"), "200MB".parse()?);
        let image = builder.file(format!("image {n}"), "80MB".parse()?);
        let stars = builder.file(format!("stars {n}"), "5MB".parse()?);
        let clean = Task::new(format!("clean {n}"), Work::from_mi(60_000.0));
        let measure = Task::new(format!("measure {n}"), Work::from_mi(4_000.0 * f64::from(n * n)));
        builder.task(clean.reading(plate).writing(image));
        builder.task(measure.reading(image).writing(stars));
        join = join.reading(stars);
        plates.push(plate);
    }
    builder.task(join);
    Ok((builder.build()?, plates))
}

fn run(mapper: impl Mapper) -> Result<Record, Box<dyn Error>> {
    let mut builder = Topology::builder();
    let (user, backbone) = (builder.host("user"), builder.router("backbone"));
    builder.connect(user, backbone, Link::new("50Mbps".parse()?, Span::from_millis(10))?);
    let mut nodes = Vec::new();
    for (name, _, _, bandwidth) in SITES {
        let node = builder.host(name);
        builder.connect(node, backbone, Link::new(bandwidth.parse()?, Span::from_millis(5))?);
        nodes.push(node);
    }

    let mut sim = Simulation::new(1);
    let network = Network::new(&mut sim, "network", &builder.build(), &FlowModel::max_min());
    let mut grid = Grid::on(&network);
    let mut sites = Vec::new();
    for ((name, pes, mips, _), node) in SITES.into_iter().zip(nodes) {
        let resource = Resource::builder().machine(Machine::new(pes, Speed::from_mips(mips)));
        let resource = sim.add(name, resource.build()?);
        sites.push(grid.add_site(&mut sim, name, resource, node)?);
    }

    let (workflow, plates) = survey()?;
    let mut execution = Execution::new(workflow, mapper);
    for plate in plates {
        execution = execution.with_replica(plate, sites[0]);
    }
    let engine = grid.add_workflow(&mut sim, "survey", execution, user)?;
    sim.run()?;
    Ok(sim[engine].record())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("{:<8} {:>5} {:>10} {:>6} {:>9}", "mapper", "done", "makespan", "moves", "MB moved");
    for (name, record) in [("greedy", run(Greedy::new())?), ("HEFT", run(Heft::new())?)] {
        let Record { done, start, finish, moves, bytes_moved, .. } = record;
        let makespan = (finish.ok_or("the workflow is unfinished")? - start).as_secs_f64();
        let megabytes = bytes_moved.get() / 1_000_000;
        println!("{name:<8} {done:>5} {makespan:>8.1} s {moves:>6} {megabytes:>9}");
    }
    Ok(())
}
