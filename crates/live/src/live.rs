//! The programs of a run, their hosts and its rate.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::thread;

use gridweave_kernel::pace::{Pacer, Rate};
use gridweave_kernel::units::Speed;
use gridweave_kernel::{Progress, Simulation, Span, Time};
use gridweave_net::packet::PacketNetwork;
use gridweave_net::topology::{NodeId, Topology};

use crate::directory::Directory;
use crate::{Error, Program, ProgramId, Report, Session, VirtualHost, host, imp};

/// About what the simulator spends on a full packet between two programs, and on each of its hops.
const SECS_PER_PACKET: f64 = 6e-6;
const SECS_PER_HOP: f64 = 0.3e-6;
const BYTES_OF_PACKET: f64 = 1_500.0;

/// The programs of a run, their hosts and its rate. It can be run any number of times.
#[derive(Clone, Debug)]
pub struct Live {
    pub(crate) topology: Topology,
    pub(crate) programs: Vec<Program>,
    pub(crate) tolerance: Span,
    hosts: BTreeMap<NodeId, VirtualHost>,
    rate: Option<Rate>,
    machine_speed: Speed,
}

impl Live {
    /// No programs yet, on the nodes of this topology.
    pub fn new(topology: &Topology) -> Self {
        Self {
            topology: topology.clone(),
            programs: Vec::new(),
            tolerance: Pacer::DEFAULT_TOLERANCE,
            hosts: BTreeMap::new(),
            rate: None,
            machine_speed: Speed::from_mips(1_000.0),
        }
    }

    /// Adds a program.
    ///
    /// # Panics
    /// If its node is of another topology, or it comes after a program that has not been added.
    #[track_caller]
    pub fn add(&mut self, program: Program) -> ProgramId {
        let id = ProgramId(self.programs.len());
        assert!(
            program.node.index() < self.topology.nodes().len(),
            "the node is of another topology"
        );
        assert!(program.after.iter().all(|&other| other < id), "it awaits an unknown program");
        self.programs.push(program);
        id
    }

    /// Says what a node is like.
    pub fn set_host(&mut self, node: NodeId, host: VirtualHost) {
        self.hosts.insert(node, host);
    }

    /// Says what speed one core of this machine counts as. The default is 1,000 MIPS.
    ///
    /// # Panics
    /// If it is not above zero and finite.
    #[track_caller]
    pub fn set_machine_speed(&mut self, speed: Speed) {
        self.machine_speed = host::checked(speed);
    }

    /// Sets the simulated seconds in each real one. The default is real time, or less if a host
    /// is faster than this machine.
    pub fn set_rate(&mut self, rate: Rate) {
        self.rate = Some(rate);
    }

    /// Sets how far the simulator may fall behind before that is reported. The default is 10 ms.
    pub fn set_tolerance(&mut self, tolerance: Span) {
        self.tolerance = tolerance;
    }

    /// Changes each program, as to say where this run saves its output.
    #[must_use]
    pub fn with_programs(mut self, mut change: impl FnMut(ProgramId, Program) -> Program) -> Self {
        for (index, program) in std::mem::take(&mut self.programs).into_iter().enumerate() {
            self.add(change(ProgramId(index), program));
        }
        self
    }

    /// Those added so far.
    pub fn programs(&self) -> &[Program] {
        &self.programs
    }

    /// The rate of its runs.
    pub fn rate(&self) -> Rate {
        let most = self.fastest().map_or(1.0, |(_, most)| most);
        self.rate.unwrap_or(Rate::at_most(most.min(1.0)))
    }

    /// A rate, up to real time, that this machine can keep even if every program computes and
    /// sends flat out. It is an estimate, and most runs can go faster:
    /// [`Report::feasible_rate`] is measured.
    pub fn safe_rate(&self) -> Rate {
        let (mut computing, mut sending) = (0.0, 0.0);
        let used = self.programs_by_node();
        let partners = used.keys().cycle().skip(1);
        for ((&node, programs), &partner) in used.iter().zip(partners) {
            computing +=
                self.power_of(node) * f64::from(self.pes_of(node)).min(programs.len() as f64);
            let Ok(route) = self.topology.route(node, partner) else { continue };
            let Some(link) = self.topology.bottleneck_of(&route) else { continue };
            let packets = self.topology.link(link).bandwidth().as_bytes_per_sec() / BYTES_OF_PACKET;
            sending += packets * (SECS_PER_PACKET + SECS_PER_HOP * route.hops().len() as f64);
        }
        let by_cores = f64::from(cores()) / (computing + sending);
        let by_speed = self.fastest().map_or(1.0, |(_, most)| most);
        Rate::at_most(by_cores.min(1.0 / sending).min(by_speed).min(1.0))
    }

    /// Looks for faults that do not depend on this machine's files. It starts nothing.
    ///
    /// # Errors
    /// If an address is impossible, or a host is too fast for the rate.
    pub fn check(&self) -> Result<(), Error> {
        self.directory()?;
        match self.fastest().filter(|&(_, most)| self.rate().get() > most * (1.0 + 1e-9)) {
            None => Ok(()),
            Some((node, most)) => Err(Error::TooFast {
                host: self.topology.name(node).to_owned(),
                most: Rate::at_most(most),
            }),
        }
    }

    /// Looks for the programs on this machine. It starts nothing.
    ///
    /// # Errors
    /// If one is missing or unfit, or this is not Linux.
    pub fn check_programs(&self) -> Result<(), Error> {
        imp::find_all(self).map(drop)
    }

    /// Starts the clock, at the simulation's present. The network must be of the same topology.
    ///
    /// It raises this process's limit on open files as far as it may.
    ///
    /// # Errors
    /// As the two checks, or if the system refuses something.
    pub fn start(&self, sim: &mut Simulation, network: &PacketNetwork) -> Result<Session, Error> {
        self.check()?;
        imp::Session::start(self, sim, network).map(Session)
    }

    /// Runs until all programs but the servers have ended. With only servers, until those have.
    ///
    /// # Errors
    /// As [`start`](Self::start), or if the simulation goes wrong.
    pub fn run(&self, sim: &mut Simulation, network: &PacketNetwork) -> Result<Report, Error> {
        let mut session = self.start(sim, network)?;
        while session.advance(sim, Time::NEVER)? != Progress::Finished {}
        session.finish(sim)
    }

    pub(crate) fn directory(&self) -> Result<Directory, Error> {
        Directory::new(&self.topology, &self.hosts)
    }

    pub(crate) fn programs_by_node(&self) -> BTreeMap<NodeId, Vec<ProgramId>> {
        let mut used = BTreeMap::<_, Vec<_>>::new();
        for (index, program) in self.programs.iter().enumerate() {
            used.entry(program.node).or_default().push(ProgramId(index));
        }
        used
    }

    pub(crate) fn speed_of(&self, node: NodeId) -> Speed {
        self.hosts.get(&node).and_then(|host| host.speed).unwrap_or(self.machine_speed)
    }

    pub(crate) fn pes_of(&self, node: NodeId) -> u32 {
        self.hosts.get(&node).and_then(|host| host.pes).map_or_else(cores, NonZeroU32::get)
    }

    /// How many of this machine's cores one of a node's PEs is worth.
    pub(crate) fn power_of(&self, node: NodeId) -> f64 {
        self.speed_of(node).as_mips() / self.machine_speed.as_mips()
    }

    /// Of the hosts that have a program and a speed, with the highest rate that it allows.
    fn fastest(&self) -> Option<(NodeId, f64)> {
        let has_speed = |node: &NodeId| self.hosts.get(node).is_some_and(|it| it.speed.is_some());
        let nodes = self.programs.iter().map(|program| program.node).filter(has_speed);
        nodes.map(|node| (node, 1.0 / self.power_of(node))).min_by(|a, b| a.1.total_cmp(&b.1))
    }
}

pub(crate) fn cores() -> u32 {
    // Counting them reads files.
    static CORES: std::sync::LazyLock<u32> = std::sync::LazyLock::new(|| {
        thread::available_parallelism().map_or(1, |cores| cores.get() as u32)
    });
    *CORES
}
