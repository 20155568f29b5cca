//! Running against the wall clock. Times are checked only from below.

use std::thread;
use std::time::{Duration, Instant};

use gridweave_kernel::pace::{Pacer, Rate};
use gridweave_kernel::random::Stream;
use gridweave_kernel::{Process, Simulation, Span, Time};

#[test]
fn no_event_comes_before_the_scaled_clock_or_after_the_bound() {
    for (seed, rate) in [(1, 0.25), (2, 1.0), (3, 40.0)] {
        let (mut sim, mut random) = (Simulation::new(seed), Stream::new(seed, "gaps"));
        let (start, began) = (Time::from_secs(1_000_000), Instant::now());
        sim.run_until(start).unwrap();
        sim.spawn("ticker", move |p: Process| async move {
            loop {
                p.hold(Span::from_secs_f64(rate * 0.002 * random.unit())).await;
                p.record(
                    "ahead",
                    (p.now() - start).as_secs_f64() - rate * began.elapsed().as_secs_f64(),
                );
            }
        });
        let (mut pacer, until) =
            (Pacer::new(&sim, Rate::new(rate).unwrap()), start + Span::from_secs_f64(rate * 0.05));
        while sim.now() < until {
            thread::sleep(pacer.catch_up(&mut sim, until).unwrap());
        }
        assert!(sim.now() == until && began.elapsed() >= Duration::from_millis(50));
        let ahead: Vec<_> = sim.statistics().records("ahead").map(|it| it.value()).collect();
        assert!(ahead.len() >= 25 && ahead.iter().all(|&ahead| ahead <= 0.0), "{ahead:?}");
    }
}

#[test]
fn a_stall_is_a_delay_even_if_nothing_was_due() {
    let mut sim = Simulation::new(1);
    let mut pacer = Pacer::new(&sim, Rate::new(2.0).unwrap());
    let idle = pacer.catch_up(&mut sim, Time::NEVER).unwrap();
    thread::sleep(idle + Duration::from_millis(20));
    pacer.catch_up(&mut sim, Time::NEVER).unwrap();
    assert!(pacer.delays().iter().any(|delay| delay.lag >= Span::from_millis(39)), "{pacer:?}");
}

#[test]
fn a_rate_is_within_its_range() {
    for bad in [0.0, -1.0, 1e-5, 1_001.0, f64::NAN, f64::INFINITY] {
        assert!(Rate::new(bad).unwrap_err().to_string().ends_with("from 0.0001 to 1000"), "{bad}");
    }
}
