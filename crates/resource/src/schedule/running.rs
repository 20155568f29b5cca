//! Running jobs, in the order in which a scheduler expects them to end.

use gridweave_kernel::Time;

use crate::JobId;

/// A job on PEs of its own, as a scheduler sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Running {
    pub(super) expected_end: Time,
    pub(super) ticket: u64,
    pub(super) id: JobId,
    pub(super) pes: u32,
}

impl Running {
    /// The job's id.
    pub fn id(&self) -> JobId {
        self.id
    }

    /// How many PEs it holds.
    pub fn pes(&self) -> u32 {
        self.pes
    }

    /// Its start plus its estimate. It may end sooner, but never later.
    pub fn expected_end(&self) -> Time {
        self.expected_end
    }

    #[inline]
    fn is_before(&self, other: &Self) -> bool {
        if self.expected_end == other.expected_end {
            self.ticket < other.ticket
        } else {
            self.expected_end < other.expected_end
        }
    }
}

const MOST_IN_RUN: usize = 256;

#[derive(Default)]
struct Run {
    jobs: Vec<Running>,
    pes: u32,
}

/// A sorted list in short runs, each with its sum of PEs. A small machine has one run, which is as
/// quick as a vector; on a large one, changes and sums skip whole runs.
#[derive(Default)]
pub(crate) struct RunningSet {
    /// Only a sole run is ever empty.
    runs: Vec<Run>,
    pes: u32,
}

impl RunningSet {
    /// How many PEs the jobs hold.
    #[inline]
    pub(super) fn pes(&self) -> u32 {
        self.pes
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Running> {
        self.runs.iter().flat_map(|run| &run.jobs)
    }

    #[inline]
    pub(super) fn insert(&mut self, job: Running) {
        if self.runs.is_empty() {
            self.runs.push(Run::default());
        }
        let index = self.run_of(&job);
        let run = &mut self.runs[index];
        let position =
            run.jobs.iter().rposition(|other| other.is_before(&job)).map_or(0, |before| before + 1);
        run.jobs.insert(position, job);
        run.pes += job.pes;
        self.pes += job.pes;
        if run.jobs.len() > MOST_IN_RUN {
            let jobs = run.jobs.split_off(MOST_IN_RUN / 2);
            let pes = jobs.iter().map(Running::pes).sum();
            run.pes -= pes;
            self.runs.insert(index + 1, Run { jobs, pes });
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, job: &Running) {
        let index = self.run_of(job);
        let run = &mut self.runs[index];
        let position = run.jobs.iter().position(|other| other.ticket == job.ticket);
        let removed = run.jobs.remove(position.expect("the job is running"));
        debug_assert_eq!(&removed, job);
        run.pes -= job.pes;
        self.pes -= job.pes;
        if run.jobs.is_empty() && self.runs.len() > 1 {
            self.runs.remove(index);
        }
    }

    /// The first expected end by which at least `pes` PEs have come back, and how many have then.
    #[inline]
    pub(super) fn time_to_release(&self, pes: u32) -> Option<(Time, u32)> {
        let (mut released, mut time) = (0, None);
        for run in &self.runs {
            let is_wholly_before = match time {
                None => released + run.pes < pes,
                Some(time) => run.jobs.last().is_some_and(|last| last.expected_end == time),
            };
            if is_wholly_before {
                released += run.pes;
                continue;
            }
            for job in &run.jobs {
                if time.is_some_and(|time| job.expected_end > time) {
                    return time.zip(Some(released));
                }
                released += job.pes;
                if released >= pes {
                    time = Some(job.expected_end);
                }
            }
        }
        time.zip(Some(released))
    }

    /// Within a run, stepping is quicker than a search, and no dearer than the shift that follows.
    #[inline]
    fn run_of(&self, job: &Running) -> usize {
        self.runs[1..].partition_point(|run| !job.is_before(&run.jobs[0]))
    }
}
