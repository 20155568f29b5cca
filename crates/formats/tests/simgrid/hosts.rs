//! Hosts as machines, units, and warnings.

use gridweave_kernel::Span;
use gridweave_kernel::units::{Power, Speed};
use gridweave_resource::{Machine, PowerCurve};

use crate::{cluster, hosts, link, read, way, zone};

fn with_properties(element: &str, tag: &str, properties: &[(&str, &str)]) -> String {
    let properties =
        properties.iter().map(|(id, value)| format!(r#"<prop id="{id}" value="{value}"/>"#));
    element.replace("/>", &format!(">{}</{tag}>", properties.collect::<String>()))
}

fn machine(attributes: &str, properties: &[(&str, &str)]) -> Machine {
    let host = with_properties(&format!(r#"<host id="h" {attributes}/>"#), "host", properties);
    read(&zone("w", "Full", &[&host])).hosts()[0].machine.clone()
}

fn drawing(cores: u32, watts: &[f64], off: f64) -> Machine {
    let curve = PowerCurve::new(watts.iter().copied().map(Power::from_watts)).unwrap();
    Machine::new(cores, Speed::from_mips(1_000.0))
        .with_power(curve.with_off(Power::from_watts(off)).unwrap())
}

#[test]
fn a_host_has_its_cores_and_the_speed_of_its_power_state() {
    for (attributes, cores, mips) in [
        (r#"speed="2.5Gf""#, 1, 2_500.0),
        (r#"speed="100Mf, 50Mf" pstate="1" core="8""#, 8, 50.0),
        (r#"speed="3megaflops""#, 1, 3.0),
        (r#"speed="2E9f""#, 1, 2_000.0),
        (r#"speed="2Ef""#, 1, 2e12),
        (r#"power="1e9" availability="0.5""#, 1, 500.0),
    ] {
        assert_eq!(machine(attributes, &[]), Machine::new(cores, Speed::from_mips(mips)));
    }
}

#[test]
fn power_rises_in_a_line_from_epsilon() {
    let four = r#"speed="5Gf,1Gf" pstate="1" core="4""#;
    for (property, value, watts) in [
        ("wattage_per_state", "1:2:3, 100:120:200", &[100.0, 140.0, 160.0, 180.0, 200.0][..]),
        ("wattage_per_state", "1:2:3, 100:100:200", &[100.0, 200.0]),
        ("wattage_per_state", "1:3, 100:200", &[100.0, 200.0]),
        ("watt_per_state", "1:2:3, 100:110:200", &[100.0, 110.0, 140.0, 170.0, 200.0]),
    ] {
        assert_eq!(machine(four, &[(property, value)]), drawing(4, watts, 0.0));
    }
    let properties = [("watt_per_state", "90:150:150"), ("watt_off", "10")];
    assert_eq!(machine(r#"speed="1Gf""#, &properties), drawing(1, &[90.0, 150.0], 10.0));
}

#[test]
fn a_clusters_properties_hold_for_all_its_hosts() {
    let properties = [("wattage_per_state", "1:3:5"), ("wattage_off", "0.5")];
    let platform =
        read(&with_properties(&cluster("c", "0-2", r#"core="2""#), "cluster", &properties));
    let machines: Vec<_> = platform.hosts().iter().map(|host| host.machine.clone()).collect();
    assert_eq!(machines, vec![drawing(2, &[1.0, 4.0, 5.0], 0.5); 3]);
    assert!(platform.warnings().is_empty());
}

#[test]
fn batsims_master_is_known_by_name_or_role() {
    let by_role = with_properties(&hosts("boss"), "host", &[("role", "master")]);
    let platform = read(&zone("w", "Full", &[&hosts("a master_host"), &by_role]));
    let masters: Vec<_> = platform.hosts().iter().map(|host| host.is_master).collect();
    assert_eq!(masters, [false, true, true]);
}

#[test]
fn links_take_simgrids_units() {
    for (bandwidth, latency, bytes_per_sec, expected) in [
        ("1.25E8Bps", "1.0E-4s", 1.25e8, Span::from_micros(100)),
        ("8Gbps", "59.904us", 1e9, Span::from_nanos(59_904)),
        ("2KiBps", "2m", 2_048.0, Span::from_secs(120)),
        ("1Mibps", "1w", 131_072.0, Span::from_days(7)),
        ("1EBps", "0", 1e18, Span::ZERO),
    ] {
        let element = format!(r#"<link id="x" bandwidth="{bandwidth}" latency="{latency}"/>"#);
        let platform = read(&zone("w", "Full", &[&element]));
        let link = link(&platform, "x");
        assert_eq!(
            (link.bandwidth().as_bytes_per_sec(), link.latency()),
            (bytes_per_sec, expected)
        );
        assert!(platform.warnings().is_empty());
    }
}

#[test]
fn numbers_without_units_get_one_warning() {
    let platform =
        read(&zone("w", "Full", &["\n", r#"<link id="x" bandwidth="1e6" latency="0.5"/>"#]));
    assert_eq!(link(&platform, "x").latency(), Span::from_millis(500));
    let [warning] = platform.warnings() else { panic!("{:?}", platform.warnings()) };
    assert!(warning.starts_with("in.xml:2: numbers without a unit (2,"), "{warning}");
}

#[test]
fn all_that_is_not_modelled_gets_one_warning() {
    let platform = read(
        r#"<config><prop id="network/model" value="CM02"/></config>
        <zone id="w" routing="Wifi">
          <host id="a" speed="2Gf,1Gf" speed_file="not-read.txt">
            <disk id="one" read_bw="1MBps"><prop id="size" value="1GiB"/></disk><disk id="two"/>
          </host>
          <host id="store" speed="0f"/>
          <link id="air" bandwidth="54Mbps,36Mbps" latency="0" sharing_policy="WIFI">
            <prop id="wattage_range" value="1:3"/>
          </link>
        </zone>
        <actor host="a" function="main"><argument value="1"/></actor>"#,
    );
    let expected = "in.xml: not modelled: Wi-Fi links, taken as shared ones (1); actors (1); \
        config blocks (1); disks (2); hosts of no speed (1); lists of further power states (1); \
        power figures of links (1); speed profiles (1)";
    assert_eq!(platform.warnings(), [expected]);
    assert_eq!(platform.hosts().len(), 1);
    assert_eq!(way(&platform, "a", "store"), "air");
}
