//! What came of real programs: their figures, `programs.csv` and `lag.csv`.

use gridweave_kernel::{Status, Time};
use gridweave_live::{ProgramReport, Report};
use gridweave_net::topology::Topology;
use serde::{Deserialize, Serialize};

use super::Csv;
use crate::plan::LivePlan;

pub(crate) const PROGRAMS_FILE: &str = "programs.csv";
pub(crate) const LAG_FILE: &str = "lag.csv";
const HEADER: &str = "name,host,status,start,finish,exit_code,signal,cpu_time,stdout,stderr,reason";

/// A live run: its programs, and how well the simulator kept pace with them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LiveSummary {
    /// Simulated seconds in each real one.
    pub rate: f64,
    /// A rate at which this machine could play the same run with room to spare.
    pub feasible_rate: f64,
    /// Whether the programs saw a slower world than was asked for.
    pub suspect: bool,
    /// How long the programs ran, in real seconds.
    pub real_time: f64,
    /// How late the latest event was.
    pub worst_lag: f64,
    /// How often the simulator was behind by more than the tolerance.
    pub delays: u64,
    /// For how long in all.
    pub time_behind: f64,
    /// The share of their CPU time that programs waited for in vain, at worst.
    pub cpu_shortfall: f64,
    /// The TCP connections that programs opened.
    pub connections: u64,
    /// Those that were refused.
    pub refused: u64,
    /// The ends of connections that gave up for want of an answer.
    pub timed_out: u64,
    /// How often an address was outside the scenario, or had no route.
    pub unreachable: u64,
    /// The UDP datagrams that programs sent.
    pub datagrams: u64,
    /// The data that they sent by either protocol.
    pub bytes: u64,
    /// In the scenario's order.
    pub programs: Vec<ProgramSummary>,
}

/// What came of one program, as in `programs.csv`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProgramSummary {
    /// Its name.
    pub name: String,
    /// That of its host.
    pub host: String,
    /// `done`, `failed`, `cancelled` or `unfinished`.
    pub status: String,
    /// Why it is not done, if it is not.
    pub reason: String,
    /// When it started, if it did.
    pub start: Option<f64>,
    /// When it ended.
    pub finish: Option<f64>,
    /// With what it exited, unless a signal ended it.
    pub exit_code: Option<i32>,
    /// The real CPU time that it and its children used.
    pub cpu_time: f64,
    /// The file with its standard output.
    pub stdout: String,
    /// That with its standard error.
    pub stderr: String,
}

impl LiveSummary {
    pub(crate) fn new(report: &Report, plan: &LivePlan, topology: &Topology) -> Self {
        let Report { pacing, counts, .. } = report;
        let programs = report.programs.iter().zip(&plan.programs).map(|(program, planned)| {
            let [stdout, stderr] = planned.files.clone();
            ProgramSummary {
                name: program.name.clone(),
                host: topology.name(program.node).to_owned(),
                status: program.status.as_str().to_owned(),
                reason: program.reason.clone(),
                start: program.start.map(Time::as_secs_f64),
                finish: program.finish.map(Time::as_secs_f64),
                exit_code: program.exit_code,
                cpu_time: program.cpu_time.as_secs_f64(),
                stdout,
                stderr,
            }
        });
        let behind = pacing.delays.iter().map(|it| (it.finish - it.start).as_secs_f64());
        Self {
            rate: pacing.rate.get(),
            feasible_rate: report.feasible_rate().get(),
            suspect: report.is_suspect(),
            real_time: pacing.elapsed.as_secs_f64(),
            worst_lag: pacing.worst_lag.as_secs_f64(),
            delays: pacing.delays.len() as u64,
            time_behind: behind.fold(0.0, |sum, time| sum + time),
            cpu_shortfall: report.shortfall,
            connections: counts.connections,
            refused: counts.refused,
            timed_out: counts.timed_out,
            unreachable: counts.unreachable,
            datagrams: counts.datagrams,
            bytes: counts.bytes.get(),
            programs: programs.collect(),
        }
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        let cause = if self.delays > 0 {
            let (worst, all) = (1e3 * self.worst_lag, self.time_behind);
            format!("the simulator fell behind by up to {worst:.1} ms, for {all:.2} s in all")
        } else {
            let percent = 100.0 * self.cpu_shortfall;
            format!(
                "for a while the programs missed {percent:.0}% of their CPU time, as all cores were busy"
            )
        };
        let advice = format!("so the results are suspect; try `--rate {}`", self.feasible_rate);
        let failed = self.programs.iter().filter(|it| it.status == Status::Failed.as_str());
        let failure =
            failed.clone().next().map(|ProgramSummary { name, reason, stderr, .. }| {
                let (failed, all) = (failed.count(), self.programs.len());
                format!(
                    "{failed} of {all} programs failed; `{name}` {reason}, and {stderr} may say why"
                )
            });
        self.suspect.then(|| format!("{cause}, {advice}")).into_iter().chain(failure)
    }
}

pub(crate) fn programs_table(
    programs: &[ProgramReport],
    plan: &LivePlan,
    topology: &Topology,
) -> Vec<u8> {
    let mut csv = Csv::with_header(HEADER);
    for (program, planned) in programs.iter().zip(&plan.programs) {
        csv.text(&program.name).text(topology.name(program.node)).word(program.status.as_str());
        csv.time(program.start).time(program.finish).count(program.exit_code).count(program.signal);
        csv.real(Some(program.cpu_time.as_secs_f64()))
            .text(&planned.files[0])
            .text(&planned.files[1]);
        csv.text(&program.reason).end_row();
    }
    csv.bytes
}

/// That of a run that is not live.
pub(crate) fn skipped_table(plan: &LivePlan, topology: &Topology) -> Vec<u8> {
    let mut csv = Csv::with_header(HEADER);
    for program in plan.live.programs() {
        csv.text(program.name()).text(topology.name(program.node())).word("skipped");
        let blanks = HEADER.split(',').count() - 4;
        (0..blanks).fold(&mut csv, |csv, _| csv.word("")).word("the run was not live").end_row();
    }
    csv.bytes
}

pub(crate) fn lag_table(report: &Report) -> Vec<u8> {
    let mut csv = Csv::with_header("start,finish,lag");
    for delay in &report.pacing.delays {
        csv.time(Some(delay.start)).time(Some(delay.finish)).span(Some(delay.lag)).end_row();
    }
    csv.bytes
}
