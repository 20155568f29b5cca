//! Feeds a workload to a resource, and checks that every job is done.

use std::sync::Arc;

use criterion::Bencher;
use gridweave_kernel::{Address, Context, Entity, Handle, Simulation, Span};
use gridweave_resource::{JobReport, ResourceBuilder, Status, Submit};

use super::workloads::Workload;

/// Submits each job at its time.
struct User {
    resource: Address<Submit>,
    workload: Workload,
    submitted: usize,
    done: usize,
}

struct Due;

impl Entity for User {}

impl Handle<Due> for User {
    fn handle(&mut self, _: Due, ctx: &mut Context<'_, Self>) {
        for &(time, job) in &self.workload[self.submitted..] {
            if time > ctx.now() {
                return ctx.send(ctx.me(), Due, time - ctx.now());
            }
            ctx.send(self.resource, Submit::new(job, ctx.me()), Span::ZERO);
            self.submitted += 1;
        }
    }
}

impl Handle<JobReport> for User {
    fn handle(&mut self, report: JobReport, _: &mut Context<'_, Self>) {
        self.done += usize::from(report.status() == Status::Done);
    }
}

pub(super) fn replay(
    bencher: &mut Bencher<'_>,
    resource: impl Fn() -> ResourceBuilder,
    workload: &Workload,
) {
    bencher.iter(|| {
        let mut sim = Simulation::new(0);
        let resource = sim.add("resource", resource().build().unwrap()).address();
        let user = User { resource, workload: Arc::clone(workload), submitted: 0, done: 0 };
        let user = sim.add("user", user);
        sim.send(user, Due, Span::ZERO);
        sim.run().unwrap();
        assert_eq!(sim[user].done, workload.len());
    });
}
