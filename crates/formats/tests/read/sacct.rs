use gridweave_formats::{Record, WorkloadFormat};

use crate::{assert_refused, read, records};

// 2001-09-09T01:46:40 UTC is 1,000,000,000 in Unix time.
pub(crate) const EXPORT: &str = "\
    State|NCPUS|JobName|JobID|Timelimit|Elapsed|Submit\n\
    COMPLETED|4|sim|10|1-00:00:00|01:02:03|2001-09-09T01:46:40\n\
    COMPLETED|4|batch|10.batch||01:02:03|2001-09-09T01:46:41\n\
    CANCELLED by 5|1.50K|a|b||c|11_2|UNLIMITED|2-00:00:01|2001-09-09 01:46:50\n\
    FAILED|2|\"odd|12+0|Partition_Limit|05:30|1000000020\n\
    RUNNING|2|x|13|10:00|00:00:09|2001-09-09T03:47:10+02:00\n\
    PENDING|2|x|14_[1-9%2]|10:00|00:00:00|1000000040\n\
    FAILED|2|x|15|10:00|00:00:00|1000000050\n\
    FAILED|2|x|16|10:00|00:00:01|Unknown\n";

#[test]
fn reads_titled_columns_in_any_order() {
    let expected = [
        "10 1000000000 3723s 4 86400",
        "11_2 1000000010 172801s 1536 -",
        "12+0 1000000020 330s 2 -",
        "13 1000000030 (still running) 2 600",
        "14_[1-9%2] 1000000040 (never started) 2 600",
        "15 1000000050 (no run time) 2 600",
        "16 - (no submit time) 2 600",
    ];
    assert_eq!(records(EXPORT), expected);
    assert_eq!(records(EXPORT.replace('\n', "|\n")), expected, "as `sacct -p` prints it");
    let workload = read(EXPORT);
    assert_eq!((workload.format(), workload.epoch()), (WorkloadFormat::Sacct, Some(0)));
    assert_eq!(workload.get(1).line(), 4);
}

#[test]
fn falls_back_on_other_columns() {
    let raw = "JobIDRaw,Submit,ElapsedRaw,AllocCPUS,ReqCPUS,TimelimitRaw\n1,5,70,0,3,2\n";
    assert_eq!(records(raw), ["1 5 70s 3 120"]);
    let ends = "JobID|Submit|Start|End|NCPUS\n1|5|10|40|2\n2|5|10|Unknown|2\n3|5|None|9|2\n";
    assert_eq!(
        records(ends),
        ["1 5 30s 2 -", "2 5 (still running) 2 -", "3 5 (never started) 2 -"]
    );
}

#[test]
fn a_job_that_is_over_needs_no_end_time() {
    let export = "JobID|Submit|End|Elapsed|NCPUS|State\n1|5|Unknown|00:00:08|1|CANCELLED\n";
    assert_eq!(records(export), ["1 5 8s 1 -"]);
}

pub(crate) const FIXED_WIDTH: &str = "\
JobID           JobName              Submit    Elapsed  AllocCPUS  Timelimit 
------------ ---------- ------------------- ---------- ---------- ---------- 
7            two words+ 2001-09-09T01:46:40   00:01:00          8 Partition+ 
7.batch           batch 2001-09-09T01:46:40   00:01:00          8
8                 café 2001-09-09T01:46:41   00:00:02          1   00:10:00 
9                  café 2001-09-09T01:46:42   00:00:03          1   00:10:00 
";

#[test]
fn reads_fixed_width_output() {
    let expected = ["7 1000000000 60s 8 -", "8 1000000001 2s 1 600", "9 1000000002 3s 1 600"];
    assert_eq!(records(FIXED_WIDTH), expected);
    assert_refused(FIXED_WIDTH.replace("7.batch     ", "12345678_10+"), "in:4", &["in full", "-P"]);
    assert_refused(FIXED_WIDTH.replace("7.batch ", "7.batch long"), "in:4", &["out of line"]);
}

#[test]
fn reads_the_xdmod_layout_without_a_title() {
    let line = "21|21|c|p|q|a|g|1|u|2|2001-09-09T01:46:40|2001-09-09T01:46:40|\
        2001-09-09T01:47:00|2001-09-09T01:48:00|00:01:00|0:0|COMPLETED|1|6|5|1G|cpu=5|cpu=6|\
        02:00:00|n1|left|right\n";
    assert_eq!(records(line), ["21 1000000000 60s 6 7200"]);
    assert_eq!(read(line).get(0).line(), 1);
}

#[test]
fn finds_which_free_text_holds_the_separator() {
    let title = "JobID|JobName|Submit|Elapsed|NCPUS|Constraints\n";
    let export = format!("{title}1|a|b|5|00:09|2|x\n2|a|5|00:09|2|x|y\n");
    assert_eq!(records(export), ["1 5 9s 2 -", "2 5 9s 2 -"]);
    let ambiguous = "JobID|JobName|Submit|ElapsedRaw|NCPUS|Comment\n1|a|4|5|6|7|x\n";
    assert_refused(ambiguous, "in:2", &["7 fields", "free text"]);
}

#[test]
fn joined_exports_may_repeat_the_title_and_a_job() {
    let export = "JobID|Submit|Elapsed|NCPUS\n1|5|00:09|2\n".repeat(2);
    assert!(read(export).iter().map(Record::id).eq(["1", "1#2"]));
}

fn submitted_at(dates: &[&str]) -> String {
    let rows: Vec<_> =
        (1..).zip(dates).map(|(id, date)| format!("{id}|{date}|00:09|2\n")).collect();
    format!("JobID|Submit|Elapsed|NCPUS\n{}", rows.concat())
}

// `date -ud '2024-03-04 21:30' +%s` gives 1709587800.
#[test]
fn dates_may_be_spelt_as_spreadsheets_do() {
    for dates in [
        &["2024-03-04 21:30"][..],
        &["2024/3/4 21:30:00"],
        &["04.03.2024 21:30"],
        &["2024. 03. 04. 21:30"],
        &["4 Mar 2024 21:30:00"],
        &["04-MAR-2024 21:30:00 UTC"],
        &["March 4, 2024, 9:30 pm"],
        &["04/03/2024 21:30", "25/03/2024 00:00"],
        &["04-03-2024 21:30", "25-03-2024 00:00"],
        &["3/4/2024 9:30:00 PM", "3/25/2024 12:00:00 AM"],
    ] {
        let expected = ["1 1709587800 9s 2 -", "2 1711324800 9s 2 -"];
        assert_eq!(records(submitted_at(dates)), expected[..dates.len()], "{dates:?}");
    }
}

#[test]
fn the_last_date_may_settle_the_order_of_day_and_month() {
    let mut dates = vec!["04/03/2024 21:30"; 10_000];
    assert_refused(submitted_at(&dates), "in:2", &["`04/03/2024 21:30`", "day or month"]);
    dates.push("25/03/2024 00:00");
    assert_eq!(records(submitted_at(&dates))[0], "1 1709587800 9s 2 -");
    dates.push("03/25/2024 00:00");
    assert_refused(submitted_at(&dates), "in:10003", &["`03/25/2024 00:00`"]);
}

#[test]
fn faults_are_errors() {
    assert_refused("JobID|JobName|AllocCPUS|State\n", "in:1", &["Submit", "sacct -a"]);
    assert_refused("JobID|Submit|Start|NCPUS\n", "in:1", &["Elapsed"]);
    assert_refused("JobID|Submit|Elapsed\n", "in:1", &["NCPUS"]);
    for (row, words) in [
        ("1|5|00:09", ["3 fields", "4 columns"]),
        ("1|5|00:09|2|2", ["5 fields", "4 columns"]),
        ("x|5|00:09|2", ["JobID", "`x`"]),
        ("1|01/02/03 10:00|00:09|2", ["Submit", "`01/02/03 10:00`"]),
        ("1|2001-02-30T00:00:00|00:09|2", ["Submit", "02-30"]),
        ("1|44540.6|00:09|2", ["Submit", "`44540.6`"]),
        ("1.0|5|00:09|2", ["step", "jobs"]),
        ("1|5|9|2", ["Elapsed", "`9`"]),
        ("1|5|1-02:30|2", ["Elapsed", "`1-02:30`"]),
        ("1|5|00:09|1.17K", ["NCPUS", "--noconvert"]),
    ] {
        assert_refused(format!("JobID|Submit|Elapsed|NCPUS\n{row}\n"), "in:2", &words);
    }
}
