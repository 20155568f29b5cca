//! A cloud's power, hosts and VMs over time, in bounded memory.

use gridweave_kernel::units::Power;
use gridweave_kernel::{Span, Time};

const MOST_MARKS: usize = 1024;

/// The means over one stretch of a cloud's [history](crate::Cloud::history).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// When it begins.
    pub from: Time,
    /// When it ends.
    pub until: Time,
    /// What all hosts drew.
    pub power: Power,
    /// How many hosts were on.
    pub hosts_on: f64,
    /// How many VMs had a host.
    pub vms: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Gauge {
    Watts,
    HostsOn,
    Vms,
}

pub(super) struct History {
    start: Time,
    since: Time,
    values: [f64; 3],
    integrals: [f64; 3],
    /// The integrals at each multiple of `step` from the start on.
    marks: Vec<[f64; 3]>,
    step: Span,
    next_mark: Time,
}

impl History {
    pub(super) fn new(start: Time) -> Self {
        let (zeros, step) = ([0.0; 3], Span::from_nanos(1));
        let (marks, next_mark) = (vec![zeros], start + step);
        Self { start, since: start, values: zeros, integrals: zeros, marks, step, next_mark }
    }

    #[inline]
    pub(super) fn add(&mut self, gauge: Gauge, change: f64, now: Time) {
        if self.since < now {
            self.catch_up(now);
        }
        self.values[gauge as usize] += change;
    }

    pub(super) fn samples(&self, now: Time) -> Vec<Sample> {
        let mut whole = Self { marks: self.marks.clone(), ..*self };
        whole.catch_up(now);
        whole.marks.push(whole.integrals);
        let samples = (0..).zip(whole.marks.windows(2)).filter_map(|(number, ends)| {
            let from = whole.start + whole.step * number;
            let until = now.min(from + whole.step);
            let mean =
                |n: usize| ((ends[1][n] - ends[0][n]) / (until - from).as_secs_f64()).max(0.0);
            (from < until).then(|| Sample {
                from,
                until,
                power: Power::from_watts(mean(Gauge::Watts as usize)),
                hosts_on: mean(Gauge::HostsOn as usize),
                vms: mean(Gauge::Vms as usize),
            })
        });
        samples.collect()
    }

    fn catch_up(&mut self, now: Time) {
        while self.next_mark <= now {
            self.marks.push(self.integrals_at(self.next_mark));
            if self.marks.len() > MOST_MARKS {
                self.marks = self.marks.iter().step_by(2).copied().collect();
                self.step = self.step * 2;
            }
            self.next_mark = self.start + self.step * self.marks.len() as u64;
        }
        (self.integrals, self.since) = (self.integrals_at(now), now);
    }

    fn integrals_at(&self, time: Time) -> [f64; 3] {
        let seconds = (time - self.since).as_secs_f64();
        std::array::from_fn(|gauge| self.integrals[gauge] + self.values[gauge] * seconds)
    }
}
