//! Scaled time, and processors' speeds.

use std::net::UdpSocket;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use gridweave_kernel::pace::Rate;
use gridweave_kernel::units::Speed;
use gridweave_kernel::{Process, Span};
use gridweave_live::VirtualHost;
use rustix::time::{ClockId, clock_gettime};

use crate::lab::Lab;

/// It does not go through the C library, and so is not scaled.
fn real(clock: ClockId) -> Duration {
    clock_gettime(clock).try_into().unwrap()
}

#[test]
fn clocks_sleeps_and_timeouts_go_at_the_rate() {
    const SPAN: Duration = Duration::from_millis(30);
    let mut lab = Lab::new();
    lab.live.set_rate(Rate::new(0.25).unwrap());
    lab.client("near", || {
        let (socket, (_sender, receiver)) =
            (UdpSocket::bind("0.0.0.0:0").unwrap(), mpsc::channel::<()>());
        socket.set_read_timeout(Some(SPAN)).unwrap();
        let waits: [&dyn Fn(); 3] =
            [&|| thread::sleep(SPAN), &|| _ = receiver.recv_timeout(SPAN), &|| {
                while socket
                    .recv(&mut [0])
                    .is_err_and(|it| it.kind() == std::io::ErrorKind::Interrupted)
                {}
            }];
        for wait in waits {
            let (outside, began, dated) =
                (real(ClockId::Monotonic), Instant::now(), SystemTime::now());
            wait();
            let inside = [dated.elapsed().unwrap(), began.elapsed()];
            let outside = real(ClockId::Monotonic).saturating_sub(outside);
            // A socket's timeout counts in the system's ticks.
            assert!(
                inside.iter().all(|&time| time >= SPAN * 9 / 10 && time <= outside / 4),
                "{inside:?} {outside:?}"
            );
        }
    });
    let report = lab.succeed();
    let finish = report.programs[0].finish.unwrap().as_secs_f64();
    assert!(finish >= 0.08 && finish <= report.pacing.elapsed.as_secs_f64() / 4.0);
}

fn compute(time: Duration) {
    let end = real(ClockId::ThreadCPUTime) + time;
    while real(ClockId::ThreadCPUTime) < end {}
}

fn slow_lab(pes: u32) -> Lab {
    let mut lab = Lab::new();
    let host =
        VirtualHost::new().with_speed(Speed::from_mips(100.0)).with_pes(pes.try_into().unwrap());
    lab.live.set_host(lab.node("near"), host);
    lab
}

/// 100 ms of CPU time at a tenth take a second. The controller is allowed to be very late.
const LEAST: f64 = 0.5;

#[test]
fn the_programs_of_a_host_share_its_processor() {
    let mut lab = slow_lab(1);
    for _ in 0..4 {
        lab.client("near", || compute(Duration::from_millis(25)));
    }
    let report = lab.succeed();
    assert!(lab.sim.now().as_secs_f64() >= LEAST, "{report:?}");
    assert!(report.programs.iter().all(|it| it.cpu_time >= Duration::from_millis(24)));
}

#[test]
fn a_thread_gets_no_more_than_one_of_many_pes() {
    let mut lab = slow_lab(16);
    lab.client("near", || thread::spawn(|| compute(Duration::from_millis(100))).join().unwrap());
    let report = lab.succeed();
    assert!(lab.sim.now().as_secs_f64() >= LEAST, "{report:?}");
}

#[test]
fn a_programs_children_are_held_back_too() {
    const DEPTH: &str = "DEPTH";
    let mut lab = slow_lab(1);
    lab.client("near", || {
        let depth = std::env::var(DEPTH).unwrap_or_default();
        if depth.len() == 2 {
            return compute(Duration::from_millis(100));
        }
        let mut again = std::process::Command::new(std::env::current_exe().unwrap());
        assert!(
            again
                .args(std::env::args().skip(1))
                .env(DEPTH, depth + ".")
                .status()
                .unwrap()
                .success()
        );
    });
    let report = lab.succeed();
    assert!(lab.sim.now().as_secs_f64() >= LEAST, "{report:?}");
}

#[test]
fn a_spell_in_which_hosts_want_more_cores_than_there_are_is_reported() {
    let cores = thread::available_parallelism().unwrap().get();
    let mut lab = Lab::new();
    for host in ["near", "far", "Island"] {
        lab.client(host, || {
            let end = Instant::now() + Duration::from_millis(700);
            thread::scope(|scope| {
                for _ in 0..cores {
                    scope.spawn(|| while Instant::now() < end {});
                }
            });
            thread::sleep(Duration::from_millis(300));
        });
    }
    let report = lab.succeed();
    // Three hosts want all of them, and so miss two thirds.
    assert!(report.is_overloaded() && report.shortfall > 0.5, "{report:?}");
    assert!(report.feasible_rate().get() < 0.35);
}

#[test]
fn a_simulator_that_falls_behind_says_so_and_suggests_a_lower_rate() {
    let mut lab = Lab::new();
    lab.sim.spawn("burden", |p: Process| async move {
        for _ in 0..50 {
            p.hold(Span::from_millis(1)).await;
            thread::sleep(Duration::from_millis(4));
        }
    });
    lab.client("near", || thread::sleep(Duration::from_millis(300)));
    let report = lab.succeed();
    assert!(report.is_suspect() && report.pacing.worst_lag >= Span::from_millis(100), "{report:?}");
    assert!(report.feasible_rate().get() < 0.5, "{report:?}");
}
