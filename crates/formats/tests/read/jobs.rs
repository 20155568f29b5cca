use gridweave_formats::{Record, WorkloadFormat};

use crate::{assert_refused, assert_warned, read, records};

#[test]
fn cells_take_units_and_defaults() {
    let table = "\
        id,submit,length,runtime,pes,walltime,reservation\n\
        b,2h,,90ms,4.0,1d,night\n\
        a,0.001,2Gflop,,,,\n\
        c,0,0,,2,0,\n\
        d,1400000000.000000000001,,0,,,\n";
    let expected = [
        "b 7200 0.09s 4 86400",
        "a 0.001 2000MI 1 -",
        "c 0 0MI 2 -",
        "d 1400000000.000000000001 0s 1 -",
    ];
    assert_eq!(records(table), expected);
    let workload = read(table);
    assert_eq!((workload.format(), workload.usable()), (WorkloadFormat::Jobs, 4));
    assert!(workload.iter().map(Record::reservation).eq([Some("night"), None, None, None]));
    assert!(workload.warnings().is_empty());
}

#[test]
fn a_header_alone_is_an_empty_workload() {
    assert!(read("id,submit,length").is_empty());
}

#[test]
fn reads_tables_as_people_save_them() {
    for table in [
        "id,submit,runtime\nx,1.5,20\n",
        "Run time,ID,Submit\n20,x,1.5",
        "id;submit;runtime\nx;1,5;20\n",
        "sep=;\nid;submit;runtime\nx;1.5;20\n",
        "id\tsubmit\truntime\nx\t1,5\t20\n",
        " id , submit , runtime \n \"x\" ,\u{a0}1.5 , 20 \n",
        "\"id\",\"submit\",\"runtime\"\n\"x\",\"1,5\",\"20\"\n",
        "# made by hand\n\n,,\nid,submit,runtime,,\n\n,,,,\nx,1.5,20,,\n \n",
        "id,submit,runtime\nx,1.5,20,\n",
        ",id,submit,runtime\n0,x,1.5,20\n",
    ] {
        assert_eq!(records(table), ["x 1.5 20s 1 -"], "{table}");
        assert!(read(table).warnings().is_empty(), "{table}");
    }
}

#[test]
fn warns_of_what_it_ignores() {
    assert_warned("Jobs, by id, submit,,\nid,submit,length\na,0,1\n", "in:1", &["Jobs, by id"]);
    assert_warned("id,submit,length,owner\na,0,1,ann\n", "in:1", &["`owner`"]);
    assert_warned("id,submit,length,walltime,waltime\n", "in:1", &["`waltime`"]);
}

#[test]
fn columns_of_an_export_do_not_make_it_one() {
    assert_eq!(
        read("id,submit,runtime,JobID,State\na,0,1,7,done\n").format(),
        WorkloadFormat::Jobs
    );
}

#[test]
fn quoted_cells_hold_separators_quotes_and_lines() {
    let table = "id,note,submit,length\n\"a,\"\"b\"\"\",\"one\n\ntwo\",0,1\nc,5\" disk,0,2\n";
    assert_eq!(records(table), ["a,\"b\" 0 1MI 1 -", "c 0 2MI 1 -"]);
    assert!(read(table).iter().map(Record::line).eq([2, 5]));
}

#[test]
fn a_stray_quote_swallows_no_rows() {
    assert_refused("id,submit,length,note\na,0,1,\"x\nb,0,1,y\n", "in:2", &["not closed"]);
    assert_refused("id,submit,length,note\na,0,1,\"x\nb,0,1,\"y\"\n", "in:2", &["quote"]);
}

#[test]
fn faulty_headers_are_errors() {
    for (header, words) in [
        ("id,submit,length,waltime", ["`waltime`", "`walltime`"]),
        ("id,submit,length,walltime (h)", ["`walltime (h)`", "`walltime`"]),
        ("id,sumbit,length", ["`sumbit`", "`submit`"]),
        ("id,submit,length,PE", ["`PE`", "`pes`"]),
        ("job,submit,length", ["no `id`", "needs"]),
        ("id,submit,pes", ["`length`", "`runtime`"]),
        ("id,submit,length,Length", ["two", "`length`"]),
    ] {
        assert_refused(header, "in:1", &words);
    }
}

#[test]
fn faulty_rows_are_errors() {
    for (row, words) in [
        (",0,1,,1", ["id", "empty"]),
        ("b,,1,,1", ["submit", "empty"]),
        ("b,-1,1,,1", ["submit", "`-1` is negative"]),
        ("b,0,NaN,,1", ["length", "`NaN`"]),
        ("b,0,1e999,,1", ["length", "too large"]),
        ("b,0,,inf,1", ["runtime", "`inf`"]),
        ("b,0,,5kg,1", ["runtime", "unit"]),
        ("b,0,1,,0", ["pes", "`0`"]),
        ("b,0,1,,1.5", ["pes", "`1.5`"]),
        ("b,0,,,1", ["no length or runtime", "fill"]),
        ("b,0,1,1,1", ["a length and a runtime", "keep one"]),
        ("b,0,1", ["5 cells", "row 3"]),
        ("b,0,1,,1,7", ["5 cells", "row 6"]),
        ("b,0,,1,5,", ["5 cells", "row 6"]),
        ("b\u{1b},0,1,,1", ["id", "`b\\u{1b}`"]),
        ("a,0,1,,1", ["`a`", "line 2"]),
    ] {
        assert_refused(format!("id,submit,length,runtime,pes\na,0,1,,1\n\n{row}"), "in:4", &words);
    }
}

#[test]
fn thousands_are_never_taken_for_decimals() {
    assert_eq!(records("id;submit;length\na;0;1,500"), ["a 0 1.5MI 1 -"]);
    assert_eq!(records("id;submit;length\na;1.500;2.5"), ["a 1.5 2.5MI 1 -"]);
    assert_refused("id;submit;length\na;0;1.500", "in:2", &["`1.500`", "thousands"]);
    assert_refused("id,submit,length\na,0,\"1,500\"", "in:2", &["`1,500`", "thousands"]);
    assert_refused("id;submit;length\na;0,5;1\nb;0;1.500", "in:3", &["`1.500`", "line 2"]);
    assert_refused("id;submit;length\na;0;1,500\nb;0;1,000,000", "in:3", &["line 2"]);
    for faulty in ["1.50,5", "1.500.5", "1,500,5", "1234.567,5", "1.500,000.5", "1 50"] {
        assert_refused(format!("id;submit;length\na;0;{faulty}"), "in:2", &[]);
    }
}

#[test]
fn thousands_are_read_where_they_can_be_nothing_else() {
    for length in
        ["1.234.567,5", "1,234,567.5", "1 234 567,5", "1\u{a0}234\u{a0}567.5", "1'234'567.5"]
    {
        assert_eq!(records(format!("id;submit;length\na;0;{length}")), ["a 0 1234567.5MI 1 -"]);
    }
    assert_eq!(records("id;submit;length\na;1.000,5;2.500"), ["a 1000.5 2500MI 1 -"]);
}

#[test]
fn a_row_holds_totals_if_its_numbers_add_up() {
    let table = "submit;id;runtime;pes\n10;a;1,26;4\n20;b;2,5;2\n";
    for totals in ["30;Total;3,76;6", ";SUM:;3,8;", "Итого;;4;6"] {
        assert_eq!(records(format!("{table}{totals}")), records(table));
        assert_warned(format!("{table}{totals}"), "in:4", &["ignored", "totals"]);
    }
    assert_eq!(records(format!("{table}30;sum;5;6"))[2], "sum 30 5s 6 -");
    assert_warned(format!("{table}30;sum;5;6"), "in:4", &["`sum` as a name"]);
}

#[test]
fn totals_of_a_long_table_are_pointed_out() {
    let rows: Vec<_> = (0..10_001).map(|id| format!("{id},0,1\n")).collect();
    let table = format!("id,submit,length\n{}Total,0,10001", rows.concat());
    assert_warned(table, "in:10003", &["`Total` as a name"]);
}
