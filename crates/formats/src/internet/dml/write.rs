//! An internet as one DML file.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use gridweave_internet::{Asn, Internet};
use gridweave_net::topology::{LinkId, NodeId};

use super::block::is_name;
use super::ports::PACKET_BYTES;

const HEAD: &str = "\
# Written by gridweave. The keys that start with gw_ are its own.

sessions [
  ip [ ProtocolSession [ name ip use SSF.OS.IP ] ]
  ospf [ ProtocolSession [ name ospf use SSF.OS.OSPF.sOSPF ] ]
  tcp [
    ProtocolSession [ name socket use SSF.OS.Socket.socketMaster ]
    ProtocolSession [ name tcp use SSF.OS.TCP.tcpSessionMaster ]
  ]
  bgp [ name bgp use SSF.OS.BGP4.BGPSession autoconfig true ]
]

stacks [
  host [ graph [ _extends .sessions.tcp _extends .sessions.ip ] ]
  router [ graph [ _extends .sessions.ospf _extends .sessions.ip ] ]
  speaker [ graph [
    ProtocolSession [ _extends .sessions.bgp ]
    _extends .sessions.tcp _extends .stacks.router.graph
  ] ]
  reflector [ graph [
    ProtocolSession [ _extends .sessions.bgp gw_reflector true ]
    _extends .sessions.tcp _extends .stacks.router.graph
  ] ]
]

Net [
  frequency 1000000000
";

/// Writes an internet as DML, which [`InternetModel`](crate::InternetModel) reads back.
///
/// The file holds the nodes and links in their order and with their names, each link's bandwidth,
/// latency, queue and cost, and the ASes with their relationships, default routes, BGP routers and
/// [reflectors](Internet::is_reflector). That is all that a
/// [`PowerLaw`](gridweave_internet::PowerLaw) sets. Anything else, such as filters, further
/// prefixes, single sessions and outages, is not written. Parallel links without names of their own
/// are read back as `a-b`, `a-b#2` and so on.
///
/// ```
/// use gridweave_formats::{InternetFile, InternetModel, LinkDefaults, write_dml};
/// use gridweave_internet::PowerLaw;
///
/// let mut text = Vec::new();
/// write_dml(&PowerLaw::new(10).with_ases(5).generate(1)?.build()?, &mut text)?;
///
/// let file = InternetFile::from_bytes("net.dml", &text)?;
/// assert_eq!(InternetModel::from_files(&[file], LinkDefaults::new())?.routers(), 50);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If `out` fails, a link joins a node to itself, or a name is empty, is over 1,000 bytes, or has
/// a control character.
pub fn write_dml(internet: &Internet, out: impl Write) -> io::Result<()> {
    let topology = internet.topology();
    let mut seats = vec![Seat::default(); topology.nodes().len()];
    let mut systems = BTreeMap::<Asn, (Vec<NodeId>, Vec<Wire>)>::new();
    for node in topology.nodes() {
        let nodes = &mut systems.entry(internet.asn_of(node)).or_default().0;
        seats[node.index()].id = nodes.len();
        nodes.push(node);
    }
    topology.hosts().for_each(|node| seats[node.index()].is_host = true);
    internet.speakers().for_each(|node| seats[node.index()].speaks = true);
    let mut between = Vec::new();
    for link in topology.links() {
        let Some((a, b)) = topology.ends(link).filter(|(a, b)| a != b) else {
            return Err(unfit(format!("link {:?} joins no two nodes", topology.link_name(link))));
        };
        let ends = [a, b].map(|node| {
            let links = &mut seats[node.index()].links;
            links.push(link);
            (node, links.len() - 1)
        });
        match systems.get_mut(&internet.asn_of(a)) {
            Some((_, wires)) if internet.asn_of(a) == internet.asn_of(b) => {
                wires.push((link, ends));
            }
            _ => between.push((link, ends)),
        }
    }

    let mut writer = Writer { internet, seats, out: BufWriter::new(out) };
    writer.out.write_all(HEAD.as_bytes())?;
    for (&asn, (nodes, wires)) in &systems {
        writer.system(asn, nodes, wires)?;
    }
    between.iter().try_for_each(|wire| writer.link(wire, false))?;
    writeln!(writer.out, "]")?;
    writer.out.flush()
}

/// A link, with the node and the interface at each end.
type Wire = (LinkId, [(NodeId, usize); 2]);

#[derive(Clone, Default)]
struct Seat {
    /// Within its AS.
    id: usize,
    is_host: bool,
    speaks: bool,
    /// By their interfaces.
    links: Vec<LinkId>,
}

struct Writer<'a, W: Write> {
    internet: &'a Internet,
    seats: Vec<Seat>,
    out: BufWriter<W>,
}

impl<W: Write> Writer<'_, W> {
    fn system(&mut self, asn: Asn, nodes: &[NodeId], wires: &[Wire]) -> io::Result<()> {
        writeln!(self.out, "  Net [ id {} AS_status boundary ospf_area 0", asn.0)?;
        if self.internet.takes_default_routes(asn) {
            writeln!(self.out, "    gw_default_routes true")?;
        }
        for (Asn(other), relationship) in self.internet.neighbours(asn) {
            if let Some(relationship) = relationship {
                writeln!(self.out, "    gw_neighbor [ as {other} is {relationship} ]")?;
            }
        }
        nodes.iter().try_for_each(|&node| self.node(node))?;
        wires.iter().try_for_each(|wire| self.link(wire, true))?;
        writeln!(self.out, "  ]")
    }

    fn node(&mut self, node: NodeId) -> io::Result<()> {
        let (topology, seat) = (self.internet.topology(), &self.seats[node.index()]);
        let kind = if seat.is_host { "host" } else { "router" };
        let stack = match seat.speaks {
            true if self.internet.is_reflector(node) => "reflector",
            true => "speaker",
            false => kind,
        };
        let (id, name, order) = (seat.id, quote(topology.name(node))?, node.index());
        writeln!(
            self.out,
            "    {kind} [ id {id} gw_name {name} gw_order {order} _extends .stacks.{stack}"
        )?;
        for (id, &link) in seat.links.iter().enumerate() {
            let (cost, link) = (self.internet.cost(link), topology.link(link));
            let bits = link.bandwidth().as_bytes_per_sec() * 8.0;
            let bytes = u64::from(link.queue()) * PACKET_BYTES;
            writeln!(
                self.out,
                "      interface [ id {id} bitrate {bits} buffer {bytes} cost {cost} ]"
            )?;
        }
        if seat.is_host && seat.links.len() == 1 {
            writeln!(self.out, "      route [ dest default interface 0 ]")?;
        }
        writeln!(self.out, "    ]")
    }

    fn link(&mut self, &(link, ends): &Wire, is_inside: bool) -> io::Result<()> {
        let topology = self.internet.topology();
        write!(self.out, "{}link [", if is_inside { "    " } else { "  " })?;
        for (node, interface) in ends {
            write!(self.out, " attach ")?;
            if !is_inside {
                write!(self.out, "{}:", self.internet.asn_of(node).0)?;
            }
            write!(self.out, "{}({interface})", self.seats[node.index()].id)?;
        }
        write!(self.out, " delay {} gw_order {}", topology.link(link).latency(), link.index())?;
        let (name, [from, to]) = (topology.link_name(link), ends.map(|end| topology.name(end.0)));
        if name != format!("{from}-{to}") {
            write!(self.out, " gw_name {}", quote(&name)?)?;
        }
        writeln!(self.out, " ]")
    }
}

fn quote(name: &str) -> io::Result<String> {
    if !is_name(name) {
        return Err(unfit(format!(
            "the name {name:?} is empty, too long, or has a control character"
        )));
    }
    Ok(format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"")))
}

fn unfit(fault: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, fault + ", which DML cannot hold")
}
