//! A grid in a simulation of its own, and short ways to use it.

use std::collections::BTreeMap;

use gridweave_grid::policy::{
    ConservativeTime, Cost, CostTime, LeastLoaded, LeastTime, MaxMin, MinMin, Random, RoundRobin,
};
use gridweave_grid::{
    Account, Broker, Control, ControlError, Grid, Gridlet, GridletProgress, GridletReport, JobId,
    Location, SiteId, User,
};
use gridweave_kernel::units::{Bandwidth, Money, Speed, Work};
use gridweave_kernel::{Context, Entity, EntityRef, Handle, Request, Simulation, Span, Time};
use gridweave_net::topology::{Link, Topology};
use gridweave_net::{FlowModel, Network};
use gridweave_resource::{Job, JobReport, Machine, Resource, ResourceBuilder, Submit};

pub(crate) type Answer = Result<GridletProgress, ControlError>;

pub(crate) const ECONOMIC: [fn() -> User; 4] = [
    || User::new(Cost::new()),
    || User::new(CostTime::new()),
    || User::new(LeastTime::new()),
    || User::new(ConservativeTime::new()),
];

pub(crate) const BASELINES: [fn() -> User; 5] = [
    || User::new(RoundRobin::new()),
    || User::new(Random::new()),
    || User::new(LeastLoaded::new()),
    || User::new(MinMin::new()),
    || User::new(MaxMin::new()),
];

pub(crate) fn at(seconds: impl Into<f64>) -> Time {
    Time::from_secs_f64(seconds.into())
}

pub(crate) fn secs(seconds: impl Into<f64>) -> Span {
    Span::from_secs_f64(seconds.into())
}

pub(crate) fn money(amount: impl Into<f64>) -> Money {
    Money::from_amount(amount.into())
}

pub(crate) fn gridlet(id: u64, mi: impl Into<f64>) -> Gridlet {
    Gridlet::new(JobId(id), Work::from_mi(mi.into()))
}

pub(crate) fn equal(count: u64, mi: u32) -> impl Iterator<Item = Gridlet> {
    (0..count).map(move |id| gridlet(id, mi))
}

pub(crate) fn machine(pes: u32, mips: impl Into<f64>) -> Machine {
    Machine::new(pes, Speed::from_mips(mips.into()))
}

/// One space-shared machine.
pub(crate) fn resource(pes: u32, mips: impl Into<f64>, price: impl Into<f64>) -> ResourceBuilder {
    Resource::builder().machine(machine(pes, mips)).price(money(price))
}

/// Of 1,000 bytes a second.
pub(crate) fn link(latency: impl Into<f64>) -> Link {
    Link::new(Bandwidth::from_bytes_per_sec(1_000.0), secs(latency)).unwrap()
}

pub(crate) fn cheapskate() -> User {
    User::new(Cost::new())
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-6 * (1.0 + expected), "{found} is not {expected}");
}

#[derive(Default)]
pub(crate) struct Owner {
    pub(crate) reports: Vec<GridletReport>,
    pub(crate) answers: Vec<(Time, Answer)>,
}

impl Entity for Owner {}

impl Handle<GridletReport> for Owner {
    fn handle(&mut self, report: GridletReport, _: &mut Context<'_, Self>) {
        self.reports.push(report);
    }
}

impl Handle<Answer> for Owner {
    fn handle(&mut self, answer: Answer, ctx: &mut Context<'_, Self>) {
        self.answers.push((ctx.now(), answer));
    }
}

impl Handle<JobReport> for Owner {
    fn handle(&mut self, _: JobReport, _: &mut Context<'_, Self>) {}
}

pub(crate) struct Rig {
    pub(crate) sim: Simulation,
    pub(crate) grid: Grid,
    pub(crate) owner: EntityRef<Owner>,
    pub(crate) sites: Vec<SiteId>,
    pub(crate) resources: Vec<EntityRef<Resource>>,
    pub(crate) brokers: Vec<EntityRef<Broker>>,
    /// Where users are.
    pub(crate) home: Location,
    /// The far ends of the links.
    pub(crate) places: Vec<Location>,
}

impl Rig {
    /// With no network.
    pub(crate) fn new(resources: impl IntoIterator<Item = ResourceBuilder>) -> Self {
        let mut rig = Self::star(1, []);
        for resource in resources {
            rig.add_site(resource, Location::ANYWHERE);
        }
        rig
    }

    /// Users and the information service are in the middle, and each site has a link of its own.
    pub(crate) fn linked(
        seed: u64,
        sites: impl IntoIterator<Item = (ResourceBuilder, Link)>,
    ) -> Self {
        let (resources, links): (Vec<_>, Vec<_>) = sites.into_iter().unzip();
        let mut rig = Self::star(seed, links);
        for (index, resource) in resources.into_iter().enumerate() {
            rig.add_site(resource, rig.places[index]);
        }
        rig
    }

    pub(crate) fn star(seed: u64, links: impl IntoIterator<Item = Link>) -> Self {
        let mut sim = Simulation::new(seed);
        let mut topology = Topology::builder();
        let (home, mut places) = (topology.router("home"), Vec::new());
        for link in links {
            let place = topology.host(&format!("place {}", places.len()));
            topology.connect(home, place, link);
            places.push(place.into());
        }
        let network = Network::new(&mut sim, "net", &topology.build(), &FlowModel::max_min());
        let mut grid = Grid::on(&network);
        grid.add_region(&mut sim, "home", home).unwrap();
        let owner = sim.add("owner", Owner::default());
        let (sites, resources, brokers) = Default::default();
        Self { sim, grid, owner, sites, resources, brokers, home: home.into(), places }
    }

    pub(crate) fn add_site(&mut self, resource: ResourceBuilder, place: Location) {
        let name = format!("R{}", self.sites.len());
        let resource = self.sim.add(&name, resource.build().unwrap());
        self.sites.push(self.grid.add_site(&mut self.sim, &name, resource, place).unwrap());
        self.resources.push(resource);
    }

    /// Adds a user whose Gridlets all come at time zero.
    pub(crate) fn add_user(&mut self, user: User, gridlets: impl IntoIterator<Item = Gridlet>) {
        let name = format!("U{}", self.brokers.len());
        self.brokers.push(self.grid.add_broker(&mut self.sim, &name, user, self.home).unwrap());
        for gridlet in gridlets {
            self.submit(0, gridlet);
        }
    }

    /// This and the other methods go to the last user.
    pub(crate) fn submit(&mut self, time: impl Into<f64>, gridlet: Gridlet) {
        self.sim.send(self.broker(), gridlet.owned_by(self.owner), secs(time));
    }

    pub(crate) fn command(&mut self, time: impl Into<f64>, control: Control) {
        self.sim.send(self.broker(), Request::new(control, self.owner), secs(time));
    }

    /// Sends jobs of one PE straight to a site's resource.
    pub(crate) fn compete(&mut self, site: usize, time: u32, jobs: u64, seconds: u32) {
        for id in 0..jobs {
            let job = Job::new(JobId(u64::from(time) << 32 | id), secs(seconds));
            self.sim.send(self.resources[site], Submit::new(job, self.owner), secs(time));
        }
    }

    pub(crate) fn broker(&self) -> EntityRef<Broker> {
        *self.brokers.last().unwrap()
    }

    pub(crate) fn account(&self) -> Account {
        self.sim[self.broker()].account()
    }

    pub(crate) fn answers(&self) -> &[(Time, Answer)] {
        &self.sim[self.owner].answers
    }

    /// Runs to the end, and returns the reports in order of their ids.
    #[track_caller]
    pub(crate) fn finish(&mut self) -> Vec<GridletReport> {
        self.sim.advance(Time::NEVER, 50_000_000).unwrap();
        assert_eq!(self.sim.pending_events(), 0, "the run does not end");
        let mut by_id = BTreeMap::new();
        for report in &self.sim[self.owner].reports {
            assert_eq!(by_id.insert(report.id, report.clone()), None, "reported twice");
        }
        by_id.into_values().collect()
    }

    /// Runs to the end, and counts the Gridlets done at each site.
    #[track_caller]
    pub(crate) fn tally(&mut self) -> Vec<u32> {
        let mut counts = vec![0; self.sites.len()];
        for report in self.finish().iter().filter(|report| report.reason.is_none()) {
            counts[report.site.unwrap().index()] += 1;
        }
        counts
    }
}
