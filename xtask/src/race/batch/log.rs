//! A log in the Standard Workload Format, read or generated.

use std::fmt::Write;
use std::fs;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use flate2::read::MultiGzDecoder;
use rand::Rng;

use crate::race::track;

// The fields of a job that are used here.
const SUBMIT: usize = 1;
const WAIT: usize = 2;
const RUN_TIME: usize = 3;
const PES: usize = 4;
const REQUESTED_PES: usize = 7;
const WALLTIME: usize = 8;

// Those of KTH-SP2.
const JOBS: usize = 28_489;
const MACHINE_PES: f64 = 100.0;
const UTILISATION: f64 = 0.69;

type Job = [f64; 18];

pub(super) struct Log(Vec<Job>);

impl Log {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let read = || {
            let mut bytes = fs::read(path)?;
            if path.extension().is_some_and(|extension| extension == "gz") {
                MultiGzDecoder::new(&std::mem::take(&mut bytes)[..]).read_to_end(&mut bytes)?;
            }
            Self::parse(&String::from_utf8_lossy(&bytes))
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    fn parse(text: &str) -> Result<Self> {
        let mut jobs = Vec::new();
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            if !line.is_empty() && !line.starts_with(';') {
                let fields = line.split_whitespace().map_while(|field| field.parse().ok());
                let job = fields.collect::<Vec<f64>>().first_chunk().copied();
                jobs.push(job.with_context(|| format!("line {number} does not have 18 numbers"))?);
            }
        }
        ensure!(!jobs.is_empty(), "it has no jobs");
        Ok(Self(jobs))
    }

    /// Mostly narrow and short jobs, which ask for up to four times the time that they take.
    pub(super) fn generate() -> Self {
        let mut random = track::seeded();
        let mut log_uniform = |least: f64, most: f64| least * (most / least).powf(random.random());
        let mut jobs = vec![[-1.0; 18]; JOBS];
        for job in &mut jobs {
            let widest = log_uniform(1.0, 10.0 * MACHINE_PES);
            job[PES] = log_uniform(1.0, widest.min(MACHINE_PES)).round();
            job[REQUESTED_PES] = job[PES];
            job[RUN_TIME] = log_uniform(10.0, 86_400.0).round();
            job[WALLTIME] = (job[RUN_TIME] * log_uniform(1.0, 4.0)).ceil();
            job[WAIT] = 0.0;
        }
        let work: f64 = jobs.iter().map(|job| job[PES] * job[RUN_TIME]).sum();
        let seconds = work / (MACHINE_PES * UTILISATION);
        for job in &mut jobs {
            job[SUBMIT] = random.random_range(0.0..seconds).round();
        }
        jobs.sort_by(|one, other| one[SUBMIT].total_cmp(&other[SUBMIT]));
        Self(jobs)
    }

    pub(super) fn widest(&self) -> f64 {
        let width = |job: &Job| if job[PES] > 0.0 { job[PES] } else { job[REQUESTED_PES] };
        self.0.iter().map(width).fold(1.0, f64::max)
    }

    /// The text of as many copies, end to end, as have at most `most_jobs`, but at least of one.
    pub(super) fn repeated_up_to(&self, most_jobs: usize) -> Result<String> {
        let ends = self.0.iter().map(|job| job[SUBMIT] + job[WAIT] + job[RUN_TIME]);
        let period = ends.fold(0.0, f64::max).ceil();
        let (mut text, mut ids) = (String::new(), 1..);
        for copy in 0..(most_jobs / self.0.len()).max(1) {
            for (job, id) in self.0.iter().zip(&mut ids) {
                write!(text, "{id} {}", job[SUBMIT] + copy as f64 * period)?;
                job[WAIT..].iter().try_for_each(|field| write!(text, " {field}"))?;
                text.push('\n');
            }
        }
        Ok(text)
    }
}

#[cfg(test)]
mod tests {
    use super::Log;

    #[test]
    fn each_copy_begins_when_the_last_job_has_ended() {
        let rest = "5 20 4 -1 -1 4 30 -1 1 1 1 -1 -1 -1 -1 -1";
        let log = Log::parse(&format!("; A comment\n  7 100 {rest}\n")).unwrap();
        assert_eq!(log.repeated_up_to(2).unwrap(), format!("1 100 {rest}\n2 225 {rest}\n"));
    }

    #[test]
    fn a_short_line_is_named() {
        let error = Log::parse(";\n1 2 3").err().unwrap();
        assert_eq!(error.to_string(), "line 2 does not have 18 numbers");
    }
}
