//! Cloudlets, applications and mixes.

use std::collections::BTreeSet;

use super::cloud;
use crate::harness::{BUSY_LOG, Case, assert_near};

/// One VM on each host, and an application with these keys.
fn spread_out(keys: &str) -> Case {
    cloud(&format!(
        "network.model = 'max-min'\nvm = [{{ count = 4, cores = 4, memory = 1 }}]\n[[application]]\n{keys}"
    ))
}

#[test]
fn each_pattern_takes_what_its_messages_need() {
    // A task computes for 1 s, and a message alone takes 4 s.
    for (keys, expected) in [
        ("pattern = 'sweep'", "1 0"),
        ("pattern = 'broadcast'", "13 3"),
        ("pattern = 'gather'", "13 3"),
        ("pattern = 'all-to-all'", "13 12"),
        ("pattern = 'all-to-all'\nrounds = 3", "39 36"),
        ("pattern = 'all-to-all'\ncores = 8", "14 12"),
        // Six steps, each with a quarter of the vector.
        ("pattern = 'all-reduce'", "7 24"),
        ("pattern = 'stencil'\ncolumns = 2", "9 8"),
        ("pattern = 'stencil'", "9 6"),
        ("pattern = 'workflow'\nedges = [[0, 2], [1, 2], [2, 3]]", "15 3"),
    ] {
        let results = spread_out(&format!("{keys}\ntasks = 4\nwork = 1000\nbytes = '4MB'")).run();
        assert_eq!(results.applications("finish received"), [expected], "{keys}");
    }
}

#[test]
fn a_request_goes_through_its_tiers_and_back() {
    let results = cloud(
        "vm = [
            { name = 'web', pool = 'front', cores = 4, memory = 1 },
            { name = 'db', pool = 'back', cores = 1, memory = 1 },
         ]
         [[application]]
         pattern = 'service'
         count = 3
         interval = 100
         deadline = 9
         tier = [{ pool = 'front', work = 1000 }, { pool = 'back', work = 2000, request = '3MB', reply = '4MB' }]",
    )
    .run();
    assert_eq!(results.applications("submit response late"), ["0 10 1", "100 10 1", "200 10 1"]);
    assert_eq!(
        results.rows("tasks.csv", "task vm computing receiving")[..2],
        ["0 web 1 9", "1 db 2 4"]
    );
    let cloud = results.cloud();
    assert_eq!((cloud.late, cloud.response.unwrap().p99), (Some(3), 10.0));
    assert_eq!((cloud.streams[0].done, cloud.streams[0].remote_bytes), (3, 21e6));
}

#[test]
fn stages_are_the_same_in_the_scenario_and_in_a_table() {
    let inline = spread_out(
        "rounds = 2
         task = [
             { stages = [{ compute = 1000 }, { send = 1, bytes = '2MB' }, { receive = 1 }] },
             { stages = [{ receive = 0 }, { sleep = 5 }, { send = 0 }] },
         ]",
    )
    .run();
    assert_eq!(
        inline.rows("tasks.csv", "finish computing receiving sleeping"),
        ["16 2 14 0", "16 0 6 10"]
    );

    let table =
        "task,stage,work,duration,peer,bytes\n0,compute,1000,,,\n0,send,,,1,2MB\n0,receive,,,1,
                 1,receive,,,0,\n1,sleep,,5,,\n1,send,,,0,0";
    let listed = spread_out("rounds = 2\nfile = 'stages.csv'").with("stages.csv", table).run();
    assert_eq!(listed.files["tasks.csv"], inline.files["tasks.csv"]);
}

#[test]
fn a_task_has_its_own_vm_cores_and_rounds() {
    let results = spread_out(
        "task = [{ vm = 'vm-3', cores = 8, rounds = 3, stages = [{ compute = 1000 }] }]",
    )
    .run();
    assert_eq!(results.applications("vm host finish"), ["vm-3 dc.h2 6"]);
}

#[test]
fn no_work_takes_no_time_and_no_bytes_take_the_latency() {
    let case = spread_out(
        "task = [{ stages = [{ compute = 0 }, { send = 1 }] }, { stages = [{ receive = 0 }] }]",
    );
    let results = case.run_with("datacentre.edge.delay", "2ms");
    assert_eq!(results.rows("tasks.csv", "finish"), ["0", "0.002"]);
}

#[test]
fn under_overlap_a_waiting_task_lends_its_core() {
    let case = cloud(
        "vm = [{ cores = 1, memory = 1 }]
         application = [{ count = 2, task = [{ stages = [{ sleep = 10 }, { compute = 1000 }] }] }]",
    );
    assert_eq!(case.run_with("vm.scheduling", "non-overlap").applications("finish"), ["11", "22"]);
    assert_eq!(case.run_with("vm.scheduling", "overlap").applications("finish"), ["11", "12"]);
}

#[test]
fn a_deadlock_says_who_waits_for_whom() {
    let results = spread_out(
        "count = 2
         task = [{ stages = [{ receive = 1 }, { send = 1 }] }, { stages = [{ receive = 0 }, { send = 0 }] }]",
    )
    .run();
    let waits = "task 0 waits for a message from task 1, task 1 waits for a message from task 0";
    assert_eq!(results.applications("status reason detail")[1], format!("failed deadlock {waits}"));
    let warning = "2 of 2 applications of `application` ended in a deadlock: in `application-1`";
    assert_eq!(results.summary.warnings, [format!("{warning}, {waits}")]);
}

#[test]
fn the_warning_of_a_large_deadlock_tells_its_cause() {
    // Tasks 0 to 7 keep all the cores, and each lacks only the messages of task 8.
    let results = cloud(
        "vm = [{ count = 2, cores = 4, memory = 1, scheduling = 'non-overlap' }]
         application = [{ pattern = 'all-to-all', tasks = 9 }]",
    )
    .run();
    let ring = "task 0 waits for a message from task 8, task 8 waits for the cores of task 0";
    let warning = results.summary.warnings.concat();
    assert!(warning.ends_with(&format!("`all-to-all-1`, {ring}, and so on")), "{warning}");
}

#[test]
fn each_mapping_chooses_as_it_says() {
    let case = spread_out("pattern = 'all-to-all'\ntasks = 4\nbytes = 1\ncount = 5\ninterval = 9");
    let vms = |mapping| case.run_with("cloud.mapping", mapping).rows("tasks.csv", "vm");
    let sizes = |vms: Vec<String>| -> Vec<_> {
        vms.chunks(4).map(|vms| vms.iter().collect::<BTreeSet<_>>().len()).collect()
    };
    assert_eq!(vms("round-robin"), ["vm-1", "vm-2", "vm-3", "vm-4"].repeat(5));
    assert_ne!(vms("random"), vms("round-robin"));
    assert_eq!(sizes(vms("random")), [4; 5]);
    assert_eq!(sizes(vms("locality")), [1; 5]);
}

#[test]
fn work_is_drawn_for_each_task() {
    let work = "{ distribution = 'exponential', mean = 2000 }";
    for keys in [
        format!("pattern = 'sweep'\ntasks = 2\nwork = {work}"),
        format!(
            "task = [{{ stages = [{{ compute = {work} }}] }}, {{ stages = [{{ compute = {work} }}] }}]"
        ),
    ] {
        let results = spread_out(&format!("count = 3000\ninterval = 100\n{keys}")).run();
        // The greater of two exponential times has 1.5 times their mean.
        assert_near(results.cloud().response.unwrap().mean, 3.0, 0.05);
    }
}

#[test]
fn a_time_shared_vm_is_a_processor_sharing_queue() {
    let results = cloud(
        "vm = [{ cores = 1, memory = 1 }]
         [[cloudlets]]
         count = 40000
         interval = { distribution = 'exponential', mean = 2 }
         work = { distribution = 'uniform', min = 0, max = 2000 }",
    )
    .scenario()
    .run();
    // The mean service time over 1 - load, whatever its law.
    assert_near(results.unwrap().cloud.unwrap().response.unwrap().mean, 2.0, 0.04);
}

#[test]
fn a_mix_deals_its_arrivals_by_weight() {
    let case = cloud(
        "vm = [{ cores = 4, memory = 1 }]
         cloudlets = [{ name = 'a', work = 1000 }]
         application = [{ name = 'b', pattern = 'sweep', tasks = 2, work = 3000 }]
         mix = [{ of = ['a', 'b'], count = 4000, start = 7, interval = 10 }]",
    );
    for (weights, share) in [("[1, 1]", 0.5), ("[80, 20]", 0.8), ("[1, 0]", 1.0)] {
        let results = case.run_with("mix.weights", weights);
        let cloud = results.cloud();
        assert_eq!(cloud.applications, 4_000);
        assert_near(cloud.streams[0].done as f64, 4_000.0 * share, 0.05);
        assert_near(cloud.response.unwrap().mean, share + 3.0 * (1.0 - share), 0.05);
        assert_eq!(results.rows("applications.csv", "submit")[3_999], "39997");
    }
}

#[test]
fn every_job_of_a_file_is_a_cloudlet_with_a_row() {
    let case = cloud(
        "until = 1000\nvm = [{ cores = 4, memory = 1 }]\ncloudlets = [{ name = 'j', file = 'jobs.csv' }]",
    );
    let log = case.with("jobs.csv", BUSY_LOG);
    assert_eq!(
        log.run().applications("id status submit"),
        [
            "j-1 unfinished 10",
            "j-2 skipped 20",
            "j-3 unfinished 30",
            "j-4 unfinished 40",
            "j-5 unfinished 999999"
        ]
    );
    let table = log.with("jobs.csv", "id,submit,length,runtime,pes\nb,50,,3,8\na,5,2000,,1");
    assert_eq!(table.run().applications("id finish"), ["j-a 7", "j-b 56"]);

    let dated = table.with("jobs.csv", "id,submit,runtime\na,1700000000,1").scenario();
    assert!(dated.warnings()[0].contains("hosts are on from time 0"), "{:?}", dated.warnings());
}

#[test]
fn work_that_never_gets_a_vm_is_unfinished() {
    let results = cloud("vm = [{ cores = 9, memory = 1 }]\ncloudlets = [{ work = 1 }]").run();
    assert_eq!(
        results.applications("status reason"),
        ["unfinished still without a place to run when the run ended"]
    );
}
