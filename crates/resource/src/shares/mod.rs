//! Time sharing by GridSim's rule, in logarithmic time for each event.
//!
//! A job is as many *threads* as it has PEs. With `n` threads on `P` PEs, fastest first, the first
//! `P - n % P` PEs take `n / P` threads each and the rest one more, oldest threads first. A job runs
//! at the share of its last thread. So the jobs, in order of age, fall into a few *classes* of equal
//! rate, and progress is one subtraction over each class's range. A class's edge can pass
//! thousands of jobs at each arrival, which is why jobs are not kept in a heap for each class.

mod amount;
mod min_tree;
mod widths;

use std::ops::Range;

use gridweave_kernel::Span;
use gridweave_kernel::units::Speed;
use min_tree::MinTree;
use widths::Widths;

use crate::Demand;
use crate::resource::Seat;

/// Where a job's count starts in the tree that does not decide its end. It stays out of reach.
const FAR: i128 = 1 << 125;

#[derive(Clone, Copy)]
struct Place {
    ticket: u64,
    /// Nothing once the job has left.
    job: Option<(Seat, u32)>,
    /// Its count in `cpu` when it came.
    cpu_at_start: i128,
}

/// Jobs whose last thread is one of `sharers` on a PE of this speed.
struct Class {
    places: Range<usize>,
    sharers: u64,
    speed: Speed,
}

impl Class {
    /// What each job gets when its PE computes for `cpu`.
    fn share_of(&self, cpu: Span) -> i128 {
        let sharers = i128::from(self.sharers);
        (amount::from_span(cpu) + sharers / 2) / sharers
    }
}

pub(crate) struct Shares {
    /// By ascending ticket, which is by age.
    places: Vec<Place>,
    widths: Widths,
    /// Counts down each job's processor time. A `Demand::Runtime` ends at zero.
    cpu: MinTree,
    /// Counts down work, as time on the fastest PE. A `Demand::Length` ends at zero. On equal PEs
    /// every demand comes as a run time, and this is not kept.
    work: Option<MinTree>,
    fastest: Speed,
    classes: Vec<Class>,
}

impl Shares {
    pub(crate) fn new(fastest: Speed, is_mixed: bool) -> Self {
        let empty = || MinTree::new(1, std::iter::empty(), FAR);
        Self {
            places: Vec::new(),
            widths: Widths::new(1),
            cpu: empty(),
            work: is_mixed.then(empty),
            fastest,
            classes: Vec::new(),
        }
    }

    pub(crate) fn threads(&self) -> u64 {
        self.widths.total()
    }

    /// Adds the youngest job. [`deal`](Self::deal) must follow before time passes.
    pub(crate) fn add(&mut self, ticket: u64, seat: Seat, pes: u32, demand: Demand) {
        if self.places.len() == self.widths.len() {
            self.close_gaps();
        }
        let amount = match demand {
            Demand::Length(length) => amount::from_work(length, self.fastest),
            Demand::Runtime(runtime) => amount::from_span(runtime),
        };
        let (place, mut cpu_at_start) = (self.places.len(), amount);
        if let Some(work) = &mut self.work {
            let by_length = matches!(demand, Demand::Length(_));
            work.set(place, if by_length { amount } else { FAR });
            cpu_at_start = if by_length { FAR } else { amount };
        }
        self.cpu.set(place, cpu_at_start);
        self.widths.add(place, pes.into());
        self.places.push(Place { ticket, job: Some((seat, pes)), cpu_at_start });
    }

    /// Takes a job out. The others keep their shares until the next [`deal`](Self::deal).
    pub(crate) fn remove(&mut self, ticket: u64) {
        let place = self.place_of(ticket);
        if let Some((_, pes)) = self.places[place].job.take() {
            self.widths.add(place, -i64::from(pes));
        }
        self.cpu.set(place, FAR);
        if let Some(work) = &mut self.work {
            work.set(place, FAR);
        }
    }

    /// The processor time that a job has had on each PE, and what it still has to do, as they would
    /// be after an [`advance`](Self::advance) by `ahead`.
    pub(crate) fn progress(&self, ticket: u64, ahead: Span) -> (Span, Demand) {
        let place = self.place_of(ticket);
        let class =
            self.classes.get(self.classes.partition_point(|class| class.places.end <= place));
        let (share, speed) =
            class.map_or((0, self.fastest), |class| (class.share_of(ahead), class.speed));
        let (count, at_start) = (self.cpu.get(place) - share, self.places[place].cpu_at_start);
        let left = match &self.work {
            Some(work) if at_start == FAR => {
                let left = work.get(place) - amount::convert(share, speed, self.fastest);
                Demand::Length(amount::to_work(left, self.fastest))
            }
            _ => Demand::Runtime(amount::to_span(count)),
        };
        (amount::to_span(at_start - count), left)
    }

    /// Shares out `pes` PEs, no more than there are threads, given as counts by descending speed.
    pub(crate) fn deal(&mut self, pes: u32, speeds: impl Iterator<Item = (Speed, u32)>) {
        self.classes.clear();
        let Some(deal) = Deal::new(self.threads(), pes) else { return };
        let (mut first_pe, mut first_place) = (0, 0);
        for (speed, count) in speeds {
            let end_pe = first_pe + u64::from(count);
            let split = deal.lighter_pes.clamp(first_pe, end_pe);
            for (end, sharers) in [(split, deal.per_pe), (end_pe, deal.per_pe + 1)] {
                let end_place =
                    self.widths.count_within(deal.threads_before(end)).min(self.places.len());
                if end > first_pe && end_place > first_place {
                    self.classes.push(Class { places: first_place..end_place, sharers, speed });
                    first_place = end_place;
                }
                first_pe = end;
            }
        }
    }

    /// The jobs that have a thread on the PEs numbered `lost`, were the jobs dealt to `pes` PEs.
    pub(crate) fn jobs_on(&self, lost: Range<u32>, pes: u32) -> impl Iterator<Item = Seat> {
        let places = Deal::new(self.threads(), pes).map_or(0..0, |deal| {
            let [first, end] =
                [lost.start, lost.end].map(|pe| deal.threads_before(pe.into()).min(self.threads()));
            if first < end {
                self.widths.count_within(first)..self.widths.count_within(end - 1) + 1
            } else {
                0..0
            }
        });
        self.places[places].iter().filter_map(|place| Some(place.job?.0))
    }

    /// Lets every PE compute for `cpu`.
    pub(crate) fn advance(&mut self, cpu: Span) {
        for class in &self.classes {
            let share = class.share_of(cpu);
            self.cpu.lower(class.places.clone(), share);
            if let Some(work) = &mut self.work {
                work.lower(class.places.clone(), amount::convert(share, class.speed, self.fastest));
            }
        }
    }

    /// The job that ends next under the present deal, and the time on each PE until then.
    pub(crate) fn next_to_end(&self) -> Option<(Span, Seat)> {
        let ends = self.classes.iter().flat_map(|class| {
            let trees = [(Some(&self.cpu), class.speed), (self.work.as_ref(), self.fastest)];
            trees.into_iter().filter_map(|(tree, counted_at)| {
                let (left, place) = tree?.least(class.places.clone());
                (left < FAR / 2).then(|| {
                    let alone = amount::convert(left, counted_at, class.speed);
                    (amount::to_span(alone.saturating_mul(class.sharers.into())), place)
                })
            })
        });
        let (cpu, place) = ends.min()?;
        Some((cpu, self.places[place].job?.0))
    }

    fn place_of(&self, ticket: u64) -> usize {
        self.places.partition_point(|place| place.ticket < ticket)
    }

    /// Rebuilds the trees around the jobs that are left, with as much room again.
    fn close_gaps(&mut self) {
        let kept: Vec<_> =
            (0..self.places.len()).filter(|&place| self.places[place].job.is_some()).collect();
        let len = (2 * kept.len()).next_power_of_two().max(8);
        for tree in [Some(&mut self.cpu), self.work.as_mut()].into_iter().flatten() {
            *tree = MinTree::new(len, kept.iter().map(|&place| tree.get(place)), FAR);
        }
        self.places.retain(|place| place.job.is_some());
        self.widths = Widths::new(len);
        for (index, (_, pes)) in self.places.iter().filter_map(|place| place.job).enumerate() {
            self.widths.add(index, pes.into());
        }
        self.classes.clear();
    }
}

/// How threads fall on PEs.
struct Deal {
    per_pe: u64,
    /// How many PEs, from the first, have no extra thread.
    lighter_pes: u64,
}

impl Deal {
    fn new(threads: u64, pes: u32) -> Option<Self> {
        let pes = threads.min(pes.into());
        Some(Self { per_pe: threads.checked_div(pes)?, lighter_pes: pes - threads % pes })
    }

    fn threads_before(&self, pe: u64) -> u64 {
        pe * self.per_pe + pe.saturating_sub(self.lighter_pes)
    }
}
