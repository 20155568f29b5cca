//! Transfers over TCP, packet by packet.

use std::fmt::Write;
use std::process::Command;

use anyhow::Result;
use rand::Rng;

use super::Contest;
use super::track::{self, Track};
use super::transfers::{self, Network, Transfer};

const HEADINGS: &str = "from,to,bandwidth,latency,queue\n";
/// That of Broberg and Buyya's first experiment.
const DOGBONE: &str = "\
h0,west,80Mbps,45ms,1000
h1,west,80Mbps,45ms,1000
west,east,12Mbps,25ms,200
east,h2,80Mbps,30ms,1000
east,h3,80Mbps,30ms,1000
";
const HOSTS_PER_ROUTER: usize = 2;
/// One host in so many is a server, and the others are its clients.
const SERVER_SPACING: usize = 10;

/// Two hosts each send three files through one slow link, starting ten seconds apart.
pub(super) fn dogbone(track: &Track<'_>, peer: Command) -> Result<Contest> {
    let mut random = track::seeded();
    let bytes = track.size(100_000_000, 10_000_000);
    let transfers = (0..6).map(|file| {
        // The jitter keeps the two senders out of step.
        let start = (file / 2 * 10) as f64 + random.random_range(0.0..1e-3);
        Transfer { start, sender: file % 2, receiver: 2 + file % 2, bytes }
    });
    contest(track, peer, DOGBONE, transfers.collect())
}

/// Servers send pages of 50 kB over a power-law graph, for ten seconds.
pub(super) fn internet(track: &Track<'_>, peer: Command) -> Result<Contest> {
    let mut random = track::seeded();
    let routers = track.size(400, 40);
    let mut links = String::new();
    for [from, to] in power_law(routers, &mut random) {
        writeln!(links, "r{from},r{to},1Gbps,{}us,1000", random.random_range(1_000..10_000))?;
    }
    let hosts = routers * HOSTS_PER_ROUTER;
    for host in 0..hosts {
        writeln!(links, "h{host},r{},100Mbps,500us,100", host / HOSTS_PER_ROUTER)?;
    }
    let transfers = (0..10 * routers).map(|_| {
        let mut server = || SERVER_SPACING * random.random_range(0..hosts / SERVER_SPACING);
        let (sender, receiver) = (server(), server() + random.random_range(1..SERVER_SPACING));
        Transfer { start: random.random_range(0.0..10.0), sender, receiver, bytes: 50_000 }
    });
    contest(track, peer, &links, transfers.collect())
}

/// Barabási and Albert's graph, in which each router joins two earlier ones.
fn power_law(routers: usize, random: &mut impl Rng) -> Vec<[usize; 2]> {
    let mut links = vec![[0, 1]];
    for router in 2..routers {
        // A router is the end of a random link in proportion to its degree.
        let ends = links.as_flattened();
        let mut draws = std::iter::repeat_with(|| ends[random.random_range(0..ends.len())]);
        let first = draws.next();
        let second = draws.find(|&other| Some(other) != first);
        links.extend(first.into_iter().chain(second).map(|earlier| [router, earlier]));
    }
    links
}

fn contest(track: &Track<'_>, peer: Command, links: &str, all: Vec<Transfer>) -> Result<Contest> {
    let network = Network {
        file_name: "links.csv",
        platform: &format!("{HEADINGS}{links}"),
        settings: "model = 'packet'\nrouting = 'hops'\ntcp = { variant = 'newreno', window = '16MiB' }",
        // Two TCPs lose different packets, and paths of equal length may be chosen differently.
        tolerance: 0.1,
    };
    transfers::contest(track, peer, &network, all)
}
