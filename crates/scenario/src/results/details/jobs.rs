//! What the jobs' rows tell about waiting, running and spending.

use gridweave_kernel::{Status, Time};

use super::stays::{StayCollector, Unnamed};
use super::timeline::Timeline;
use super::{Curve, Distribution, Stays, seconds_since};
use crate::plan::Plan;
use crate::results::JobRow;

/// Later resources share one timeline.
const MOST_SITES: usize = 256;

/// The jobs of a run.
#[derive(Debug)]
#[non_exhaustive]
pub struct JobDetails {
    /// Some of the jobs that started.
    pub stays: Stays,
    /// From submission to the first start.
    pub waits: Distribution,
    /// The jobs that were submitted and had yet to start.
    pub waiting: Curve,
    /// The PEs in use if each job used its time evenly. Nothing, if the meters tell it better.
    pub busy: Option<Curve>,
    /// The money spent each second, likewise.
    pub spending: Curve,
    /// In a grid, the jobs that ran on each resource. One more entry stands for any others.
    pub running: Vec<Curve>,
}

pub(crate) struct JobCollector {
    start: Time,
    /// Known once the run is over, before the rows of unfinished jobs come.
    end: Option<Time>,
    stays: StayCollector,
    waits: Distribution,
    waiting: Timeline,
    busy: Option<Timeline>,
    spending: Timeline,
    running: Vec<Timeline>,
}

impl JobCollector {
    pub(crate) fn new(plan: &Plan) -> Self {
        let sites = plan.grid.as_ref().map_or(0, |_| plan.resources.len().min(MOST_SITES + 1));
        Self {
            start: plan.start,
            end: None,
            stays: StayCollector::default(),
            waits: Distribution::default(),
            waiting: Timeline::default(),
            busy: Some(Timeline::default()),
            spending: Timeline::default(),
            running: std::iter::repeat_with(Timeline::default).take(sites).collect(),
        }
    }

    pub(crate) fn leave_busy_to_meters(&mut self) {
        self.busy = None;
    }

    pub(crate) fn end_at(&mut self, end: Time) {
        self.end = Some(end);
    }

    #[inline]
    pub(crate) fn add(&mut self, row: &JobRow, resource: Option<usize>) {
        let Some(submit) = row.submit else { return };
        let since_start = |time: Time| seconds_since(self.start, time);
        let Some(started) = row.start else {
            let cut_off = self.end.filter(|_| row.status == Status::Unfinished.as_str());
            let given_up = row.returned.filter(|_| row.status != Status::Rejected.as_str());
            if let Some(left) = cut_off.or(given_up) {
                self.waiting.add(since_start(submit), since_start(left), 1.0);
            }
            return;
        };
        let (wait, start) = (seconds_since(submit, started), since_start(started));
        self.waits.add(wait);
        self.waiting.add(start - wait, start, 1.0);

        let (cost, pes) = (row.cost.as_amount(), row.pes.unwrap_or(1));
        let finish = row.finish.or(self.end).map_or(start, since_start);
        if cost > 0.0 {
            self.spending.spread(start, finish, cost);
        }
        if let Some(busy) = &mut self.busy {
            busy.spread(start, finish, row.cpu_time.as_secs_f64() * f64::from(pes));
        }
        let Some(resource) = resource else { return };
        if let Some(running) = self.running.get_mut(resource.min(MOST_SITES)) {
            running.add(start, finish, 1.0);
        }
        let (key, status) = (row.key, row.status);
        self.stays.add(&Unnamed { key, status, resource, pes, wait, start, finish });
    }

    pub(crate) fn finish(self, plan: &Plan) -> JobDetails {
        let end = self.end.map_or(0.0, |end| seconds_since(self.start, end));
        JobDetails {
            stays: self.stays.finish(plan),
            waits: self.waits,
            waiting: self.waiting.finish(end),
            busy: self.busy.map(|busy| busy.finish(end)),
            spending: self.spending.finish(end),
            running: self.running.into_iter().map(|running| running.finish(end)).collect(),
        }
    }
}
