//! Which elements there are, where they may stand, and which attributes they take.
//!
//! Anything else is refused, since a misspelt attribute would silently leave its default in force.

use super::element::Element;
use crate::error::{Problem, Quoted};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tag {
    Platform,
    Zone,
    Cluster,
    Cabinet,
    Host,
    Peer,
    Router,
    Link,
    Backbone,
    HostLink,
    Route,
    ZoneRoute,
    Bypass,
    ZoneBypass,
    LinkCtn,
    Trace,
    TraceConnect,
    Prop,
    /// Known, but skipped with all that it holds. It has the name under which it is counted.
    Unmodelled(&'static str),
}

/// Attributes, each with the spelling that it once had.
const RENAMED: [(&str, &str); 2] = [("speed", "power"), ("speed_file", "availability_file")];

impl Tag {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "platform" => Self::Platform,
            "zone" | "AS" => Self::Zone,
            "cluster" => Self::Cluster,
            "cabinet" => Self::Cabinet,
            "host" => Self::Host,
            "peer" => Self::Peer,
            "router" => Self::Router,
            "link" => Self::Link,
            "backbone" => Self::Backbone,
            "host_link" => Self::HostLink,
            "route" => Self::Route,
            "zoneRoute" | "ASroute" => Self::ZoneRoute,
            "bypassRoute" => Self::Bypass,
            "bypassZoneRoute" | "bypassASroute" => Self::ZoneBypass,
            "link_ctn" => Self::LinkCtn,
            "trace" => Self::Trace,
            "trace_connect" => Self::TraceConnect,
            "prop" => Self::Prop,
            "config" => Self::Unmodelled("config blocks"),
            "actor" | "process" => Self::Unmodelled("actors"),
            "disk" | "storage" | "storage_type" | "mount" => Self::Unmodelled("disks"),
            _ => return None,
        })
    }

    /// The names of the elements that it may hold, apart from unmodelled ones.
    fn children(self) -> &'static str {
        match self {
            Self::Platform => "zone cluster trace trace_connect",
            Self::Zone => {
                "zone cluster cabinet host peer router link backbone host_link route zoneRoute \
                 bypassRoute bypassZoneRoute trace trace_connect prop"
            }
            Self::Cluster | Self::Host | Self::Link => "prop",
            Self::Route | Self::ZoneRoute | Self::Bypass | Self::ZoneBypass => "link_ctn",
            _ => "",
        }
    }

    fn attributes(self) -> &'static str {
        match self {
            Self::Platform => "version",
            Self::Zone => "id routing",
            Self::Cluster => {
                "id prefix suffix radical speed core bw lat sharing_policy topology \
                 topo_parameters bb_bw bb_lat bb_sharing_policy router_id limiter_link \
                 loopback_bw loopback_lat speed_file state_file"
            }
            Self::Cabinet => "id prefix suffix radical speed bw lat",
            Self::Host => {
                "id speed core pstate coordinates speed_file state_file state availability"
            }
            Self::Peer => "id speed bw_in bw_out lat coordinates speed_file state_file",
            Self::Router => "id coordinates",
            Self::Link => {
                "id bandwidth latency sharing_policy bandwidth_file latency_file state_file state"
            }
            Self::Backbone => "id bandwidth latency",
            Self::HostLink => "id up down",
            Self::Route | Self::Bypass => "src dst symmetrical",
            Self::ZoneRoute | Self::ZoneBypass => "src dst gw_src gw_dst symmetrical",
            Self::LinkCtn => "id direction",
            Self::Trace => "id file periodicity",
            Self::TraceConnect => "kind trace element",
            Self::Prop => "id value",
            Self::Unmodelled(_) => "",
        }
    }
}

/// The spelling that an attribute once had.
pub(super) fn old_spelling(attribute: &str) -> Option<&'static str> {
    RENAMED.iter().find(|(new, _)| *new == attribute).map(|(_, old)| *old)
}

/// Checks the form of the whole file, and counts the elements that will be skipped.
pub(super) fn check(platform: Element<'_>) -> Result<(), Problem> {
    let mut pending = vec![platform];
    while let Some(element) = pending.pop() {
        check_attributes(element)?;
        let allowed = element.tag().children();
        let first = pending.len();
        for child in element.children() {
            match Tag::named(child.tag_name()) {
                Some(Tag::Unmodelled(kind)) => child.skip(kind),
                tag if allowed.split(' ').any(|name| tag.is_some() && Tag::named(name) == tag) => {
                    pending.push(child);
                }
                _ => return Err(misplaced(child, element)),
            }
        }
        // The first fault in the file should be the one reported.
        pending[first..].reverse();
    }
    Ok(())
}

fn check_attributes(element: Element<'_>) -> Result<(), Problem> {
    let allowed = element.tag().attributes();
    for name in element.attribute_names() {
        let new = RENAMED.iter().find(|(_, old)| *old == name).map_or(name, |(new, _)| new);
        if !allowed.split(' ').any(|allowed| allowed == new) {
            let (name, allowed) = (Quoted(name), allowed.replace(' ', ", "));
            return Err(element.fault(format_args!("it has {name}; expected only {allowed}")));
        }
        if new != name && element.attribute_names().any(|other| other == new) {
            return Err(element.fault(format_args!("it has `{name}` and `{new}`; expected one")));
        }
    }
    Ok(())
}

fn misplaced(child: Element<'_>, parent: Element<'_>) -> Problem {
    let expected = match parent.tag().children() {
        "" => "nothing there".to_owned(),
        names => format!("only {}", names.replace(' ', ", ")),
    };
    let (child_name, parent_name) = (Quoted(child.tag_name()), parent.tag_name());
    let message =
        format_args!("<{parent_name}> holds an element {child_name}; expected {expected}");
    Problem::at(child.line(), message)
}
