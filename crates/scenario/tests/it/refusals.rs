//! Faulty scenarios. In each, the line at fault ends in `#!`.

use gridweave_scenario::{ErrorKind, Scenario};

use crate::harness::{CHAIN, Case};

const RESOURCE: &str = "[[resource]]\nname = 'c'\npes = 4";
const JOBS: &str = "[[jobs]]\nfile = 'jobs.csv'";
const TABLE: &str = "id,submit,runtime\n1,5,10";

/// Puts each row's lines in place of the `@` in `frame`.
#[track_caller]
pub(crate) fn assert_refused(frame: &str, rows: &[(&str, &str)]) {
    let mut misses = Vec::new();
    for (lines, phrase) in rows {
        let text = frame.replace('@', lines);
        let line = 1 + text.lines().position(|line| line.ends_with("#!")).unwrap();
        let place = format!("scenario.toml:{line}:");
        match Case::new(&text, TABLE).with("chain.xml", CHAIN).load(Scenario::loader()) {
            Err(error)
                if error.kind() == ErrorKind::Input
                    && [error.to_string(), format!("{error:#}")]
                        .iter()
                        .all(|message| message.contains(&place) && message.contains(phrase)) => {}
            other => misses.push((lines, place, other.map_err(|error| error.to_string()))),
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn whole_files() {
    assert_refused(
        "@",
        &[
            ("#!", "no `[[jobs]]`, `[[workflow]]`, `[[transfers]]` or other work"),
            ("jobs = [{ file = 'jobs.csv' }] #!", "no `[[resource]]`"),
            ("resource = [{ name = 'c', pes = 1 }] #!", "no `[[jobs]]`"),
            ("\n[resource] #!\nname = 'c'", "`[[double brackets]]`"),
            ("\n[[resources]] #!", "did you mean `resource`?"),
            ("seed = 1\nseed = 2 #!", "duplicate key"),
            ("\nuntil = 2h #!", "expected"),
        ],
    );
}

#[test]
fn a_scenario_that_is_huge_or_deep() {
    let refusal = |text: String| Scenario::loader().parse(text, "s.toml").unwrap_err().to_string();
    assert!(refusal(format!("seed = [{}]", "0,".repeat(5 << 20))).contains("at most 8 MiB"));
    let deep = refusal(format!("seed = {}", "[".repeat(100_000)));
    assert!(deep.starts_with("s.toml:1: lists and tables nest too deeply"), "{deep}");
}

#[test]
fn top_level_keys() {
    assert_refused(
        &format!("\n@\n{RESOURCE}\n{JOBS}"),
        &[
            ("flavour = 1 #!", "unknown key `flavour`; expected one of `version`, `seed`"),
            ("novelty = 1\nversion = 2 #!", "cannot read that version; expected 1"),
            ("seed = -1 #!", "`-1`, expected a whole number, 0 or more"),
            ("seed = 99999999999999999999 #!", "beyond 64 bits"),
            ("until = nan #!", "`NaN` is not a number"),
            ("until = -1 #!", "`-1` is negative"),
            ("until = 1e30 #!", "too large"),
            ("until = '3 fortnights' #!", "unknown unit"),
            ("until = 2030-01-01 #!", "found a date"),
            ("until = 4 #!", "before its first work comes, at 5 s"),
            ("epoch = '2030-01-01' #!", "a date with no quotes"),
            ("epoch = 09:00:00 #!", "expected a date"),
            ("epoch = 2030-01-01T00:00:00.5 #!", "expected whole seconds"),
            ("epoch = 0001-01-01 #!", "the years 2 to 9999"),
            ("standard_mips = 0 #!", "a speed above zero"),
        ],
    );
}

#[test]
fn the_size_of_a_resource() {
    assert_refused(
        &format!("{JOBS}\n@"),
        &[
            ("[[resource]] #!\npes = 1", "missing key `name`"),
            ("[[resource]] #!\nname = 'c'", "missing key `pes`"),
            ("[[resource]]\npes = 1\nname = '' #!", "cannot be empty"),
            (
                "[[resource]] #!\nname = 'c'\npes = 20000000\nmachines = 20000000",
                "at most 10000000",
            ),
            (
                "[[resource]] #!\nname = 'c'\nmachine = [{ count = 2, pes = 4294967295 }]",
                "at most 4294967295",
            ),
        ],
    );
    assert_refused(
        &format!("{JOBS}\n[[resource]]\nname = 'c'\n@"),
        &[
            ("pes = 0 #!", "expected at least 1"),
            ("pes = 1.5 #!", "`1.5`, expected a whole number"),
            ("pes = 4294967296 #!", "from 0 to 4294967295"),
            ("pes = 4\nmachines = 3 #!", "4 PEs do not divide evenly among 3"),
            ("pes = 4 #!\nmachine = [{ pes = 4 }]", "beside `[[resource.machine]]`"),
            ("[[resource.machine]] #!\nmips = 1", "missing key `pes`"),
            ("[[resource.machine]]\npes = 1\ncuont = 1 #!", "did you mean `count`?"),
            ("[[resource.machine]]\npes = 1\ncount = 0 #!", "expected at least 1"),
            ("[[resource.machine]]\npes = 3\nmips = [1, 2] #!", "2 speeds for 3 PEs"),
            ("[[resource.machine]]\nmips = [] #!", "at least one PE"),
            ("[[resource.machine]]\nmips = [1, 0] #!", "a speed above zero"),
            ("machine = [[1, 1, 1, 1, 1]] #!", "found a list, expected a table"),
        ],
    );
}

#[test]
fn the_rest_of_a_resource() {
    assert_refused(
        &format!("{JOBS}\n{RESOURCE}\n@"),
        &[
            ("[[resource]]\npes = 1\nname = 'c' #!", "named `c` too"),
            ("polcy = 'easy' #!", "did you mean `policy`?"),
            ("policy = 'EASY' #!", "did you mean `easy`?"),
            ("policy = 'lottery' #!", "expected one of `conservative`, `easy`"),
            ("settings = { depth = 1 } #!", "unknown key `depth`; there are none"),
            ("mips = 1\nrating = 1 #!", "expected one of them"),
            ("rating = nan #!", "a speed above zero"),
            ("mips = 1e308 #!", "at most 1e30"),
            ("price = 1e308 #!", "at most 1e30"),
            ("price = -1 #!", "negative"),
            ("power = [100, 250] #!", "found a list, expected a table such as `{ curve"),
            ("power = { curve = [] } #!", "at least one value"),
            ("power = { curve = 1, off = 1e308 } #!", "at most 1e30"),
            ("power.curve = [\n1,\n'2V', #!\n]", "`2V` has an unknown unit"),
            ("time_zone = 25 #!", "-24 to 24"),
            ("[resource.local_load]\npeek = 0.5 #!", "did you mean `peak`?"),
            ("[resource.local_load]\noff_peak = 1 #!", "from 0 to below 1"),
            ("[resource.local_load]\npeak = nan #!", "from 0 to below 1"),
            ("[resource.local_load]\ndays_off = -1 #!", "from 0 to below 1"),
            ("[resource.local_load]\npeak_hours = [1, 2] #!", "needs a `peak`"),
            ("[resource.local_load]\npeak = 0.5\npeak_hours = [1] #!", "such as [9, 17]"),
            ("[resource.local_load]\npeak = 0.5\npeak_hours = [1, 25] #!", "from 0 to 24"),
            ("[resource.local_load]\nweekend = ['Sunday'] #!", "did you mean `sunday`?"),
            ("[resource.local_load]\nholidays = [2030-01-01T09:00:00] #!", "a date with no time"),
            ("[[resource.outage]]\nstart = 1\nmachine = 1 #!", "numbered 0 to 0"),
            ("outage = [[5, 10, 0]] #!", "found a list, expected a table"),
            ("failures = [100, 10] #!", "found a list, expected a table"),
            ("[resource.failures]\nrepair = 1\nuptime = 0 #!", "at least 1 ms"),
        ],
    );
}

#[test]
fn failures_beyond_counting() {
    let frame = format!("@\n{RESOURCE}\nfailures = {{ uptime = 1, repair = 1 }} #!\n{JOBS}");
    let late_jobs =
        "[[jobs]]\nprefix = 'g'\ngenerate = { count = 2, interval = '1e3y', runtime = 1 }";
    assert_refused(
        &frame,
        &[
            ("until = '1e3y'", "about 2e10 failures"),
            ("action = [{ at = '1e3y', job = 1, do = 'status' }]", "about 2e10 failures"),
            (late_jobs, "about 2e10 failures"),
        ],
    );
}

#[test]
fn jobs() {
    assert_refused(
        &format!("{RESOURCE}\n@"),
        &[
            ("[[jobs]] #!", "exactly one of `file` and `[jobs.generate]`"),
            ("[[jobs]]\nfile = 'nowhere.csv' #!", "relative to the scenario"),
            ("[[jobs]]\nfile = '' #!", "is a directory"),
            (
                "[[jobs]]\nrecorded_mips = 1 #!
                generate = { count = 1, interval = 0, length = 1 }",
                "needs `runtime`",
            ),
        ],
    );
    assert_refused(
        &format!("{RESOURCE}\n{JOBS}\n@"),
        &[
            ("resource = 'd' #!", "unknown resource `d`; expected one of `c`"),
            ("reservation = 'r' #!", "unknown reservation `r`; there are none"),
            ("recorded_mips = 0 #!", "a speed above zero"),
            ("[[jobs]] #!\nfile = 'jobs.csv'", "id `1` is in another `[[jobs]]`"),
            (
                "[[jobs]] #!\ngenerate = { count = 1, interval = 0, runtime = 1 }",
                "id `1` is in another",
            ),
        ],
    );
    assert_refused(
        &format!("{RESOURCE}\n[[resource]]\nname = 'd'\npes = 1\n@"),
        &[
            ("[[jobs]] #!\nfile = 'jobs.csv'", "there are 2 resources; say which"),
            (
                "[[reservation]]\nname = 'r'\nresource = 'c'\npes = 1\nstart = 1\nduration = 1
            [[jobs]]\nfile = 'jobs.csv'\nresource = 'd'\nreservation = 'r' #!",
                "at another resource",
            ),
        ],
    );
}

#[test]
fn generators() {
    assert_refused(
        &format!("{RESOURCE}\n[[jobs]]\n@"),
        &[
            ("[jobs.generate] #!\ninterval = 1\nruntime = 1", "would come for ever"),
            (
                "[jobs.generate] #!\ninterval = 1\ncount = 1",
                "exactly one of `runtime` and `length`",
            ),
        ],
    );
    assert_refused(
        &format!("{RESOURCE}\n[[jobs]]\n[jobs.generate]\nruntime = 1\n@"),
        &[
            ("duration = 1\ninterval = 0 #!", "over 2^40 jobs"),
            ("interval = 1\ncount = 2000000000000 #!", "over 2^40 jobs"),
            ("interval = 0\ncount = 1000000000 #!", "would come at once"),
            ("count = 5\ninterval = '1e9y' #!", "after the clock ends"),
            ("count = 5\ninterval = 00:05:00 #!", "a time of day"),
        ],
    );
    let frame =
        format!("{RESOURCE}\n[[jobs]]\n[jobs.generate]\ncount = 1\ninterval = 1\nruntime = 1\n@");
    assert_refused(
        &frame,
        &[
            ("pes = 0 #!", "at least one PE"),
            ("pes = inf #!", "found `inf`; expected a plain number"),
            ("walltime = 0 #!", "would kill every job"),
            ("walltime_factor = 0 #!", "would kill every job"),
            ("walltime = 1\nwalltime_factor = 2 #!", "and no `walltime`"),
            ("walltime = { mean = 1 } #!", "missing key `distribution`"),
            ("walltime = { distribution = 'lognormal' } #!", "did you mean `log-normal`?"),
            ("walltime = { distribution = 'normal', mean = 1 } #!", "takes `mean` and `sd`"),
            (
                "walltime = { distribution = 'exponential', mean = 1, sd = 1 } #!",
                "and nothing else",
            ),
            ("walltime = { distribution = 'uniform', min = 2, max = 1 } #!", "no less than `min`"),
            (
                "walltime = { distribution = 'choice', values = [1], weights = [] } #!",
                "1 values but 0",
            ),
            (
                "[jobs.generate.walltime]\ndistribution = 'normal'\nmaen = 1 #!",
                "did you mean `mean`?",
            ),
        ],
    );
}

#[test]
fn reservations_and_actions() {
    assert_refused(
        &format!("{RESOURCE}\n{JOBS}\n[[reservation]]\nname = 'r'\nstart = 10\n@"),
        &[
            ("duration = 1\npes = 0 #!", "expected at least 1"),
            ("pes = 1\nduration = 0 #!", "a duration above zero"),
            (
                "pes = 1\nduration = 1\nbook_at = 5\ncancel_at = 4 #!",
                "before the reservation is booked",
            ),
            ("pes = 1\nduration = 1\nflexible = 'yes' #!", "expected a boolean"),
        ],
    );
    assert_refused(
        &format!("{RESOURCE}\n{JOBS}\n[[action]]\nat = 1\n@"),
        &[
            ("do = 'pause'\njob = 2 #!", "no job has the id `2`"),
            ("do = 'pause'\njob = 1.5 #!", "a string or a whole number"),
            ("job = 1\ndo = 'halt' #!", "expected one of `cancel`, `pause`"),
        ],
    );
}

#[test]
fn a_fault_in_a_workload_is_blamed_on_its_own_line() {
    for (row, phrase) in [("2,-1,1,", "`-1`"), ("2,0,1,r", "unknown reservation `r`")] {
        let case =
            Case::cluster("pes = 1", &format!("id,submit,runtime,reservation\n1,0,1,\n{row}"));
        let message = case.load(Scenario::loader()).unwrap_err().to_string();
        assert!(message.contains("jobs.csv:3: ") && message.contains(phrase), "{message}");
    }
}
