//! Random applications on one host, against a simulator that looks at every task at every step.

use std::collections::BTreeMap;

use gridweave_cloud::{NetworkCloudlet, Reason, Scheduling, Stage};
use gridweave_kernel::Span;
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;

use crate::random_cloud::{SCHEDULINGS, below, scripts};
use crate::rig::{Rig, app, host, load, on, secs, seeds, star, vm, work};

const STEP: u32 = 3;
const NOTHING: f64 = 1e-9;

struct Machine {
    cores: u32,
    scheduling: Scheduling,
    load: [f64; 3],
}

struct Task {
    app: usize,
    number: u32,
    vm: usize,
    cores: u32,
    arrival: f64,
    /// The next is first, with what is left of its work or its sleep.
    stages: Vec<Stage>,
    left: Option<f64>,
    is_seated: bool,
    end: Option<f64>,
}

struct Naive {
    host_cores: u32,
    vms: Vec<Machine>,
    /// Oldest first.
    tasks: Vec<Task>,
    /// By application, sender and receiver.
    mail: BTreeMap<(usize, u32, u32), u32>,
    deadlocked: Vec<usize>,
    now: f64,
}

impl Naive {
    fn is_live(&self, task: &Task) -> bool {
        task.arrival <= self.now + NOTHING && task.end.is_none()
    }

    fn lacks_cores(&self, task: &Task) -> bool {
        let uses_cores = matches!(task.stages.first(), Some(Stage::Compute(_) | Stage::Send(..)));
        let scheduling = self.vms[task.vm].scheduling;
        !task.is_seated
            && (scheduling == Scheduling::SpaceShared
                || scheduling == Scheduling::Overlap && uses_cores)
    }

    /// Takes a task one step on, if that needs no time.
    fn step(&mut self, place: usize) -> bool {
        if !self.is_live(&self.tasks[place]) || self.lacks_cores(&self.tasks[place]) {
            return false;
        }
        let task = &mut self.tasks[place];
        let is_through = match task.stages.first() {
            None => {
                (task.end, task.is_seated) = (Some(self.now), false);
                return true;
            }
            Some(Stage::Compute(work)) => *task.left.get_or_insert(work.as_mi()) < NOTHING,
            Some(Stage::Sleep(span)) => *task.left.get_or_insert(span.as_secs_f64()) < NOTHING,
            Some(&Stage::Send(to, _)) => {
                *self.mail.entry((task.app, task.number, to)).or_default() += 1;
                true
            }
            Some(&Stage::Receive(from)) => {
                let mail = self.mail.entry((task.app, from, task.number)).or_default();
                mail.checked_sub(1).map(|rest| *mail = rest).is_some()
            }
            Some(other) => panic!("{other:?}"),
        };
        if is_through {
            task.stages.remove(0);
            task.left = None;
        } else if self.vms[task.vm].scheduling == Scheduling::Overlap {
            task.is_seated &= matches!(task.stages[0], Stage::Compute(_));
        }
        is_through
    }

    /// Gives cores to the first in line at some VM.
    fn seat(&mut self) -> bool {
        (0..self.vms.len()).any(|vm| {
            let cores = self.vms[vm].cores;
            let seated = self.tasks.iter().filter(|task| task.vm == vm && task.is_seated);
            let held: u32 = seated.map(|task| task.cores.min(cores)).sum();
            let waits = |task: &Task| task.vm == vm && self.is_live(task) && self.lacks_cores(task);
            self.tasks.iter().position(waits).is_some_and(|first| {
                self.tasks[first].is_seated = held + self.tasks[first].cores.min(cores) <= cores;
                self.tasks[first].is_seated
            })
        })
    }

    /// Whether no task of an application could go on, were it alone.
    fn is_deadlocked(&self, app: usize) -> bool {
        let own = || self.tasks.iter().filter(|task| task.app == app && self.is_live(task));
        let is_stuck = |task: &Task| {
            if !self.lacks_cores(task) {
                return matches!(task.stages.first(), Some(Stage::Receive(_)));
            }
            let Machine { cores, scheduling, .. } = self.vms[task.vm];
            let ahead = own().filter(|other| other.vm == task.vm && other.number <= task.number);
            scheduling == Scheduling::SpaceShared
                && ahead.map(|other| other.cores.min(cores)).sum::<u32>() > cores
        };
        own().count() > 0 && own().all(is_stuck)
    }

    fn settle(&mut self) {
        loop {
            if (0..self.tasks.len()).any(|place| self.step(place)) || self.seat() {
                continue;
            }
            let mut apps = self.tasks.iter().map(|task| task.app);
            let Some(app) = apps.find(|&app| self.is_deadlocked(app)) else { return };
            self.deadlocked.push(app);
            for task in self.tasks.iter_mut().filter(|task| task.app == app) {
                (task.end, task.is_seated) = (task.end.or(Some(self.now)), false);
            }
        }
    }

    fn pass_time(&mut self) {
        let steps = ((self.now + NOTHING) / f64::from(STEP)).floor();
        let computes = |task: &&Task| {
            task.end.is_none() && task.left.is_some() && matches!(task.stages[0], Stage::Compute(_))
        };
        let asked = self.vms.iter().enumerate().map(|(place, vm)| {
            let tasks = self.tasks.iter().filter(computes).filter(|task| task.vm == place);
            let (wanted, cores) =
                (tasks.map(|task| f64::from(task.cores)).sum::<f64>(), f64::from(vm.cores));
            let load = vm.load[steps as usize % 3] * cores;
            ((load + wanted).min(cores), ((cores - load) / wanted).min(1.0))
        });
        let asked: Vec<_> = asked.collect();
        let share =
            (f64::from(self.host_cores) / asked.iter().map(|vm| vm.0).sum::<f64>()).min(1.0);
        let pace = |task: &Task| if computes(&task) { share * asked[task.vm].1 } else { 1.0 };
        let paces: Vec<_> = self.tasks.iter().map(pace).collect();
        let ends = self.tasks.iter().zip(&paces).filter_map(|(task, pace)| Some(task.left? / pace));
        let arrivals =
            self.tasks.iter().map(|task| task.arrival - self.now).filter(|&in_| in_ > NOTHING);
        let span = ends.chain(arrivals).fold((steps + 1.0) * f64::from(STEP) - self.now, f64::min);
        for (task, pace) in self.tasks.iter_mut().zip(paces) {
            task.left = task.left.map(|left| left - pace * span);
        }
        self.now += span;
    }
}

/// Amounts are uneven, so that rounding decides no tie.
fn uneven(stage: Stage, random: &mut Stream) -> Stage {
    match stage {
        Stage::Compute(_) => Stage::Compute(work(random.uniform(0.1, 4.0))),
        Stage::Sleep(_) => Stage::Sleep(secs(random.uniform(0.1, 4.0))),
        other => other,
    }
}

fn random_case(seed: u64) -> (Rig, Naive) {
    let random = &mut Stream::new(seed, "reference");
    let host_cores = 1 + below(random, 8);
    let mut rig = Rig::new(star(1, host(host_cores, 9).with_overcommit(9.0)));
    let (mut vms, mut tasks) = (Vec::new(), Vec::new());
    for id in 0..3 {
        let (cores, scheduling) = (1 + below(random, 3), *random.choose(&SCHEDULINGS).unwrap());
        let shares = if random.chance(0.5) { [0.0; 3] } else { [random.unit(), 1.0, 0.25] };
        let loaded = vm(id, cores, 1).with_scheduling(scheduling).with_load(load(STEP, &shares));
        rig.vms([loaded.with_lifetime(Span::FOREVER)]);
        vms.push(Machine { cores, scheduling, load: shares });
    }
    let mut arrival = 0.0;
    for number in 0..6 {
        arrival += random.uniform(0.1, 3.0);
        let parts = (0..).zip(scripts(random, |_| Bytes::ZERO)).map(|(task, script)| {
            // Work comes before each send, so that the order of VMs at one instant decides nothing.
            let stages = script.into_iter().flat_map(|stage| {
                matches!(stage, Stage::Send(..))
                    .then_some(Stage::Compute(work(1)))
                    .into_iter()
                    .chain([stage])
            });
            let stages: Vec<_> = stages.map(|stage| uneven(stage, random)).collect();
            let (vm, cores) = (random.below(3), 1 + below(random, 3));
            let part = stages.iter().copied().fold(on(vm).with_cores(cores), NetworkCloudlet::then);
            let (app, number, vm, left, end) = (number, task, vm as usize, None, None);
            tasks.push(Task {
                app,
                number,
                vm,
                cores,
                arrival,
                stages,
                left,
                is_seated: false,
                end,
            });
            part
        });
        rig.submit(arrival, app(parts));
    }
    let (mail, deadlocked) = (BTreeMap::new(), Vec::new());
    (rig, Naive { host_cores, vms, tasks, mail, deadlocked, now: 0.0 })
}

#[test]
fn tasks_end_or_deadlock_just_when_the_naive_ones_do() {
    let mut deadlocks = 0;
    for seed in seeds(1000) {
        let (mut rig, mut naive) = random_case(seed);
        while naive.tasks.iter().any(|task| task.end.is_none()) {
            naive.pass_time();
            naive.settle();
        }
        let outcome = rig.run();
        for task in &naive.tasks {
            let report = &outcome.apps[task.app];
            let reason = naive.deadlocked.contains(&task.app).then_some(Reason::Deadlock);
            assert_eq!(report.reason, reason, "seed {seed}, application {}", task.app);
            let end = report.tasks[task.number as usize].finished.unwrap().as_secs_f64();
            assert!(
                (end - task.end.unwrap()).abs() < 1e-6,
                "seed {seed}: {end}, not {:?}",
                task.end
            );
        }
        assert!((outcome.end.as_secs_f64() - naive.now).abs() < 1e-6, "seed {seed}");
        deadlocks += naive.deadlocked.len();
    }
    assert!(deadlocks > 100);
}
