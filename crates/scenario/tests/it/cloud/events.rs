//! A cloud in the event log and the timeline.

use gridweave_scenario::events::Filter;

use super::{BUSY_CLOUD, cloud};
use crate::events::{lines, log_of};
use crate::harness::{BUSY_LOG, Case};
use crate::timeline::draw;

/// The VM moves from 1 to 3 s, and its first host fails when it has left.
fn story() -> Case {
    cloud(
        "until = 9
         vm = [{ cores = 1, memory = '2MB', boot_time = 1 }]
         application = [{ name = 'a', task = [{ stages = [{ compute = 3000 }, { sleep = 99 }] }] }]
         action = [{ at = 1, vm = 'vm', do = 'migrate', to = 'dc.h1' }]",
    )
}

const OUTAGE: (&str, &str) = ("datacentre.outage", "[{ machine = 0, start = 5, duration = 1 }]");

const STORY: &str = "\
0 vm vm submitted
0 application a-1 submitted
0 vm vm placed
1 vm vm started
1 cloudlet a-1.0 computing
1 migration vm started
3 migration vm ended done
3 vm vm moved
4 cloudlet a-1.0 sleeping
5 host dc.h0 down
6 host dc.h0 up
9 cloudlet a-1.0 ended
9 application a-1 ended unfinished
9 vm vm ended done
9 run  ended";

#[test]
fn the_log_tells_of_vms_and_not_of_their_transfers() {
    assert_eq!(lines(log_of(&story(), &[OUTAGE]), &Filter::new()), STORY);
    let on_second = lines(log_of(&story(), &[OUTAGE]), &Filter::new().host("dc.h1").subject("vm"));
    assert_eq!(on_second, "3 vm vm moved\n9 vm vm ended done");
}

#[test]
fn the_timeline_has_vms_on_hosts_and_stages_on_vms() {
    let slices = draw(log_of(&story(), &[OUTAGE]), &Filter::new()).slices;
    for slice in [
        "host dc.h0, booting 1: vm vm 0-1",
        "host dc.h0, running 1: vm vm 1-3",
        "network, migration 1: migration vm 1-3",
        "host dc.h1, running 1: vm vm 3-9",
        "vm vm, computing 1: cloudlet a-1.0 1-4",
        "host dc.h0, down 1: host dc.h0 5-6",
        "cloud, application 1: application a-1 0-9",
    ] {
        assert!(slices.iter().any(|found| found == slice), "{slice} is not in {slices:#?}");
    }
}

#[test]
fn every_vm_and_application_of_a_busy_cloud_ends_as_in_its_table() {
    let case = Case::new(BUSY_CLOUD, BUSY_LOG);
    let results = case.run();
    for (subject, table) in [("vm", "vms.csv"), ("application", "applications.csv")] {
        let events = log_of(&case, &[]).map(Result::unwrap);
        let ends = events.filter(|it| it.subject() == subject && it.kind() == "ended");
        let told: Vec<_> =
            ends.map(|it| format!("{} {}", it.name(), it.text("status").unwrap())).collect();
        let mut rows = results.rows(table, "id status");
        rows.retain(|row| !["log-2 skipped", "log-5 unfinished"].contains(&row.as_str()));
        assert_eq!(told, rows);
    }
    assert!(draw(log_of(&case, &[]), &Filter::new()).slices.len() > 100);
}
