//! BGP's messages as bytes: RFC 4271, with four-octet AS numbers, communities and reflection.

use super::route::{Class, Lists, Route};
use crate::bytes::Reader;
use crate::plan::{Plan, Session};
use crate::{Block, PrefixId};

pub(super) const PORT: u16 = 179;

const HEADER: usize = 19;
/// Most messages are shorter.
const USUAL_LENGTH: usize = 128;
const OPEN: u8 = 1;
const UPDATE: u8 = 2;
const KEEPALIVE: u8 = 4;
/// Stands in for an AS number of more than 16 bits.
const AS_TRANS: u16 = 23_456;
/// Within the 4,096 bytes of a message.
pub(super) const MOST_WITHDRAWN: usize = 800;

const ORIGIN: u8 = 1;
const AS_PATH: u8 = 2;
const NEXT_HOP: u8 = 3;
const MED: u8 = 4;
const LOCAL_PREF: u8 = 5;
const COMMUNITIES: u8 = 8;
const ORIGINATOR: u8 = 9;
const CLUSTERS: u8 = 10;
const EXTENDED_COMMUNITIES: u8 = 16;
const OPTIONAL: u8 = 0x80;
const TRANSITIVE: u8 = 0x40;
const LONG: u8 = 0x10;
/// A type of extended community that is set aside for experiments. It carries a route's class.
const OUR_COMMUNITY: u32 = 0x8F00_0000;
const CLASSES: [Class; 4] = [Class::Customer, Class::Unrelated, Class::Peer, Class::Provider];

pub(super) enum Message {
    /// With the hold time in seconds.
    Open(u16),
    Keepalive,
    Withdraw(Vec<PrefixId>),
    Announce(PrefixId, Route),
}

fn frame(out: &mut Vec<u8>, kind: u8, body: impl FnOnce(&mut Vec<u8>)) {
    out.reserve(USUAL_LENGTH);
    out.extend([0xFF; 16]);
    let length = out.len();
    out.extend([0, 0, kind]);
    body(out);
    let whole = (out.len() - length + 16) as u16;
    out[length..length + 2].copy_from_slice(&whole.to_be_bytes());
}

/// Writes what `body` does, after its length in two bytes.
fn counted(out: &mut Vec<u8>, body: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    out.extend([0, 0]);
    body(out);
    let length = (out.len() - start - 2) as u16;
    out[start..start + 2].copy_from_slice(&length.to_be_bytes());
}

pub(super) fn open(out: &mut Vec<u8>, asn: u32, hold_secs: u16, id: u32) {
    frame(out, OPEN, |out| {
        out.push(4);
        out.extend(
            [asn.try_into().unwrap_or(AS_TRANS), hold_secs].map(u16::to_be_bytes).as_flattened(),
        );
        out.extend(id.to_be_bytes());
        // One capability: four-octet AS numbers.
        out.extend([8, 2, 6, 65, 4]);
        out.extend(asn.to_be_bytes());
    });
}

pub(super) fn keepalive(out: &mut Vec<u8>) {
    frame(out, KEEPALIVE, |_| {});
}

fn put_prefix(out: &mut Vec<u8>, prefix: PrefixId, plan: &Plan) {
    let Block { first, length } = plan.prefixes[prefix.index()].block;
    out.push(length);
    out.extend(&first.to_be_bytes()[..length.div_ceil(8).into()]);
}

pub(super) fn withdraw(out: &mut Vec<u8>, prefixes: &[PrefixId], plan: &Plan) {
    frame(out, UPDATE, |out| {
        counted(out, |out| prefixes.iter().for_each(|&prefix| put_prefix(out, prefix, plan)));
        out.extend([0, 0]);
    });
}

/// Writes nothing if there are no words.
fn attribute(
    out: &mut Vec<u8>,
    flags: u8,
    kind: u8,
    lead: &[u8],
    words: impl IntoIterator<Item = u32>,
) {
    let start = out.len();
    out.extend([flags, kind, 0]);
    out.extend(lead);
    out.extend(words.into_iter().flat_map(u32::to_be_bytes));
    match out.len() - start - 3 {
        0 => out.truncate(start),
        length @ ..256 => out[start + 2] = length as u8,
        length => {
            (out[start], out[start + 2]) = (flags | LONG, length as u8);
            out.insert(start + 2, (length >> 8) as u8);
        }
    }
}

pub(super) fn announce(
    out: &mut Vec<u8>,
    (prefix, route): (PrefixId, &Route),
    session: &Session,
    lists: &Lists,
    plan: &Plan,
) {
    let (source, is_internal) = (plan.seat(route.source).address, session.link.is_none());
    let marks = route.class as u32 | u32::from(route.is_backup) << 8;
    frame(out, UPDATE, |out| {
        out.extend([0, 0]);
        counted(out, |out| {
            attribute(out, TRANSITIVE, ORIGIN, &[0], None);
            attribute(out, TRANSITIVE, AS_PATH, &[2, route.length], lists.iter(route.path));
            attribute(out, TRANSITIVE, NEXT_HOP, &[], [source]);
            attribute(out, OPTIONAL, MED, &[], (route.med > 0).then_some(route.med));
            attribute(out, TRANSITIVE, LOCAL_PREF, &[], is_internal.then_some(route.pref));
            attribute(out, OPTIONAL | TRANSITIVE, COMMUNITIES, &[], lists.iter(route.communities));
            attribute(out, OPTIONAL, ORIGINATOR, &[], (route.reflections > 0).then_some(source));
            attribute(out, OPTIONAL, CLUSTERS, &[], lists.iter(route.clusters));
            let marks = (marks > 0).then_some([OUR_COMMUNITY, marks]).into_iter().flatten();
            attribute(out, OPTIONAL | TRANSITIVE, EXTENDED_COMMUNITIES, &[], marks);
        });
        put_prefix(out, prefix, plan);
    });
}

/// The length of the first message of a stream, if all of it is there.
pub(super) fn whole(stream: &[u8]) -> Option<usize> {
    let length = usize::from(Reader(stream.get(16..)?).u16()?).max(HEADER);
    (length <= stream.len()).then_some(length)
}

/// Reads one message of those that this module writes.
pub(super) fn read(message: &[u8], lists: &mut Lists, plan: &Plan) -> Option<Message> {
    let mut reader = Reader(message.get(HEADER - 1..)?);
    match reader.u8()? {
        OPEN => reader.take(3).and_then(|_| reader.u16()).map(Message::Open),
        KEEPALIVE => Some(Message::Keepalive),
        UPDATE => {
            let (mut withdrawn, mut attributes) = (reader.counted()?, reader.counted()?);
            if attributes.0.is_empty() {
                let prefixes = std::iter::from_fn(|| read_prefix(&mut withdrawn, plan));
                return Some(Message::Withdraw(prefixes.collect()));
            }
            let mut route = Route::LOCAL;
            while !attributes.0.is_empty() {
                read_attribute(&mut attributes, &mut route, lists, plan)?;
            }
            Some(Message::Announce(read_prefix(&mut reader, plan)?, route))
        }
        _ => None,
    }
}

fn read_prefix(reader: &mut Reader<'_>, plan: &Plan) -> Option<PrefixId> {
    let (length, mut first) = (reader.u8()?, [0; 4]);
    let bytes = reader.take(length.div_ceil(8).into())?;
    first.get_mut(..bytes.0.len())?.copy_from_slice(bytes.0);
    plan.by_block.get(&Block { first: u32::from_be_bytes(first), length }).copied()
}

fn read_attribute(
    reader: &mut Reader<'_>,
    route: &mut Route,
    lists: &mut Lists,
    plan: &Plan,
) -> Option<()> {
    let (flags, kind) = (reader.u8()?, reader.u8()?);
    let length = if flags & LONG == 0 { reader.u8()?.into() } else { reader.u16()? };
    let mut value = reader.take(length.into())?;
    match kind {
        AS_PATH => (route.length, route.path) = (value.u16()? as u8, lists.of(value.words())),
        NEXT_HOP => route.source = plan.place(*plan.by_address.get(&value.u32()?)?).speaker?,
        MED => route.med = value.u32()?,
        LOCAL_PREF => route.pref = value.u32()?,
        COMMUNITIES => route.communities = lists.of(value.words()),
        CLUSTERS => {
            (route.reflections, route.clusters) = ((length / 4) as u8, lists.of(value.words()));
        }
        EXTENDED_COMMUNITIES => {
            let marks = value.words().next_back()?;
            (route.class, route.is_backup) = (*CLASSES.get(marks as u8 as usize)?, marks >> 8 > 0);
        }
        _ => {}
    }
    Some(())
}
