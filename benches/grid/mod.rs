//! Grid services.

mod workflows;

use criterion::Criterion;

pub(crate) fn benchmarks(criterion: &mut Criterion) {
    workflows::benchmarks(criterion);
}
