//! Time sharing, against the GridSim paper, queueing theory and a naive model.

use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::{Span, Time};
use gridweave_resource::{Demand, Inspect, Job, JobId, LocalLoad, Pause, Reason, Resume};

use crate::harness::Policy::TimeShared;
use crate::harness::{Rig, assert_near, assert_ran, at, between, job, machine, mi, secs};

#[test]
fn table_5_1_of_the_gridsim_paper() {
    let mut rig = Rig::new(TimeShared.cluster(1, 2));
    for (id, submit, length) in [(1, 0, 10.0), (2, 4, 8.5), (3, 7, 9.5)] {
        rig.submit(at(submit), Job::new(JobId(id), mi(length)));
    }
    let reports = rig.finish();
    assert_ran(&reports[&1], 0, 10);
    assert_ran(&reports[&2], 4, 14);
    assert_ran(&reports[&3], 7, 18);
}

#[test]
fn of_six_jobs_on_four_pes_the_two_oldest_run_at_full_speed() {
    let mut rig = Rig::new(TimeShared.cluster(1, 4));
    (0..6).for_each(|id| rig.submit(at(0), job(id, 100)));
    let cpu_times: Vec<_> = rig.unfinished(at(10)).iter().map(|job| job.cpu_time).collect();
    assert_eq!(cpu_times, [10, 10, 5, 5, 5, 5].map(secs));
}

#[test]
fn shares_of_a_seventh_do_not_round() {
    let mut rig = Rig::new(TimeShared.cluster(1, 1));
    (0..7).for_each(|id| rig.submit(at(0), job(id, 100).with_walltime(secs(700))));
    // Each of these jobs of no length has the shares dealt again.
    (7..700_u32).for_each(|second| rig.submit(at(second), job(second.into(), 0)));
    for (_, report) in rig.finish().range(..7) {
        assert_ran(report, 0, 700);
        assert_eq!((report.reason, report.cpu_time), (None, secs(100)));
    }
}

#[test]
fn a_job_on_the_slower_pe_ends_on_the_dot() {
    for seconds in [10, 20, 100_000, 200_000_000] {
        let mixed = TimeShared.builder().machine(machine(1, 3_000)).machine(machine(1, 1_000));
        let mut rig = Rig::new(mixed);
        rig.submit(at(0), job(1, 1e9));
        let slow = Job::new(JobId(2), mi(1_000.0 * f64::from(seconds)));
        rig.submit(at(0), slow.with_walltime(secs(seconds)));
        let report = &rig.finish()[&2];
        assert_ran(report, 0, seconds);
        assert_eq!(report.reason, None);
    }
}

/// Under processor sharing the mean response is `E[S] / (1 - load)`, whatever the law of `S`.
#[test]
fn one_pe_is_an_m_g_1_processor_sharing_queue() {
    const JOBS: u32 = 60_000;
    let laws = [
        Distribution::constant(1.0),
        Distribution::exponential(1.0),
        Distribution::gamma(0.5, 2.0),
    ];
    for law in laws.map(Result::unwrap) {
        let mut rig = Rig::new(TimeShared.cluster(1, 1));
        let (mut random, mut now) = (Stream::new(1, "jobs"), 0.0);
        for id in 0..JOBS {
            now += random.exponential(2.0);
            rig.submit(at(now), job(id.into(), law.sample(&mut random)));
        }
        let response: Span = rig.finish().values().map(|r| r.finished.unwrap() - r.submitted).sum();
        assert_near(response.as_secs_f64() / f64::from(JOBS), 2.0, 0.08);
    }
}

#[test]
fn random_cases_match_the_naive_model() {
    for seed in 0..300 {
        compare(seed, 25);
    }
    for seed in 300..304 {
        compare(seed, 600);
    }
}

#[test]
fn looking_at_jobs_moves_no_finish_by_a_picosecond() {
    for seed in 0..30 {
        let case = Case::draw(seed, 25);
        let mut watched = case.rig();
        for step in 0..200 {
            let time = Time::ZERO + secs(997) * step;
            watched.unfinished(time);
            watched.ask(time + secs(400), Inspect(JobId(step % 25))).ok();
        }
        assert_eq!(watched.finish(), case.rig().finish(), "seed {seed}");
    }
}

fn compare(seed: u64, jobs: u64) {
    let case = Case::draw(seed, jobs);
    let reports = case.rig().finish();
    assert_eq!(reports.len() as u64, jobs);
    for (report, expected) in reports.values().zip(case.naive()) {
        assert_eq!(report.reason, expected.reason, "job {} of seed {seed}", report.id);
        assert_eq!(report.started, Some(report.submitted));
        assert_near(report.finished.unwrap().as_secs_f64(), expected.finish.unwrap(), 1e-5);
        assert_near(report.cpu_time.as_secs_f64(), expected.cpu_time, 1e-5);
    }
}

const HOUR: f64 = 3_600.0;

#[derive(Clone, Copy)]
enum Step {
    Join(usize),
    Leave(usize),
}

struct Case {
    machines: Vec<(u32, f64)>,
    /// The load in odd hours. In even ones there is none.
    load: f64,
    jobs: Vec<Job>,
    /// Submissions, pauses and resumptions, by time.
    script: Vec<(f64, Step)>,
}

#[derive(Clone, Default)]
struct Fate {
    /// In the unit of the job's demand.
    done: f64,
    elapsed: f64,
    cpu_time: f64,
    finish: Option<f64>,
    reason: Option<Reason>,
}

impl Case {
    fn draw(seed: u64, jobs: u64) -> Self {
        let random = &mut Stream::new(seed, "case");
        let fastest = between(random, 1, 5);
        let machines: Vec<_> = (0..between(random, 1, 5))
            .map(|_| (between(random, 1, 3), f64::from(between(random, 1, fastest))))
            .collect();
        let widest = between(random, 1, machines.iter().map(|machine| machine.0).sum());
        let load = if random.chance(0.5) { 0.3 } else { 0.0 };
        let mut case = Self { machines, load, jobs: vec![], script: vec![] };
        for id in 0..jobs {
            let size = random.uniform(0.0, 2.0 * HOUR);
            let demand: Demand =
                if random.chance(0.5) { mi(size).into() } else { secs(size).into() };
            let job = Job::new(JobId(id), demand).with_pes(between(random, 1, widest));
            let walltime = secs(random.uniform(0.0, 9.0 * HOUR));
            case.jobs.push(if random.chance(0.3) { job.with_walltime(walltime) } else { job });
            let mut time = random.uniform(0.0, 12.0 * HOUR);
            case.script.push((time, Step::Join(id as usize)));
            while random.chance(0.3) {
                for step in [Step::Leave, Step::Join] {
                    time += random.uniform(0.0, HOUR);
                    case.script.push((time, step(id as usize)));
                }
            }
        }
        case.script.sort_by(|a, b| a.0.total_cmp(&b.0));
        case
    }

    fn rig(&self) -> Rig {
        let mut builder = TimeShared.builder();
        for &(pes, mips) in &self.machines {
            builder = builder.machine(machine(pes, mips));
        }
        if self.load > 0.0 {
            let calm = LocalLoad::constant(0.0).unwrap().with_weekend([]);
            let odd_hours = (1..24).step_by(2);
            builder = builder.local_load(
                odd_hours
                    .fold(calm, |load, hour| load.with_peak(self.load, hour, hour + 1).unwrap()),
            );
        }
        let mut rig = Rig::new(builder);
        let mut has_come = vec![false; self.jobs.len()];
        for &(time, step) in &self.script {
            match step {
                Step::Leave(i) => rig.send(at(time), Pause(self.jobs[i].id())),
                Step::Join(i) if has_come[i] => rig.send(at(time), Resume(self.jobs[i].id())),
                Step::Join(i) => {
                    has_come[i] = true;
                    rig.submit(at(time), self.jobs[i]);
                }
            }
        }
        rig
    }

    /// For each job, oldest first, the least share of a PE and the least speed among its threads.
    fn deal(&self, running: &[usize]) -> Vec<(f64, f64)> {
        let mut speeds: Vec<_> =
            self.machines.iter().flat_map(|&(pes, mips)| (0..pes).map(move |_| mips)).collect();
        speeds.sort_by(|a, b| b.total_cmp(a));
        let widths = || running.iter().map(|&i| self.jobs[i].pes() as usize);
        let threads: usize = widths().sum();
        speeds.truncate(threads);
        let mut slots = speeds.iter().enumerate().flat_map(|(pe, mips)| {
            let is_crowded = pe >= speeds.len() - threads % speeds.len();
            let sharers = threads / speeds.len() + usize::from(is_crowded);
            std::iter::repeat_n((1.0 / sharers as f64, mips / sharers as f64), sharers)
        });
        let least = |a: (f64, f64), b: (f64, f64)| (a.0.min(b.0), a.1.min(b.1));
        widths().map(|width| slots.by_ref().take(width).reduce(least).unwrap()).collect()
    }

    /// Visits every running job at every event and at every full hour.
    fn naive(&self) -> Vec<Fate> {
        let mut fates = vec![Fate::default(); self.jobs.len()];
        let mut script = self.script.iter().peekable();
        let (mut now, mut running) = (0.0_f64, Vec::new());
        while script.peek().is_some() || !running.is_empty() {
            let hour = (now / HOUR).floor();
            let available = 1.0 - self.load * (hour % 2.0);
            let mut next = script.peek().map_or(f64::MAX, |step| step.0).min((hour + 1.0) * HOUR);
            let mut courses = Vec::new();
            for (&i, (share, mips)) in running.iter().zip(self.deal(&running)) {
                let (job, fate): (&Job, &Fate) = (&self.jobs[i], &fates[i]);
                let (size, rate) = match job.demand() {
                    Demand::Length(length) => (length.as_mi(), mips * available),
                    Demand::Runtime(runtime) => (runtime.as_secs_f64(), share * available),
                };
                let end = now + (size - fate.done) / rate;
                let limit = now + job.walltime().map_or(f64::MAX, Span::as_secs_f64) - fate.elapsed;
                next = next.min(end).min(limit);
                courses.push((i, share * available, rate, end, limit));
            }
            for (i, share, rate, end, limit) in courses {
                let fate = &mut fates[i];
                fate.done += rate * (next - now);
                fate.cpu_time += share * (next - now);
                fate.elapsed += next - now;
                if end.min(limit) <= next {
                    (fate.finish, fate.reason) =
                        (Some(next), (limit < end).then_some(Reason::Walltime));
                }
            }
            now = next;
            match script.next_if(|step| step.0 <= now) {
                Some(&(_, Step::Join(i))) => running.push(i),
                Some(&(_, Step::Leave(i))) => running.retain(|&other| other != i),
                None => {}
            }
            running.retain(|&i| fates[i].finish.is_none());
        }
        fates
    }
}
