//! The keys of `[[vm]]`, and placements.

use super::cloud;
use crate::harness::assert_near;

#[test]
fn a_vm_that_does_not_fit_waits_or_is_rejected_and_the_run_ends() {
    let case = cloud(
        "vm = [
            { name = 'a', count = 2, cores = 4, memory = 1, lifetime = 10 },
            { name = 'huge', cores = 1, memory = '5GB' },
         ]",
    );
    let one_host = ("datacentre.host.count", "1");
    let results = case.run_setting(&[one_host]);
    assert_eq!(
        results.vms("id status start finish"),
        ["a-1 done 0 10", "a-2 done 10 20", "huge rejected - -"]
    );
    assert_eq!(results.summary.makespan, 20.0);
    assert_eq!(results.summary.warnings[1..], ["1 of 3 VMs never got a host; vms.csv says why"]);

    let impatient = case.run_setting(&[one_host, ("vm.a.patience", "9")]);
    assert_eq!(impatient.vms("status reason")[1], "rejected there was no room for it");
}

#[test]
fn a_vm_that_is_too_large_is_told_what_hosts_lack_before_the_run() {
    let wide = "[[datacentre]]\nname = 'wide'\nedge.bandwidth = 1\n\
                host = [{ cores = 1, memory = 1 }, { cores = 4, overcommit = 2, memory = 1 }]";
    for (keys, lack) in [
        ("cores = 8, memory = 1", None),
        ("cores = 4, memory = '4GB', speed = 1000", None),
        ("cores = 9, memory = 1", Some(("9 cores", "8"))),
        ("cores = 8, memory = 1, datacentre = 'dc'", Some(("8 cores", "4"))),
        ("cores = 2, memory = 1, host = 'wide.h0'", Some(("2 cores", "1"))),
        ("cores = 1, memory = '4GiB'", Some(("4294967296 bytes of memory", "4000000000"))),
        ("cores = 1, memory = 1, speed = 2500", Some(("2500 MIPS", "1000"))),
    ] {
        let case = cloud(&format!("vm = [{{ {keys} }}]\n{wide}"));
        let warning = lack.map(|(asked, most)| {
            format!(
                "the VMs of `vm` will be rejected: each needs {asked}, \
                 and no host that they may use has more than {most}"
            )
        });
        assert_eq!(case.scenario().warnings(), warning.as_slice());
        assert_eq!(case.run().vms("status"), [if lack.is_some() { "rejected" } else { "done" }]);
    }
}

#[test]
fn vms_come_in_turn_boot_and_pay_for_their_time() {
    let results = cloud(
        "[[vm]]\ncores = 1\nmemory = 1\nstart = 5\ninterval = 10\nduration = 15
         boot_time = 60\nlifetime = '29min'\nhourly_price = 4",
    )
    .run();
    assert_eq!(
        results.vms("id submit start finish cost"),
        ["vm-1 5 65 1805 2", "vm-2 15 75 1815 2"]
    );
    assert_eq!(results.cloud().vm_cost, 4.0);
}

#[test]
fn each_placement_chooses_as_it_says() {
    // The first two VMs leave 3 GB on host 1 and 1 GB on host 2.
    let case = cloud(
        "vm = [
            { name = 'a', cores = 1, memory = '1GB', host = 'dc.h1', pool = 'friends' },
            { name = 'b', cores = 1, memory = '3GB', host = 'dc.h2' },
            { name = 'c', count = 2, cores = 1, memory = '1GB', start = 1, near = 'friends' },
         ]",
    );
    for (placement, hosts) in [
        ("first-fit", ["dc.h0", "dc.h0"]),
        ("best-fit", ["dc.h2", "dc.h1"]),
        ("spread", ["dc.h0", "dc.h3"]),
        ("network-aware", ["dc.h1", "dc.h1"]),
    ] {
        let results = case.run_with("cloud.placement", placement);
        assert_eq!(results.vms("host")[2..], hosts, "{placement}");
        assert_eq!(results.summary.warnings.is_empty(), placement == "network-aware");
    }
}

#[test]
fn speeds_and_scheduling_set_when_cloudlets_end() {
    let case = cloud("vm = [{ cores = 1, memory = 1 }]\ncloudlets = [{ count = 2, work = 1000 }]");
    for (key, value, finishes) in [
        ("vm.scheduling", "time-shared", ["2", "2"]),
        ("vm.scheduling", "space-shared", ["1", "2"]),
        ("vm.speed", "500", ["4", "4"]),
        ("vm.cores", "2", ["1", "1"]),
        ("datacentre.host.speed", "4000", ["0.5", "0.5"]),
        ("standard_mips", "2000", ["1", "1"]),
        ("cloudlets.cores", "2", ["4", "4"]),
        ("vm.boot_time", "7", ["9", "9"]),
    ] {
        assert_eq!(case.run_with(key, value).applications("finish"), finishes, "{key}");
    }
}

#[test]
fn a_vms_bandwidth_limits_its_messages() {
    let case = cloud(
        "vm = [{ count = 2, cores = 4, memory = 1, bandwidth = '250kB/s' }]
         application = [{ pattern = 'gather', tasks = 2, bytes = '1MB' }]",
    );
    assert_eq!(case.run().applications("finish"), ["4"]);
}

#[test]
fn zeros_in_a_load_do_not_end_its_vm() {
    let inline = cloud("vm = [{ cores = 1, memory = 1, load.percent = [50, 0, 0, 50] }]");
    assert_eq!(inline.run().vms("finish cpu_time"), ["1200 300"]);
    assert_eq!(inline.run_with("vm.load.step", "2").vms("finish cpu_time"), ["8 2"]);
}

#[test]
fn traces_are_dealt_to_the_vms_in_turn() {
    let case = cloud("vm = [{ count = 4, cores = 1, memory = 1, load.file = 'traces' }]")
        .with("traces/b", "100\n")
        .with("traces/a", "50\n0\n0\n50\n")
        .with("traces/.hidden", "no trace")
        .with("own", "10\n");
    assert_eq!(case.scenario().inputs().len(), 3);
    assert_eq!(case.run().vms("finish"), ["1200", "300", "1200", "300"]);
    let listed = case.run_with("vm.load.file", "['own', 'traces']");
    assert_eq!(listed.vms("cpu_time"), ["30", "300", "300", "30"]);
    assert!(listed.summary.warnings.is_empty());
    let few = case.run_with("vm.count", "1").summary.warnings;
    assert!(few.concat().starts_with("`vm` uses 1 of its 2 traces"), "{few:?}");

    let spoilt = case.with("traces/b", "1\n200").load(gridweave_scenario::Scenario::loader());
    assert!(spoilt.unwrap_err().to_string().contains("b:2: the load is `200`"));
}

#[test]
fn an_overcommitted_host_falls_short_and_draws_full_power() {
    // Eight cores are asked for in the first hour, and two in the second.
    let results = cloud(
        "vm = [{ count = 2, cores = 4, memory = 1, load = { percent = [100, 25], step = '1h' } }]",
    )
    .run_setting(&[
        ("datacentre.host.count", "1"),
        ("datacentre.host.overcommit", "2"),
        ("datacentre.host.power", "{ curve = [100, 300] }"),
        ("datacentre.energy_price", "10"),
    ]);
    let cloud = results.cloud();
    assert_near(cloud.overloaded_share, 0.5, 1e-12);
    assert_near(cloud.shortfall, 4.0 / 10.0, 1e-12);
    assert_near(cloud.utilisation, 0.75, 1e-12);
    assert_near(cloud.energy.unwrap(), (300.0 + 200.0) * 3_600.0, 1e-12);
    assert_near(cloud.energy_cost, 0.5 * 10.0, 1e-12);
    assert_eq!(results.summary.energy, cloud.energy);
    assert_eq!(results.rows("hosts.csv", "id on overloaded"), ["dc.h0 7200 3600"]);
}
