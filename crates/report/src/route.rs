//! One route, link by link.

use gridweave_net::topology::{Direction, Duplex, Hop, Link, Route, Service, Topology};

use crate::sections::{Table, figures, labels};
use crate::text::lines;
use crate::words::{bytes_per_second, seconds};

/// The links of a route as a few aligned lines, with its latency and its bottleneck.
pub fn route(topology: &Topology, route: &Route) -> String {
    let Some(narrowest) = topology.bottleneck_of(route) else {
        return format!(
            "The route has no links, and a latency of {}\n",
            seconds(route.extra_latency().as_secs_f64())
        );
    };
    let (hops, link) = (route.hops(), |hop: &Hop| topology.link(hop.link()));
    let way = |hop: &Hop| match (topology.ends(hop.link()), hop.direction()) {
        (Some((from, to)), Direction::Forward) | (Some((to, from)), Direction::Backward) => {
            format!("{} > {}", topology.name(from), topology.name(to))
        }
        (None, _) if link(hop).duplex() != Duplex::Full => String::new(),
        (None, Direction::Forward) => "up".to_owned(),
        (None, Direction::Backward) => "down".to_owned(),
    };
    let columns = [
        labels("Link", hops, |hop| topology.link_name(hop.link()).into_owned()),
        labels("way", hops, way),
        figures("bandwidth", hops, |hop| {
            bytes_per_second(link(hop).bandwidth().as_bytes_per_sec())
        }),
        figures("latency", hops, |hop| seconds(link(hop).latency().as_secs_f64())),
        labels("note", hops, |hop| notes(link(hop))),
    ];
    let extra = route.extra_latency();
    let of_distance = if extra.is_zero() {
        String::new()
    } else {
        format!(", of which {} is distance", seconds(extra.as_secs_f64()))
    };
    format!(
        "{}\n\nLatency     {}{of_distance}\nBottleneck  {}, at {}\n",
        lines(&Table::new("Route", columns), usize::MAX).join("\n"),
        seconds(topology.latency_of(route).as_secs_f64()),
        topology.link_name(narrowest),
        bytes_per_second(topology.link(narrowest).bandwidth().as_bytes_per_sec()),
    )
}

fn notes(link: &Link) -> String {
    let notes = [
        (link.duplex() == Duplex::Shared, "shared by both ways"),
        (link.duplex() == Duplex::FatPipe, "fat pipe"),
        (link.service() != Service::Together, "one at a time"),
        (link.bandwidth_trace().is_some() || link.latency_trace().is_some(), "varies"),
        (link.state_trace().is_some(), "can fail"),
        (link.loss() > 0.0, "loses packets"),
    ];
    notes.iter().filter(|note| note.0).map(|note| note.1).collect::<Vec<_>>().join(", ")
}
