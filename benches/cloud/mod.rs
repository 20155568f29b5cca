//! Clouds. An element is a cloudlet, an application or a host.

mod models;

use std::convert::identity;

use criterion::Criterion;

use crate::series::series;

pub(crate) fn benchmarks(criterion: &mut Criterion) {
    for (name, sizes, run) in models::ALL {
        series(criterion, &format!("cloud/{name}"), sizes, identity, |bencher, size| {
            bencher.iter(|| run(size));
        });
    }
}
