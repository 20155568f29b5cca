//! Our own table of transfers.

use gridweave_formats::{TransferRecord, Transfers};

use crate::{assert_refused, assert_warned};

pub(crate) const TABLE: &str = "\
id,start,src,dst,bytes,priority,max_rate
late,2min,b,a,5GB,,
é,0.000000000001,a,c,0,2.5,8Mbps
3,0,c,c,1KiB,1e-6,
";

/// Each row as `id line start src dst bytes priority max_rate`.
fn rows(table: &str) -> Vec<String> {
    let transfers = Transfers::from_bytes("in", table.as_bytes()).unwrap();
    let rows = transfers.iter().map(|row| {
        let (src, dst) = (&transfers.names()[row.src()], &transfers.names()[row.dst()]);
        let max_rate = row.max_rate().map_or("-".to_owned(), |rate| rate.to_string());
        let (id, line, start, bytes) = (row.id(), row.line(), row.start(), row.bytes());
        format!("{id} {line} {start} {src} {dst} {bytes} {} {max_rate}", row.priority())
    });
    rows.collect()
}

#[test]
fn rows_and_names_keep_the_order_of_the_file() {
    let expected = [
        "late 2 120 b a 5000000000 B 1 -",
        "é 3 0.000000000001 a c 0 B 2.5 1000000 B/s",
        "3 4 0 c c 1024 B 0.000001 -",
    ];
    assert_eq!(rows(TABLE), expected);
    assert_eq!(rows(&TABLE.replace(',', ";").replace('.', ",")), expected);
    assert_eq!(Transfers::from_bytes("in", TABLE.as_bytes()).unwrap().names(), ["b", "a", "c"]);
}

#[test]
fn optional_columns_and_rows_may_be_absent() {
    assert_eq!(rows("Bytes\tDst\tSrc\tStart\tID\n\n9\tb\ta\t1\tx\n"), ["x 3 1 a b 9 B 1 -"]);
    assert!(Transfers::from_bytes("in", b"id,start,src,dst,bytes").unwrap().is_empty());
}

#[test]
fn a_class_is_a_small_whole_number() {
    let table = "id,start,src,dst,bytes,class\n1,0,a,b,1,0\n2,0,a,b,1,\n3,0,a,b,1,255\n";
    let transfers = Transfers::from_bytes("in", table.as_bytes()).unwrap();
    assert!(transfers.iter().map(TransferRecord::class).eq([Some(0), None, Some(255)]));
    for class in ["256", "1.5", "-1", "gold"] {
        assert_refused(format!("{table}4,0,a,b,1,{class}\n"), "in:5", &["from 0 to 255"]);
    }
}

#[test]
fn a_faulty_row_is_refused_with_its_line() {
    let cases = [
        ("é,0,a,b,1,,", "`é` is already on line 3"),
        (",0,a,b,1,,", "id is empty"),
        ("x,-1,a,b,1,,", "start `-1` is negative"),
        ("x,0,,b,1,,", "src is empty"),
        ("x,0,a,b,,,", "bytes is empty"),
        ("x,0,a,b,1.5,,", "not a whole number of bytes"),
        ("x,0,a,b,1,0,", "priority is `0`; expected a weight from 1e-6 to 1e6"),
        ("x,0,a,b,1,2e6,", "priority is `2e6`"),
        ("x,0,a,b,1,NaN,", "priority is `NaN`"),
        ("x,0,a,b,1,,0", "max_rate is `0`; expected a rate above zero"),
        ("x,0,a,b,1", "7 cells and this row 5"),
    ];
    for (row, words) in cases {
        assert_refused(format!("{TABLE}{row}\n"), "in:5", &[words]);
    }
}

#[test]
fn a_faulty_header_is_refused() {
    assert_refused("id,start,src,dst,size\n", "in:1", &["no `bytes` column", "transfers table"]);
    assert_refused("id,submit,src,dst,bytes\n", "in:1", &["no `start` column"]);
    assert_refused("id,start,from,to,bytes\n", "in:1", &["no `src` column"]);
    assert_refused("id,start,src,dst,bytes,max_rate (MB/s)\n", "in:1", &["mean `max_rate`"]);
    assert_warned("id,start,src,dst,bytes,status\n", "in:1", &["`status`"]);
}
