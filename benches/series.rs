//! One benchmark at several sizes.

use criterion::{Bencher, BenchmarkId, Criterion, SamplingMode, Throughput};

/// Runs `bench` at each size, where one iteration handles `elements(size)` events or jobs.
pub(crate) fn series(
    criterion: &mut Criterion,
    name: &str,
    sizes: &[u64],
    elements: impl Fn(u64) -> u64,
    bench: impl Fn(&mut Bencher<'_>, u64),
) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for &size in if is_measuring() { sizes } else { &sizes[..1] } {
        group.throughput(Throughput::Elements(elements(size)));
        group.bench_function(BenchmarkId::from_parameter(size), |bencher| bench(bencher, size));
    }
    group.finish();
}

/// `cargo bench` passes this flag and `cargo test` does not.
fn is_measuring() -> bool {
    std::env::args().any(|argument| argument == "--bench")
}
