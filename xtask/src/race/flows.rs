//! Transfers as flows on a cluster, under SimGrid's model CM02.

use std::process::Command;

use anyhow::Result;
use rand::Rng;

use super::Contest;
use super::track::{self, Track};
use super::transfers::{self, Network, Transfer};

const BYTES_PER_SECOND: f64 = 125e6;
/// The share of the hosts' bandwidth that is offered.
const LOAD: f64 = 0.5;
/// Sizes have a Pareto distribution, cut off at the largest.
const SMALLEST_BYTES: f64 = 1e6;
const LARGEST_BYTES: f64 = 1e9;
const SHAPE: f64 = 1.2;

struct Cluster {
    hosts: usize,
    /// The attributes of SimGrid's `<cluster>` that join the hosts.
    wiring: &'static str,
    /// SimGrid's `network/optim`: whichever is the quicker here.
    update: &'static str,
}

pub(super) fn star(track: &Track<'_>, peer: Command) -> Result<Contest> {
    let cluster = Cluster { hosts: 1_000, wiring: "", update: "Lazy" };
    contest(track, peer, &cluster, track.size(80_000, 4_000))
}

pub(super) fn backbone(track: &Track<'_>, peer: Command) -> Result<Contest> {
    // A tenth of what the hosts offer.
    let wiring = r#"bb_bw="6.25GBps" bb_lat="50us""#;
    contest(track, peer, &Cluster { hosts: 1_000, wiring, update: "Full" }, track.size(8_000, 800))
}

pub(super) fn fat_tree(track: &Track<'_>, peer: Command) -> Result<Contest> {
    let wiring = r#"topology="FAT_TREE" topo_parameters="3;8,8,16;1,8,8;1,1,1""#;
    contest(track, peer, &Cluster { hosts: 1_024, wiring, update: "Full" }, track.size(6_000, 600))
}

fn contest(
    track: &Track<'_>,
    mut peer: Command,
    cluster: &Cluster,
    count: usize,
) -> Result<Contest> {
    let &Cluster { hosts, wiring, update } = cluster;
    let last = hosts - 1;
    // SimGrid insists on the document type, but never fetches it.
    let platform = format!(
        r#"<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="race" prefix="h" radical="0-{last}" suffix="" speed="1Gf" {wiring}
           sharing_policy="SPLITDUPLEX" bw="{BYTES_PER_SECOND}Bps" lat="50us"/>
</platform>
"#
    );
    for setting in ["model:CM02", "crosstraffic:0", &format!("optim:{update}")] {
        peer.arg(format!("--cfg=network/{setting}"));
    }
    let network = Network {
        file_name: "platform.xml",
        platform: &platform,
        settings: "model = 'simgrid-cm02'",
        tolerance: 1e-4,
    };
    transfers::contest(track, peer, &network, traffic(hosts, count))
}

/// Poisson arrivals between any two hosts: given their number, those are uniform in time.
fn traffic(hosts: usize, count: usize) -> Vec<Transfer> {
    let mut random = track::seeded();
    let pareto = || SMALLEST_BYTES * random.random::<f64>().powf(-1.0 / SHAPE);
    let sizes = std::iter::repeat_with(pareto).filter(|&bytes| bytes <= LARGEST_BYTES);
    let sizes: Vec<_> = sizes.take(count).collect();
    let seconds = sizes.iter().sum::<f64>() / (LOAD * BYTES_PER_SECOND * hosts as f64);
    let transfers = sizes.into_iter().map(|bytes| {
        let sender = random.random_range(0..hosts);
        let receiver = (sender + random.random_range(1..hosts)) % hosts;
        Transfer { start: random.random_range(0.0..seconds), sender, receiver, bytes: bytes as u64 }
    });
    transfers.collect()
}
