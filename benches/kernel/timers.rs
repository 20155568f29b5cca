//! Timeouts that are mostly cancelled and set anew. The size is how many are live at once.

use criterion::Bencher;
use gridweave_kernel::{Context, Entity, Handle, Simulation, Span, Timer};

pub(super) fn resets(size: u64) -> u64 {
    4 * size
}

/// Some connection shows life, so its timeout starts again.
struct Activity;
struct Expiry;

struct Watchdog {
    size: u64,
    timers: Vec<Timer>,
    cancelled: u64,
    expired: u64,
}

/// Far longer than all the activity lasts.
fn arm(ctx: &mut Context<'_, Watchdog>) -> Timer {
    let limit = Span::from_secs_f64(ctx.random().uniform(60.0, 120.0));
    ctx.set_timer(Expiry, limit)
}

impl Entity for Watchdog {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        self.timers = (0..self.size).map(|_| arm(ctx)).collect();
        ctx.send(ctx.me(), Activity, Span::ZERO);
    }
}

impl Handle<Activity> for Watchdog {
    fn handle(&mut self, _: Activity, ctx: &mut Context<'_, Self>) {
        let timer = &mut self.timers[ctx.random().below(self.size) as usize];
        assert!(ctx.cancel(*timer));
        *timer = arm(ctx);
        self.cancelled += 1;
        if self.cancelled < resets(self.size) {
            ctx.send(ctx.me(), Activity, Span::from_micros(1));
        }
    }
}

impl Handle<Expiry> for Watchdog {
    fn handle(&mut self, _: Expiry, _: &mut Context<'_, Self>) {
        self.expired += 1;
    }
}

pub(super) fn bench(bencher: &mut Bencher<'_>, size: u64) {
    bencher.iter(|| {
        let mut sim = Simulation::new(0);
        let watchdog = Watchdog { size, timers: Vec::new(), cancelled: 0, expired: 0 };
        let watchdog = sim.add("watchdog", watchdog);
        sim.run().unwrap();
        assert_eq!((sim[watchdog].cancelled, sim[watchdog].expired), (resets(size), size));
    });
}
