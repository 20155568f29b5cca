//! Which jobs a Gantt chart shows, and the sentence that says so.

use gridweave_scenario::details::{Stay, Stays};

use crate::words::{count, percent, seconds};

/// The largest jobs stand for the run if they are this share of its area.
const LEAST_SHARE: f64 = 1.0 / 3.0;
/// Jobs can be seen if on average they last this share of the run: a few pixels.
const LEAST_WIDTH: f64 = 1.0 / 200.0;
const JOBS_OF_SAMPLE: usize = 2_000;
/// Few enough to tell them apart.
const JOBS_OF_BEGINNING: usize = 500;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    All,
    Largest,
    Sample,
    /// With the time up to which no job is missing, if that is worth a picture.
    First(Option<f64>),
}

pub(super) struct Choice<'a> {
    pub(super) kind: Kind,
    pub(super) stays: &'a [Stay],
}

impl<'a> Choice<'a> {
    /// The most telling choice of up to `most` jobs, from a run of `length` seconds.
    pub(super) fn new(all: &'a Stays, most: usize, length: f64) -> Self {
        let head = |stays: &'a [Stay], limit: usize| &stays[..stays.len().min(most).min(limit)];
        let (largest, sample) = (head(&all.largest, most), head(&all.sample, JOBS_OF_SAMPLE));
        let are_visible = |stays: &[Stay]| {
            let durations: f64 = stays.iter().map(|stay| stay.finish - stay.start).sum();
            durations > LEAST_WIDTH * length * stays.len() as f64
        };
        if largest.len() as u64 == all.count {
            Self { kind: Kind::All, stays: &all.first }
        } else if largest.iter().map(Stay::area).sum::<f64>() > LEAST_SHARE * all.area {
            Self { kind: Kind::Largest, stays: largest }
        } else if are_visible(sample) {
            Self { kind: Kind::Sample, stays: sample }
        } else if are_visible(largest) {
            Self { kind: Kind::Largest, stays: largest }
        } else {
            let first = head(&all.first, JOBS_OF_BEGINNING);
            // Up to the next start the picture is whole, but it tells little if few jobs end by then.
            let ended_by = |time: f64| first.iter().filter(|stay| stay.finish < time).count();
            let next = all.first.get(first.len()).map(|next| next.start);
            let cut = next.filter(|&cut| 2 * ended_by(cut) > first.len());
            let whole = first.partition_point(|stay| cut.is_none_or(|cut| stay.start < cut));
            Self { kind: Kind::First(cut), stays: &first[..whole] }
        }
    }

    pub(super) fn cut(&self) -> Option<f64> {
        if let Kind::First(cut) = self.kind { cut } else { None }
    }

    pub(super) fn describe(&self, all: &Stays) -> Option<String> {
        let (shown, started) = (count(self.stays.len() as u64), count(all.count));
        Some(match self.kind {
            Kind::All => return None,
            Kind::Largest => format!(
                "These are the largest {shown} of {started} jobs that started. They are {} of the \
                 work, as PEs times duration. The gaps hold the others, so they need not be idle.",
                percent(self.stays.iter().map(Stay::area).sum::<f64>() / all.area)
            ),
            Kind::Sample => format!(
                "This is an even sample of {shown} of {started} jobs that started, so the true \
                 stacks are about {:.1} times as tall.",
                all.count as f64 / self.stays.len() as f64
            ),
            Kind::First(Some(cut)) => format!(
                "This is only the first {} of the run, which started {started} jobs in all. Over \
                 the whole run they would be too narrow to see.",
                seconds(cut)
            ),
            Kind::First(None) => {
                format!("These are only the first {shown} of {started} jobs to start.")
            }
        })
    }
}
