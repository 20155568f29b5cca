//! Sums up rows as they pass, in memory that does not grow with their number.

use std::borrow::Cow;
use std::collections::BTreeMap;

use gridweave_kernel::Time;
use gridweave_kernel::stats::Quantiles;
use gridweave_kernel::units::Money;

use super::{JobRow, ReasonCount, Spread};

/// Bounded slowdown counts shorter jobs as this long, so that they do not swamp the mean.
const SLOWDOWN_BOUND_SECS: f64 = 10.0;

#[derive(Default)]
pub(crate) struct Series {
    sum: f64,
    quantiles: Quantiles,
}

impl Series {
    #[inline]
    pub(crate) fn add(&mut self, value: f64) {
        self.sum += value;
        self.quantiles.add(value);
    }

    pub(crate) fn spread(&self) -> Option<Spread> {
        Spread::of(self.sum, &self.quantiles)
    }
}

impl Spread {
    /// Nothing, if there are no values.
    pub(crate) fn of(sum: f64, quantiles: &Quantiles) -> Option<Self> {
        let at = |share| quantiles.quantile(share);
        let count = quantiles.count();
        Some(Self {
            count,
            mean: sum / count as f64,
            p50: at(0.5)?,
            p90: at(0.9)?,
            p99: at(0.99)?,
            max: at(1.0)?,
        })
    }
}

/// Counts the rows that are not done, by status and reason.
#[derive(Default)]
pub(crate) struct Setbacks(BTreeMap<(&'static str, Cow<'static, str>), u64>);

impl Setbacks {
    pub(crate) fn add(&mut self, status: &'static str, reason: Cow<'static, str>) {
        *self.0.entry((status, reason)).or_default() += 1;
    }

    /// Every status is there, if only with a zero, so that scripts can rely on it.
    pub(crate) fn by_status(&self, rows: u64) -> BTreeMap<String, u64> {
        let others = ["killed", "rejected", "skipped", "failed", "cancelled", "unfinished"];
        let mut counts = BTreeMap::from(others.map(|status| (status.to_owned(), 0)));
        for ((status, _), count) in &self.0 {
            *counts.entry((*status).to_owned()).or_default() += count;
        }
        counts.insert("done".to_owned(), rows - self.0.values().sum::<u64>());
        counts
    }

    pub(crate) fn reasons(&self) -> Vec<ReasonCount> {
        let entries = self.0.iter().map(|((status, reason), &count)| ReasonCount {
            status: (*status).to_owned(),
            reason: reason.to_string(),
            count,
        });
        entries.collect()
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct ResourceTally {
    pub(crate) jobs: u64,
    pub(crate) cost: Money,
}

pub(crate) struct Tally {
    pub(crate) rows: u64,
    pub(crate) setbacks: Setbacks,
    pub(crate) last_finish: Option<Time>,
    pub(crate) wait: Series,
    pub(crate) slowdown: Series,
    pub(crate) resources: Vec<ResourceTally>,
}

impl Tally {
    pub(crate) fn new(resources: usize) -> Self {
        Self {
            rows: 0,
            setbacks: Setbacks::default(),
            last_finish: None,
            wait: Series::default(),
            slowdown: Series::default(),
            resources: vec![ResourceTally::default(); resources],
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, row: &JobRow, resource: Option<usize>, cost: Money) {
        self.rows += 1;
        if !row.reason.is_empty() {
            self.setbacks.add(row.status, row.reason.into());
        }
        if let Some(resource) = resource {
            self.resources[resource].jobs += 1;
            self.resources[resource].cost += cost;
        }
        let (Some(submit), Some(start)) = (row.submit, row.start) else { return };
        self.wait.add((start - submit).as_secs_f64());
        if let Some(finish) = row.finish {
            // Processor time, since a time-shared job is slowed while it runs, not before.
            let alone = row.cpu_time.as_secs_f64().max(SLOWDOWN_BOUND_SECS);
            self.slowdown.add(((finish - submit).as_secs_f64() / alone).max(1.0));
            self.last_finish = self.last_finish.max(row.returned.or(row.finish));
        }
    }
}
