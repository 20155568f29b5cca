//! Processes that are spawned, hold, report and end. The size is how many live at once.

use criterion::Bencher;
use gridweave_kernel::{Process, Simulation, Span};

async fn parent(mut p: Process, children: u64) {
    let home = p.address();
    for _ in 0..children {
        p.spawn("child", move |mut p: Process| async move {
            let life = Span::from_secs_f64(p.random().exponential(1.0));
            p.hold(life).await;
            p.send(home, (), Span::ZERO);
        });
    }
    for _ in 0..children {
        p.receive().await;
    }
}

pub(super) fn bench(bencher: &mut Bencher<'_>, size: u64) {
    bencher.iter(|| {
        let mut sim = Simulation::new(0);
        let parent = sim.spawn("parent", move |p| parent(p, size));
        sim.run().unwrap();
        assert_eq!((sim[parent].output(), sim.undelivered()), (Some(&()), 0));
    });
}
