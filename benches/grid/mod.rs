//! Grid services.

mod brokers;
mod workflows;

use criterion::Criterion;

pub(crate) fn benchmarks(criterion: &mut Criterion) {
    brokers::benchmarks(criterion);
    workflows::benchmarks(criterion);
}
