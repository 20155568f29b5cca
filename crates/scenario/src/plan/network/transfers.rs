//! `[[transfers]]` and `[[background]]`, with their nodes found.

use std::sync::Arc;

use gridweave_formats::{TransferRecord, Transfers};
use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use gridweave_net::Transfer;
use gridweave_net::topology::{NodeId, Topology};
use toml::Spanned;

use super::{node_named, nodes_matching};
use crate::plan::arrivals::ArrivalKeys;
use crate::plan::{Arrivals, Key, Named, Supply, in_time_order};
use crate::source::{Blame, InputFile, Problem, Source};
use crate::spec::{BackgroundSpec, TrafficSpec, TransfersSpec};

const PRIORITIES: &str = "expected a priority from 1e-6 to 1e6";

pub(crate) struct TransferStream {
    origin: Origin,
    prefix: String,
    priority: f64,
}

enum Origin {
    File(Table),
    Generated(Traffic),
}

struct Table {
    input: InputFile,
    transfers: Transfers,
    /// By the table's numbers for their names.
    nodes: Vec<NodeId>,
    /// The records' indices, by start and then as in the file.
    by_start: Vec<u32>,
}

/// Transfers between hosts drawn at random.
struct Traffic {
    arrivals: Arrivals,
    bytes: Distribution,
    /// Each ascending.
    senders: Vec<NodeId>,
    receivers: Vec<NodeId>,
}

impl TransferStream {
    pub(in crate::plan) fn new(
        table: &Spanned<TransfersSpec>,
        topology: &Topology,
        source: &Source,
        until: Time,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let priority = priority(spec.priority.as_ref())?;
        let origin = match (&spec.file, &spec.generate) {
            (Some(file), None) => {
                Origin::File(Table::read(source.input(file)?, topology, priority)?)
            }
            (None, Some(traffic)) => Origin::Generated(Traffic::new(traffic, topology, until)?),
            _ => {
                return Err(Problem::at(
                    table,
                    "expected exactly one of `file` and `[transfers.generate]`",
                ));
            }
        };
        Ok(Self { origin, prefix: spec.prefix.clone(), priority })
    }

    pub(in crate::plan) fn input(&self) -> Option<&InputFile> {
        self.table().map(|table| &table.input)
    }

    pub(in crate::plan) fn warnings(&self, position: usize) -> Vec<String> {
        let label = self.input().map_or_else(
            || format!("`[[transfers]]` number {position}"),
            |input| input.label.clone(),
        );
        let empty =
            (self.expected_count() == 0).then(|| format!("{label}: there are no transfers"));
        self.table()
            .into_iter()
            .flat_map(|table| table.input.relabelled(table.transfers.warnings()))
            .chain(empty)
            .collect()
    }

    pub(in crate::plan) fn first_start(&self) -> Option<Time> {
        match &self.origin {
            Origin::File(table) => {
                Some(table.transfers.get(*table.by_start.first()? as usize).start())
            }
            Origin::Generated(traffic) => traffic.arrivals.first(),
        }
    }

    /// A file's transfer, with its start.
    #[inline]
    pub(crate) fn listed(&self, key: Key) -> Option<(Time, Transfer)> {
        let table = self.table().filter(|table| key.index < table.transfers.len() as u64)?;
        let (start, transfer) = table.get(key.index as usize, self.priority);
        Some((start, transfer.with_id(key.into())))
    }

    /// The transfers of stream number `stream`, in order of their starts.
    pub(crate) fn transfers(
        self: Arc<Self>,
        stream: usize,
        random: &Stream,
    ) -> Box<dyn Iterator<Item = (Time, Transfer)> + Send> {
        let Origin::Generated(traffic) = &self.origin else {
            return Box::new((0..).map_while(move |taken: usize| {
                self.listed(Key { stream, index: (*self.table()?.by_start.get(taken)?).into() })
            }));
        };
        let [mut sizes, mut pairs] = ["bytes", "hosts"].map(|name| random.fork(name));
        Box::new(traffic.arrivals.times(stream, random).map_while(move |(key, start)| {
            let Origin::Generated(traffic) = &self.origin else { return None };
            let (src, dst) = traffic.pair(&mut pairs)?;
            let bytes = Bytes::new(traffic.bytes.sample(&mut sizes).round() as u64);
            Some((
                start,
                Transfer::new(src, dst, bytes).with_id(key.into()).with_priority(self.priority),
            ))
        }))
    }

    #[inline]
    fn table(&self) -> Option<&Table> {
        match &self.origin {
            Origin::File(table) => Some(table),
            Origin::Generated(_) => None,
        }
    }
}

impl Named for TransferStream {
    const ITEM: &str = "transfer";

    fn prefix(&self) -> &str {
        &self.prefix
    }

    fn supply(&self) -> Supply<'_> {
        match &self.origin {
            Origin::File(table) => Supply::Listed(table.transfers.len()),
            Origin::Generated(traffic) => Supply::Generated(&traffic.arrivals),
        }
    }

    #[inline]
    fn listed_id(&self, index: usize) -> Option<&str> {
        self.table().map(|table| table.transfers.get(index).id())
    }
}

impl Table {
    fn read(input: InputFile, topology: &Topology, priority: f64) -> Result<Self, Problem> {
        let transfers = Transfers::read(&input.path)?;
        let nodes = transfers.names().iter().enumerate().map(|(number, name)| {
            node_named(topology, name).map_err(|message| {
                let first_use = transfers
                    .iter()
                    .find(|record| record.src() == number || record.dst() == number);
                input.problem(first_use.map_or(1, TransferRecord::line), message)
            })
        });
        let nodes = nodes.collect::<Result<_, _>>()?;
        let by_start = in_time_order((0..transfers.len() as u32).collect(), |index| {
            Some(transfers.get(index).start())
        });
        let table = Self { input, transfers, nodes, by_start };
        for (index, record) in table.transfers.iter().enumerate() {
            let (_, transfer) = table.get(index, priority);
            topology
                .connects(transfer.src(), transfer.dst())
                .map_err(|error| table.input.problem(record.line(), error))?;
            if !transfer.is_valid() {
                let message = format!(
                    "{PRIORITIES}, with the scenario's factor, and a `max_rate` of 1e-9 B/s or more"
                );
                return Err(table.input.problem(record.line(), message));
            }
        }
        Ok(table)
    }

    #[inline]
    fn get(&self, index: usize, priority: f64) -> (Time, Transfer) {
        let record = self.transfers.get(index);
        let transfer =
            Transfer::new(self.nodes[record.src()], self.nodes[record.dst()], record.bytes());
        let transfer = transfer.with_priority(priority * record.priority());
        (record.start(), record.max_rate().map_or(transfer, |rate| transfer.with_max_rate(rate)))
    }
}

impl Traffic {
    fn new(
        table: &Spanned<TrafficSpec>,
        topology: &Topology,
        until: Time,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let hosts: Vec<_> = topology.hosts().collect();
        let [senders, receivers] = [&spec.src, &spec.dst].map(|patterns| {
            patterns.as_ref().map_or_else(
                || Ok(hosts.clone()),
                |patterns| nodes_matching(topology, patterns, &hosts),
            )
        });
        let (mut senders, receivers) = (senders?, receivers?);
        senders.retain(|&sender| receivers.iter().any(|&receiver| receiver != sender));
        if senders.is_empty() {
            return Err(Problem::at(
                table,
                "no host has another to send to; expected two hosts or more, in `src` and `dst` together",
            ));
        }
        let keys = ArrivalKeys {
            table: table.span(),
            start: spec.start.0,
            count: spec.count.as_ref(),
            duration: spec.duration.map(|duration| duration.0),
            interval: &spec.interval,
        };
        Ok(Self {
            arrivals: Arrivals::new("transfers", keys, until)?,
            bytes: spec.bytes.distribution.clone(),
            senders,
            receivers,
        })
    }

    /// A sender, and a receiver other than it.
    fn pair(&self, random: &mut Stream) -> Option<(NodeId, NodeId)> {
        let src = *random.choose(&self.senders)?;
        let own_place = self.receivers.binary_search(&src).ok();
        let drawn =
            random.below((self.receivers.len() - usize::from(own_place.is_some())) as u64) as usize;
        Some((src, self.receivers[drawn + usize::from(own_place.is_some_and(|own| drawn >= own))]))
    }
}

/// A flow with no size, from `start` to `end`.
#[derive(Clone, Copy)]
pub(crate) struct Background {
    pub(crate) flow: Transfer,
    pub(crate) start: Time,
    pub(crate) end: Time,
}

impl Background {
    pub(in crate::plan) fn new(
        key: Key,
        table: &Spanned<BackgroundSpec>,
        topology: &Topology,
        first_transfer: Time,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let [src, dst] =
            [&spec.src, &spec.dst].map(|name| node_named(topology, name.get_ref()).at(name));
        let (src, dst) = (src?, dst?);
        if topology.route(src, dst).at(table)?.hops().is_empty() {
            return Err(Problem::at(
                table,
                "this flow would cross no link; expected two different hosts",
            ));
        }
        let mut flow = Transfer::background(src, dst)
            .with_id(key.into())
            .with_priority(priority(spec.priority.as_ref())?);
        if let Some(rate) = &spec.max_rate {
            flow = Some(flow.with_max_rate(rate.get_ref().0))
                .filter(Transfer::is_valid)
                .ok_or_else(|| {
                    let found = rate.get_ref().0.as_bytes_per_sec();
                    format!("found {found:?} B/s; expected a rate of 1e-9 B/s or more")
                })
                .at(rate)?;
        }
        let start = spec.start.map_or(first_transfer, |start| start.0);
        Ok(Self {
            flow,
            start,
            end: start + spec.duration.map_or(Span::FOREVER, |duration| duration.0),
        })
    }
}

fn priority(written: Option<&Spanned<f64>>) -> Result<f64, Problem> {
    let Some(written) = written else { return Ok(1.0) };
    let priority = *written.get_ref();
    (1e-6..=1e6)
        .contains(&priority)
        .then_some(priority)
        .ok_or_else(|| format!("found {priority:?}; {PRIORITIES}"))
        .at(written)
}
