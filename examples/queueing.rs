//! A bank with one line and three tellers (M/M/c), written as processes and set against theory.
//!
//! `cargo run --example queueing`
#![allow(clippy::print_stdout)]

use gridweave_kernel::{Address, Process, Query, Request, RunError, Simulation, Span};

const TELLERS: u32 = 3;
const CUSTOMERS: u32 = 500_000;
/// Between arrivals, in seconds.
const MEAN_GAP: f64 = 80.0;
/// At a teller, in seconds.
const MEAN_SERVICE: f64 = 180.0;

/// A teller's call for the next customer, who answers by stepping up.
struct Next;

impl Query for Next {
    type Answer = ();
}

/// Answers the tellers' calls with customers, in the order of their arrival.
async fn line(mut p: Process<Request<Next>>) {
    let mut arrival = p.now();
    for _ in 0..CUSTOMERS {
        arrival += Span::from_secs_f64(p.random().exponential(MEAN_GAP));
        // A difference of times stops at zero, so one who has come already causes no delay.
        p.hold(arrival - p.now()).await;
        let call = p.receive().await;
        p.record("wait", (p.now() - arrival).as_secs_f64());
        p.reply(call.reply, (), Span::ZERO);
    }
}

/// Serves customers, and goes home after a day without one.
async fn teller(mut p: Process, line: Address<Request<Next>>) {
    while p.timeout(Span::from_days(1), p.request(line, Next, Span::ZERO)).await.is_some() {
        let service = p.random().exponential(MEAN_SERVICE);
        p.hold(Span::from_secs_f64(service)).await;
    }
}

/// Erlang's C formula: the chance of finding every server busy, with `load` busy on average.
fn erlang_c(servers: u32, load: f64) -> f64 {
    let erlang_b = (1..=servers).fold(1.0, |b, n| load * b / (f64::from(n) + load * b));
    erlang_b / (1.0 - load / f64::from(servers) * (1.0 - erlang_b))
}

fn main() -> Result<(), RunError> {
    let mut sim = Simulation::new(1);
    let line = sim.spawn("line", line).address();
    for index in 0..TELLERS {
        sim.spawn(&format!("teller{index}"), move |p| teller(p, line));
    }
    sim.run()?;

    let waits = sim.statistics();
    let waited = waits.records("wait").filter(|wait| wait.value() > 0.0).count();
    let share = waited as f64 / f64::from(CUSTOMERS);
    let mean = waits.accumulate("wait").mean().expect("customers came");
    let tail = waits.quantiles("wait").quantile(0.95).expect("customers came");

    // Those who wait at all do so for an exponential time with the mean `delay`.
    let load = MEAN_SERVICE / MEAN_GAP;
    let (chance, delay) = (erlang_c(TELLERS, load), MEAN_SERVICE / (f64::from(TELLERS) - load));

    println!("{:<20} {:>10} {:>10}", "", "simulated", "formula");
    for (what, simulated, formula) in [
        ("share who wait", share, chance),
        ("mean wait (s)", mean, chance * delay),
        ("95th percentile (s)", tail, delay * (chance / 0.05).ln()),
    ] {
        println!("{what:<20} {simulated:>10.3} {formula:>10.3}");
    }
    Ok(())
}
