use gridweave_formats::{Record, WorkloadFormat};

use crate::{assert_refused, read, records};

pub(crate) const WORKLOAD: &str = r#"{"nb_res": 16, "command": "ignored", "jobs": [
    {"id": 3, "subtime": 1400000000.000000001, "res": 2, "profile": "short", "walltime": 30},
    {"id": "b", "subtime": 1e1, "res": 1, "profile": "nested", "walltime": -1, "more": [{}]},
    {"id": "c", "subtime": 0, "res": 4, "profile": "mixed", "walltime": null},
    {"id": "d", "subtime": -2, "res": 4, "profile": 5},
    {"id": "e", "subtime": 2, "res": 0, "profile": "5"}
  ], "profiles": {
    "short": {"type": "delay", "delay": 0.1},
    "5": {"type": "DelayProfile", "delay": 5},
    "thrice": {"type": "composed", "repeat": 3, "seq": ["short", "5"]},
    "nested": {"type": "SequentialCompositionProfile", "seq": ["thrice", "short"]},
    "flops": {"type": "parallel_homogeneous", "cpu": 1e6, "com": 0},
    "mixed": {"type": "composed", "seq": ["short", "flops"]}
}}"#;

/// One job, on line 2, that runs the profile `p0`. The profiles start on line 3.
fn with_profiles(profiles: &str) -> String {
    let job = r#"{"id": 1, "subtime": 0, "res": 1, "profile": "p0"}"#;
    format!("{{\"jobs\": [\n{job}], \"profiles\": {{\n{profiles}}}}}")
}

/// Sequences that each run the next one `times` times, down to a delay.
fn chain(depth: usize, times: usize, delay: &str) -> String {
    let links = (0..depth).map(|level| {
        let parts = vec![format!("\"p{}\"", level + 1); times].join(",");
        format!(r#""p{level}": {{"type": "composed", "seq": [{parts}]}}"#)
    });
    let last = format!(r#""p{depth}": {{"type": "delay", "delay": {delay}}}"#);
    with_profiles(&links.chain([last]).collect::<Vec<_>>().join(","))
}

#[test]
fn reads_delays_and_sums_their_sequences_exactly() {
    let expected = [
        "3 1400000000.000000001 0.1s 2 30",
        "b 10 15.4s 1 -",
        "c 0 (not a delay profile) 4 -",
        "d - (no submit time) 4 -",
        "e 2 (no processors) - -",
    ];
    assert_eq!(records(WORKLOAD), expected);
    let workload = read(WORKLOAD);
    assert_eq!((workload.format(), workload.pes()), (WorkloadFormat::Batsim, Some(16)));
    assert!(workload.iter().map(Record::line).eq(2..=6));
}

#[test]
fn a_new_id_avoids_those_in_the_file() {
    let json = WORKLOAD.replace("\"b\"", "\"3\"").replace("\"c\"", "\"3#2\"");
    assert!(read(json).iter().map(Record::id).eq(["3", "3#3", "3#2", "d", "e"]));
}

#[test]
fn sequences_cannot_blow_up() {
    assert_eq!(records(chain(50, 2, "1")), [format!("1 0 {}s 1 -", 1u64 << 50)]);
    assert_eq!(records(chain(90, 2, "0")), ["1 0 (no run time) 1 -"]);
    assert_refused(chain(90, 2, "1"), "in:3", &["lasts over"]);
    assert_refused(chain(5_000, 1, "1"), "in:3", &["deep"]);
    let cycle = r#""p0": {"type": "composed", "seq": ["p1"]},
                   "p1": {"type": "composed", "seq": ["p0"]}"#;
    assert_refused(with_profiles(cycle), "in:4", &["`p0`", "itself"]);
}

#[test]
fn deep_nesting_in_an_ignored_value_does_no_harm() {
    let deep = format!("{}{}", "[".repeat(200_000), "]".repeat(200_000));
    assert_eq!(read(WORKLOAD.replace("[{}]", &deep)).len(), 5);
}

#[test]
fn faults_are_errors() {
    for (sound, faulty, place, words) in [
        (r#""profile": "nested""#, r#""profile": "nest""#, "in:3", ["`nest`", "not defined"]),
        (r#""res": 1, "#, "", "in:3", ["the job", "`res`"]),
        (r#""res": 1,"#, r#""res": 1.5,"#, "in:3", ["res", "`1.5`"]),
        (r#""res": 1,"#, r#""res": 1, "res": 2,"#, "in:3", ["`res`", "twice"]),
        (r#""res": 1,"#, r#""res": 1,,"#, "in:3", ["JSON", "column"]),
        (r#""id": "c""#, r#""id": """#, "in:4", ["id", "empty"]),
        (r#""delay": 0.1"#, r#""delay": "2h""#, "in:8", ["delay", "seconds"]),
        (r#""flops": {"#, r#""short": {"#, "in:12", ["`short`", "twice"]),
    ] {
        assert_refused(WORKLOAD.replace(sound, faulty), place, &words);
    }
}
