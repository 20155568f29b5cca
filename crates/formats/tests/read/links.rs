//! Our own table of links.

use gridweave_kernel::Span;
use gridweave_net::topology::{Duplex, Service};

use crate::{assert_refused, assert_warned, links_of, platform};

pub(crate) const TABLE: &str = "\
from,to,bandwidth,latency,queue,name,sharing,service,queueing_delay
a,b,1Gbps,45ms,,,,,
b,c,2.5MB/s,0,7,trunk,Fat pipe,in-order,2ms
a,b,125000,1.5,,,shared,out_of_order,
";

fn with_row(row: &str) -> String {
    format!("{TABLE}{row}\n")
}

#[test]
fn every_column_is_read() {
    let platform = platform(TABLE);
    assert_eq!(links_of(&platform), ["a-b 1000 0.045", "trunk 20 0", "a-b#2 1 1.5"]);
    let topology = platform.topology();
    let hosts: Vec<_> = topology.hosts().map(|host| topology.name(host)).collect();
    assert_eq!(hosts, ["a", "b", "c"]);
    let options = topology.links().map(|link| {
        let link = topology.link(link);
        (link.queue(), link.duplex(), link.service(), link.queueing_delay())
    });
    assert!(options.eq([
        (100, Duplex::Full, Service::Together, Span::ZERO),
        (7, Duplex::FatPipe, Service::InOrder, Span::from_millis(2)),
        (100, Duplex::Shared, Service::OutOfOrder, Span::ZERO),
    ]));
    assert!(platform.hosts().is_empty() && platform.inputs().is_empty());
}

#[test]
fn loss_and_mtu_are_read_and_checked() {
    let table = "from,to,bandwidth,latency,loss,mtu\na,b,1,0,0.25,9kB\nb,c,1,0,,\n";
    let platform = platform(table);
    let links = platform.topology().links().map(|link| platform.topology().link(link));
    assert!(links.map(|link| (link.loss(), link.mtu().get())).eq([(0.25, 9000), (0.0, 1500)]));
    assert_refused(format!("{table}c,d,1,0,5,\n"), "in:4", &["loss is `5`", "from 0 to 1"]);
    assert_refused(format!("{table}c,d,1,0,,64\n"), "in:4", &["mtu is `64`", "128 to 65535"]);
}

#[test]
fn a_spreadsheet_may_have_saved_it() {
    let saved = "Our network;;;\nLatency;From;To;Bandwidth\n0,5 ms; 東京 ;\"a;b\";2,5 Gbps\n;;;\n";
    assert_eq!(links_of(&platform(saved)), ["東京-a;b 2500 0.0005"]);
    assert_warned(saved, "in:1", &["Our network"]);
}

#[test]
fn a_faulty_row_is_refused_with_its_line() {
    let cases: [(&str, &[&str]); 11] = [
        ("c,d,0,1,,,,,", &["bandwidth is `0`", "above zero"]),
        ("c,d,-5Mbps,1,,,,,", &["bandwidth `-5Mbps` is negative"]),
        ("c,d,NaN,1,,,,,", &["bandwidth `NaN`"]),
        ("c,d,,1,,,,,", &["bandwidth is empty"]),
        ("c,d,1,-1ms,,,,,", &["latency `-1ms` is negative"]),
        ("c,,1,1,,,,,", &["to is empty"]),
        ("c,c,1,1,,,,,", &["`c` to itself"]),
        ("c,d,1,1,0,,,,", &["queue is `0`"]),
        ("c,d,1,1,,trunk,,,", &["`trunk` is already on line 3"]),
        ("c,d,1,1,,,half,,", &["`half`", "full-duplex, shared, fat-pipe"]),
        ("c,d,1,1,,,,fifo,", &["`fifo`", "together, in-order, out-of-order"]),
    ];
    for (row, words) in cases {
        assert_refused(with_row(row), "in:5", words);
    }
}

#[test]
fn a_faulty_header_is_refused() {
    assert_refused("from,to,bandwidth\n", "in:1", &["no `latency` column", "links table"]);
    assert_refused("from,to,bandwith,latency\n", "in:1", &["did you mean `bandwidth`"]);
    assert_refused("from,to,bandwidth,latency (ms)\n", "in:1", &["did you mean `latency`"]);
    assert_warned("from,to,bandwidth,latency,owner\n", "in:1", &["`owner`"]);
}
