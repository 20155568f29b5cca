//! Profiles, in files and in the platform itself.

use std::fs;

use gridweave_formats::{Error, Platform};
use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Span, Time};
use gridweave_resource::Outage;

use crate::{document, hosts, link, links, read, try_read, zone};

/// Reads a zone that lies beside the file `p.txt`.
fn beside(profile: &str, elements: &str) -> Result<Platform, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("in.xml");
    fs::write(folder.path().join("p.txt"), profile).unwrap();
    fs::write(&path, document(&zone("w", "Full", &[elements]))).unwrap();
    Platform::read(&path)
}

fn at(secs: u64) -> Time {
    Time::from_secs(secs)
}

#[test]
fn a_file_replaces_a_links_values_and_is_read_once() {
    let element = r#"<link id="x" bandwidth="1GBps" bandwidth_file="p.txt" latency_file="p.txt"/>"#;
    let platform = beside("# a note\n2 30\r\n\n% another\n4 50\nLOOPAFTER 6", element).unwrap();
    let link = link(&platform, "x");
    let rate = |secs| link.bandwidth_trace().unwrap().at(at(secs)).map(Bandwidth::as_bytes_per_sec);
    assert_eq!([1, 2, 11, 12].map(rate), [None, Some(30.0), Some(50.0), Some(30.0)]);
    assert_eq!(link.latency_trace().unwrap().at(at(14)), Some(Span::from_secs(50)));
    assert!(matches!(platform.inputs(), [input] if input.ends_with("p.txt")));
}

#[test]
fn a_hosts_state_becomes_its_outages() {
    let down = |start, secs| Outage::new(at(start), Span::from_secs(secs));
    let lost = |start| Outage::new(at(start), Span::FOREVER);
    let period = Span::from_secs(10);
    for (profile, expected) in [
        ("", vec![]),
        ("0 0\n1 1\n2 0", vec![down(0, 1), lost(2)]),
        ("1 0\n2 0\n3 1\n3 0\n4 1\n5 0\n5 1", vec![down(1, 3)]),
        ("PERIODICITY 10\n2 0\n3 1", vec![down(2, 1).repeating(period)]),
        ("2 1\n7 0\nLOOPAFTER 3", vec![down(7, 5).repeating(period)]),
    ] {
        let platform = beside(profile, r#"<host id="h" speed="1Gf" state_file="p.txt"/>"#).unwrap();
        assert_eq!(platform.hosts()[0].outages, expected, "{profile}");
    }
    let platform = read(&zone("w", "Full", &[r#"<host id="h" power="1Gf" state="OFF"/>"#]));
    assert_eq!(platform.hosts()[0].outages, [lost(0)]);
}

#[test]
fn traces_are_connected_by_name() {
    let traces = r#"<trace_connect kind="LINK_AVAIL" trace="blink" element="x"/>
        <trace_connect trace="filed" element="h"/>
        <trace_connect kind="BANDWIDTH" trace="dice" element="x"/>
        <trace id="blink" periodicity="4">
          1 0 <!-- and back -->
          2 1
        </trace>
        <trace id="dice" periodicity="-1">STOCHASTIC LOOP</trace>
        <trace id="filed" file="p.txt" periodicity="1"/>"#;
    let platform = beside("8 0", &[traces, &hosts("h"), &links("x")].concat()).unwrap();
    let state = link(&platform, "x").state_trace().unwrap();
    assert_eq!([5, 6].map(|secs| state.at(at(secs))), [Some(false), Some(true)]);
    assert_eq!(platform.hosts()[0].outages, [Outage::new(at(8), Span::FOREVER)]);
    assert!(platform.warnings()[0].ends_with("not modelled: stochastic profiles (1)"));
}

#[test]
fn a_fault_in_a_profile_names_its_file_and_line() {
    for (profile, expected) in [
        (
            "1 5MBps",
            "p.txt:1: this line is `1 5MBps`; expected a value of zero or more, with no unit",
        ),
        ("1 5\n2 0", "p.txt:2: the value is 0.0; expected 1e-9 to 1e30 bytes per second"),
        ("2 5\n\n1 5", "p.txt:3: this line is `1 5`; expected a time no earlier"),
        ("-1 5", "p.txt:1: this line is `-1 5`; expected a time in seconds"),
        ("1 2 3", "p.txt:1: this line is `1 2 3`; expected a time and a value"),
        ("PERIODICITY 2\n1 5\n9 5", "p.txt:1: a trace cannot repeat every 2 s"),
        ("0 5\nLOOPAFTER 0", "p.txt:2: a trace cannot repeat every 0 s"),
        ("LOOPAFTER 1\nPERIODICITY 2", "p.txt:2: this line is `PERIODICITY 2`; expected only one"),
    ] {
        let element = r#"<link id="x" bandwidth="1GBps" bandwidth_file="p.txt"/>"#;
        let message = beside(profile, element).unwrap_err().to_string();
        assert!(
            message.contains("in.xml:1: <link> `x`: ") && message.contains(expected),
            "{message}"
        );
    }
    for (file, expected) in [("gone.txt", "gone.txt: cannot be opened"), (".", "is not a file")] {
        let element = format!(r#"<host id="h" speed="1Gf" state_file="{file}"/>"#);
        let message = beside("", &element).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_fault_in_a_trace_names_the_platforms_line() {
    let trace = "\n<trace id='t'\n periodicity='0'>\n1 1\nsoon 0</trace>
        <trace_connect trace='t' element='h'/>";
    let message = try_read(&zone("w", "Full", &[&hosts("h"), trace])).unwrap_err().to_string();
    assert!(message.starts_with("in.xml:5: this line is `soon 0`"), "{message}");
}
