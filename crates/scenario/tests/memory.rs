//! Memory does not grow with simulated time.
//!
//! This is a program of its own, with one test, because it counts every allocation.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::ControlFlow;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use gridweave_scenario::{ResultsFolder, Scenario};

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

#[expect(unsafe_code, reason = "an allocator cannot be written without it")]
// SAFETY: the system's allocator does all the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(IN_USE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: likewise.
        unsafe { System.dealloc(memory, layout) }
    }
}

const SCENARIO: &str = "
    [[resource]]
    name = 'c'
    pes = 16
    machines = 4
    retries = 1
    failures = { uptime = { distribution = 'exponential', mean = '6h' }, repair = 60 }

    [[jobs]]
    [jobs.generate]
    interval = { distribution = 'exponential', mean = 18 }
    runtime = { distribution = 'exponential', mean = 60 }
    pes = { distribution = 'choice', values = [1, 2, 4] }
    walltime_factor = 2";

const CLOUD: &str = "
    datacentre = [{ name = 'dc', host = [{ count = 2, cores = 4, memory = 9 }], edge.bandwidth = 9e9 }]
    vm = [{ count = 2, cores = 4, memory = 1 }]
    cloudlets = [{ name = 'a', work = { distribution = 'exponential', mean = 9e4 } }]
    application = [{ name = 'b', pattern = 'gather', tasks = 2, work = 1e4, bytes = 1 }]
    mix = [{ of = ['a', 'b'], interval = { distribution = 'exponential', mean = 18 } }]";

/// The most bytes in use at once while the scenario runs and writes its tables.
fn peak(text: &str, (key, value): (&str, &str), days: u64) -> usize {
    let loader = Scenario::loader().set(key, value).set("until", format!("{days}d"));
    let scenario = loader.parse(text, "scenario.toml").unwrap();
    let out = tempfile::tempdir().unwrap();
    let mut folder = ResultsFolder::begin(out.path(), &scenario).unwrap();
    let before = IN_USE.load(Relaxed);
    PEAK.store(before, Relaxed);
    let summary = scenario.run_into(&mut folder, |_| ControlFlow::Continue(())).unwrap();
    assert!(summary.cloud.map_or(summary.jobs, |cloud| cloud.applications) > days * 4_500);
    PEAK.load(Relaxed) - before
}

#[test]
fn a_hundred_days_need_about_as_much_memory_as_one() {
    let policies = ["easy", "time-shared"].map(|policy| (("resource.policy", policy), 100));
    // A timeline is slow to write, and ten days would show its growth.
    let of_jobs = policies.into_iter().chain([(("output.timeline", "true"), 10)]);
    let of_cloud = [(CLOUD, (("output.events", "true"), 30))];
    for (text, (key, days)) in of_jobs.map(|case| (SCENARIO, case)).chain(of_cloud) {
        let (short, long) = (peak(text, key, 1), peak(text, key, days));
        assert!(long < short * 3 / 2, "{key:?}: {short} bytes, then {long}");
    }
}
