//! What a `tracing` subscriber sees.

use std::io;

use gridweave_kernel::{Process, Simulation, Span};
use tracing::subscriber::{NoSubscriber, with_default};
use tracing::{Dispatch, Level, info};

use crate::support::{Actor, Inbox, Log, act, retire, secs};

impl io::Write for Log<u8> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            self.push(byte);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The lines that a run logs at `level` and above.
fn trace(mut sim: Simulation, level: Level) -> Vec<String> {
    // While there is only one subscriber, `tracing` lets whichever thread first reaches a call site
    // decide whether it is on, and the other tests' threads would turn it off.
    let _second = Dispatch::new(NoSubscriber::new());
    let output = Log::<u8>::new();
    let writer = output.clone();
    let format = tracing_subscriber::fmt().without_time().with_target(false).with_max_level(level);
    with_default(format.with_writer(move || writer.clone()).finish(), || sim.run()).unwrap();
    String::from_utf8(output.take()).unwrap().lines().map(|line| line.trim().into()).collect()
}

#[test]
fn a_models_records_carry_the_simulated_time_and_the_entity() {
    let mut sim = Simulation::new(1);
    let router = sim.add("router", Actor);
    sim.send(router, act(|_| info!("routed")), Span::from_nanos(5));
    sim.spawn("user", |mut p: Process| async move {
        p.hold(Span::from_millis(1_500)).await;
        info!("awake");
        p.spawn("job", |_: Process| async { info!("born") });
    });
    let expected = [
        r#"INFO sim{time=0.000000005 entity="router"}: routed"#,
        r#"INFO sim{time=1.5 entity="user"}: awake"#,
        r#"INFO sim{time=1.5 entity="job"}: born"#,
    ];
    assert_eq!(trace(sim, Level::INFO), expected);
}

#[test]
fn the_finest_level_names_each_event() {
    let mut sim = Simulation::new(1);
    let inbox = sim.add("inbox", Inbox::new());
    sim.send(inbox, 7_u16, secs(2));
    let expected = [
        r#"TRACE sim{time=0 entity="inbox"}: event="gridweave_kernel::entity::Start""#,
        r#"TRACE sim{time=2 entity="inbox"}: event="u16""#,
    ];
    assert_eq!(trace(sim, Level::TRACE), expected);
}

#[test]
fn an_undelivered_message_is_a_warning() {
    let mut sim = Simulation::new(1);
    let quitter = sim.add("quitter", Actor);
    sim.send(quitter, act(retire), secs(1));
    sim.send(quitter, act(|_| ()), secs(3));
    let lines = trace(sim, Level::WARN);
    let [line] = &lines[..] else { panic!("{lines:?}") };
    assert!(line.starts_with(r#"WARN sim{time=3 entity="quitter"}"#), "{line}");
    assert!(line.contains("retired"), "{line}");
}
