//! Has Wireshark's dissectors read the protocols' packets. `cargo xtask system-tests` runs this.

use std::fs::File;
use std::path::Path;
use std::process::Command;

use gridweave_net::packet::PcapWriter;

use crate::captures::frames;

#[test]
#[ignore = "needs tshark"]
fn ospf_and_bgp_packets_are_well_formed() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("routing.pcap");
    let mut writer = PcapWriter::new(File::create(&path).unwrap(), None).unwrap();
    for frame in frames() {
        writer.write(&frame).unwrap();
    }
    let read = |filter| {
        let mut tshark = Command::new("tshark");
        tshark.args(["-n", "-V", "-r"]).arg(&path).args(["-Y", filter]);
        tshark.args(["-o", "ip.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE"]);
        let output = tshark.output().expect("cannot start tshark");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    assert_eq!(read("_ws.malformed || _ws.expert.severity >= warning"), "");
    let all = read("ospf || bgp");
    assert!(!all.contains("incorrect"));
    for text in ["Router-LSA", "CLUSTER_LIST: 10.0.0.2", "COMMUNITIES: 1:2", "MULTI_EXIT_DISC: 5"] {
        assert!(all.contains(text), "{text}");
    }
}
