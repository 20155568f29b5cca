//! Ready-made applications.

use gridweave_kernel::units::{Bytes, Work};

use super::{Application, ApplicationError, NetworkCloudlet, check_size};
use crate::PoolId;

/// One tier of a [service](Pattern::service).
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Tier {
    pool: PoolId,
    work: Work,
    request: Bytes,
    reply: Bytes,
}

impl Tier {
    /// A tier that does this work for each request, on a VM of this pool.
    pub fn new(pool: PoolId, work: Work) -> Self {
        Self { pool, work, request: Bytes::ZERO, reply: Bytes::ZERO }
    }

    /// Sets the sizes of the request that it gets from the tier before it, and of its reply. The
    /// first tier has neither.
    pub fn with_messages(self, request: Bytes, reply: Bytes) -> Self {
        Self { request, reply, ..self }
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Sweep,
    Broadcast,
    Gather,
    AllToAll,
    AllReduce,
    Stencil { columns: u32 },
    Workflow(Vec<(u32, u32)>),
    Service(Vec<Tier>),
}

/// A common shape of application. Its tasks have no work and its messages no size until they are
/// given some.
///
/// ```
/// use gridweave_cloud::Pattern;
///
/// let step = Pattern::stencil(4, 4).with_work("2Gflop".parse()?).with_bytes("64kB".parse()?);
/// assert_eq!(step.with_rounds(100).build()?.tasks(), 16);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Pattern {
    shape: Shape,
    tasks: u32,
    work: Work,
    bytes: Bytes,
    /// What all tasks have in common.
    blank: NetworkCloudlet,
}

impl Pattern {
    fn new(shape: Shape, tasks: u32) -> Self {
        Self { shape, tasks, work: Work::ZERO, bytes: Bytes::ZERO, blank: NetworkCloudlet::new() }
    }

    /// A parameter sweep: each task computes alone.
    pub fn sweep(tasks: u32) -> Self {
        Self::new(Shape::Sweep, tasks)
    }

    /// Task 0 sends to all others at once. Then each computes.
    pub fn broadcast(tasks: u32) -> Self {
        Self::new(Shape::Broadcast, tasks)
    }

    /// Each task computes, and then all others send to task 0.
    pub fn gather(tasks: u32) -> Self {
        Self::new(Shape::Gather, tasks)
    }

    /// Each task computes, sends to all others, and receives from all others.
    pub fn all_to_all(tasks: u32) -> Self {
        Self::new(Shape::AllToAll, tasks)
    }

    /// Each task computes. Then the tasks reduce and share a vector of the pattern's bytes around a
    /// ring: `n` tasks take `2 (n - 1)` steps, each with an `n`th of the vector, rounded up.
    pub fn all_reduce(tasks: u32) -> Self {
        Self::new(Shape::AllReduce, tasks)
    }

    /// Tasks on a grid, row by row. Each computes, and then exchanges a message with each of its
    /// up to four neighbours. The edges do not wrap.
    pub fn stencil(rows: u32, columns: u32) -> Self {
        Self::new(Shape::Stencil { columns }, rows.saturating_mul(columns))
    }

    /// Each task receives from its parents, computes, and sends to its children. An edge is a
    /// parent and a child.
    pub fn workflow(tasks: u32, edges: impl IntoIterator<Item = (u32, u32)>) -> Self {
        Self::new(Shape::Workflow(edges.into_iter().collect()), tasks)
    }

    /// One request to a multi-tier service. Each tier computes, asks the next and waits for it, and
    /// then replies. Tiers have their own work, messages and pools, in place of the pattern's.
    pub fn service(tiers: impl IntoIterator<Item = Tier>) -> Self {
        let tiers: Vec<_> = tiers.into_iter().collect();
        let tasks = u32::try_from(tiers.len()).unwrap_or(u32::MAX);
        Self::new(Shape::Service(tiers), tasks)
    }

    /// Sets what each task computes in a round.
    pub fn with_work(self, work: Work) -> Self {
        Self { work, ..self }
    }

    /// Sets the size of each message.
    pub fn with_bytes(self, bytes: Bytes) -> Self {
        Self { bytes, ..self }
    }

    /// Repeats the pattern. The default is one round.
    pub fn with_rounds(self, rounds: u32) -> Self {
        Self { blank: self.blank.with_rounds(rounds), ..self }
    }

    /// Sets the cores of each task. The default is one.
    pub fn with_cores(self, cores: u32) -> Self {
        Self { blank: self.blank.with_cores(cores), ..self }
    }

    /// Has the tasks mapped to this pool.
    pub fn in_pool(self, pool: PoolId) -> Self {
        Self { blank: self.blank.in_pool(pool), ..self }
    }

    /// The application.
    ///
    /// # Errors
    /// As [`tasks`](Self::tasks) and [`Application::new`].
    pub fn build(&self) -> Result<Application, ApplicationError> {
        Application::new(self.tasks(|task| match &self.shape {
            Shape::Service(tiers) => tiers[task as usize].work,
            _ => self.work,
        })?)
    }

    /// Its tasks, to change before they become an application. `work` gives each task's, by its
    /// number, in place of the pattern's or its tier's.
    ///
    /// # Errors
    /// If there would be no tasks or too many stages, or a workflow has a cycle or an edge to
    /// nowhere.
    pub fn tasks(
        &self,
        mut work: impl FnMut(u32) -> Work,
    ) -> Result<Vec<NetworkCloudlet>, ApplicationError> {
        let tasks = u64::from(self.tasks);
        let messages = match &self.shape {
            Shape::AllToAll => tasks.saturating_mul(tasks),
            Shape::AllReduce => tasks.saturating_mul(2 * tasks),
            Shape::Workflow(edges) => edges.len() as u64,
            _ => 0,
        };
        check_size(tasks, messages.saturating_mul(2))?;
        if let Shape::Workflow(edges) = &self.shape {
            return self.flow(edges, work);
        }
        Ok((0..self.tasks).map(|task| self.task(task, work(task))).collect())
    }

    fn task(&self, me: u32, work: Work) -> NetworkCloudlet {
        let (task, count, bytes) = (self.blank.clone(), self.tasks, self.bytes);
        let send = |task: NetworkCloudlet, to| task.send(to, bytes);
        let others = (1..count).map(|offset| (me + offset) % count);
        match &self.shape {
            Shape::Sweep | Shape::Workflow(_) => task.compute(work),
            Shape::Broadcast if me == 0 => others.fold(task, send).compute(work),
            Shape::Broadcast => task.receive(0).compute(work),
            Shape::Gather if me == 0 => others.fold(task.compute(work), NetworkCloudlet::receive),
            Shape::Gather => task.compute(work).send(0, bytes),
            Shape::AllToAll => exchange(task.compute(work), &others, bytes),
            Shape::AllReduce => {
                let (next, previous) = ((me + 1) % count, (me + count - 1) % count);
                let piece = Bytes::new(bytes.get().div_ceil(count.into()));
                let steps = 0..2 * (count - 1);
                steps.fold(task.compute(work), |task, _| task.send(next, piece).receive(previous))
            }
            &Shape::Stencil { columns } => {
                let neighbours = [
                    me.checked_sub(columns),
                    (!me.is_multiple_of(columns)).then(|| me - 1),
                    Some(me + 1).filter(|right| right % columns > 0),
                    Some(me + columns).filter(|&below| below < count),
                ];
                exchange(task.compute(work), &neighbours.into_iter().flatten(), bytes)
            }
            Shape::Service(tiers) => {
                let (tier, caller) = (&tiers[me as usize], me.checked_sub(1));
                let task = caller.into_iter().fold(task, NetworkCloudlet::receive);
                let mut task = task.in_pool(tier.pool).compute(work);
                if let Some(next) = tiers.get(me as usize + 1) {
                    task = task.send(me + 1, next.request).receive(me + 1);
                }
                caller.into_iter().fold(task, |task, to| task.send(to, tier.reply))
            }
        }
    }

    fn flow(
        &self,
        edges: &[(u32, u32)],
        mut work: impl FnMut(u32) -> Work,
    ) -> Result<Vec<NetworkCloudlet>, ApplicationError> {
        let mut parents = vec![Vec::new(); self.tasks as usize];
        let mut children = parents.clone();
        for &(parent, child) in edges {
            let (task, peer) = (parent.min(child), parent.max(child));
            if peer >= self.tasks {
                return Err(ApplicationError::NoSuchTask { task, peer, tasks: self.tasks });
            }
            parents[child as usize].push(parent);
            children[parent as usize].push(child);
        }
        check_acyclic(&parents, &children)?;
        let tasks = (0..).zip(parents).zip(children).map(|((me, parents), children)| {
            let task = parents.into_iter().fold(self.blank.clone(), NetworkCloudlet::receive);
            children.into_iter().fold(task.compute(work(me)), |task, to| task.send(to, self.bytes))
        });
        Ok(tasks.collect())
    }
}

fn exchange(
    task: NetworkCloudlet,
    peers: &(impl Iterator<Item = u32> + Clone),
    bytes: Bytes,
) -> NetworkCloudlet {
    let task = peers.clone().fold(task, |task, to| task.send(to, bytes));
    peers.clone().fold(task, NetworkCloudlet::receive)
}

fn check_acyclic(parents: &[Vec<u32>], children: &[Vec<u32>]) -> Result<(), ApplicationError> {
    let mut missing: Vec<_> = parents.iter().map(Vec::len).collect();
    let mut free: Vec<_> = (0..missing.len()).filter(|&task| missing[task] == 0).collect();
    while let Some(task) = free.pop() {
        for &child in &children[task] {
            missing[child as usize] -= 1;
            free.extend((missing[child as usize] == 0).then_some(child as usize));
        }
    }
    let stuck = missing.iter().position(|&left| left > 0);
    stuck.map_or(Ok(()), |task| Err(ApplicationError::Cycle { task: task as u32 }))
}
