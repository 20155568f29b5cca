//! A packet as the bytes that a real one would have.

use super::address_of;
use crate::packet::parcel::{
    Body, Circuit, FRAMING, Fragment, IP_HEADER, Icmp, Parcel, UDP_HEADER,
};
use crate::packet::socket::FIRST_FREE_PORT;
use crate::packet::tcp::{Cargo, Kind, Segment};
use crate::topology::NodeId;

const PPP_IPV4: [u8; 2] = [0x00, 0x21];
const ICMP: u8 = 1;
const TCP: u8 = 6;
const UDP: u8 = 17;
/// Set aside for experiments by RFC 3692.
const EXPERIMENTAL: u8 = 253;
const DONT_FRAGMENT: u16 = 0x4000;
const MORE_FRAGMENTS: u16 = 0x2000;
const DISCARD_PORT: u16 = 9;
const RIP_PORT: u16 = 520;

/// What varies between IP headers.
struct Ip {
    src: NodeId,
    dst: NodeId,
    protocol: u8,
    class: u8,
    id: u16,
    fragment: u16,
    ttl: u8,
}

pub(super) fn frame(parcel: &Parcel) -> Vec<u8> {
    let heading = &parcel.heading;
    let len = parcel.size.saturating_sub(FRAMING + IP_HEADER) as usize;
    let ttl = parcel.ttl.unwrap_or(64_u32.saturating_sub(parcel.crossed).max(1) as u8);
    let (src, dst, class) = (heading.src, heading.dst, heading.class);
    let mut ip = Ip { src, dst, protocol: UDP, class, id: 0, fragment: DONT_FRAGMENT, ttl };
    let mut payload = match &parcel.body {
        Body::Tcp(circuit, segment, _) => {
            ip.protocol = TCP;
            tcp(*circuit, segment, &ip)
        }
        Body::Udp(fragment) => udp_fragment(fragment, len, &mut ip),
        Body::Filler { .. } => udp_header(client_port(heading.flow.serial), DISCARD_PORT, len),
        Body::Rip(entries) => [udp_header(RIP_PORT, RIP_PORT, len), rip(entries)].concat(),
        Body::Icmp(kind) => {
            ip.protocol = ICMP;
            icmp(*kind, heading.flow.serial as u16, &ip)
        }
        Body::Control(protocol, message) => {
            (ip.protocol, ip.ttl) = (*protocol, 1);
            message.to_vec()
        }
        Body::Plain(_) => {
            ip.protocol = EXPERIMENTAL;
            Vec::new()
        }
    };
    payload.resize(len.max(payload.len()), 0);
    [&PPP_IPV4[..], &ip.header(payload.len()), &payload].concat()
}

impl Ip {
    fn header(&self, payload: usize) -> Vec<u8> {
        let mut header = vec![0x45, self.class.min(63) << 2];
        push_words(&mut header, &[(IP_HEADER as usize + payload) as u16, self.id, self.fragment]);
        header.extend([self.ttl, self.protocol, 0, 0]);
        header.extend(self.addresses());
        seal(&mut header, 10, &[]);
        header
    }

    fn addresses(&self) -> Vec<u8> {
        [self.src, self.dst].map(|node| address_of(node).octets()).concat()
    }
}

fn tcp(Circuit { end, port }: Circuit, segment: &Segment, ip: &Ip) -> Vec<u8> {
    let client = client_port(end.connection.serial);
    // A new number for each use of a port, so that readers see a new connection.
    let first = (end.connection.serial >> 14).wrapping_mul(0x9E37_79B9);
    let number = |position: u64| first.wrapping_add(1).wrapping_add(position as u32);
    let start = number(segment.start);
    let (flags, start) = match segment.kind {
        Kind::Syn => (0x02, first),
        Kind::SynAck => (0x12, first),
        Kind::Ack => (0x10, start),
        Kind::Fin => (0x11, start),
        Kind::Probe => (0x10, start.wrapping_sub(1)),
        Kind::Reset => (0x14, start),
    };
    let window = segment.limit.saturating_sub(segment.ack);
    let mut options = Vec::new();
    let mut scale = segment.scale;
    match &segment.cargo {
        Cargo::Options(largest) => {
            // The largest segment, window scaling and SACK.
            push_words(&mut options, &[2 << 8 | 4, *largest as u16]);
            options.extend([1, 3, 3, std::mem::take(&mut scale), 1, 1, 4, 2]);
        }
        Cargo::Sacks(blocks) => {
            options.extend([1, 1, 5, 2 + 8 * blocks.len() as u8]);
            let edges = blocks.iter().flat_map(|block| [block.start, block.end]);
            options.extend(edges.flat_map(|edge| number(edge).to_be_bytes()));
        }
        Cargo::None | Cargo::Content(_) => {}
    }
    let mut bytes = Vec::new();
    push_words(&mut bytes, &if end.is_client { [client, port] } else { [port, client] });
    let ack = if segment.kind == Kind::Syn { 0 } else { number(segment.ack) };
    bytes.extend([start, ack].map(u32::to_be_bytes).as_flattened());
    bytes.extend([(5 + options.len() as u8 / 4) << 4, flags]);
    push_words(&mut bytes, &[window.div_ceil(1 << scale).min(u16::MAX.into()) as u16, 0, 0]);
    bytes.extend(options);
    let size = bytes.len() + segment.len as usize;
    if let Cargo::Content(content) = &segment.cargo {
        bytes.extend(content);
    }
    let mut pseudo_header = ip.addresses();
    push_words(&mut pseudo_header, &[TCP.into(), size as u16]);
    seal(&mut bytes, 16, &pseudo_header);
    bytes
}

/// Its checksum is zero, which says that there is none.
fn udp_header(from: u16, to: u16, len: usize) -> Vec<u8> {
    [from, to, len as u16, 0].map(u16::to_be_bytes).concat()
}

fn udp_fragment(fragment: &Fragment, len: usize, ip: &mut Ip) -> Vec<u8> {
    let whole = (UDP_HEADER + fragment.whole) as usize;
    let has_more = fragment.offset as usize + len < whole;
    ip.id = (fragment.number as u16).wrapping_add(fragment.from_port.wrapping_mul(40_503));
    ip.fragment = (fragment.offset / 8) as u16 | if has_more { MORE_FRAGMENTS } else { 0 };
    let mut bytes = Vec::new();
    if fragment.offset == 0 {
        bytes = udp_header(fragment.from_port, fragment.to_port, whole);
    }
    bytes.extend(&fragment.content);
    bytes
}

fn rip(entries: &[(NodeId, u8)]) -> Vec<u8> {
    let mut bytes = vec![2, 2, 0, 0];
    for &(node, distance) in entries {
        let metric = u32::from(distance).clamp(1, 16);
        let words = [2 << 16, address_of(node).to_bits(), u32::MAX, 0, metric];
        bytes.extend(words.map(u32::to_be_bytes).as_flattened());
    }
    bytes
}

fn icmp(kind: Icmp, serial: u16, ip: &Ip) -> Vec<u8> {
    let mut bytes = match kind {
        Icmp::Echo => [8 << 8, 0, 1, serial].map(u16::to_be_bytes).concat(),
        Icmp::EchoReply => [0, 0, 1, serial].map(u16::to_be_bytes).concat(),
        Icmp::TimeExceeded => {
            let probe = Ip { src: ip.dst, dst: ip.src, ttl: 1, ..*ip };
            let quoted = icmp(Icmp::Echo, serial, &probe);
            [vec![11, 0, 0, 0, 0, 0, 0, 0], probe.header(quoted.len()), quoted].concat()
        }
    };
    seal(&mut bytes, 2, &[]);
    bytes
}

fn client_port(serial: u32) -> u16 {
    FIRST_FREE_PORT | serial as u16
}

fn push_words(bytes: &mut Vec<u8>, words: &[u16]) {
    bytes.extend(words.iter().flat_map(|word| word.to_be_bytes()));
}

/// Writes at `at` the checksum of RFC 1071, over `before` and `bytes`.
fn seal(bytes: &mut [u8], at: usize, before: &[u8]) {
    let word = |pair: &[u8]| u32::from(pair[0]) << 8 | pair.get(1).copied().map_or(0, u32::from);
    let sum: u64 = before.chunks(2).chain(bytes.chunks(2)).map(|pair| u64::from(word(pair))).sum();
    // A sum in one's complement is the remainder by 0xFFFF, with 0xFFFF for zero.
    let folded = if sum == 0 { 0 } else { (sum - 1) % 0xFFFF + 1 };
    bytes[at..at + 2].copy_from_slice(&(!(folded as u16)).to_be_bytes());
}
