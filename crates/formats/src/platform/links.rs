//! Our own table of links. Its author can mend it, so whatever is wrong with it is an error.

use gridweave_net::topology::{Duplex, Link, Service};
use rustc_hash::FxHashMap;

use super::Draft;
use super::wiring::{POSSIBLE_BANDWIDTH, Wiring};
use crate::error::{Problem, Quoted};
use crate::ids::already_on;
use crate::table::{Cells, Column, Header, Layout, StrictTable};
use crate::text::Text;

const NEEDED: [&str; 4] = ["from", "to", "bandwidth", "latency"];
const OPTIONAL: [&str; 7] =
    ["name", "queue", "sharing", "service", "queueing_delay", "loss", "mtu"];
const CHANCE: &str = "a chance from 0 to 1";

const SHARINGS: [(&str, Duplex); 3] =
    [("full-duplex", Duplex::Full), ("shared", Duplex::Shared), ("fat-pipe", Duplex::FatPipe)];
const SERVICES: [(&str, Service); 3] = [
    ("together", Service::Together),
    ("in-order", Service::InOrder),
    ("out-of-order", Service::OutOfOrder),
];

pub(crate) fn find_header(head: &str) -> Option<Header> {
    Header::find(head, &Layout::OF_OUR_TABLES, &NEEDED)
}

pub(super) fn read(text: &mut Text<'_>, header: &Header) -> Result<Draft, Problem> {
    let mut wiring = Wiring::default();
    header.vet(&[&NEEDED[..], &OPTIONAL].concat(), &mut wiring.warnings)?;
    let columns = Columns::new(header)?;
    let mut lines_by_name = FxHashMap::<String, u32>::default();
    let mut table = StrictTable::new(text, header, &mut wiring.warnings)?;
    while let Some(mut cells) = table.next_row()? {
        let [from, to] = columns.ends(&cells)?.map(|name| wiring.node(name));
        let link = columns.link(&mut cells)?;
        let Some(name) = cells.name(columns.name)? else {
            wiring.connect(from, to, link);
            continue;
        };
        if let Some(first_line) = lines_by_name.insert(name.to_owned(), cells.line()) {
            let found = already_on("name", name, first_line);
            return Err(Problem::at(cells.line(), format_args!("{found}; give each link its own")));
        }
        wiring.connect_as(name, from, to, link);
    }
    table.finish(&mut wiring.warnings)?;
    Ok(wiring.finish())
}

struct Columns {
    from: Column,
    to: Column,
    bandwidth: Column,
    latency: Column,
    name: Option<Column>,
    queue: Option<Column>,
    sharing: Option<Column>,
    service: Option<Column>,
    queueing_delay: Option<Column>,
    loss: Option<Column>,
    mtu: Option<Column>,
}

impl Columns {
    fn new(header: &Header) -> Result<Self, Problem> {
        let [from, to, bandwidth, latency] = header.needed("a links table", NEEDED)?;
        let [name, queue, sharing, service, queueing_delay, loss, mtu] =
            OPTIONAL.map(|name| header.column(name));
        Ok(Self {
            from,
            to,
            bandwidth,
            latency,
            name,
            queue,
            sharing,
            service,
            queueing_delay,
            loss,
            mtu,
        })
    }

    fn ends<'a>(&self, cells: &Cells<'a>) -> Result<[&'a str; 2], Problem> {
        let end = |column| cells.needed_name(column, "the name of a node");
        let (from, to) = (end(self.from)?, end(self.to)?);
        if from == to {
            let advice = "expected two different nodes, as a node reaches itself without a link";
            let node = Quoted(from);
            let message = format_args!("the link joins {node} to itself; {advice}");
            return Err(Problem::at(cells.line(), message));
        }
        Ok([from, to])
    }

    fn link(&self, cells: &mut Cells<'_>) -> Result<Link, Problem> {
        let bandwidth = cells.needed_quantity(self.bandwidth, "a rate such as 10MB/s or 1Gbps")?;
        let latency = cells.needed_quantity(self.latency, "a time such as 0 or 45ms")?;
        let mut link = Link::new(bandwidth, latency)
            .map_err(|_| cells.unexpected(self.bandwidth, POSSIBLE_BANDWIDTH))?;
        if let Some((column, loss)) = self.loss.zip(cells.real(self.loss, 0.0..=1.0, CHANCE)?) {
            link = link.with_loss(loss).map_err(|_| cells.unexpected(column, CHANCE))?;
        }
        if let Some((column, mtu)) = self.mtu.zip(cells.quantity(self.mtu)?) {
            let expected = "a size from 128 to 65535 bytes";
            link = link.with_mtu(mtu).map_err(|_| cells.unexpected(column, expected))?;
        }
        let queue = cells.count(self.queue)?.unwrap_or(link.queue());
        Ok(link
            .with_queue(queue)
            .with_duplex(cells.choice(self.sharing, &SHARINGS)?.unwrap_or_default())
            .with_service(cells.choice(self.service, &SERVICES)?.unwrap_or_default())
            .with_queueing_delay(cells.quantity(self.queueing_delay)?.unwrap_or_default()))
    }
}
