//! Reads the resources' meters at even steps. Unlike rows, they know how PEs were shared.

use gridweave_kernel::units::Energy;
use gridweave_kernel::{Span, Time};

use super::timeline::BINS;
use super::{Curve, seconds_since};
use crate::model::Model;
use crate::plan::Plan;

/// About a millisecond. Each doubling of the step costs `BINS / 2` readings.
const FIRST_STEP: Span = Span::from_picos(1_000_000_000_000 / 1_024);
/// The effort of one reading, in machines, beyond which thousands of them would slow a run.
const MOST_EFFORT: usize = 5_000;
const EFFORT_OF_RESOURCE: usize = 40;

/// What the resources' meters showed over time.
#[derive(Debug)]
#[non_exhaustive]
pub struct Readings {
    /// The PEs that jobs held, for each resource.
    pub busy: Vec<Curve>,
    /// The PEs that were down.
    pub down: Curve,
    /// The watts drawn.
    pub power: Curve,
}

/// Totals since the start.
struct Reading {
    time: f64,
    busy: Vec<f64>,
    down: f64,
    energy: f64,
}

pub(crate) struct Meters {
    start: Time,
    step: Span,
    due: Time,
    readings: Vec<Reading>,
}

impl Meters {
    /// Nothing, if there are no resources or too many.
    pub(crate) fn new(plan: &Plan, model: &Model) -> Option<Self> {
        let machines = model.resources.iter().map(|&it| model.sim[it].characteristics().machines);
        let effort: usize = machines.map(|machines| machines + EFFORT_OF_RESOURCE).sum();
        (1..=MOST_EFFORT).contains(&effort).then(|| {
            let busy = vec![0.0; model.resources.len()];
            let readings = vec![Reading { time: 0.0, busy, down: 0.0, energy: 0.0 }];
            Self { start: plan.start, step: FIRST_STEP, due: plan.start + FIRST_STEP, readings }
        })
    }

    /// When the run should pause for the next reading.
    pub(crate) fn due(&self) -> Time {
        self.due
    }

    /// Takes the reading that is due.
    pub(crate) fn read(&mut self, model: &mut Model) {
        self.read_at(model, self.due);
        if self.readings.len() > BINS {
            self.readings = std::mem::take(&mut self.readings).into_iter().step_by(2).collect();
            self.step = self.step + self.step;
        }
        self.due += self.step;
    }

    pub(crate) fn finish(mut self, model: &mut Model, end: Time) -> Readings {
        // A run that ends at a set time may have had its last event long before.
        while self.due < end {
            self.read(model);
        }
        self.read_at(model, end);
        self.readings.dedup_by(|later, earlier| later.time <= earlier.time);
        let curve = |total: &dyn Fn(&Reading) -> f64| {
            let mean = |it: &[Reading]| (total(&it[1]) - total(&it[0])) / (it[1].time - it[0].time);
            Curve {
                edges: self.readings.iter().map(|reading| reading.time).collect(),
                means: self.readings.windows(2).map(mean).collect(),
            }
        };
        Readings {
            busy: (0..model.resources.len()).map(|index| curve(&|it| it.busy[index])).collect(),
            down: curve(&|reading| reading.down),
            power: curve(&|reading| reading.energy),
        }
    }

    fn read_at(&mut self, model: &mut Model, now: Time) {
        let time = seconds_since(self.start, now);
        let mut reading = Reading { time, busy: Vec::new(), down: 0.0, energy: 0.0 };
        for &resource in &model.resources {
            let usage = model.sim[resource].usage(now);
            reading.busy.push(usage.busy_pe_seconds);
            reading.down += usage.down_pe_seconds;
            reading.energy += usage.energy.map_or(0.0, Energy::as_joules);
        }
        self.readings.push(reading);
    }
}
