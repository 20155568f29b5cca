//! Two hosts behind a router, an island, and closures that run on them as programs.

use std::{env, fs, process, thread};

use gridweave_kernel::{Simulation, Span, Status};
use gridweave_live::{Live, Program, ProgramId, Report};
use gridweave_net::packet::tcp::Tcp;
use gridweave_net::packet::{PacketModel, PacketNetwork};
use gridweave_net::topology::{Link, NodeId, Topology};
use tempfile::TempDir;

/// Says which closure a copy of this program is to run.
const PART: &str = "GRIDWEAVE_TEST_PART";
/// Between `near` and `far`.
pub(crate) const LATENCY: std::time::Duration = std::time::Duration::from_millis(5);

pub(crate) struct Lab {
    pub(crate) live: Live,
    pub(crate) sim: Simulation,
    pub(crate) network: PacketNetwork,
    pub(crate) folder: TempDir,
    servers: Vec<ProgramId>,
}

impl Lab {
    pub(crate) fn new() -> Self {
        Self::with(Tcp::default(), |link| link)
    }

    /// `change` gets the link to `far`.
    pub(crate) fn with(tcp: Tcp, change: impl FnOnce(Link) -> Link) -> Self {
        let link =
            |millis| Link::new("80Mbps".parse().unwrap(), Span::from_millis(millis)).unwrap();
        let mut nodes = Topology::builder();
        let [near, far, _] = ["near", "far", "Island"].map(|name| nodes.host(name));
        let router = nodes.router("router");
        nodes.connect(near, router, link(1));
        nodes.connect(router, far, change(link(4)));
        let (topology, mut sim) = (nodes.build(), Simulation::new(1));
        let network =
            PacketNetwork::new(&mut sim, "net", &topology, &PacketModel::new().with_tcp(tcp));
        // A part leaves by `exit`, so its folder lies in that of the test.
        let folder =
            env::var(PART).map_or_else(|_| TempDir::new(), |_| TempDir::new_in(".")).unwrap();
        Self { live: Live::new(&topology), sim, network, folder, servers: Vec::new() }
    }

    pub(crate) fn node(&self, name: &str) -> NodeId {
        self.network.topology().node(name).unwrap()
    }

    /// A program that runs `part`, and fails if that panics.
    pub(crate) fn program(&self, host: &str, part: impl FnOnce()) -> Program {
        let number = self.live.programs().len().to_string();
        if env::var(PART).is_ok_and(|wanted| wanted == number) {
            part();
            process::exit(0);
        }
        let (own, test) =
            (env::current_exe().unwrap(), thread::current().name().unwrap().to_owned());
        let command = [own.to_str().unwrap(), "--exact", &test, "--nocapture"];
        let output = self.folder.path().join(format!("{number}.txt"));
        Program::new(format!("part {number}"), self.node(host), command)
            .with_variable(PART, number)
            .in_folder(self.folder.path())
            .writing(&output, &output)
    }

    /// Later clients wait for its first port.
    pub(crate) fn server(&mut self, host: &str, part: impl FnOnce()) {
        let program = self.program(host, part).as_server();
        self.servers.push(self.live.add(program));
    }

    pub(crate) fn client(&mut self, host: &str, part: impl FnOnce()) -> ProgramId {
        let program = self.servers.iter().copied().fold(self.program(host, part), Program::after);
        self.live.add(program)
    }

    pub(crate) fn run(&mut self) -> Report {
        assert!(env::var(PART).is_err(), "a part was not found");
        self.live.run(&mut self.sim, &self.network).unwrap()
    }

    /// Runs, and checks that every program is done.
    #[track_caller]
    pub(crate) fn succeed(&mut self) -> Report {
        let report = self.run();
        for (number, program) in report.programs.iter().enumerate() {
            let said = fs::read_to_string(self.folder.path().join(format!("{number}.txt")));
            assert_eq!(program.status, Status::Done, "{program:?}\n{}", said.unwrap_or_default());
        }
        report
    }
}

/// The same bytes in every program, with no short period.
pub(crate) fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut random = gridweave_kernel::random::Stream::new(seed, "noise");
    (0..length).map(|_| random.below(256) as u8).collect()
}
