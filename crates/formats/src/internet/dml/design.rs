//! Nets, nodes and links as they are defined, each once however often it is used.

use std::rc::Rc;

use gridweave_internet::Relationship;
use rustc_hash::FxHashMap;

use super::block::{Block, Ids, flag, ids, name, net_address, whole};
use super::library::{Library, Omission};
use super::ports::{Cable, Interface, cable, interface};
use super::protocols::{Stack, Stacks};
use super::syntax::Entry;
use crate::error::Problem;
use crate::number::Expected;

const DEEPEST: usize = 32;
const MOST_MEMBERS: u64 = 4_000_000;
pub(super) const MOST_ENDS: u64 = 20_000_000;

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

fn relation(block: &Block<'_>) -> Result<Relation, Problem> {
    use Relationship::{BackupCustomer, BackupProvider, Customer, Peer, Provider, Sibling};
    block.vet(&["as", "is"]);
    let (other, said) = (block.needed("as")?.parse(net_address)?, block.needed("is")?);
    let text = said.text()?;
    let mut all = [Customer, Provider, Peer, Sibling, BackupProvider, BackupCustomer].into_iter();
    let relationship = all.find(|it| it.as_str() == text).ok_or_else(|| {
        let expected = "customer, provider, peer, sibling, backup-provider or backup-customer";
        Problem::unexpected(said.line, "the relationship", text, expected)
    })?;
    Ok(Relation { line: block.line, other, relationship })
}
