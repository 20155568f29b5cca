//! A small grid to run workflows on, and what must hold of every run.

use std::collections::{BTreeMap, BTreeSet};

use gridweave_grid::workflow::{
    Engine, Execution, FileMove, Greedy, Heft, Mapper, Record, Task, Workflow,
};
use gridweave_grid::{Grid, GridletReport, Location, Reason, SiteId, Status};
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::{Bandwidth, Bytes, Money, Speed, Work};
use gridweave_kernel::{Context, Entity, EntityRef, Handle, Simulation, Span, Time};
use gridweave_net::topology::{Link, NodeId, Topology, Trace};
use gridweave_net::{FlowModel, Network};
use gridweave_resource::{Machine, Resource, ResourceBuilder};

pub(crate) const SPEED: Speed = Speed::from_mips(100.0);

pub(crate) fn mappers() -> [Box<dyn Mapper>; 2] {
    [Box::new(Greedy::new()), Box::new(Heft::new())]
}

/// A second on one PE costs 1.
pub(crate) fn cluster(pes: u32) -> ResourceBuilder {
    Resource::builder().machine(Machine::new(pes, SPEED)).price(Money::from_amount(1.0))
}

pub(crate) fn task(name: &str, secs: u64) -> Task {
    Task::new(name, SPEED * Span::from_secs(secs))
}

pub(crate) fn mb(megabytes: u64) -> Bytes {
    Bytes::new(megabytes * 1_000_000)
}

pub(crate) fn link(mb_per_sec: f64) -> Link {
    Link::new(Bandwidth::from_bytes_per_sec(mb_per_sec * 1e6), Span::ZERO).unwrap()
}

/// A link of 1 MB/s that is off from one second to another, or for good.
pub(crate) fn failing_link(off: u64, on: Option<u64>) -> Link {
    let changes =
        [(Time::from_secs(off), false)].into_iter().chain(on.map(|on| (Time::from_secs(on), true)));
    link(1.0).with_state_trace(Trace::new(changes).unwrap())
}

/// Tasks of up to `widest` PEs, which each write a file and read some earlier ones. A few are empty.
pub(crate) fn random_workflow(seed: u64, tasks: u64, widest: u64) -> Workflow {
    let (mut random, mut builder) = (Stream::new(seed, "workflow"), Workflow::builder());
    let mut files = vec![builder.file("input", mb(3)), builder.file("empty", mb(0))];
    let mut ids = Vec::new();
    for n in 0..tasks {
        let length = if random.chance(0.1) { 0.0 } else { random.uniform(1.0, 3_000.0) };
        let mut task = Task::new(n.to_string(), Work::from_mi(length))
            .with_pes(1 + random.below(widest) as u32);
        for _ in 0..random.below(4) {
            task = task.reading(*random.choose(&files).unwrap());
        }
        let output = builder.file(n.to_string(), mb(random.below(8)));
        let id = builder.task(task.writing(output));
        if let Some(&parent) = random.choose(&ids).filter(|_| random.chance(0.2)) {
            builder.edge(parent, id);
        }
        files.push(output);
        ids.push(id);
    }
    builder.build().unwrap()
}

#[derive(Default)]
struct Ear {
    reports: Vec<GridletReport>,
    moves: Vec<FileMove>,
}

impl Entity for Ear {}

impl Handle<GridletReport> for Ear {
    fn handle(&mut self, report: GridletReport, _: &mut Context<'_, Self>) {
        self.reports.push(report);
    }
}

impl Handle<FileMove> for Ear {
    fn handle(&mut self, file_move: FileMove, _: &mut Context<'_, Self>) {
        self.moves.push(file_move);
    }
}

pub(crate) struct Rig {
    sim: Simulation,
    grid: Grid,
    user: Location,
    pub(crate) sites: Vec<SiteId>,
}

pub(crate) struct Run {
    /// By id, with those from `Grid::unfinished`.
    pub(crate) reports: Vec<GridletReport>,
    pub(crate) moves: Vec<FileMove>,
    pub(crate) record: Record,
    pub(crate) sim: Simulation,
    pub(crate) engine: EntityRef<Engine>,
}

impl Rig {
    /// With no network.
    pub(crate) fn free(resources: impl IntoIterator<Item = ResourceBuilder>) -> Self {
        let sites = resources.into_iter().map(|resource| (resource, Location::ANYWHERE));
        Self::new(Simulation::new(1), Grid::new(), Location::ANYWHERE, sites)
    }

    /// The user and each site have a link to one router.
    pub(crate) fn star(
        user: Link,
        sites: impl IntoIterator<Item = (ResourceBuilder, Link)>,
    ) -> Self {
        let mut builder = Topology::builder();
        let hub = builder.router("hub");
        let mut attach = |name: &str, link| {
            let host = builder.host(name);
            builder.connect(host, hub, link);
            host
        };
        let user = attach("user", user);
        let sites = sites
            .into_iter()
            .enumerate()
            .map(|(n, (site, link))| (site, attach(&n.to_string(), link)));
        let sites = sites.collect();
        Self::on(&builder.build(), user, sites)
    }

    pub(crate) fn on(
        topology: &Topology,
        user: NodeId,
        sites: Vec<(ResourceBuilder, NodeId)>,
    ) -> Self {
        let mut sim = Simulation::new(1);
        let grid = Grid::on(&Network::new(&mut sim, "network", topology, &FlowModel::max_min()));
        Self::new(sim, grid, user.into(), sites.into_iter().map(|(site, node)| (site, node.into())))
    }

    fn new(
        mut sim: Simulation,
        mut grid: Grid,
        user: Location,
        sites: impl Iterator<Item = (ResourceBuilder, Location)>,
    ) -> Self {
        grid.add_region(&mut sim, "all", user).unwrap();
        let add = |(n, (resource, location)): (usize, (ResourceBuilder, Location))| {
            let resource = sim.add(&n.to_string(), resource.build().unwrap());
            grid.add_site(&mut sim, &n.to_string(), resource, location).unwrap()
        };
        let sites = sites.enumerate().map(add).collect();
        Self { sim, grid, user, sites }
    }

    pub(crate) fn run(self, execution: Execution) -> Run {
        self.run_until(execution, None)
    }

    pub(crate) fn run_until(self, execution: Execution, stop: Option<Time>) -> Run {
        let Self { mut sim, mut grid, user, .. } = self;
        let ear = sim.add("ear", Ear::default());
        let execution = execution.owned_by(ear).telling_moves_to(ear);
        let engine = grid.add_workflow(&mut sim, "test", execution, user).unwrap();
        match stop {
            Some(stop) => sim.run_until(stop).unwrap(),
            None => sim.run().unwrap(),
        }
        let mut reports = [sim[ear].reports.clone(), grid.unfinished(&sim)].concat();
        reports.sort_by_key(|report| report.id);
        let moves = [sim[ear].moves.clone(), sim[engine].unfinished_moves()].concat();
        Run { reports, moves, record: sim[engine].record(), sim, engine }
    }
}

impl Run {
    pub(crate) fn finish(&self) -> f64 {
        self.record.finish.unwrap().as_secs_f64()
    }

    pub(crate) fn starts(&self) -> Vec<f64> {
        self.reports.iter().map(|report| report.started.unwrap().as_secs_f64()).collect()
    }

    pub(crate) fn reasons(&self) -> Vec<Option<Reason>> {
        self.reports.iter().map(|report| report.reason).collect()
    }

    /// Each move's ends, as numbers of sites, and its status.
    pub(crate) fn hops(&self) -> Vec<(Option<usize>, Option<usize>, Status)> {
        let hop =
            |hop: &FileMove| (hop.from.map(SiteId::index), hop.to.map(SiteId::index), hop.status);
        self.moves.iter().map(hop).collect()
    }

    /// For a run with no replicas, and ids from 0.
    pub(crate) fn check(&self, workflow: &Workflow) {
        let ids: Vec<_> = self.reports.iter().map(|report| report.id.0 as usize).collect();
        assert_eq!(ids, (0..workflow.tasks().len()).collect::<Vec<_>>());
        let done = self.reports.iter().filter(|report| report.reason.is_none());
        assert_eq!(self.record.done, done.count() as u64);

        let mut copies = BTreeMap::new();
        for file in workflow.files() {
            match workflow.file(file).producer().map(|task| &self.reports[task.index()]) {
                None => copies.insert((file, None), Time::ZERO),
                Some(report) if report.reason.is_some() => None,
                Some(report) => copies.insert((file, report.site), report.finished.unwrap()),
            };
        }
        let (mut last_ends, mut arrived, mut bytes) =
            (BTreeMap::new(), BTreeSet::new(), Bytes::ZERO);
        for hop in &self.moves {
            assert!(copies[&(hop.file, hop.from)] <= hop.started, "{hop:?} has no source");
            assert!(!copies.contains_key(&(hop.file, hop.to)), "{hop:?} was there already");
            let before = last_ends.insert((hop.file, hop.to), hop.finished.unwrap_or(Time::NEVER));
            assert!(before.is_none_or(|end| end <= hop.started), "{hop:?} was on its way already");
            if hop.status == Status::Done {
                copies.insert((hop.file, hop.to), hop.finished.unwrap());
                arrived.insert((hop.file, hop.to));
                bytes = bytes + workflow.file(hop.file).size();
            }
        }
        assert_eq!((self.record.moves, self.record.bytes_moved), (arrived.len() as u64, bytes));

        for (task, report) in workflow.tasks().zip(&self.reports) {
            let parents =
                || workflow.parents(task).iter().map(|parent| &self.reports[parent.index()]);
            let is_doomed = parents()
                .any(|parent| !matches!(parent.status(), Status::Done | Status::Unfinished));
            assert_eq!(report.reason == Some(Reason::ParentNotDone), is_doomed);
            let Some(started) = report.started else { continue };
            let ready = parents().map(|parent| parent.returned.unwrap()).max();
            assert_eq!(report.submitted, ready.unwrap_or(self.record.start));
            assert!(report.submitted <= started);
            for &file in workflow.task(task).inputs() {
                assert!(copies[&(file, report.site)] <= started);
            }
        }
    }
}
