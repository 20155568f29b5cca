//! The event engine. An element is an event, a timer or a process.

mod bursts;
mod phold;
mod spawning;
mod timers;

use std::convert::identity;

use criterion::Criterion;

use crate::series::series;
use phold::HOPS;

const SIZES: &[u64] = &[10_000, 100_000, 1_000_000];
const PENDING: &[u64] = &[1_000, 10_000, 100_000, 1_000_000];

pub(crate) fn benchmarks(c: &mut Criterion) {
    series(c, "kernel/phold", PENDING, |_| HOPS, phold::entities);
    series(c, "kernel/processes", PENDING, |_| HOPS, phold::processes);
    series(c, "kernel/mixed_scales", PENDING, |_| HOPS, phold::mixed_scales);
    series(c, "kernel/bursts", SIZES, bursts::events, bursts::bench);
    series(c, "kernel/timer_churn", SIZES, timers::resets, timers::bench);
    series(c, "kernel/spawning", SIZES, identity, spawning::bench);
}
