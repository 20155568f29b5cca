//! `[[traffic]]`, as generators of packets and as flows.

use std::sync::Arc;

use gridweave_kernel::random::Distribution;
use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Simulation, Span, Time};
use gridweave_net::Transfer;
use gridweave_net::packet::{PacketNetwork, Traffic, TrafficError};
use gridweave_net::topology::{NodeId, Route, Topology};
use gridweave_parallel::Demand;
use toml::Spanned;

use crate::plan::network::{given, nodes_matching};
use crate::plan::{Background, Key, Names, NetworkPlan};
use crate::source::Problem;
use crate::spec::{Random, SourcesSpec, TrafficKind};

/// Keeps two wide patterns from taking all memory.
const MOST_PAIRS: usize = 1_000_000;
/// The least that a flow can be held to.
const LEAST_RATE: f64 = 1e-9;
/// How many times its route's bandwidth a sender's rate can be without a warning.
const MOST_OVERLOAD: f64 = 100.0;
/// Those that open and close it.
const PACKETS_PER_CONNECTION: f64 = 6.0;

pub(crate) struct TrafficPlan {
    pub(crate) name: String,
    pub(crate) kind: TrafficKind,
    pub(crate) start: Time,
    /// Never, if it lasts as long as the run.
    pub(crate) end: Time,
    /// The sender and the receiver of each generator. A web client has no one receiver.
    pub(crate) pairs: Vec<(NodeId, Option<NodeId>)>,
    pattern: Pattern,
    packet_size: Option<Bytes>,
    request_size: Option<Bytes>,
    pub(in crate::plan) class: u8,
}

enum Pattern {
    Constant(Bandwidth),
    Poisson(Bandwidth),
    OnOff { rate: Bandwidth, on: Distribution, off: Distribution },
    Web { servers: Arc<[NodeId]>, think: Distribution, page: Distribution },
}

pub(super) fn plan_all(
    tables: &[Spanned<SourcesSpec>],
    network: &NetworkPlan,
    first: Time,
    warnings: &mut Vec<String>,
) -> Result<Vec<TrafficPlan>, Problem> {
    if tables.is_empty() {
        return Ok(Vec::new());
    }
    let plans = tables.iter().enumerate().map(|it| TrafficPlan::new(it, &network.topology, first));
    let plans: Vec<_> = plans.collect::<Result<_, _>>()?;
    let all = || plans.iter().zip(tables);
    let place = |table: &Spanned<SourcesSpec>| {
        table.get_ref().name.as_ref().map_or(table.span(), Spanned::span)
    };
    Names::new("`[[traffic]]`", all().map(|(plan, table)| (plan.name.as_str(), place(table))))?;

    // Only a network can tell whether it takes a generator. This one is never run.
    let (mut sim, model) = (Simulation::new(0), network.packet_model().cloned());
    let trial =
        PacketNetwork::new(&mut sim, "trial", &network.topology, &model.unwrap_or_default());
    for (plan, table) in all() {
        for &pair in &plan.pairs {
            let outcome = trial.generate(&mut sim, "", &plan.generator(pair), Span::ZERO);
            outcome.map_err(|error| blame(&error, table))?;
        }
        let unused = unused_keys(table.get_ref());
        warnings.extend((!unused.is_empty()).then(|| {
            let (kind, name) = (plan.kind.as_str(), &plan.name);
            format!("the `{kind}` traffic `{name}` ignores `{}`", unused.join("`, `"))
        }));
    }
    Ok(plans)
}

impl TrafficPlan {
    fn new(
        (position, table): (usize, &Spanned<SourcesSpec>),
        topology: &Topology,
        first: Time,
    ) -> Result<Self, Problem> {
        let (spec, hosts) = (table.get_ref(), topology.hosts().collect::<Vec<_>>());
        let [senders, receivers] =
            [&spec.src, &spec.dst].map(|patterns| nodes_matching(topology, patterns, &hosts));
        let (senders, receivers) = (senders?, receivers?);
        let start = spec.start.map_or(first, |start| start.0);
        if let Some(end) = spec.end.as_ref().filter(|end| end.get_ref().0 <= start) {
            let message = format!(
                "the traffic would end before it starts, at {start} s; \
                 `end` is on the input's own clock"
            );
            return Err(Problem::at(end, message));
        }
        Ok(Self {
            name: spec.name.as_ref().map_or(position.to_string(), |name| name.get_ref().clone()),
            kind: spec.kind,
            start,
            end: spec.end.as_ref().map_or(Time::NEVER, |end| end.get_ref().0),
            pairs: pairs(table, &senders, &receivers)?,
            pattern: Pattern::new(table, receivers)?,
            packet_size: spec.packet_size.as_ref().map(|size| size.get_ref().0),
            request_size: spec.request_size.map(|size| size.0),
            class: spec.class.unwrap_or(0),
        })
    }

    /// The generator of one of its pairs.
    pub(crate) fn generator(&self, (src, dst): (NodeId, Option<NodeId>)) -> Traffic {
        let dst = dst.unwrap_or(src);
        let mut traffic = match &self.pattern {
            &Pattern::Constant(rate) => Traffic::constant(src, dst, rate),
            &Pattern::Poisson(rate) => Traffic::poisson(src, dst, rate),
            Pattern::OnOff { rate, on, off } => {
                Traffic::on_off(src, dst, *rate, on.clone(), off.clone())
            }
            Pattern::Web { servers, think, page } => {
                Traffic::web(src, Arc::clone(servers), think.clone(), page.clone())
            }
        };
        traffic = self.packet_size.into_iter().fold(traffic, Traffic::with_packet_size);
        traffic = self.request_size.into_iter().fold(traffic, Traffic::with_request_size);
        let duration = (self.end != Time::NEVER).then(|| self.end - self.start);
        duration.into_iter().fold(traffic.with_class(self.class), Traffic::lasting)
    }

    /// What stands for it in a flow model, with keys in `stream`. Nothing does for web traffic.
    pub(crate) fn flows(&self, stream: usize) -> impl Iterator<Item = Background> {
        (0..).zip(&self.pairs).filter_map(move |(index, &(src, dst))| {
            let flow = Transfer::background(src, dst?).with_max_rate(self.mean_rate()?);
            let flow = flow.with_id(Key { stream, index }.into());
            Some(Background { flow, start: self.start, end: self.end })
        })
    }

    /// At most `most` flows that stand for all of it.
    pub(in crate::plan) fn demands(&self, most: usize) -> impl Iterator<Item = Demand> {
        let step = self.pairs.len().div_ceil(most).max(1);
        self.pairs.iter().step_by(step).enumerate().map(move |(number, &(src, dst))| {
            let Pattern::Web { servers, think, .. } = &self.pattern else {
                let rate = self.mean_rate().unwrap_or_default();
                return Demand::new(src, dst.unwrap_or(src), rate * step as f64);
            };
            // A page takes some round trips, however little its client thinks.
            let rate = Bandwidth::from_bytes_per_sec(self.bytes_per_page() / (think.mean() + 0.1));
            // A prime, so that neighbouring clients get servers far apart.
            let server = servers[number * 7_919 % servers.len()];
            Demand::new(server, src, rate * step as f64)
        })
    }

    /// About how many packets all its generators cause, if the routes' MTU is `mtu`.
    pub(in crate::plan) fn packets_per_second(&self, topology: &Topology, mtu: Bytes) -> f64 {
        let of_one = if let Pattern::Web { think, .. } = &self.pattern {
            let (route, bytes) = (self.sample_route(topology), self.bytes_per_page());
            let bandwidth = topology.bottleneck_of(&route).map(|it| topology.link(it).bandwidth());
            let sending = bandwidth.map_or(0.0, |it| bytes / it.as_bytes_per_sec());
            // The handshake and the request each take a round trip.
            let waiting = 4.0 * topology.latency_of(&route).as_secs_f64();
            (PACKETS_PER_CONNECTION + bytes / mtu.get() as f64) / (think.mean() + waiting + sending)
        } else {
            let rate = self.mean_rate().map_or(0.0, Bandwidth::as_bytes_per_sec);
            rate / self.packet_size.unwrap_or(mtu).get() as f64
        };
        self.pairs.len() as f64 * of_one
    }

    /// The size of the pages that the run would wait for after the traffic's end.
    pub(in crate::plan) fn bytes_awaited(&self) -> f64 {
        if self.end == Time::NEVER { 0.0 } else { self.pairs.len() as f64 * self.bytes_per_page() }
    }

    /// A slip in a rate's unit costs an event for each datagram, however few get through.
    pub(in crate::plan) fn warning_of_flood(&self, topology: &Topology) -> Option<String> {
        let link = topology.bottleneck_of(&self.sample_route(topology))?;
        let bandwidth = topology.link(link).bandwidth().as_bytes_per_sec();
        let overload = self.mean_rate()?.as_bytes_per_sec() / bandwidth;
        (overload > MOST_OVERLOAD).then(|| {
            format!(
                "the traffic `{}` has {overload:.0} times the bandwidth of link `{}`, \
                 so the run will be slow and nearly all will be dropped",
                self.name,
                topology.link_name(link)
            )
        })
    }

    /// The first sender's route stands for all.
    fn sample_route(&self, topology: &Topology) -> Route {
        let (src, dst) = self.pairs[0];
        let dst = match &self.pattern {
            Pattern::Web { servers, .. } => servers.iter().copied().find(|&server| server != src),
            _ => dst,
        };
        dst.and_then(|dst| topology.route(src, dst).ok()).unwrap_or_default()
    }

    /// With the request. Datagrams, and sizes that have no mean, count as nothing.
    fn bytes_per_page(&self) -> f64 {
        let Pattern::Web { page, .. } = &self.pattern else { return 0.0 };
        let page = Some(page.mean()).filter(|mean| mean.is_finite()).unwrap_or(0.0);
        page + self.request_size.map_or(0.0, |size| size.get() as f64)
    }

    fn mean_rate(&self) -> Option<Bandwidth> {
        match &self.pattern {
            Pattern::Constant(rate) | Pattern::Poisson(rate) => Some(*rate),
            Pattern::OnOff { rate, on, off } => {
                let share = 1.0 / (1.0 + off.mean() / on.mean());
                // Two heavy tails may both have no mean.
                let rate = rate.as_bytes_per_sec() * if share.is_nan() { 0.5 } else { share };
                Some(Bandwidth::from_bytes_per_sec(rate.max(LEAST_RATE)))
            }
            Pattern::Web { .. } => None,
        }
    }
}

impl Pattern {
    fn new(table: &Spanned<SourcesSpec>, receivers: Vec<NodeId>) -> Result<Self, Problem> {
        fn law<T>(written: &Spanned<Random<T>>) -> Distribution {
            written.get_ref().distribution.clone()
        }
        let spec = table.get_ref();
        let lacking = |key: &str| {
            let kind = spec.kind.as_str();
            Problem::at(table, format_args!("missing key `{key}`, which `{kind}` traffic needs"))
        };
        let rate =
            || spec.rate.as_ref().map(|rate| rate.get_ref().0).ok_or_else(|| lacking("rate"));
        Ok(match spec.kind {
            TrafficKind::Constant => Self::Constant(rate()?),
            TrafficKind::Poisson => Self::Poisson(rate()?),
            TrafficKind::OnOff => Self::OnOff {
                rate: rate()?,
                on: spec.on.as_ref().map(law).ok_or_else(|| lacking("on"))?,
                off: spec.off.as_ref().map(law).ok_or_else(|| lacking("off"))?,
            },
            TrafficKind::Web => Self::Web {
                servers: receivers.into(),
                think: spec.think.as_ref().map(law).ok_or_else(|| lacking("think"))?,
                page: spec.page.as_ref().map(law).ok_or_else(|| lacking("page"))?,
            },
        })
    }
}

fn pairs(
    table: &Spanned<SourcesSpec>,
    senders: &[NodeId],
    receivers: &[NodeId],
) -> Result<Vec<(NodeId, Option<NodeId>)>, Problem> {
    if table.get_ref().kind == TrafficKind::Web && (senders.len() > 1 || senders != receivers) {
        return Ok(senders.iter().map(|&client| (client, None)).collect());
    }
    let all = senders.iter().flat_map(|&src| receivers.iter().map(move |&dst| (src, Some(dst))));
    let pairs: Vec<_> = all.filter(|&(src, dst)| Some(src) != dst).take(MOST_PAIRS + 1).collect();
    let fault = match pairs.len() {
        0 => "this traffic would cross no link; expected two different hosts",
        1..=MOST_PAIRS => return Ok(pairs),
        _ => "every sender sends to every receiver, which is over a million pairs; expected fewer",
    };
    Err(Problem::at(table, fault))
}

fn blame(error: &TrafficError, table: &Spanned<SourcesSpec>) -> Problem {
    let spec = table.get_ref();
    let key = match error {
        TrafficError::Rate(_) => spec.rate.as_ref().map(Spanned::span),
        TrafficError::PacketSize { .. } => spec.packet_size.as_ref().map(Spanned::span),
        TrafficError::ShortBursts => spec.on.as_ref().map(Spanned::span),
        TrafficError::NoThinking => spec.think.as_ref().map(Spanned::span),
        _ => None,
    };
    Problem::At(key.unwrap_or(table.span()), error.to_string())
}

/// They are only warned of, so that a sweep can vary the kind.
fn unused_keys(spec: &SourcesSpec) -> Vec<&'static str> {
    let (is_web, has_bursts) = (spec.kind == TrafficKind::Web, spec.kind == TrafficKind::OnOff);
    given([
        ("rate", is_web && spec.rate.is_some()),
        ("packet_size", is_web && spec.packet_size.is_some()),
        ("on", !has_bursts && spec.on.is_some()),
        ("off", !has_bursts && spec.off.is_some()),
        ("think", !is_web && spec.think.is_some()),
        ("page", !is_web && spec.page.is_some()),
        ("request_size", !is_web && spec.request_size.is_some()),
    ])
}
