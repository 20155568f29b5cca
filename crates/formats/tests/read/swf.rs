use gridweave_formats::{Record, SkipReason, WorkloadFormat};

use crate::{assert_refused, assert_warned, read, records};

/// A log whose records start with the given nine fields, the first of them on line 2.
/// The closing comment brings every record within reach of the quick reader.
pub(crate) fn log(leading_fields: &[&str]) -> String {
    let lines = leading_fields.iter().map(|fields| format!("{fields} -1 1 3 1 -1 -1 -1 -1 -1\n"));
    ["; Version: 2.2\n".to_owned()].into_iter().chain(lines).chain([";".repeat(200)]).collect()
}

const FIRST: &str = "1 0 5 90 4 -1 -1 4 100";

#[test]
fn takes_submit_run_time_width_and_request() {
    let log = log(&[
        FIRST,
        "  2\t 7   -1  45   2  3.25  -1  8  -1",
        "3 4000000000 0 12.5 -1 -1 -1 16 0",
        "4 123456789012 0 1e2 0 -1 -1 3.0 60.25",
        "5 1234567890 0 99999999 -1 -1 -1 7 100000000",
    ]);
    let expected = [
        "1 0 90s 4 100",
        "2 7 45s 2 -",
        "3 4000000000 12.5s 16 -",
        "4 123456789012 100s 3 60.25",
        "5 1234567890 99999999s 7 100000000",
    ];
    assert_eq!(records(&log), expected);
    let workload = read(&log);
    assert_eq!((workload.format(), workload.format().key()), (WorkloadFormat::Swf, "swf"));
    assert!(workload.iter().map(Record::line).eq(2..=6));
}

#[test]
fn keeps_and_counts_unusable_records() {
    let log = log(&[
        FIRST,
        "2 1 0 0 4 -1 -1 4 9",
        "3 2 0 -1 4 -1 -1 4 9",
        "4 3 0 5 -1 -1 -1 0 9",
        "5 -1 0 5 4 -1 -1 4 9",
    ]);
    let skipped = [
        "2 1 (no run time) 4 9",
        "3 2 (no run time) 4 9",
        "4 3 (no processors) - 9",
        "5 - (no submit time) 4 9",
    ];
    assert_eq!(records(&log)[1..], skipped);
    let workload = read(&log);
    assert_eq!((workload.len(), workload.usable()), (5, 1));
    let counts =
        [(SkipReason::NoRuntime, 2), (SkipReason::NoPes, 1), (SkipReason::NoSubmitTime, 1)];
    assert!(workload.skipped().eq(counts));
}

#[test]
fn the_header_gives_the_machine_and_the_epoch() {
    let both = read("; MaxNodes: 8\n;MaxProcs:  32 (4 a node)\n; UnixStartTime: 900000000\n");
    assert_eq!((both.pes(), both.epoch(), both.is_empty()), (Some(32), Some(900_000_000), true));
    let nodes = read("; MaxProcs: -1\n; MaxNodes: 8\n; Note: MaxProcs: 3\n");
    assert_eq!((nodes.pes(), nodes.epoch()), (Some(8), None));
    assert_warned("; MaxProcs: many\n", "in:1", &["MaxProcs", "`many`"]);
}

#[test]
fn needs_no_header_and_is_not_misled_by_one() {
    let record = format!("{FIRST} 1 1 1 1 1 1 1 1 1");
    assert_eq!(records(&record), ["1 0 90s 4 100"]);
    assert_eq!(records(format!("; id; submit; runtime\n\n{record}\n \n")), ["1 0 90s 4 100"]);
}

#[test]
fn extra_fields_must_be_on_every_line() {
    assert_eq!(read(log(&["1 0 5 90 4 -1 -1 4 100 7", "2 0 5 90 4 -1 -1 4 100 7"])).usable(), 2);
    assert_refused(log(&[FIRST, "2 0 5 90 4 -1 -1 4 100 7"]), "in:3", &["19 fields", "18"]);
}

#[test]
fn malformed_lines_are_errors() {
    for (fields, words) in [
        ("2 0 5 90 4 -1 -1 4", ["17 fields", "18"]),
        ("#2 0 5 90 4 -1 -1 4 9", ["field 1", "`#2`"]),
        ("2 noon 5 90 4 -1 -1 4 9", ["field 2", "`noon`"]),
        ("2 0 5 90m 4 -1 -1 4 9", ["field 4", "`90m`"]),
        ("2 0 5 NaN 4 -1 -1 4 9", ["field 4", "`NaN`"]),
        ("2 0 5 1e30 4 -1 -1 4 9", ["field 4", "`1e30`"]),
        ("2 0 5 90 2.5 -1 -1 4 9", ["field 5", "`2.5`"]),
        ("2 0 5 90 4294967297 -1 -1 4 9", ["field 5", "`4294967297`"]),
        ("2 0 5 90 4 -1 -1 4 -1x", ["field 9", "`-1x`"]),
    ] {
        assert_refused(log(&[FIRST, fields]), "in:3", &words);
    }
    assert_refused("; MaxProcs: 4\n1 0 5\n", "in:2", &["3 fields"]);
}

#[test]
fn repeated_ids_are_made_unique() {
    let log = log(&[FIRST, "17 0 0 1 1 0 0 1 1", "17 0 0 2 1 0 0 1 1", "17 0 0 3 1 0 0 1 1"]);
    assert!(read(&log).iter().map(Record::id).eq(["1", "17", "17#2", "17#3"]));
    assert_warned(&log, "in:4", &["`17`", "line 3", "2 renamed"]);
}
