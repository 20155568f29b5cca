//! A platform's hosts as the machines of resources.

use gridweave_scenario::Scenario;

use crate::harness::{Case, assert_near};

const PLATFORM: &str = r#"<?xml version="1.0"?>
<platform version="4.1">
  <zone id="all" routing="Full">
    <host id="fast" speed="2Gf" core="2"><prop id="wattage_per_state" value="100:100:200"/></host>
    <host id="frail" speed="1Gf" state_file="frail.txt"/>
    <router id="gate"/>
  </zone>
</platform>"#;

/// The job takes 10 s at 2 Gflop/s.
fn case(keys: &str, pes: u32) -> Case {
    let jobs = format!("id,submit,length,pes\n1,0,20000,{pes}");
    Case::under("platform.file = 'p.xml'", keys, &jobs)
        .with("p.xml", PLATFORM)
        .with("frail.txt", "5 0\n8 1\n")
}

#[test]
fn a_host_brings_its_speed_cores_and_power() {
    let results = case("hosts = 'fa*'", 2).run();
    assert_eq!(results.jobs("status finish"), ["done 10"]);
    assert_near(results.summary.energy.unwrap(), 200.0 * 10.0, 1e-12);
}

#[test]
fn a_host_brings_its_outages() {
    assert_eq!(case("hosts = ['frail']", 1).run().jobs("status finish"), ["failed 5"]);
}

#[test]
fn a_resource_with_no_size_takes_every_host() {
    assert_eq!(case("", 1).run().summary.resources[0].pes, 3);
    assert_eq!(case("pes = 7", 1).run().summary.resources[0].pes, 7);
}

#[test]
fn batsims_master_works_only_if_it_is_named() {
    let platform = "<platform version='4.1'><zone id='all' routing='Full'>\
                    <host id='master_host' speed='1Gf'/></zone></platform>";
    let case = case("", 1).with("p.xml", platform);
    let message = case.load(Scenario::loader()).unwrap_err().to_string();
    assert!(message.contains(":2: the platform's only host is its master"), "{message}");
    assert_eq!(case.run_with("resource.hosts", "master_host").jobs("finish"), ["20"]);
}

#[test]
fn faulty_hosts_are_refused() {
    for (keys, phrase) in [
        ("hosts = 'gate'", ":4: `gate` is a router"),
        ("hosts = 'x*'", ":4: no host matches `x*`"),
        ("hosts = []", ":4: the list is empty"),
        ("hosts = 'fast'\nmips = 5", ":4: the platform gives"),
        ("[[resource]]\nname = 'd'\nhosts = 'fast'", ":6: the host `fast` is in the resource `c`"),
    ] {
        let message = case(keys, 1).load(Scenario::loader()).unwrap_err().to_string();
        assert!(message.contains(phrase), "{message}");
    }
}
