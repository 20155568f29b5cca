//! From the keys of a link to a `Link`, and from names to links.

use gridweave_kernel::Span;
use gridweave_net::topology::{Link, LinkId, Topology, Trace};
use toml::Spanned;
use wildmatch::WildMatch;

use crate::plan::resource::at_least_one;
use crate::source::{Blame, Problem, unknown};
use crate::spec::{LinkSpec, OneOrMany, TraceSpec};

/// Each change is an event, so a trace that repeats faster would stall a run.
const SHORTEST_PERIOD: Span = Span::from_micros(1);

/// A new link, which needs a bandwidth and a latency.
pub(in crate::plan) fn new(table: &Spanned<LinkSpec>) -> Result<Link, Problem> {
    let (Some(bandwidth), Some(_)) = (&table.get_ref().bandwidth, table.get_ref().latency) else {
        return Err(Problem::at(table, "a link needs both `bandwidth` and `latency`"));
    };
    changer(table.get_ref())?(Link::new(bandwidth.get_ref().0, Span::ZERO).at(bandwidth)?)
}

/// Something that gives a link every property that `spec` has. Its links share their traces.
pub(super) fn changer(spec: &LinkSpec) -> Result<impl Fn(Link) -> Result<Link, Problem>, Problem> {
    let bandwidths = spec
        .bandwidth_trace
        .as_ref()
        .map(|written| trace(written).map(|trace| (trace, written)))
        .transpose()?;
    let latencies = spec.latency_trace.as_ref().map(trace).transpose()?;
    let states = spec.state_trace.as_ref().map(trace).transpose()?;
    let queue = spec.queue.as_ref().map(at_least_one).transpose()?;
    Ok(move |mut link: Link| {
        if let Some(bandwidth) = &spec.bandwidth {
            link = link.with_bandwidth(bandwidth.get_ref().0).at(bandwidth)?;
        }
        if let Some((trace, written)) = &bandwidths {
            let hint = |error| format!("{error}; to stop a link, use a `state_trace`");
            link = link.with_bandwidth_trace(trace.clone()).map_err(hint).at(written)?;
        }
        if let Some(loss) = &spec.loss {
            link = link.with_loss(*loss.get_ref()).at(loss)?;
        }
        if let Some(mtu) = &spec.mtu {
            link = link.with_mtu(mtu.get_ref().0).at(mtu)?;
        }
        link = spec.latency.map(|latency| latency.0).into_iter().fold(link, Link::with_latency);
        link = spec.sharing.map(Into::into).into_iter().fold(link, Link::with_duplex);
        link = spec.service.map(Into::into).into_iter().fold(link, Link::with_service);
        link = spec
            .queueing_delay
            .map(|delay| delay.0)
            .into_iter()
            .fold(link, Link::with_queueing_delay);
        link = queue.into_iter().fold(link, Link::with_queue);
        link = latencies.iter().cloned().fold(link, Link::with_latency_trace);
        Ok(states.iter().cloned().fold(link, Link::with_state_trace))
    })
}

/// The first link of that name, or a message that suggests another.
pub(in crate::plan) fn link_named(topology: &Topology, name: &str) -> Result<LinkId, String> {
    let found = topology.links().find(|&link| topology.link_name(link) == name);
    found.ok_or_else(|| unknown_link(topology, name))
}

/// The links that `patterns` name. Each must match at least one.
pub(super) fn matching(
    topology: &Topology,
    patterns: &Spanned<OneOrMany<String>>,
) -> Result<Vec<LinkId>, Problem> {
    let names: Vec<_> = topology.links().map(|link| (link, topology.link_name(link))).collect();
    let mut links = Vec::new();
    for pattern in patterns.get_ref().as_slice() {
        let (wanted, before) = (WildMatch::new(pattern), links.len());
        links.extend(names.iter().filter(|(_, name)| wanted.matches(name)).map(|(link, _)| link));
        if links.len() == before {
            return Err(Problem::at(patterns, unknown_link(topology, pattern)));
        }
    }
    if links.is_empty() {
        return Err(Problem::at(patterns, "the list is empty; expected at least one link"));
    }
    Ok(links)
}

fn unknown_link(topology: &Topology, name: &str) -> String {
    let names: Vec<_> = topology.links().map(|link| topology.link_name(link)).collect();
    unknown("link", name, names.iter().map(AsRef::as_ref))
}

/// Refuses the first of `keys` that is there.
pub(super) fn refuse(keys: &[&Option<Spanned<String>>], why: &str) -> Result<(), Problem> {
    keys.iter().copied().flatten().next().map_or(Ok(()), |key| Err(Problem::at(key, why)))
}

fn trace<T: TraceSpec>(written: &Spanned<T>) -> Result<Trace<T::Value>, Problem> {
    let (times, values, period) = written.get_ref().parts();
    if times.len() != values.len() {
        return Err(Problem::at(
            written,
            format_args!("there are {} times but {} values", times.len(), values.len()),
        ));
    }
    if let Some(period) = period.filter(|&period| !period.is_zero() && period < SHORTEST_PERIOD) {
        return Err(Problem::at(
            written,
            format_args!("found a period of {period} s; expected at least 1us"),
        ));
    }
    let trace = Trace::new(times.into_iter().zip(values));
    trace.and_then(|trace| period.into_iter().try_fold(trace, Trace::repeating)).at(written)
}
