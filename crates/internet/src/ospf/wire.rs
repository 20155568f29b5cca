//! OSPF's packets as bytes: RFC 2328's appendix A, for unnumbered point-to-point links.

use smallvec::SmallVec;

use crate::bytes::Reader;
use crate::plan::{Plan, System};

pub(crate) const PROTOCOL: u8 = 89;
pub(super) const FIRST_SEQUENCE: u32 = 0x8000_0001;
/// A packet is closed once it has this many bytes, so that most stay within an MTU of 1,500.
pub(super) const FULL: usize = 1_200;
/// More links do not fit one IP packet.
pub(crate) const MOST_LINKS: usize = 5_000;

const HEADER: usize = 24;
const LSA_HEADER: usize = 20;
const HELLO: u8 = 1;
const DESCRIPTION: u8 = 2;
const UPDATE: u8 = 4;
const ACKNOWLEDGEMENT: u8 = 5;
const OPTIONS: u8 = 0x02;
const ROUTER_LSA: u8 = 1;
const POINT_TO_POINT: u8 = 1;
/// The bits of a database description that begins an exchange.
const INITIAL: u8 = 0x07;

/// Of two instances of an LSA, the greater is the newer: a sequence number and a checksum.
pub(super) type Version = (u32, u16);

/// What a router says of itself.
#[derive(Clone)]
pub(super) struct Lsa {
    pub(super) version: Version,
    /// Those at which it has a neighbour, in order.
    pub(super) ports: SmallVec<[u16; 8]>,
}

/// Routers are given by their numbers in their AS.
pub(super) enum Packet {
    Hello {
        knows_us: bool,
    },
    /// The sender wants the whole database.
    Request,
    /// The database follows.
    Promise,
    Update(Vec<(u32, Lsa)>),
    Acknowledgement(Vec<(u32, Version)>),
}

/// Writes the packets of one router.
#[derive(Clone, Copy)]
pub(super) struct Writer<'a> {
    pub(super) plan: &'a Plan,
    pub(super) system: &'a System,
    pub(super) router: u32,
}

impl Writer<'_> {
    fn id(self, router: u32) -> [u8; 4] {
        self.plan.place(self.system.routers[router as usize]).address.to_be_bytes()
    }

    fn packet(self, kind: u8, body: &[&[u8]]) -> Vec<u8> {
        let length = HEADER + body.iter().map(|part| part.len()).sum::<usize>();
        let mut out = Vec::with_capacity(length);
        out.extend([2, kind, (length >> 8) as u8, length as u8]);
        out.extend(self.id(self.router));
        out.resize(HEADER, 0);
        for part in body {
            out.extend(*part);
        }
        let sum: u64 =
            out.as_chunks().0.iter().map(|&word| u64::from(u16::from_be_bytes(word))).sum();
        // A sum in one's complement is the remainder by 0xFFFF.
        out[12..14].copy_from_slice(&(!(((sum - 1) % 0xFFFF + 1) as u16)).to_be_bytes());
        out
    }

    pub(super) fn hello(self, hello_secs: u16, dead_secs: u32, heard: Option<u32>) -> Vec<u8> {
        let heard = heard.map(|router| self.id(router));
        let (hello, dead) = (hello_secs.to_be_bytes(), dead_secs.to_be_bytes());
        let heard = heard.as_ref().map_or(&[][..], |id| id);
        self.packet(HELLO, &[&[0; 4], &hello, &[OPTIONS, 1], &dead, &[0; 8], heard])
    }

    pub(super) fn description(self, is_request: bool) -> Vec<u8> {
        self.packet(
            DESCRIPTION,
            &[&[0, 0, OPTIONS, if is_request { INITIAL } else { 0 }, 0, 0, 0, 1]],
        )
    }

    pub(super) fn update(self, count: u32, lsas: &[u8]) -> Vec<u8> {
        self.packet(UPDATE, &[&count.to_be_bytes(), lsas])
    }

    pub(super) fn acknowledgement(self, acknowledged: &[(u32, Version, usize)]) -> Vec<u8> {
        let mut headers = Vec::with_capacity(acknowledged.len() * LSA_HEADER);
        for &(origin, version, links) in acknowledged {
            self.put_header(&mut headers, origin, version, links);
        }
        self.packet(ACKNOWLEDGEMENT, &[&headers])
    }

    fn put_header(
        self,
        out: &mut Vec<u8>,
        origin: u32,
        (sequence, checksum): Version,
        links: usize,
    ) {
        out.extend([0, 1, OPTIONS, ROUTER_LSA]);
        out.extend([self.id(origin), self.id(origin), sequence.to_be_bytes()].as_flattened());
        out.extend(
            [checksum, (LSA_HEADER + 4 + 12 * links) as u16].map(u16::to_be_bytes).as_flattened(),
        );
    }

    pub(super) fn put_lsa(self, out: &mut Vec<u8>, origin: u32, lsa: &Lsa) {
        self.put_header(out, origin, lsa.version, lsa.ports.len());
        out.extend((lsa.ports.len() as u32).to_be_bytes());
        for &port in &lsa.ports {
            let edge = &self.system.ports(origin)[usize::from(port)];
            out.extend([self.id(edge.to), u32::from(port).to_be_bytes()].as_flattened());
            out.extend([POINT_TO_POINT, 0]);
            out.extend(self.plan.costs[edge.hop.link().index()].to_be_bytes());
        }
    }

    /// Its own LSA, with the Fletcher checksum of RFC 905's annex B.
    pub(super) fn own_lsa(self, sequence: u32, ports: SmallVec<[u16; 8]>) -> Lsa {
        let (mut lsa, mut bytes) = (Lsa { version: (sequence, 0), ports }, Vec::new());
        self.put_lsa(&mut bytes, self.router, &lsa);
        // Its age does not count.
        let sums = bytes[2..]
            .iter()
            .fold((0, 0), |(a, b), &byte| (a + u64::from(byte), b + a + u64::from(byte)));
        let (a, b) = (sums.0 % 255, sums.1 % 255);
        let first = ((bytes.len() as u64 - 17) * a + 254 - b) % 255 + 1;
        let second = (509 - a - first) % 255 + 1;
        lsa.version.1 = (first << 8 | second) as u16;
        lsa
    }
}

/// Reads one packet of those that this module writes.
pub(super) fn read(packet: &[u8], plan: &Plan) -> Option<Packet> {
    let (kind, mut body) = (*packet.get(1)?, Reader(packet.get(HEADER..)?));
    match kind {
        HELLO => Some(Packet::Hello { knows_us: body.0.len() > 20 }),
        DESCRIPTION => {
            Some(if *body.0.get(3)? == INITIAL { Packet::Request } else { Packet::Promise })
        }
        UPDATE => (0..body.u32()?)
            .map(|_| read_lsa(&mut body, plan))
            .collect::<Option<_>>()
            .map(Packet::Update),
        ACKNOWLEDGEMENT => Some(Packet::Acknowledgement(
            std::iter::from_fn(|| read_header(&mut body, plan)).collect(),
        )),
        _ => None,
    }
}

fn read_header(reader: &mut Reader<'_>, plan: &Plan) -> Option<(u32, Version)> {
    let mut header = Reader(&reader.take(LSA_HEADER)?.0[8..]);
    let origin = plan.place(*plan.by_address.get(&header.u32()?)?).router;
    Some((origin, (header.u32()?, header.u16()?)))
}

/// A link's port says which it is, and so its neighbour and its cost.
fn read_lsa(reader: &mut Reader<'_>, plan: &Plan) -> Option<(u32, Lsa)> {
    let ((origin, version), links) = (read_header(reader, plan)?, reader.u32()? as u16);
    let ports = reader.take(12 * usize::from(links))?.words().skip(1).step_by(3);
    Some((origin, Lsa { version, ports: ports.map(|port| port as u16).collect() }))
}
