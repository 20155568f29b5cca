//! Captures, as tshark reads them. `cargo xtask system-tests captures` runs these.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::process::Command;

use gridweave_kernel::random::Distribution;
use gridweave_net::packet::{Forwarding, PacketModel, PcapWriter, Traffic, address_of};

use crate::rig::{MSS, Rig, first_link, graph, line, link, millis, outage, plain, rate, secs};
use crate::tcp::sieve;

const ERRORS: &str = "_ws.malformed || _ws.expert.severity >= error || ip.checksum.status != 1 \
    || tcp.checksum.status != 1 || icmp.checksum.status == 0";
const WARNINGS: &str = "_ws.expert.severity >= warning || tcp.options.mss.absent";

struct Capture(PathBuf);

impl Capture {
    /// Writes the first link's frames, and checks that tshark finds no error in them.
    fn of(rig: &mut Rig, name: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name).with_extension("pcap");
        let mut writer =
            PcapWriter::new(BufWriter::new(File::create(&path).unwrap()), None).unwrap();
        for frame in rig.packets.take_frames(&mut rig.sim, first_link(rig.network.topology())) {
            writer.write(&frame).unwrap();
        }
        writer.finish().unwrap();
        let capture = Self(path);
        assert_eq!(capture.read(ERRORS, "frame.number _ws.expert.message"), [""; 0]);
        capture
    }

    /// A line with these fields for each packet that passes `filter`.
    fn read(&self, filter: &str, fields: &str) -> Vec<String> {
        let mut tshark = Command::new("tshark");
        tshark.args(["-n", "-r"]).arg(&self.0).args([
            "-Y",
            filter,
            "-T",
            "fields",
            "-E",
            "separator=/s",
        ]);
        tshark.args(["-o", "ip.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE"]);
        tshark.args(fields.split(' ').flat_map(|field| ["-e", field]));
        let output = tshark.output().expect("cannot start tshark");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout)
            .unwrap()
            .lines()
            .map(|line| line.trim().to_owned())
            .collect()
    }
}

#[test]
#[ignore = "needs tshark"]
fn a_lossless_transfer_and_a_web_page_draw_no_warning() {
    let mut rig = Rig::capturing(&line([link(1.0, 10)]), PacketModel::new());
    let always = |value| Distribution::constant(value).unwrap();
    let web = Traffic::web(rig.node(0), [rig.node(1)], always(1.0), always(20_000.0));
    rig.packets.generate(&mut rig.sim, "web", &web.lasting(secs(1)), secs(5)).unwrap();
    let capture = Capture::of(rig.send(0, 1, 100_000).run(), "lossless");
    assert_eq!(capture.read(WARNINGS, "frame.number _ws.expert.message"), [""; 0]);
    assert_eq!(capture.read("tcp", "frame.number").len() as u64, rig.totals().hops);

    let [client, server] = [0, 1].map(|number| address_of(rig.node(number)));
    let greetings = capture
        .read("tcp.flags.syn == 1 && tcp.port == 9", "frame.time_epoch ip.src tcp.options.mss_val");
    assert_eq!(
        greetings,
        [format!("0.000000000 {client} {MSS}"), format!("0.010050000 {server} {MSS}")]
    );
    // A FIN's number is one more than the bytes before it.
    let closings = capture.read("tcp.flags.fin == 1", "ip.src tcp.seq");
    let expected = [(server, 1), (client, 100_001), (server, 20_001), (client, 301)];
    assert_eq!(closings, expected.map(|(end, number)| format!("{end} {number}")));
}

#[test]
#[ignore = "needs tshark"]
fn losses_show_as_selective_acknowledgements_and_repeats() {
    // The losses come after the captured link.
    let topology = line([link(1.0, 10), link(1.0, 10)]);
    let last = topology.links().last().unwrap();
    let model = PacketModel::new().with_queueing_on(last, sieve(|n| n == 3 || n == 6));
    let mut rig = Rig::capturing(&topology, model);
    let capture = Capture::of(rig.send(0, 2, 10 * MSS).run(), "gaps");
    let number = |segments: u64| 1 + segments * MSS;
    let repeats =
        capture.read("tcp.analysis.retransmission || tcp.analysis.out_of_order", "tcp.seq");
    assert_eq!(repeats, [2, 5].map(|before| number(before).to_string()));
    let blocks = capture
        .read("tcp.options.sack.count == 2", "tcp.ack tcp.options.sack_le tcp.options.sack_re");
    let [ack, left, lower_left, right, lower_right] = [2, 6, 3, 7, 5].map(number);
    assert_eq!(blocks[0], format!("{ack} {left},{lower_left} {right},{lower_right}"));

    let mut rig =
        Rig::capturing(&line([link(1.0, 10).with_loss(0.1).unwrap()]), PacketModel::new());
    Capture::of(rig.send(0, 1, 200_000).send(1, 0, 200_000).run(), "lossy");
}

#[test]
#[ignore = "needs tshark"]
fn fragments_probes_routes_and_plain_packets_are_understood() {
    let ends =
        [(0, 1, link(1.0, 1)), (1, 2, link(1.0, 1)), (0, 3, outage(link(1.0, 1), 5000, 9000))];
    let mut rig = Rig::capturing(&graph(4, ends), plain().with_forwarding(Forwarding::Rip));
    let (a, b) = (rig.host(0).with_class(5), rig.host(2));
    rig.play(move |p| async move {
        let (sender, receiver) = (a.bind(&p, 40_000).await.unwrap(), b.bind(&p, 9).await.unwrap());
        sender.send_to(&p, receiver.endpoint(), &[7; 4000]).await.unwrap();
    });
    rig.path(0, 2).unwrap();
    rig.send(0, 2, 3001);
    rig.generate(&Traffic::constant(a.node(), b.node(), rate(1.0)).lasting(millis(1)));
    let capture = Capture::of(rig.run_until(secs(6)), "mixed");

    let [near, router, far, cut_off] = [0, 1, 2, 3].map(|number| address_of(rig.node(number)));
    let datagrams =
        capture.read("udp.dstport == 9", "ip.dsfield.dscp udp.length ip.fragment.count");
    assert_eq!(datagrams, ["5 4008 3", "0 1478"]);
    let probes = [
        format!("{near} 8"),
        format!("{router},{near} 11,8"),
        format!("{near} 8"),
        format!("{far} 0"),
    ];
    assert_eq!(capture.read("icmp", "ip.src icmp.type"), probes);
    assert_eq!(capture.read("rip", "rip.ip rip.metric")[0], format!("{cut_off} 16"));
    // One of a single byte is padded to hold its headers.
    assert_eq!(capture.read("ip.proto == 253", "frame.len"), ["1500", "1500", "22"]);
}
