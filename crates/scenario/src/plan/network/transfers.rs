//! `[[transfers]]`, with their nodes found.

use std::sync::Arc;

use gridweave_formats::{TransferRecord, Transfers};
use gridweave_kernel::Time;
use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::Bytes;
use gridweave_net::Transfer;
use gridweave_net::topology::{NodeId, Topology};
use toml::Spanned;

use super::{node_named, nodes_matching};
use crate::plan::arrivals::ArrivalKeys;
use crate::plan::{Arrivals, Key, Named, Supply, in_time_order};
use crate::source::{Blame, InputFile, Problem, Source};
use crate::spec::{TrafficSpec, TransfersSpec};

const PRIORITIES: &str = "expected a priority from 1e-6 to 1e6";

pub(crate) struct TransferStream {
    origin: Origin,
    prefix: String,
    priority: f64,
    class: u8,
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
        Ok(Self { origin, prefix: spec.prefix.clone(), priority, class: spec.class.unwrap_or(0) })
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

    /// For generated transfers, on average.
    pub(in crate::plan) fn last_start(&self) -> Option<Time> {
        match &self.origin {
            Origin::File(table) => {
                Some(table.transfers.get(*table.by_start.last()? as usize).start())
            }
            Origin::Generated(traffic) => traffic.arrivals.last(),
        }
    }

    /// The bytes of those that start by `until`. Sizes that have no mean count as nothing.
    pub(in crate::plan) fn expected_bytes(&self, until: Time) -> f64 {
        let Origin::Generated(traffic) = &self.origin else {
            let crossing = self.records().filter(|it| it.start() <= until && it.src() != it.dst());
            return crossing.map(|record| record.bytes().get() as f64).sum();
        };
        let bytes = traffic.bytes.mean() * self.expected_count() as f64;
        if bytes.is_finite() { bytes } else { 0.0 }
    }

    pub(in crate::plan) fn has_priority(&self) -> bool {
        self.priority != 1.0 || self.records().any(|record| record.priority() != 1.0)
    }

    pub(in crate::plan) fn has_class(&self) -> bool {
        self.class != 0 || self.records().any(|record| record.class() > Some(0))
    }

    fn records(&self) -> impl Iterator<Item = TransferRecord<'_>> {
        self.table().into_iter().flat_map(|table| table.transfers.iter())
    }

    /// A file's transfer, with its start.
    #[inline]
    pub(crate) fn listed(&self, key: Key) -> Option<(Time, Transfer)> {
        let table = self.table().filter(|table| key.index < table.transfers.len() as u64)?;
        let (start, transfer) = table.get(key.index as usize, self.priority);
        let class = table.transfers.get(key.index as usize).class().unwrap_or(self.class);
        Some((start, transfer.with_id(key.into()).with_class(class)))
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
            let transfer = Transfer::new(src, dst, bytes).with_id(key.into());
            Some((start, transfer.with_priority(self.priority).with_class(self.class)))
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

pub(super) fn priority(written: Option<&Spanned<f64>>) -> Result<f64, Problem> {
    let Some(written) = written else { return Ok(1.0) };
    let priority = *written.get_ref();
    (1e-6..=1e6)
        .contains(&priority)
        .then_some(priority)
        .ok_or_else(|| format!("found {priority:?}; {PRIORITIES}"))
        .at(written)
}
