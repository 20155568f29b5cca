//! Everything at once, at random, under every policy: what must hold whatever happens.

use std::collections::{BTreeMap, BTreeSet};

use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::{Money, Power};
use gridweave_kernel::{EntityRef, Process, Span, Task, Time};
use gridweave_resource::{
    Book, Cancel, Demand, Failures, Job, JobId, JobReport, JobState, LocalLoad, Outage, Pause,
    PowerCurve, Reason, ResourceBuilder, Resume, Slot, Status, Submit, Unbook,
};

use crate::harness::{Policy, Rig, assert_near, at, between, machine, mi, secs};

const ORDINARY_JOBS: u64 = 30;
const BOOKINGS: u64 = 4;
const JOBS_PER_BOOKING: u64 = 3;
/// Nothing is sent after this second.
const HORIZON: u32 = 150;
const PRICE: f64 = 0.25;

#[test]
fn invariants_hold_and_stepping_changes_nothing() {
    let mut reasons = BTreeSet::new();
    for seed in 0..200 {
        for policy in Policy::ALL {
            let mut whole = World::draw(seed, policy);
            let reports = whole.rig.settle();
            whole.check_reports(&reports);
            reasons.extend(reports.values().filter_map(|report| report.reason));

            let end = whole.rig.sim.now().max(at(HORIZON));
            let mut stepped = World::draw(seed, policy);
            stepped.check_each_second(&whole.granted());
            assert_eq!(stepped.rig.settle(), reports, "seed {seed}");
            assert_eq!(stepped.rig.reports(), whole.rig.reports(), "seed {seed}");
            assert_eq!(stepped.rig.usage(end), whole.rig.usage(end), "seed {seed}");
        }
    }
    // The draws reach every reason but `Invalid`, `DuplicateId`, and being left unpaused.
    assert_eq!(reasons.len(), 11, "{reasons:?}");
}

/// The PEs of a reservation that was granted, and when they were in fact set aside.
type Granted = (u32, std::ops::Range<Time>);

struct World {
    seed: u64,
    policy: Policy,
    rig: Rig,
    pes: u32,
    /// The share of a PE that local load leaves.
    available: f64,
    retries: u32,
    jobs: BTreeMap<u64, Job>,
    /// Each books a slot and submits jobs for it, or ordinary ones if it is refused.
    bookers: Vec<EntityRef<Task<(), Option<Granted>>>>,
}

impl World {
    fn draw(seed: u64, policy: Policy) -> Self {
        let random = &mut Stream::new(seed, "chaos");
        let (builder, pes) = draw_machines(random, policy.builder());
        let (retries, load) = (between(random, 0, 2), *random.choose(&[0.0, 0.0, 0.3]).unwrap());
        let mut builder = builder.price(Money::from_amount(PRICE)).retries(retries);
        if load > 0.0 {
            builder = builder.local_load(LocalLoad::constant(load).unwrap());
        }
        let (rig, available) = (Rig::seeded(seed, builder), 1.0 - load);
        let (jobs, bookers) = Default::default();
        let mut world = Self { seed, policy, rig, pes, available, retries, jobs, bookers };
        for _ in 0..ORDINARY_JOBS {
            let submit = between(random, 0, 60);
            let job = world.draw_job(random, pes + 1, submit);
            world.rig.submit(at(submit), job);
        }
        for index in 0..BOOKINGS {
            world.draw_booker(random, index);
        }
        world
    }

    /// Makes a job, and sends the commands that will meet it after `submit`.
    fn draw_job(&mut self, random: &mut Stream, widest: u32, submit: u32) -> Job {
        let id = JobId(self.jobs.len() as u64);
        let (size, widest) = (between(random, 0, 12), between(random, 1, widest));
        let demand: Demand = if random.chance(0.5) { mi(size).into() } else { secs(size).into() };
        let mut job = Job::new(id, demand).with_pes(between(random, 1, widest));
        if random.chance(0.5) {
            job = job.with_walltime(secs(between(random, 0, 20)));
        }
        let mut second = submit;
        for turn in 0..random.below(5) {
            second += between(random, 0, 8);
            match (random.chance(0.15), turn % 2, random.chance(0.5)) {
                (true, _, true) => self.rig.send_early(at(second), Cancel(id)),
                (true, _, false) => self.rig.send(at(second), Cancel(id)),
                (_, 0, true) => self.rig.send_early(at(second), Pause(id)),
                (_, 0, false) => self.rig.send(at(second), Pause(id)),
                _ => self.rig.send(at(second), Resume(id)),
            }
        }
        self.jobs.insert(id.0, job);
        job
    }

    fn draw_booker(&mut self, random: &mut Stream, index: u64) {
        let asks = between(random, 0, 50);
        let (start, duration) = (at(asks + between(random, 0, 20)), secs(between(random, 1, 20)));
        let slot = Slot::new(between(random, 1, self.pes), start, duration);
        let jobs: Vec<_> = (0..JOBS_PER_BOOKING)
            .map(|_| (between(random, 0, 8), self.draw_job(random, slot.pes + 1, asks)))
            .collect();
        let regrets = random.chance(0.4).then(|| secs(between(random, 0, 15)));
        let (resource, owner) = (self.rig.resource, self.rig.owner);
        let booker = self.rig.sim.spawn(&format!("booker {index}"), move |p: Process| async move {
            p.hold(secs(asks)).await;
            let granted = p.request(resource, Book(slot), Span::ZERO).await.ok();
            for (delay, job) in jobs {
                let job = granted.map_or(job, |id| job.with_reservation(id));
                p.send(resource, Submit::new(job, owner), secs(delay));
            }
            let (id, mut end) = (granted?, slot.end());
            if let Some(delay) = regrets {
                p.hold(delay).await;
                let outcome = p.request(resource, Unbook(id), Span::ZERO).await;
                assert_eq!(outcome.is_ok(), p.now() < end);
                end = end.min(p.now());
            }
            Some((slot.pes, slot.start..end))
        });
        self.bookers.push(booker);
    }

    fn granted(&self) -> Vec<Option<Granted>> {
        self.bookers.iter().map(|&booker| self.rig.sim[booker].output().unwrap().clone()).collect()
    }

    fn check_reports(&mut self, reports: &BTreeMap<u64, JobReport>) {
        assert!(reports.keys().eq(self.jobs.keys()), "seed {}", self.seed);
        let mut cpu_seconds = 0.0;
        for (report, job) in reports.values().zip(self.jobs.values()) {
            let context = format!("seed {}: {report:?}", self.seed);
            let used = report.cpu_time.as_secs_f64() * f64::from(job.pes());
            cpu_seconds += used;
            assert_near(report.cost.as_amount(), PRICE * used, 1e-9);
            assert!(report.restarts <= self.retries, "{context}");
            assert!(report.started.is_none_or(|start| start >= report.submitted), "{context}");
            if report.status() == Status::Unfinished {
                assert_eq!(report.reason, Some(Reason::Left(JobState::Paused)), "{context}");
            } else {
                let stay = report.finished.zip(report.started).map(|(end, start)| end - start);
                assert!(report.cpu_time <= stay.unwrap_or_default(), "{context}");
            }
            let attempts = u64::from(report.restarts) + 1;
            assert!(job.walltime().is_none_or(|w| report.cpu_time <= w * attempts), "{context}");
            if let (Demand::Runtime(runtime), None, 1) = (job.demand(), report.reason, attempts) {
                assert_near(report.cpu_time.as_secs_f64(), runtime.as_secs_f64(), 1e-11);
            }
        }
        let offered = self.rig.usage(self.rig.sim.now()).busy_pe_seconds * self.available;
        // A time-shared job of several PEs wastes what its threads get beyond their least share.
        if self.policy == Policy::TimeShared {
            assert!(cpu_seconds <= offered + 1e-6, "seed {}", self.seed);
        } else {
            assert_near(cpu_seconds, offered, 1e-6);
        }
    }

    fn check_each_second(&mut self, granted: &[Option<Granted>]) {
        let booking_of = |report: &JobReport| {
            let index = (report.id.0.checked_sub(ORDINARY_JOBS)? / JOBS_PER_BOOKING) as usize;
            granted[index].is_some().then_some(index)
        };
        let (mut accounted, mut most_ordinary_time) = (0.0, Span::ZERO);
        for second in 0..=HORIZON {
            let (now, context) = (at(second), format!("seed {} at {second} s", self.seed));
            let (usage, present) = (self.rig.usage(now), self.rig.unfinished(now));
            let total = usage.busy_pe_seconds + usage.down_pe_seconds;
            assert!(total - accounted <= f64::from(self.pes) + 1e-9, "{context}");
            accounted = total;

            let running_in = |booking| -> u32 {
                let runs = |job: &&JobReport| job.reason == Some(Reason::Left(JobState::Running));
                let jobs = present.iter().filter(runs).filter(|job| booking_of(job) == booking);
                jobs.map(|job| job.pes).sum()
            };
            let mut reserved = 0;
            for (index, booking) in granted.iter().enumerate() {
                let open = booking.iter().filter(|booking| booking.1.contains(&now));
                let pes: u32 = open.map(|booking| booking.0).sum();
                assert!(running_in(Some(index)) <= pes, "{context}");
                reserved += pes;
            }
            let ordinary = if self.policy == Policy::TimeShared { 0 } else { running_in(None) };
            assert!(ordinary + reserved <= self.pes, "{context}");

            // Jobs that share PEs cannot be counted, but the time that they get can.
            let jobs = present.iter().chain(self.rig.reports());
            let ordinary = jobs.filter(|job| booking_of(job).is_none());
            let time: Span = ordinary.map(|job| job.cpu_time * job.pes.into()).sum();
            assert!(time <= most_ordinary_time, "{context}");
            most_ordinary_time = time + secs(self.pes - reserved) + Span::from_nanos(1);
        }
    }
}

/// Adds machines and their outages, and returns the count of PEs too.
fn draw_machines(random: &mut Stream, mut builder: ResourceBuilder) -> (ResourceBuilder, u32) {
    let (machines, fastest, mut total) = (between(random, 1, 5), between(random, 1, 3), 0);
    let curve = PowerCurve::new([100.0, 180.0, 200.0].map(Power::from_watts)).unwrap();
    for _ in 0..machines {
        let pes = between(random, 1, 3);
        total += pes;
        builder =
            builder.machine(machine(pes, between(random, 1, fastest)).with_power(curve.clone()));
    }
    for _ in 0..random.below(5) {
        let duration =
            if random.chance(0.2) { Span::FOREVER } else { secs(between(random, 0, 15)) };
        let outage = Outage::new(at(between(random, 0, 140)), duration);
        let machine = random.below(machines.into()) as usize;
        builder =
            builder.outage(if random.chance(0.8) { outage.of_machine(machine) } else { outage });
    }
    if random.chance(0.4) {
        let [uptime, repair] = [40.0, 4.0].map(|mean| Distribution::exponential(mean).unwrap());
        let failures = Failures::new(uptime, repair).unwrap();
        builder = builder.failures(if random.chance(0.3) { failures.together() } else { failures });
    }
    (builder, total)
}
