//! The keys of `[[resource]]`.

use crate::harness::Case;

const HOUR_OF_WORK: &str = "id,submit,runtime\na,0,1h";

#[test]
fn a_length_takes_as_long_as_the_speed_says() {
    for (top, keys, finish) in [
        ("", "pes = 1", "12"),
        ("", "pes = 1\nmips = 400", "30"),
        ("", "pes = 1\nmips = '2Gflop/s'", "6"),
        ("", "pes = 1\nrating = 4", "3"),
        ("standard_mips = 100", "pes = 1", "120"),
        ("standard_mips = 100", "pes = 1\nrating = 1.5", "80"),
        ("", "mips = 400\nmachine = [{ pes = 1 }]", "30"),
        ("", "mips = 400\nmachine = [{ pes = 1, mips = 600 }]", "20"),
        ("", "mips = 400\nmachine = [{ pes = 1, rating = 3 }]", "4"),
    ] {
        let results = Case::under(top, keys, "id,submit,length\na,0,12000").run();
        assert_eq!(results.jobs("finish"), [finish], "{top} {keys}");
    }
}

#[test]
fn jobs_get_the_fastest_pes_of_listed_machines() {
    let keys = "architecture = 'sparc'\nos = 'Solaris'
        machine = [{ count = 2, pes = 1, mips = 10 }, { mips = [20, 60] }]";
    let results = Case::cluster(keys, "id,submit,length\na,0,60\nb,0,60\nc,0,60\nd,0,60").run();
    assert_eq!(results.jobs("finish"), ["1", "3", "6", "6"]);
    let resource = &results.summary.resources[0];
    assert_eq!((resource.machines, resource.pes, resource.total_mips), (3, 4, 100.0));
    assert_eq!([&resource.architecture, &resource.os], ["sparc", "Solaris"]);
}

/// The starts are those that pyss, the Python Scheduler Simulator, gives.
#[test]
fn space_shared_policies_agree_with_pyss() {
    let jobs = "id,submit,runtime,pes,walltime
        1,0,90,4,100\n2,1,45,2,60\n3,2,53,6,60\n4,3,38,8,50\n5,4,170,2,200
        6,5,22,1,30\n7,6,24,2,40\n8,7,115,1,120\n9,55,26,2,30\n10,60,17,4,20";
    for (policy, starts) in [
        ("", "0 1 90 143 181 181 181 181 181 207"),
        ("policy = 'fcfs'", "0 1 90 143 181 181 181 181 181 207"),
        ("policy = 'easy'", "0 1 94 174 4 46 147 212 68 147"),
        ("policy = 'conservative'", "0 1 90 143 181 5 27 181 55 181"),
    ] {
        let results = Case::cluster(&format!("pes = 8\n{policy}"), jobs).run();
        assert_eq!(results.jobs("start").join(" "), starts, "{policy}");
    }
}

#[test]
fn sjf_takes_the_shortest_first() {
    let jobs = "id,submit,runtime\na,0,30\nb,0,10\nc,0,20";
    assert_eq!(
        Case::cluster("pes = 1\npolicy = 'sjf'", jobs).run().jobs("start"),
        ["30", "0", "10"]
    );
}

/// The finishes are those that GridSim 5.2 gives.
#[test]
fn time_sharing_agrees_with_gridsim() {
    let jobs = "id,submit,length\n1,0,10\n2,4,8.5\n3,7,9.5";
    let results = Case::cluster("pes = 2\nmips = 1\npolicy = 'time-shared'", jobs).run();
    assert_eq!(results.jobs("finish"), ["10", "14", "18"]);
}

#[test]
fn a_job_pays_for_each_pe_and_second_even_if_killed() {
    let jobs = "id,submit,runtime,pes,walltime\na,0,10,3,\nb,0,10,1,4";
    let results = Case::cluster("pes = 4\nprice = 0.25", jobs).run();
    assert_eq!(results.jobs("status cpu_time cost"), ["done 10 7.5", "killed 4 1"]);
    assert_eq!(results.summary.cost, 8.5);
}

#[test]
fn energy_follows_each_machines_curve() {
    for (keys, watts) in [
        ("pes = 4", None),
        ("pes = 4\npower = { curve = '1.5kW' }", Some(1_500.0)),
        ("pes = 4\npower = { curve = [100, 180, 220] }", Some(140.0)),
        ("pes = 4\nmachines = 2\npower = { curve = [100, 200] }", Some(150.0 + 100.0)),
        ("power.curve = 70\nmachine = [{ pes = 1 }, { pes = 1, power.curve = 5 }]", Some(75.0)),
    ] {
        let energy = Case::cluster(keys, HOUR_OF_WORK).run().summary.energy;
        assert_eq!(energy, watts.map(|watts| watts * 3_600.0), "{keys}");
    }
}

#[test]
fn local_load_follows_the_local_calendar() {
    const MONDAY_NOON: &str = "2030-01-07T12:00:00";
    const SATURDAY_NOON: &str = "2030-01-12T12:00:00";
    for (epoch, keys, hours) in [
        (MONDAY_NOON, "local_load = { off_peak = 0.5 }", 2.0),
        (MONDAY_NOON, "local_load = { peak = 0.75 }", 4.0),
        ("2030-01-07", "local_load = { peak = 0.75 }", 1.0),
        // A quarter of the work in the last hour of the peak, and then the rest.
        ("2030-01-07T16:00:00Z", "local_load = { peak = 0.75 }", 1.75),
        ("2030-01-07T18:00:00+02:00", "local_load = { peak = 0.75 }", 1.75),
        (MONDAY_NOON, "time_zone = 4\nlocal_load = { peak = 0.75 }", 1.75),
        ("2030-01-08T05:00:00", "local_load = { peak = 0.5, peak_hours = [22, 6] }", 1.5),
        (SATURDAY_NOON, "local_load = { peak = 0.75 }", 1.0),
        (SATURDAY_NOON, "local_load = { peak = 0.75, days_off = 0.5 }", 2.0),
        (SATURDAY_NOON, "local_load = { peak = 0.75, weekend = ['friday'] }", 4.0),
        (MONDAY_NOON, "local_load = { days_off = 0.5, holidays = [2030-01-07] }", 2.0),
    ] {
        let case =
            Case::under(&format!("epoch = {epoch}"), &format!("pes = 1\n{keys}"), HOUR_OF_WORK);
        assert_eq!(case.run().summary.makespan, hours * 3_600.0, "{epoch} {keys}");
    }
}

#[test]
fn a_log_gives_the_date_unless_the_scenario_does() {
    // Noon on Thursday, 1 January 1970.
    let log = "; UnixStartTime: 43200\n1 0 -1 100 1 -1 -1 1 -1 -1 1 1 1 -1 -1 -1 -1 -1";
    let case = Case::cluster("pes = 1\nlocal_load = { peak = 0.5 }", log);
    assert_eq!(case.run().jobs("finish"), ["200"]);
    assert_eq!(case.run_with("epoch", "1970-01-01").jobs("finish"), ["100"]);
}

#[test]
fn an_outage_fails_or_restarts_the_jobs_on_its_machines() {
    let jobs = "id,submit,runtime\na,0,10\nb,0,10";
    for (keys, rows) in [
        ("outage = [{ start = 4, duration = 2 }]", ["failed 4 0", "failed 4 0"]),
        ("outage = [{ start = 4, duration = 2, machine = 1 }]", ["done 10 0", "failed 4 0"]),
        ("retries = 1\noutage = [{ start = 4, duration = 2 }]", ["done 16 1", "done 16 1"]),
        ("retries = 1\noutage = [{ start = 4, machine = 0 }]", ["done 20 1", "done 10 0"]),
    ] {
        let results = Case::cluster(&format!("pes = 2\nmachines = 2\n{keys}"), jobs).run();
        assert_eq!(results.jobs("status finish restarts"), rows, "{keys}");
    }
}

#[test]
fn failures_alternate_with_repairs() {
    let keys = "pes = 3\nmachines = 3\nfailures = { uptime = 30, repair = 10 }";
    let results = Case::under("until = 400", keys, "id,submit,runtime\na,0,35\nb,31,5").run();
    assert_eq!(results.jobs("status start finish"), ["failed 0 30", "done 40 45"]);
    let resource = &results.summary.resources[0];
    assert_eq!((resource.availability, resource.machine_failures), (0.75, 30));
}

#[test]
fn machines_fail_together_only_if_told_to() {
    let keys = "pes = 2\nmachines = 2
        failures = { uptime = { distribution = 'uniform', min = 1, max = 9 }, repair = 1 }";
    let case = Case::cluster(keys, "id,submit,runtime\na,0,10\nb,0,10");
    let apart = case.run().jobs("finish");
    let together = case.run_with("resource.failures.together", "true").jobs("finish");
    assert_ne!(apart[0], apart[1]);
    assert_eq!(together[0], together[1]);
}
