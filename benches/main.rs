//! How the cost of an event or a job grows with the size of a model.
//!
//! Each benchmark runs at sizes ten times apart and reports elements a second, so linear
//! growth shows as a level throughput.
//!
//! `cargo bench -p gridweave-benches -- kernel/phold` runs those whose names match, and
//! `cargo test -p gridweave-benches --bench growth` runs each once, at its smallest size.

mod cloud;
mod grid;
mod internet;
mod kernel;
mod net;
mod resource;
mod series;
mod sweep;

use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    kernel::benchmarks(&mut criterion);
    net::benchmarks(&mut criterion);
    resource::benchmarks(&mut criterion);
    grid::benchmarks(&mut criterion);
    cloud::benchmarks(&mut criterion);
    internet::benchmarks(&mut criterion);
    sweep::benchmarks(&mut criterion);
    criterion.final_summary();
}
