//! What every format shares: gzip, encodings, line ends, limits and recognition.

use gridweave_formats::{Input, Platform, Transfers, Workload, read_text};

use crate::{assert_refused, assert_warned, gzip, read};
use crate::{batsim, links, transfers};

const TABLE: &str = "id,submit,length\né,0,1\n";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// The same text, saved in every way that must make no difference.
pub(crate) fn savings(text: &str) -> Vec<Vec<u8>> {
    let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    let (front, back) = text.as_bytes().split_at(text.len() / 2);
    vec![
        gzip(text),
        [gzip(front), gzip(""), gzip(back)].concat(),
        utf16(&marked, u16::to_be_bytes),
        gzip(utf16(&marked, u16::to_le_bytes)),
        utf16(&windows, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        text.replace('\n', "\r").into(),
        windows.into(),
        marked.into(),
    ]
}

#[test]
fn a_file_of_another_kind_is_told_apart() {
    let refusals = [
        Workload::from_bytes("in", transfers::TABLE.as_bytes()).unwrap_err(),
        Workload::from_bytes("in", b"<!-- <a> --><!DOCTYPE platform>\n<platform>").unwrap_err(),
        Platform::from_bytes("in", TABLE.as_bytes()).unwrap_err(),
        Transfers::from_bytes("in", links::TABLE.as_bytes()).unwrap_err(),
    ];
    let starts = [
        "in: is a transfers table; expected a workload",
        "in: is a SimGrid platform; expected a workload",
        "in: is a jobs table; expected a platform",
        "in: is a links table; expected a transfers table",
    ];
    for (error, start) in refusals.iter().zip(starts) {
        assert!(error.to_string().starts_with(start) && !error.is_unrecognised(), "{error}");
    }
    assert_eq!(read("id,submit,length,start,src,bytes\n1,0,5,2,a,9\n").len(), 1);
}

#[test]
fn characters_and_line_ends_survive_being_split_between_reads() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("text");
    // Shifting the text moves each byte of the pattern onto the boundary in turn.
    for shift in 0..12 {
        let text = "ab".to_owned() + &"x".repeat(shift) + &"€😀é\n\n".repeat(25_000);
        for saved in savings(&text) {
            std::fs::write(&path, saved).unwrap();
            assert!(read_text(&path).unwrap().text == text);
        }
    }
}

#[test]
fn windows_1252_is_a_warning_only_where_names_depend_on_it() {
    let table = b"id,submit,length\ncaf\xe9\x80,0,1\n";
    assert_eq!(read(table).get(0).id(), "café€");
    assert_warned(table, "in", &["Windows-1252"]);
    assert_warned(b"from,to,bandwidth,latency\ncaf\xe9,b,1,1\n", "in", &["Windows-1252"]);
    assert_warned(b"id,start,src,dst,bytes\n1,0,a,caf\xe9,1\n", "in", &["Windows-1252"]);
    assert!(read(b"; Computer: Ume\xe5\n").warnings().is_empty());
}

#[test]
fn damage_is_an_error() {
    let whole = gzip(TABLE);
    for length in 2..whole.len() {
        assert_refused(&whole[..length], "in", &["truncated"]);
    }
    let mut flipped = whole.clone();
    flipped[whole.len() - 6] ^= 1;
    assert_refused(flipped, "in", &["damaged"]);
    assert_refused(format!("{TABLE}{}\0\0", "\n".repeat(200_000)), "in:200003", &["zero byte"]);
    let mut odd = utf16(TABLE, u16::to_le_bytes);
    odd.push(b'x');
    assert_refused(odd, "in:3", &["UTF-16"]);
}

#[test]
fn lines_are_limited_except_in_json() {
    let long = "x".repeat(2 << 20);
    assert_refused(format!("{TABLE}{long},0,1\n"), "in:3", &["1 MiB"]);
    assert_eq!(read(batsim::WORKLOAD.replace("ignored", &long)).len(), 5);
}

#[test]
fn other_content_is_unrecognised() {
    let cases: [(&[u8], &str); 9] = [
        (b" \n", "empty"),
        (b"# id, submit, length\nseed = 1\n[[jobs]]\nfile = \"jobs.csv\"\n", "no known format"),
        (b"id,colour,size\n1,red,5\n", "`id,colour,size`"),
        (b"1\t2\t-7\n", "no known format"),
        (b"<?xml version='1.0'?>", "no known format"),
        (b"{\"about\": \"workflow\"}", "JSON"),
        (b"PK\x03\x04", "zip"),
        (b"\xff\xfe\0\0i\0\0\0", "UTF-32"),
        (b"\x7fELF\x02\x01\0\0", "not text"),
    ];
    for (content, word) in cases {
        let error = Workload::from_bytes("in", content).unwrap_err();
        let message = error.to_string();
        assert!(error.is_unrecognised() && message.starts_with("in: "), "{message}");
        let formats =
            "SWF jobs sacct Batsim links SimGrid GraphML GML BRITE transfers WfFormat DAX"
                .split(' ');
        assert!(formats.chain([word]).all(|it| message.contains(it)), "{message}");
    }
}

#[test]
fn the_name_of_a_file_matters_only_to_messages() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("jobs.swf");
    for unreadable in [&path, folder.path()] {
        let error = gridweave_formats::read(unreadable).unwrap_err();
        assert!(error.to_string().starts_with(&format!("{}: cannot be", unreadable.display())));
        assert!(!error.is_unrecognised());
    }
    std::fs::write(&path, gzip(TABLE)).unwrap();
    let Ok(Input::Workload(workload)) = gridweave_formats::read(&path) else { panic!() };
    assert_eq!(workload.format().to_string(), "jobs table");
}
