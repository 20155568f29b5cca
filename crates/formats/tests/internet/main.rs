//! AS relationships and DML, through the public API.

mod bgp;
mod links;
mod mutations;
mod nets;
mod refusals;
mod relationships;
mod writing;

use gridweave_formats::{Error, InternetFile, InternetModel, LinkDefaults};
use gridweave_internet::Internet;
use gridweave_net::topology::{NodeId, Topology};
use proptest::test_runner::{Config, RngSeed};

/// A host `h` and a router `r`, with ten interfaces of 1 Gb/s, and a router `b` that speaks BGP.
const PARTS: &str = "
ports [ interface [ idrange [ from 0 to 9 ] bitrate 1e9 ] ]
h [ _extends .ports graph [ ProtocolSession [ name ip use SSF.OS.IP ] ] ]
r [ _extends .h ]
b [ _extends .ports graph [ ProtocolSession [ name bgp use SSF.OS.BGP4.BGPSession ] ] ]
";

/// The files are called `a`, `b` and so on.
fn try_files(texts: &[&str]) -> Result<InternetModel, Error> {
    let named = ('a'..).zip(texts);
    let files = named.map(|(name, it)| InternetFile::from_bytes(&name.to_string(), it.as_bytes()));
    InternetModel::from_files(&files.collect::<Result<Vec<_>, _>>()?, LinkDefaults::new())
}

#[track_caller]
fn files(texts: &[&str]) -> InternetModel {
    try_files(texts).unwrap_or_else(|error| panic!("{error}"))
}

/// The model of this outermost net, which may use [`PARTS`].
#[track_caller]
fn model(net: &str) -> InternetModel {
    files(&[&format!("Net [ {net} ]"), PARTS])
}

#[track_caller]
fn internet(net: &str) -> Internet {
    model(net).into_builder().build().unwrap()
}

#[track_caller]
fn node(internet: &Internet, name: &str) -> NodeId {
    internet.topology().node(name).unwrap_or_else(|| panic!("there is no node {name}"))
}

fn names(topology: &Topology) -> Vec<&str> {
    topology.nodes().map(|node| topology.name(node)).collect()
}

/// Each link as `name Mbps seconds`.
fn links(topology: &Topology) -> Vec<String> {
    let describe = |id| {
        let (name, link) = (topology.link_name(id), topology.link(id));
        format!("{name} {} {}", link.bandwidth().as_bytes_per_sec() / 125e3, link.latency())
    };
    topology.links().map(describe).collect()
}

/// The numbers of the ASes on the converged route, or none if there is no route.
#[track_caller]
fn path(internet: &Internet, src: &str, dst: &str) -> Vec<u32> {
    let (src, dst) = (node(internet, src), node(internet, dst));
    let Ok(route) = internet.topology().route(src, dst) else { return Vec::new() };
    internet.as_path(src, &route).iter().map(|asn| asn.0).collect()
}

#[track_caller]
fn assert_says(message: &str, place: &str, words: &str) {
    let fits = message.starts_with(&format!("{place}: ")) && message.contains(words);
    assert!(fits, "expected `{words}` at {place}, but got {message}");
}

#[track_caller]
fn assert_refused(texts: &[&str], place: &str, words: &str) {
    let Err(error) = try_files(texts) else { panic!("expected `{words}`, but it was read") };
    assert_says(&error.to_string(), place, words);
}

#[track_caller]
fn assert_warned(model: &InternetModel, place: &str, words: &str) {
    let [warning] = model.warnings() else { panic!("{:?}", model.warnings()) };
    assert_says(warning, place, words);
}

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
