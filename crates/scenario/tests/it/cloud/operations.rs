//! Migrations, failures, consolidation and autoscaling.

use super::cloud;
use crate::harness::{Case, assert_near};

#[test]
fn a_moved_vm_takes_its_new_hosts_speed() {
    // 100 flop are done in the 10 s of the move, and the other 900 in 0.9 s.
    let case = Case::new(
        "vm = [{ cores = 1, memory = '10MB' }]
         cloudlets = [{ work = '1000flop' }]
         action = [{ at = 0, vm = 'vm', do = 'migrate', to = 'dc.h1' }]
         [[datacentre]]
         name = 'dc'
         edge = { bandwidth = '1MB/s' }
         host = [{ cores = 1, speed = '10flop/s', memory = '1GB' }, { cores = 1, speed = '1000flop/s', memory = '1GB' }]",
        "",
    );
    let results = case.run();
    assert_near(results.summary.makespan, 10.9, 1e-9);
    assert_eq!(
        results.rows("migrations.csv", "vm status finish from to bytes"),
        ["vm done 10 dc.h0 dc.h1 10000000"]
    );
    assert_eq!(results.rows("stays.csv", "host start"), ["dc.h0 0", "dc.h1 10"]);
    assert_eq!(results.rows("actions.csv", "vm action status"), ["vm migrate done"]);

    let paused = case.run_with("vm.downtime", "2");
    assert_near(paused.summary.makespan, 12.9, 1e-9);
    assert_eq!(paused.cloud().downtime, 2.0);

    // Each round is a twentieth of the one before, and the third is under 1% of the memory.
    let dirty = case.run_with("vm.dirty_rate", "50kB/s");
    assert_eq!(dirty.rows("migrations.csv", "bytes downtime"), ["10525000 0.025"]);

    assert_eq!(case.run_with("until", "5").rows("migrations.csv", "status"), ["unfinished"]);
}

#[test]
fn of_two_vms_that_would_overfill_a_host_only_one_moves() {
    let results = cloud(
        "vm = [{ count = 2, cores = 1, memory = '3GB' }]
         action = [
             { at = 1, vm = 'vm-1', do = 'migrate', to = 'dc.h3' },
             { at = 1, vm = 'vm-2', do = 'migrate', to = 'dc.h3' },
         ]",
    )
    .run();
    assert_eq!(results.vms("host"), ["dc.h3", "dc.h1"]);
    assert_eq!(results.rows("migrations.csv", "vm status"), ["vm-2 rejected", "vm-1 done"]);
    assert_eq!(
        results.rows("actions.csv", "status reason"),
        ["done -", "rejected there was no room for it"]
    );
    assert_eq!(results.cloud().migrations, 1);
}

#[test]
fn a_stopped_vm_kills_its_tasks_and_cannot_be_stopped_again() {
    let results = cloud(
        "vm = [{ cores = 1, memory = 1 }]
         cloudlets = [{ work = 9000, vm = 'vm' }]
         action = [{ at = 4, vm = 'vm', do = 'stop' }, { at = 5, vm = 'vm', do = 'stop' }]",
    )
    .run();
    assert_eq!(results.vms("status finish"), ["cancelled 4"]);
    assert_eq!(results.applications("status finish"), ["killed 4"]);
    assert_eq!(
        results.rows("actions.csv", "status reason"),
        ["done -", "rejected the VM is not there"]
    );
}

#[test]
fn a_failed_host_ends_its_tasks_whatever_they_do() {
    let case = cloud(
        "vm = [
            { name = 'a', cores = 4, memory = 1 },
            { name = 'b', cores = 1, memory = 1, host = 'dc.h0', start = 6, patience = 0, pool = 'late' },
         ]
         [[application]]
         task = [
             { stages = [{ compute = 9000 }, { send = 2 }] },
             { stages = [{ sleep = 9 }] },
             { stages = [{ receive = 0 }] },
         ]",
    );
    let outage = ("datacentre.outage", "[{ machine = 0, start = 5, duration = 10 }]");
    let results = case.run_setting(&[outage]);
    assert_eq!(results.rows("tasks.csv", "status finish reason"), ["failed 5 its host failed"; 3]);
    assert_eq!(results.vms("status"), ["failed", "rejected"]);
    assert_eq!(results.cloud().host_failures, 1);

    let restarted = case.run_setting(&[outage, ("vm.a.restarts", "1")]);
    assert_eq!(restarted.vms("status host restarts")[0], "done dc.h1 1");
}

#[test]
fn hosts_fail_at_their_rate() {
    let results = cloud("until = 105\nvm = [{ cores = 1, memory = 1 }]")
        .run_with("datacentre.failures", "{ uptime = 8, repair = 2 }");
    assert_eq!(results.rows("hosts.csv", "failures down"), ["10 20"; 4]);
}

#[test]
fn consolidation_gathers_idle_vms_and_a_later_one_wakes_a_host() {
    let results = cloud(
        "until = 1000
         cloud = { placement = 'spread', consolidation = { lower = 0.5, upper = 0.9, period = 5000 } }
         vm = [
             { name = 'a', count = 2, cores = 1, memory = '10MB', load = { percent = [40], step = 2000 } },
             { name = 'b', cores = 4, memory = 1, start = 900 },
         ]",
    )
    .run_setting(&[("datacentre.host.power", "{ curve = 100, off = 10 }"), ("datacentre.host.wake_time", "30")]);
    assert_eq!(results.rows("migrations.csv", "status start finish"), ["done 0 10"]);
    assert_eq!(results.vms("id start")[0], "b 930");

    // One host is on throughout, one until its VM has left, and one from 900 s on.
    let on = 1_000.0 + 10.0 + 100.0;
    assert_near(results.cloud().hosts_on.unwrap(), on / 1_000.0, 1e-12);
    assert_near(results.cloud().energy.unwrap(), 100.0 * on + 10.0 * (4_000.0 - on), 1e-12);
}

#[test]
fn autoscaling_follows_the_work_within_its_limits() {
    // Up to 50 s, ten times as much work comes as one VM can do.
    let results = cloud(
        "until = 2000
         cloudlets = [{ count = 50, start = 1, interval = 1, work = 10000 }]
         [[vm]]
         cores = 1
         memory = 1
         autoscale = { min = 1, max = 4, lower = 0.1, upper = 0.8, period = 10, step = 2 }",
    )
    .run();
    assert_eq!(results.vms("id submit")[..4], ["auto-1 0", "auto-2 10", "auto-3 10", "auto-4 20"]);
    assert_eq!(results.vms("finish").iter().filter(|it| *it == "2000").count(), 1);
    assert_eq!(results.cloud().applications_by_status["done"], 50);
}
