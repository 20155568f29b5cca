//! SimGrid's platform files.
//!
//! The file is first held against the [`schema`], and then read from top to bottom, so that a name
//! must be declared before it is used. Only profiles are attached at the end.

mod clusters;
mod element;
mod hosts;
mod links;
mod notes;
mod power;
mod profile;
mod routes;
mod schema;
mod traces;
mod units;

use std::path::Path;

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::zones::{Rule, ZoneId, Zones};
use gridweave_net::topology::{Duplex, Link, NodeId, TopologyBuilder};
use rustc_hash::FxHashMap;

use self::element::Element;
use self::links::LinkNames;
use self::notes::Notes;
use self::schema::Tag;
use self::traces::Traces;
use super::{Draft, Host};
use crate::error::Problem;
use crate::number::Expected;
use crate::xml::Xml;

/// Reads a platform, whose profiles are named relative to `folder`.
pub(crate) fn read(xml: &Xml<'_>, folder: &Path) -> Result<Draft, Problem> {
    let notes = Notes::default();
    let platform = Element::root(xml, &notes);
    platform.optional("version", version)?;
    schema::check(platform)?;
    clusters::limit_size(platform)?;

    let mut reader = Reader::default();
    reader.contents(platform, Zone { id: ZoneId::WORLD, routing: Routing::Full })?;
    let inputs = reader.attach_profiles(folder)?;

    let Reader { mut builder, zones, hosts, .. } = reader;
    let loopback = Link::new(Bandwidth::from_bytes_per_sec(1e10), Span::ZERO)
        .map_err(Problem::new)?
        .with_duplex(Duplex::FatPipe);
    let loopback = builder.add_link("__loopback__", loopback);
    let topology = builder.build_with(zones.into_routing(loopback));
    Ok(Draft { topology, hosts, inputs, warnings: notes.warnings() })
}

/// The platform so far. Each kind of element has its methods in a module of its own.
#[derive(Default)]
struct Reader<'a> {
    builder: TopologyBuilder,
    zones: Zones,
    zone_names: FxHashMap<&'a str, ZoneId>,
    link_names: LinkNames,
    /// In the order of their nodes.
    hosts: Vec<Host>,
    traces: Traces<'a>,
}

/// The zone that is being read.
#[derive(Clone, Copy)]
struct Zone {
    id: ZoneId,
    routing: Routing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Routing {
    Full,
    Shortest,
    Cluster,
    Vivaldi,
    Wifi,
    None,
}

impl<'a> Reader<'a> {
    fn contents(&mut self, parent: Element<'a>, zone: Zone) -> Result<(), Problem> {
        for element in parent.children() {
            match element.tag() {
                Tag::Zone => self.zone(element, zone)?,
                Tag::Cluster => self.cluster(element, zone)?,
                Tag::Cabinet => self.cabinet(element, zone)?,
                Tag::Host => self.host(element, zone)?,
                Tag::Peer => self.peer(element, zone)?,
                Tag::Router => self.router(element, zone)?,
                Tag::Link => self.link(element, zone)?,
                Tag::Backbone => self.backbone(element, zone)?,
                Tag::HostLink => self.host_link(element)?,
                Tag::Route | Tag::ZoneRoute | Tag::Bypass | Tag::ZoneBypass => {
                    self.route(element, zone)?;
                }
                Tag::Trace => self.traces.declare(element)?,
                Tag::TraceConnect => self.traces.connect(element),
                Tag::Prop => element.skip("other properties"),
                Tag::Platform | Tag::LinkCtn | Tag::Unmodelled(_) => {}
            }
        }
        Ok(())
    }

    /// Zones refuse to nest deeply, which bounds this recursion.
    fn zone(&mut self, element: Element<'a>, parent: Zone) -> Result<(), Problem> {
        let routing = element.required("routing", routing)?;
        let rule = match routing {
            Routing::Full => Rule::Listed,
            Routing::Shortest => Rule::Chained,
            Routing::Cluster | Routing::Vivaldi | Routing::Wifi => Rule::Star,
            Routing::None => Rule::Isolated,
        };
        let id = self.zones.add_zone(parent.id, rule).map_err(|error| element.fault(error))?;
        self.name_zone(element, id)?;
        self.contents(element, Zone { id, routing })
    }

    fn name_zone(&mut self, element: Element<'a>, zone: ZoneId) -> Result<(), Problem> {
        let name = element.name("id")?;
        match self.zone_names.insert(name, zone) {
            Some(_) => Err(element.repeated("zone or cluster", name)),
            None => Ok(()),
        }
    }

    /// The node that an attribute names.
    fn node(&self, element: Element<'a>, attribute: &str) -> Result<NodeId, Problem> {
        element.required(attribute, |name| {
            self.builder.node(name).ok_or(Expected("a host or router declared above"))
        })
    }

    fn check_new_node(&self, element: Element<'a>, name: &str) -> Result<(), Problem> {
        match self.builder.node(name) {
            Some(_) => Err(element.repeated("host or router", name)),
            None => Ok(()),
        }
    }
}

/// Before version 3, numbers were in other units.
fn version(text: &str) -> Result<(), Expected> {
    let is_known = text.parse().is_ok_and(|version: f64| (3.0..6.0).contains(&version));
    is_known.then_some(()).ok_or(Expected("a version from 3 to 5"))
}

fn routing(text: &str) -> Result<Routing, Expected> {
    Ok(match text.to_ascii_lowercase().as_str() {
        "full" => Routing::Full,
        "floyd" | "dijkstra" | "dijkstracache" => Routing::Shortest,
        "cluster" => Routing::Cluster,
        "vivaldi" => Routing::Vivaldi,
        "wifi" => Routing::Wifi,
        "none" => Routing::None,
        _ => {
            return Err(Expected(
                "Full, Floyd, Dijkstra, DijkstraCache, Cluster, Vivaldi, Wifi or None",
            ));
        }
    })
}
