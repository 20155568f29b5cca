//! GML and GraphML.

use std::f64::consts::PI;

use gridweave_formats::{LinkDefaults, Platform};
use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;

use crate::{assert_refused, assert_warned, links_of, platform};

pub(crate) const GML: &str = r#"# The same network as in GraphML.
Creator "a test"
graph [
  node [ id 0 label "A &amp; B" Latitude 0 Longitude 7 graphics [ x 1 label "no" ] ]
  edge [ source 0 target 1 LinkSpeedRaw 2.5E9 LinkLabel "1 Gbps" ]
  node [ id 1 label "Troms&#248;" Latitude 90 Longitude 0 ]
  node [ id 2 ]
  edge [ source 1 target 2 LinkLabel "OC-3" latency "2ms" ]
  edge [ source 1 target 2 LinkSpeedRaw 5 bandwidth "1MB/s" latency 0 ]
]
"#;

pub(crate) const GRAPHML: &str = r#"<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="n" for="node" attr.name="label"/> <key id="y" for="node" attr.name="Latitude"/>
  <key id="x" attr.name="longitude"><default>0</default></key> <key id="latency" for="edge"/>
  <key id="r" for="edge" attr.name="LinkSpeedRaw"/> <key id="b" for="edge" attr.name="bandwidth"/>
  <key id="l" for="edge" attr.name="LinkLabel"><default>OC-3</default></key>
  <graph edgedefault="undirected">
    <node id="0"><data key="n">A &amp; B</data><data key="y">0</data><data key="x">7</data></node>
    <edge source="0" target="1"><data key="r">2.5<!-- giga -->E9</data></edge>
    <node id="1"><data key="n">Tromsø</data><data key="y"> 90 </data>
      <graph><node id="2"/></graph>
    </node>
    <edge source="1" target="2"><data key="latency">2ms</data></edge>
    <edge source="1" target="2"><data key="b">1MB/s</data><data key="latency">0</data></edge>
  </graph>
</graphml>
"#;

/// A graph of two nodes, on lines 2 and 3, and an edge on line 4, with the attributes given.
fn pair(first: &str, second: &str, edge: &str) -> String {
    let nodes = format!("node [ id 0 {first} ]\nnode [ id 1 {second} ]");
    format!("graph [\n{nodes}\nedge [ source 0 target 1 {edge} ]\n]")
}

#[test]
fn both_formats_give_the_same_links() {
    let links = links_of(&platform(GML));
    assert_eq!(links, links_of(&platform(GRAPHML)));
    assert!(links[0].starts_with("A & B-Tromsø 2500 0.05"), "{links:?}");
    assert_eq!(links[1..], ["Tromsø-2 155.52 0.002", "Tromsø-2#2 8 0"]);
}

#[test]
fn latency_is_that_of_light_along_the_great_circle() {
    let cases = [
        ((0, 10), (90, 0), 90.0),
        ((0, 179), (0, -179), 2.0),
        ((60, 0), (60, 180), 60.0),
        ((-30, 20), (30, -160), 180.0),
        ((12, 34), (12, 34), 0.0),
    ];
    for (from, to, degrees) in cases {
        let [from, to] = [from, to].map(|(y, x)| format!("Latitude {y} Longitude {x}"));
        let platform = platform(pair(&from, &to, ""));
        let topology = platform.topology();
        let latency = topology.link(topology.links().next().unwrap()).latency().as_secs_f64();
        assert!((latency - degrees / 180.0 * PI * 6_371.0 / 200_000.0).abs() < 1e-8, "{degrees}");
    }
}

#[test]
fn speeds_are_read_in_the_spellings_of_maps() {
    let megabits = |edge: &str| {
        let links = links_of(&platform(pair("", "", edge)));
        links[0].split(' ').nth(1).unwrap().parse::<f64>().unwrap()
    };
    assert_eq!(megabits(r#"LinkSpeed "2.5" LinkSpeedUnits "G" LinkLabel "T1""#), 2_500.0);
    assert_eq!(megabits(r#"LinkSpeed 34 LinkSpeedUnits "Mbps""#), 34.0);
    assert_eq!(megabits(r#"LinkSpeedRaw NaN LinkLabel "leased" LinkType "OC-12""#), 622.08);
    assert_eq!(megabits(r#"label "E1""#), 1_000.0);
    let labels = [
        ("OC-192c", 9_953.28),
        ("STM-16", 2_488.32),
        ("10 Gbps", 10_000.0),
        ("64 Kbit/s", 0.064),
        ("2 x 10GE", 20_000.0),
        ("5 MB/s", 40.0),
        ("DS-3", 44.736),
    ];
    for (label, expected) in labels {
        assert_eq!(megabits(&format!("LinkLabel \"{label}\"")), expected, "{label}");
    }
    for vague in ["Dark fibre", "34-155 Mbps", "<10 Gbps", "100", "100m", "Ocean"] {
        let edge = format!("latency 0 LinkLabel \"{vague}\"");
        assert_warned(pair("", "", &edge), "in:4", &["no known bandwidth"]);
    }
}

#[test]
fn defaults_are_counted_unless_the_user_chose_them() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map");
    std::fs::write(&path, pair("Latitude 1", "", "] edge [ source 1 target 1")).unwrap();
    let read = |defaults| Platform::read_with(&path, defaults);

    let plain = read(LinkDefaults::new()).unwrap();
    assert_eq!(links_of(&plain), ["0-1 1000 0.001", "1-1 1000 0.001"]);
    let [bandwidth, latency] = plain.warnings() else { panic!("{plain:?}") };
    assert!(bandwidth.contains("map:4: ") && bandwidth.contains("(2 such in all)"), "{bandwidth}");
    assert!(bandwidth.ends_with("1 Gbps") && latency.ends_with("1 ms"));

    let slow = LinkDefaults::new().with_latency(Span::from_secs(2));
    assert_eq!(read(slow).unwrap().warnings(), &plain.warnings()[..1]);
    let chosen = read(slow.with_bandwidth("5Mbps".parse().unwrap())).unwrap();
    assert_eq!((links_of(&chosen)[0].as_str(), chosen.warnings().len()), ("0-1 5 2", 0));
    let refusal = read(slow.with_bandwidth(Bandwidth::ZERO)).unwrap_err().to_string();
    assert!(refusal.contains("default") && refusal.contains("above zero"), "{refusal}");
}

#[test]
fn repeated_labels_are_made_unique() {
    let nodes = ["a", "a", "a#2", "a"].iter().zip(0..);
    let nodes = nodes.map(|(label, id)| format!("\nnode [ id {id} label \"{label}\" ]"));
    let text = format!("graph [{}]", nodes.collect::<Vec<_>>().concat());
    let topology = platform(&text).topology().clone();
    assert!(topology.nodes().map(|node| topology.name(node)).eq(["a", "a#3", "a#2", "a#4"]));
    assert_warned(text, "in:3", &["`a` is already on line 2", "2 renamed"]);
}

#[test]
fn directions_and_bare_numbers_are_warnings() {
    assert_warned(GML.replace("graph [", "graph [ directed 1"), "in:5", &["3 such", "both ways"]);
    assert_warned(GRAPHML.replace("undirected", "directed"), "in:9", &["3 such", "both ways"]);
    assert_warned(GML.replace("\"2ms\"", "2"), "in:8", &["no unit", "seconds"]);
}

#[test]
fn faulty_gml_is_refused_with_its_line() {
    let cases = [
        ("id 2", "id 1", "in:7", "the id `1` is already on line 6"),
        ("id 2", "", "in:7", "the node has no id"),
        ("id 2", "id 2 id 3", "in:7", "another id"),
        ("id 2", "id", "in:7", "`id` has no value"),
        ("id 2", "id 2 3", "in:7", "found `3`; expected a key"),
        ("id 2 ]", "id 2", "in:8", "not directly in the graph"),
        ("id 2 ]", "id 2 ] ]", "in:8", "not directly in the graph"),
        ("]\n]\n", "]\n", "in:3", "not closed"),
        ("]\n]\n", "]\n] graph [ ]", "in:10", "second graph"),
        ("\"1MB/s\"", "\"1MB/s", "in:9", "quote"),
        ("target 1", "target 9", "in:5", "target is `9`"),
        ("Latitude 90", "Latitude 91", "in:6", "from -90 to 90"),
        ("2.5E9", "0", "in:5", "LinkSpeedRaw is `0`; expected a rate above zero"),
        ("1MB/s", "fast", "in:9", "bandwidth `fast`"),
        ("2ms", "-2ms", "in:8", "latency `-2ms` is negative"),
        ("&#248;", "&#27;", "in:6", "control characters"),
    ];
    for (sound, faulty, place, words) in cases {
        assert_refused(GML.replace(sound, faulty), place, &[words]);
    }
}

#[test]
fn faulty_graphml_is_refused_with_its_line() {
    let cases = [
        ("<node id=\"2\"/>", "<node/>", "in:11", "the node has no id"),
        ("<node id=\"2\"/>", "<hyperedge/>", "in:11", "two ends"),
        ("key=\"r\"", "key=\"q\"", "in:9", "key is `q`"),
        ("target=\"1\"", "target=\"9\"", "in:9", "target is `9`"),
        ("</graphml>", "<graph/></graphml>", "in:16", "second <graph>"),
        ("    </node>", "", "in:15", "not well-formed"),
    ];
    for (sound, faulty, place, words) in cases {
        assert_refused(GRAPHML.replace(sound, faulty), place, &[words]);
    }
    assert_refused("\n<graphml/>", "in:2", &["no <graph>"]);
}

#[test]
fn nesting_and_expansion_are_safe() {
    assert_refused(format!("graph [\n{}", "a [ ".repeat(100_000)), "in:2", &["100 deep"]);
    let nested = |inner: &str| format!("<graphml><graph>{inner}</graph></graphml>");
    let declared = format!("<!DOCTYPE graphml [\n<!ENTITY e '{}'>]>", "x".repeat(10_000));
    let with_uses = |count| declared.clone() + &nested(&"&e;".repeat(count));
    assert!(links_of(&platform(with_uses(10))).is_empty());
    assert_refused(with_uses(10_000), "in:2", &["64 MiB"]);
}
