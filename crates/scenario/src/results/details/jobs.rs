//! What the jobs' rows tell about waiting, running and spending.

use gridweave_kernel::{Status, Time};

use super::timeline::Timeline;
use super::{Curve, Distribution, seconds_since};
use crate::plan::{Destination, Key, Named, Plan};
use crate::results::JobRow;

const MOST_STAYS: usize = 3_000;
/// Later resources share one timeline.
const MOST_SITES: usize = 256;

/// The jobs of a run.
#[derive(Debug)]
#[non_exhaustive]
pub struct JobDetails {
    /// The jobs that started first, in that order.
    pub stays: Vec<Stay>,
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

/// One job's time on a resource, from its first start.
#[derive(Debug)]
#[non_exhaustive]
pub struct Stay {
    /// The job's id.
    pub name: String,
    /// Its user or workflow, if it has one.
    pub owner: Option<String>,
    /// Its status.
    pub status: &'static str,
    /// The position of its resource.
    pub resource: usize,
    /// How many PEs it asked for.
    pub pes: u32,
    /// How long it waited.
    pub wait: f64,
    /// Its first start.
    pub start: f64,
    /// Its finish, or else the end of the run.
    pub finish: f64,
}

pub(crate) struct JobCollector {
    start: Time,
    /// Known once the run is over, before the rows of unfinished jobs come.
    end: Option<Time>,
    /// They get their names at the end.
    stays: Vec<(Key, Stay)>,
    /// No job that starts at this time or later is among the first.
    too_late: f64,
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
            stays: Vec::new(),
            too_late: f64::INFINITY,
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
            if let Some(end) = self.end.filter(|_| row.status == Status::Unfinished.as_str()) {
                self.waiting.add(since_start(submit), since_start(end), 1.0);
            }
            return;
        };
        let (wait, start) = (seconds_since(submit, started), since_start(started));
        self.waits.add(wait);
        self.waiting.add(start - wait, start, 1.0);

        let (cost, pes) = (row.cost.as_amount(), row.pes.unwrap_or(1));
        let is_early = start < self.too_late;
        if !is_early && cost == 0.0 && self.busy.is_none() && self.running.is_empty() {
            return;
        }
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
        if is_early {
            let (name, owner, status) = (String::new(), None, row.status);
            let stay = Stay { name, owner, status, resource, pes, wait, start, finish };
            self.stays.push((row.key, stay));
            if self.stays.len() == 2 * MOST_STAYS {
                self.keep_first_stays();
            }
        }
    }

    pub(crate) fn finish(mut self, plan: &Plan) -> JobDetails {
        self.keep_first_stays();
        let end = self.end.map_or(0.0, |end| seconds_since(self.start, end));
        JobDetails {
            stays: self.stays.into_iter().map(|(key, stay)| named(stay, key, plan)).collect(),
            waits: self.waits,
            waiting: self.waiting.finish(end),
            busy: self.busy.map(|busy| busy.finish(end)),
            spending: self.spending.finish(end),
            running: self.running.into_iter().map(|running| running.finish(end)).collect(),
        }
    }

    #[cold]
    fn keep_first_stays(&mut self) {
        self.stays.sort_by(|a, b| a.1.start.total_cmp(&b.1.start).then(a.0.cmp(&b.0)));
        if let Some((_, first_left_out)) = self.stays.get(MOST_STAYS) {
            self.too_late = first_left_out.start;
        }
        self.stays.truncate(MOST_STAYS);
    }
}

fn named(mut stay: Stay, key: Key, plan: &Plan) -> Stay {
    let stream = &plan.streams[key.stream];
    stream.append_name(key.index, &mut stay.name);
    stay.owner = plan.grid.as_ref().and_then(|grid| match stream.destination {
        Destination::Workflow(workflow) => Some(grid.workflows[workflow].name.clone()),
        others => others.user_of(key.index).map(|user| grid.users[user].name.clone()),
    });
    stay
}
