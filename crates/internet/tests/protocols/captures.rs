//! The protocols' packets, read as the RFCs lay them out.

use std::collections::BTreeSet;

use gridweave_internet::policy::{Action, Sessions};
use gridweave_internet::{Asn, Relationship};
use gridweave_net::packet::{Frame, PacketModel};

use crate::rig::{Run, at, both, link, node, secs, sketch};
use crate::world::set;

/// All that crosses the second link of a ring in AS 1, and the link from there to AS 70000.
pub(crate) fn frames() -> Vec<Frame> {
    let links = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (2, 5)];
    let mut plan = sketch(&[1, 1, 1, 1, 70_000, 3], &links);
    plan.reflector(node(1)).take_default_routes(Asn(1));
    plan.relate(Asn(1), Asn(70_000), Relationship::BackupProvider);
    plan.import(Sessions::Of(Asn(1)), set(Action::AddCommunity(1 << 16 | 2)));
    plan.export(Sessions::Of(Asn(1)), set(Action::Prepend(100)));
    plan.export(Sessions::Of(Asn(1)), set(Action::Med(5)));
    plan.withdraw("AS3", at(100)).router_outage(node(3), at(200), secs(100));
    let model = PacketModel::new().capturing(link(1)).capturing(link(4));
    let mut run = Run::with(1, &plan, both(), model);
    run.finish();
    let mut frames = [1, 4].map(|it| run.network.take_frames(&mut run.sim, link(it))).concat();
    frames.sort_by_key(Frame::time);
    frames
}

fn word(bytes: &[u8], at: usize) -> usize {
    usize::from(bytes[at]) << 8 | usize::from(bytes[at + 1])
}

/// The contents of the IP packets of one protocol.
fn payloads(protocol: u8) -> impl Iterator<Item = Vec<u8>> {
    let packets = frames().into_iter().map(|frame| frame.to_bytes().split_off(2));
    packets.filter(move |ip| ip[9] == protocol).map(|mut ip| ip.split_off(20))
}

#[test]
fn ospf_packets_and_lsas_have_their_lengths_and_checksums() {
    let (mut kinds, mut lsas, mut acknowledged) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
    for packet in payloads(89) {
        assert_eq!((packet[0], word(&packet, 2)), (2, packet.len()));
        // RFC 1071: the sum with its carries folded in is all ones.
        let words = (0..packet.len()).step_by(2).map(|at| word(&packet, at));
        assert_eq!(
            words.fold(0, |sum, word| ((sum + word) & 0xFFFF) + ((sum + word) >> 16)),
            0xFFFF
        );
        kinds.insert(packet[1]);
        let mut rest = if packet[1] == 4 { &packet[28..] } else { &[] };
        while !rest.is_empty() {
            let lsa = rest.split_off(..word(rest, 18)).unwrap();
            assert_eq!(lsa.len(), 24 + 12 * word(lsa, 22));
            // RFC 905's annex B: both sums over all but the age are zero.
            let step =
                |(a, b), &byte| ((a + u32::from(byte)) % 255, (b + a + u32::from(byte)) % 255);
            assert_eq!(lsa[2..].iter().fold((0, 0), step), (0, 0));
            lsas.insert(lsa[..20].to_vec());
        }
        if packet[1] == 5 {
            acknowledged.extend(packet[24..].chunks(20).map(<[u8]>::to_vec));
        }
    }
    assert_eq!(kinds, [1, 2, 4, 5].into());
    assert!(acknowledged.len() > 4 && acknowledged.iter().all(|header| lsas.contains(header)));
}

#[test]
fn bgp_messages_are_framed_and_an_open_has_a_four_octet_as_number() {
    let (mut kinds, mut opens) = (BTreeSet::new(), Vec::new());
    for segment in payloads(6) {
        assert!([0, 2].map(|at| word(&segment, at)).contains(&179));
        let mut rest = &segment[4 * usize::from(segment[12] >> 4)..];
        while !rest.is_empty() {
            let message = rest.split_off(..word(rest, 16)).unwrap();
            assert_eq!(message[..16], [0xFF; 16]);
            kinds.insert(message[18]);
            opens.extend((message[18] == 1).then(|| message[19..].to_vec()));
        }
    }
    assert_eq!(kinds, [1, 2, 4].into());
    // Version 4, AS 23456, 90 s, 10.0.2.1, and RFC 6793's capability with 70000.
    let open = [4, 0x5B, 0xA0, 0, 90, 10, 0, 2, 1, 8, 2, 6, 65, 4, 0, 1, 0x11, 0x70];
    assert!(opens.contains(&open.to_vec()), "{opens:?}");
}
