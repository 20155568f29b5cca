//! The jobs that a Gantt chart may show: of a large run, three choices of them.

use crate::plan::{Destination, Key, Named, Plan};

const MOST_STAYS: usize = 3_000;
/// 2³² over the golden ratio. Its multiples spread evenly, and fall in step with no period.
const GOLDEN_STEP: u32 = 0x9e37_79b9;

/// The jobs that started. Each list is in order of merit, so any beginning of it is a choice too.
#[derive(Debug)]
#[non_exhaustive]
pub struct Stays {
    /// How many there were.
    pub count: u64,
    /// The sum of their [areas](Stay::area).
    pub area: f64,
    /// Those that started first.
    pub first: Vec<Stay>,
    /// Those of greatest area.
    pub largest: Vec<Stay>,
    /// An even sample.
    pub sample: Vec<Stay>,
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

impl Stay {
    /// Its PEs times its duration.
    pub fn area(&self) -> f64 {
        f64::from(self.pes) * (self.finish - self.start)
    }
}

/// A stay before it is worth its names.
#[derive(Clone, Copy)]
pub(super) struct Unnamed {
    pub(super) key: Key,
    pub(super) status: &'static str,
    pub(super) resource: usize,
    pub(super) pes: u32,
    pub(super) wait: f64,
    pub(super) start: f64,
    pub(super) finish: f64,
}

impl Unnamed {
    fn named(self, plan: &Plan) -> Stay {
        let Self { key, status, resource, pes, wait, start, finish } = self;
        let (stream, mut name) = (&plan.streams[key.stream], String::new());
        stream.append_name(key.index, &mut name);
        let owner = plan.grid.as_ref().and_then(|grid| match stream.destination {
            Destination::Workflow(workflow) => Some(grid.workflows[workflow].name.clone()),
            others => others.user_of(key.index).map(|user| grid.users[user].name.clone()),
        });
        Stay { name, owner, status, resource, pes, wait, start, finish }
    }
}

#[derive(Default)]
pub(super) struct StayCollector {
    count: u64,
    area: f64,
    first: Lowest,
    largest: Lowest,
    sample: Lowest,
}

impl StayCollector {
    #[inline]
    pub(super) fn add(&mut self, stay: &Unnamed) {
        let area = f64::from(stay.pes) * (stay.finish - stay.start);
        self.first.offer(stay.start, stay);
        self.largest.offer(-area, stay);
        self.sample.offer((self.count as u32).wrapping_mul(GOLDEN_STEP).into(), stay);
        self.count += 1;
        self.area += area;
    }

    pub(super) fn finish(self, plan: &Plan) -> Stays {
        let [first, largest, sample] =
            [self.first, self.largest, self.sample].map(|kept| kept.finish(plan));
        Stays { count: self.count, area: self.area, first, largest, sample }
    }
}

/// The stays of lowest rank. Most are turned away by one comparison, and the rest cost a constant.
struct Lowest {
    kept: Vec<(f64, Unnamed)>,
    /// Enough stays are known that rank no higher than this.
    bar: f64,
}

impl Default for Lowest {
    fn default() -> Self {
        Self { kept: Vec::new(), bar: f64::INFINITY }
    }
}

impl Lowest {
    #[inline]
    fn offer(&mut self, rank: f64, stay: &Unnamed) {
        if rank < self.bar {
            self.keep(rank, stay);
        }
    }

    #[cold]
    fn keep(&mut self, rank: f64, stay: &Unnamed) {
        self.kept.push((rank, *stay));
        if self.kept.len() == 2 * MOST_STAYS {
            self.bar = self.kept.select_nth_unstable_by(MOST_STAYS - 1, Self::order).1.0;
            self.kept.truncate(MOST_STAYS);
        }
    }

    fn finish(mut self, plan: &Plan) -> Vec<Stay> {
        self.kept.sort_unstable_by(Self::order);
        self.kept.iter().take(MOST_STAYS).map(|(_, stay)| stay.named(plan)).collect()
    }

    fn order(a: &(f64, Unnamed), b: &(f64, Unnamed)) -> std::cmp::Ordering {
        a.0.total_cmp(&b.0).then_with(|| a.1.key.cmp(&b.1.key))
    }
}
