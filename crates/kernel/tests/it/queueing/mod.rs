//! Queues with Poisson arrivals, against the formulas of Erlang and of Pollaczek and Khinchine.

mod entities;
mod processes;

use gridweave_kernel::random::Distribution;
use gridweave_kernel::stats::Accumulator;

const RUNS: u64 = 40;
const CUSTOMERS: u64 = 20_000;

/// One line in front of equal servers.
#[derive(Clone)]
struct Queue {
    /// Arrivals a second.
    rate: f64,
    service: Distribution,
    servers: u32,
}

/// The means of one run. Neither counts a customer who is being served.
struct Means {
    wait: f64,
    length: f64,
}

type Model = fn(Queue, u64) -> Means;

/// The mean wait in M/M/c.
fn erlang_c_wait(rate: f64, mean_service: f64, servers: u32) -> f64 {
    let (load, c) = (rate * mean_service, f64::from(servers));
    let term = |k: u32| (1..=k).map(|i| load / f64::from(i)).product::<f64>();
    let all_busy = term(servers) * c / (c - load);
    let chance_of_waiting = all_busy / ((0..servers).map(term).sum::<f64>() + all_busy);
    chance_of_waiting * mean_service / (c - load)
}

/// The mean wait in M/G/1.
fn pollaczek_khinchine_wait(rate: f64, mean: f64, variance: f64) -> f64 {
    rate * (variance + mean * mean) / (2.0 * (1.0 - rate * mean))
}

/// Checks the wait, and the length that Little's law gives for it, over independent runs.
#[track_caller]
fn assert_waits(model: Model, queue: &Queue, wait: f64) {
    let runs: Vec<_> = (0..RUNS).map(|seed| model(queue.clone(), seed)).collect();
    assert_estimates("wait", &runs.iter().map(|run| run.wait).collect(), wait);
    assert_estimates("length", &runs.iter().map(|run| run.length).collect(), queue.rate * wait);
}

#[track_caller]
fn assert_estimates(what: &str, runs: &Accumulator, formula: f64) {
    let (mean, error) = (runs.mean().unwrap(), runs.std_dev().unwrap() / (RUNS as f64).sqrt());
    assert!(error < 0.02 * formula, "the {what} is too noisy to judge: {mean} ± {error}");
    assert!((mean - formula).abs() < 4.0 * error, "the {what} is {mean} ± {error}, not {formula}");
}

fn markovian(rate: f64, mean_service: f64, servers: u32) -> Queue {
    Queue { rate, service: Distribution::exponential(mean_service).unwrap(), servers }
}

#[test]
fn the_formulas_agree_with_their_closed_forms() {
    let rho: f64 = 0.75;
    assert!((erlang_c_wait(rho, 1.0, 1) - rho / (1.0 - rho)).abs() < 1e-12);
    assert!((erlang_c_wait(2.0 * rho, 1.0, 2) - rho.powi(2) / (1.0 - rho.powi(2))).abs() < 1e-12);
    assert!((pollaczek_khinchine_wait(rho, 1.0, 1.0) - rho / (1.0 - rho)).abs() < 1e-12);
}

#[test]
fn m_m_1() {
    let (arrivals, services) = (1.4, 2.0);
    for model in [entities::simulate, processes::simulate] {
        let wait = arrivals / (services * (services - arrivals));
        assert_waits(model, &markovian(arrivals, 1.0 / services, 1), wait);
    }
}

#[test]
fn m_m_c_as_entities() {
    assert_waits(entities::simulate, &markovian(2.0, 3.0, 8), erlang_c_wait(2.0, 3.0, 8));
}

#[test]
fn m_m_c_as_processes() {
    assert_waits(processes::simulate, &markovian(1.1, 2.0, 3), erlang_c_wait(1.1, 2.0, 3));
}

#[test]
fn m_g_1() {
    let cases: [(Model, _, _); 4] = [
        (entities::simulate, Distribution::constant(2.0), 0.0),
        (entities::simulate, Distribution::log_normal(2.0, 2.5), 2.5 * 2.5),
        (processes::simulate, Distribution::uniform(0.5, 3.5), 3.0 * 3.0 / 12.0),
        (processes::simulate, Distribution::gamma(0.5, 4.0), 0.5 * 4.0 * 4.0),
    ];
    for (model, service, variance) in cases {
        let queue = Queue { rate: 0.3, service: service.unwrap(), servers: 1 };
        assert_waits(model, &queue, pollaczek_khinchine_wait(0.3, 2.0, variance));
    }
}
