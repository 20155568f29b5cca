//! SimGrid platforms, through the public API.
//!
//! Where a test says so, SimGrid 3.32 gave the expected routes.

mod clusters;
mod hosts;
mod mutations;
mod profiles;
mod refusals;
mod routes;

use gridweave_formats::{Error, Platform};
use gridweave_kernel::Span;
use gridweave_net::topology::{Direction, Duplex, Hop, Link};

/// The body begins on line 1.
fn document(body: &str) -> String {
    format!(r#"<platform version="4.1">{body}</platform>"#)
}

fn try_read(body: &str) -> Result<Platform, Error> {
    Platform::from_bytes("in.xml", document(body).as_bytes())
}

#[track_caller]
fn read(body: &str) -> Platform {
    try_read(body).unwrap_or_else(|error| panic!("{error}"))
}

fn zone(id: &str, routing: &str, parts: &[&str]) -> String {
    format!(r#"<zone id="{id}" routing="{routing}">{}</zone>"#, parts.concat())
}

/// One element for each word of `names`.
fn each(names: &str, element: impl Fn(&str) -> String) -> String {
    names.split_whitespace().map(element).collect()
}

fn hosts(names: &str) -> String {
    each(names, |id| format!(r#"<host id="{id}" speed="1Gf"/>"#))
}

fn routers(names: &str) -> String {
    each(names, |id| format!(r#"<router id="{id}"/>"#))
}

fn links(names: &str) -> String {
    each(names, |id| format!(r#"<link id="{id}" bandwidth="1GBps" latency="1ms"/>"#))
}

/// A route of any kind. `ends` are its source and destination, and then any gateways.
fn joining(tag: &str, ends: &str, links: &str) -> String {
    let names = ["src", "dst", "gw_src", "gw_dst"];
    let ends: Vec<_> =
        names.iter().zip(ends.split(' ')).map(|(name, end)| format!(r#"{name}="{end}""#)).collect();
    let links = each(links, |id| format!(r#"<link_ctn id="{id}"/>"#));
    format!("<{tag} {}>{links}</{tag}>", ends.join(" "))
}

fn route(ends: &str, links: &str) -> String {
    joining("route", ends, links)
}

fn one_way(ends: &str, links: &str) -> String {
    route(ends, links).replacen('>', r#" symmetrical="NO">"#, 1)
}

/// Its hosts are named after it.
fn cluster(id: &str, radical: &str, more: &str) -> String {
    format!(
        r#"<cluster id="{id}" prefix="{id}" suffix="" radical="{radical}" speed="1Gf" bw="125MBps"
                    lat="50us" {more}/>"#
    )
}

/// The links of a route, with `+` or `-` for the way over split-duplex ones, or else `none`.
#[track_caller]
fn way(platform: &Platform, src: &str, dst: &str) -> String {
    let topology = platform.topology();
    let [src, dst] = [src, dst].map(|name| topology.node(name).unwrap());
    let route = topology.route(src, dst);
    assert_eq!(topology.connects(src, dst).is_ok(), route.is_ok());
    let name = |hop: &Hop| {
        let sign = match (topology.link(hop.link()).duplex(), hop.direction()) {
            (Duplex::Full, Direction::Forward) => "+",
            (Duplex::Full, Direction::Backward) => "-",
            _ => "",
        };
        format!("{}{sign}", topology.link_name(hop.link()))
    };
    route.map_or("none".to_owned(), |route| {
        route.hops().iter().map(name).collect::<Vec<_>>().join(" ")
    })
}

#[track_caller]
fn latency(platform: &Platform, src: &str, dst: &str) -> Span {
    let topology = platform.topology();
    let [src, dst] = [src, dst].map(|name| topology.node(name).unwrap());
    topology.latency_of(&topology.route(src, dst).unwrap())
}

#[track_caller]
fn link<'a>(platform: &'a Platform, name: &str) -> &'a Link {
    let topology = platform.topology();
    topology.link(topology.links().find(|&link| topology.link_name(link) == name).unwrap())
}
