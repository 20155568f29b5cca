//! Nets, nodes and links as they are defined, each once however often it is used.

use std::ops::RangeInclusive;
use std::rc::Rc;

use gridweave_internet::Relationship;
use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::Link;
use rustc_hash::FxHashMap;

use super::block::{Address, Block, flag, net_address, seconds, whole};
use super::library::{Library, Omission};
use super::protocols::{Stack, Stacks};
use super::syntax::Entry;
use crate::error::Problem;
use crate::number::{self, Expected};

const DEEPEST: usize = 32;
const MOST_MEMBERS: u64 = 4_000_000;
pub(super) const MOST_ENDS: u64 = 20_000_000;
/// A buffer's bytes are counted in packets of this size.
pub(super) const PACKET_BYTES: u64 = 1500;

type Ids = RangeInclusive<u32>;

pub(super) struct Net<'a> {
    pub(super) line: u32,
    pub(super) ids: Ids,
    pub(super) is_as: bool,
    pub(super) nets: Vec<Rc<Net<'a>>>,
    pub(super) nodes: Vec<Rc<Node<'a>>>,
    pub(super) links: Vec<Cable<'a>>,
    pub(super) relations: Vec<Relation>,
    /// The line that has it take default routes.
    pub(super) default_routes: Option<u32>,
    size: Size,
    /// How many levels of nets it holds.
    height: usize,
}

pub(super) struct Node<'a> {
    pub(super) line: u32,
    pub(super) ids: Ids,
    pub(super) is_router: bool,
    pub(super) name: Option<&'a str>,
    pub(super) order: Option<u32>,
    pub(super) stack: Rc<Stack<'a>>,
    /// In the order of their ids.
    interfaces: Vec<Interface>,
}

pub(super) struct Interface {
    line: u32,
    ids: Ids,
    pub(super) is_virtual: bool,
    pub(super) bandwidth: Option<Bandwidth>,
    pub(super) latency: Option<Span>,
    pub(super) queue: Option<u32>,
    pub(super) cost: Option<u16>,
}

pub(super) struct Cable<'a> {
    pub(super) line: u32,
    pub(super) ends: Vec<Address<'a>>,
    pub(super) delay: Option<Span>,
    pub(super) name: Option<&'a str>,
    pub(super) order: Option<u32>,
}

/// What another AS is to the one that says so.
pub(super) struct Relation {
    pub(super) line: u32,
    pub(super) other: Vec<u32>,
    pub(super) relationship: Relationship,
}

impl Node<'_> {
    pub(super) fn interface(&self, id: u32) -> Option<&Interface> {
        let place = self.interfaces.partition_point(|it| *it.ids.end() < id);
        self.interfaces.get(place).filter(|it| it.ids.contains(&id))
    }
}

/// How much there is once ranges are multiplied out.
#[derive(Clone, Copy)]
struct Size {
    /// Nets and nodes.
    members: u64,
    /// Of links, sessions and relationships.
    ends: u64,
}

impl Size {
    fn add(&mut self, each: Self, ids: &Ids, line: u32) -> Result<(), Problem> {
        let count = u64::from(ids.end() - ids.start()) + 1;
        self.members += count * each.members;
        self.ends = self.ends.saturating_add(count.saturating_mul(each.ends));
        let (most, what) = match *self {
            Self { members, .. } if members > MOST_MEMBERS => (MOST_MEMBERS, "nets and nodes"),
            Self { ends, .. } if ends > MOST_ENDS => (MOST_ENDS, "ends of links and sessions"),
            _ => return Ok(()),
        };
        Err(Problem::at(line, format_args!("this makes more than {most} {what}, the limit")))
    }
}

pub(super) fn read<'a>(library: &'a Library<'a>) -> Result<Rc<Net<'a>>, Problem> {
    let (nets, nodes, stacks) = Default::default();
    Reader { library, nets, nodes, stacks }.net(library.top_net()?, 0)
}

/// Keeps what it has read by the number of its list.
struct Reader<'a> {
    library: &'a Library<'a>,
    nets: FxHashMap<Option<usize>, Rc<Net<'a>>>,
    nodes: FxHashMap<Option<usize>, Rc<Node<'a>>>,
    stacks: Stacks<'a>,
}

impl<'a> Reader<'a> {
    fn net(&mut self, entry: &'a Entry<'a>, depth: usize) -> Result<Rc<Net<'a>>, Problem> {
        let known = self.nets.get(&entry.list());
        if depth + known.map_or(0, |net| net.height) > DEEPEST {
            let message = format_args!(
                "nets are nested more than {DEEPEST} deep, the limit; does this one hold itself?"
            );
            return Err(Problem::at(entry.line, message));
        }
        if let Some(net) = known {
            return Ok(Rc::clone(net));
        }
        let block = self.library.open(entry)?;
        let mut net = bare_net(&block, depth == 0)?;
        for entry in block.all(&["host", "router"])? {
            let node = self.node(entry)?;
            let ends = node.stack.bgp.as_ref().map_or(0, |bgp| bgp.neighbours.len() as u64);
            net.size.add(Size { members: 1, ends }, &node.ids, node.line)?;
            net.nodes.push(node);
        }
        for entry in block.all(&["Net"])? {
            let inner = self.net(entry, depth + 1)?;
            net.size.add(inner.size, &inner.ids, inner.line)?;
            net.height = net.height.max(inner.height + 1);
            net.nets.push(inner);
        }
        let net = Rc::new(net);
        self.nets.insert(entry.list(), Rc::clone(&net));
        Ok(net)
    }

    fn node(&mut self, entry: &'a Entry<'a>) -> Result<Rc<Node<'a>>, Problem> {
        if let Some(node) = self.nodes.get(&entry.list()) {
            return Ok(Rc::clone(node));
        }
        let block = self.library.open(entry)?;
        block.vet(&["id", "idrange", "interface", "graph", "route", "gw_name", "gw_order"]);
        for route in block.all(&["route"])? {
            // Routing finds the way that a default route gives.
            if self.library.open(route)?.get("dest", Ok)? != Some("default") {
                self.library.omit(Omission::Key, route.key, route.line);
            }
        }
        let interfaces = block.all(&["interface"])?.into_iter();
        let interfaces = interfaces.map(|entry| interface(&self.library.open(entry)?));
        let mut interfaces = interfaces.collect::<Result<Vec<_>, _>>()?;
        interfaces.sort_by_key(|it| *it.ids.start());
        if let Some([a, b]) = interfaces.windows(2).find(|it| it[0].ids.end() >= it[1].ids.start())
        {
            let what = format!("interface {}", b.ids.start());
            return Err(self.library.sources.repeated(&what, a.line, b.line));
        }
        let node = Rc::new(Node {
            line: block.line,
            ids: ids(&block)?,
            is_router: entry.is("router"),
            name: block.get("gw_name", name)?,
            order: block.get("gw_order", whole)?,
            stack: self.stacks.of(&block)?,
            interfaces,
        });
        self.nodes.insert(entry.list(), Rc::clone(&node));
        Ok(node)
    }
}

/// A net without its nets and nodes.
fn bare_net<'a>(block: &Block<'a>, is_top: bool) -> Result<Net<'a>, Problem> {
    const PARTS: [&str; 8] =
        ["id", "idrange", "Net", "host", "router", "link", "traffic", "AS_status"];
    const OF_AN_AS: [&str; 2] = ["gw_neighbor", "gw_default_routes"];
    let library = block.library;
    let boundary = |text: &str| {
        text.eq_ignore_ascii_case("boundary").then_some(()).ok_or(Expected("boundary"))
    };
    let is_as = block.get("AS_status", boundary)?.is_some();
    if let Some(entry) = block.all(&OF_AN_AS)?.first().filter(|_| !is_as) {
        let message = format_args!("`{}` is for an AS; expected `AS_status boundary`", entry.key);
        return Err(Problem::at(entry.line, message));
    }
    block.vet(&[&PARTS[..], &OF_AN_AS].concat());
    for traffic in block.all(&["traffic"])? {
        library.omit(Omission::Protocol, traffic.key, traffic.line);
    }
    let links = block.all(&["link"])?.into_iter().map(|it| cable(&library.open(it)?));
    let links = links.collect::<Result<Vec<_>, _>>()?;
    let relations = block.all(&["gw_neighbor"])?.into_iter().map(|it| relation(&library.open(it)?));
    let relations = relations.collect::<Result<Vec<_>, _>>()?;
    let ends = relations.len() + links.iter().map(|link| link.ends.len()).sum::<usize>();
    let default_routes = match block.one("gw_default_routes")? {
        Some(entry) => entry.parse(flag)?.then_some(entry.line),
        None => None,
    };
    Ok(Net {
        line: block.line,
        ids: if is_top { 0..=0 } else { ids(block)? },
        is_as,
        nets: Vec::new(),
        nodes: Vec::new(),
        links,
        relations,
        default_routes,
        size: Size { members: 1, ends: ends as u64 },
        height: 0,
    })
}

fn ids(block: &Block<'_>) -> Result<Ids, Problem> {
    let entry = block.one_of(&["id", "idrange"])?.ok_or_else(|| block.lacks("id"))?;
    if entry.is("id") {
        return entry.parse(whole).map(|id| id..=id);
    }
    let range = block.library.open(entry)?;
    range.vet(&["from", "to"]);
    let (from, to) = (range.needed("from")?.parse(whole)?, range.needed("to")?.parse(whole)?);
    if from > to {
        let message = format_args!("this range runs from {from} down to {to}; expected it to rise");
        return Err(Problem::at(entry.line, message));
    }
    Ok(from..=to)
}

fn name(text: &str) -> Result<&str, Expected> {
    if is_name(text) { Ok(text) } else { Err(Expected("a name, without control characters")) }
}

pub(super) fn is_name(text: &str) -> bool {
    !text.is_empty() && !text.contains(char::is_control)
}

fn interface(block: &Block<'_>) -> Result<Interface, Problem> {
    block.vet(&["id", "idrange", "virtual", "bitrate", "latency", "buffer", "cost"]);
    let bitrate = |text: &str| {
        let bits = text.parse().ok().filter(|bits: &f64| bits.is_finite() && *bits > 0.0);
        let bandwidth = bits.map(|bits| Bandwidth::from_bytes_per_sec(bits / 8.0));
        let possible = bandwidth.filter(|&it| Link::new(it, Span::ZERO).is_ok());
        possible.ok_or(Expected("bits per second, from 8e-9 to 8e30"))
    };
    let packets = |text: &str| {
        let bytes = number::bytes(text)?.ok_or(Expected("a number of bytes, 0 or more"))?;
        Ok((bytes.get() / PACKET_BYTES).clamp(1, u32::MAX.into()) as u32)
    };
    let cost = |text: &str| {
        text.parse().ok().filter(|&cost| cost > 0).ok_or(Expected("a whole number from 1 to 65535"))
    };
    Ok(Interface {
        line: block.line,
        ids: ids(block)?,
        is_virtual: block.get("virtual", flag)?.unwrap_or(false),
        bandwidth: block.get("bitrate", bitrate)?,
        latency: block.get("latency", seconds)?,
        queue: block.get("buffer", packets)?,
        cost: block.get("cost", cost)?,
    })
}

fn cable<'a>(block: &Block<'a>) -> Result<Cable<'a>, Problem> {
    block.vet(&["attach", "delay", "prop_delay", "min_delay", "gw_name", "gw_order"]);
    let ends = block.all(&["attach"])?.into_iter().map(Address::of);
    let ends = ends.collect::<Result<Vec<_>, _>>()?;
    if ends.len() < 2 {
        let message = format_args!("this link has {} `attach`; expected two or more", ends.len());
        return Err(Problem::at(block.line, message));
    }
    let delay = block.one_of(&["delay", "prop_delay"])?.map(|it| it.parse(seconds)).transpose()?;
    Ok(Cable {
        line: block.line,
        ends,
        delay: delay.into_iter().chain(block.get("min_delay", seconds)?).reduce(|a, b| a + b),
        name: block.get("gw_name", name)?,
        order: block.get("gw_order", whole)?,
    })
}

fn relation(block: &Block<'_>) -> Result<Relation, Problem> {
    use Relationship::{BackupCustomer, BackupProvider, Customer, Peer, Provider, Sibling};
    block.vet(&["as", "is"]);
    let relationship = |text: &str| {
        let mut all =
            [Customer, Provider, Peer, Sibling, BackupProvider, BackupCustomer].into_iter();
        let expected = "customer, provider, peer, sibling, backup-provider or backup-customer";
        all.find(|it| it.as_str() == text).ok_or(Expected(expected))
    };
    Ok(Relation {
        line: block.line,
        other: block.needed("as")?.parse(net_address)?,
        relationship: block.needed("is")?.parse(relationship)?,
    })
}
