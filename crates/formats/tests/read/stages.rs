//! Tables of stages.

use gridweave_cloud::Stage;
use gridweave_formats::Stages;
use gridweave_kernel::Span;
use gridweave_kernel::units::{Bytes, Work};

use crate::assert_refused;

const HEADER: &str = "task,stage,work,duration,peer,bytes\n";

#[test]
fn each_task_has_its_rows_in_order_however_they_are_interleaved() {
    let table = "Task;Stage;Work;Duration;Peer;Bytes\r\n1;receive;;;0;\r\n0;Compute;2Gflop;;;\r\n\
                 1;sleep;;5ms;;\r\n0;send;;;1;4kB\r\n";
    let stages = Stages::from_bytes("in", table.as_bytes()).unwrap();
    let [first, second] = stages.tasks() else { panic!("{stages:?}") };
    let sent = Stage::Send(1, Bytes::new(4_000));
    assert_eq!(first.stages(), [Stage::Compute(Work::from_mi(2_000.0)), sent]);
    assert_eq!(second.stages(), [Stage::Receive(0), Stage::Sleep(Span::from_millis(5))]);
    assert!(stages.warnings().is_empty());
}

#[test]
fn faults_are_refused_with_their_line() {
    for (rows, place, words) in [
        ("", "in", "no tasks"),
        ("0,think,1,,,", "in:2", "compute, sleep, send, receive"),
        ("0,,1,,,", "in:2", "stage is empty"),
        ("0.5,compute,1,,,", "in:2", "a task's number"),
        ("1e9,compute,1,,,", "in:2", "a task's number"),
        ("0,compute,,,,", "in:2", "work is empty"),
        ("0,compute,1,,,9", "in:2", "expected nothing"),
        ("0,send,,,0,", "in:2", "bytes is empty"),
        ("0,compute,1,,,\n2,compute,1,,,", "in:3", "no task 1"),
        ("0,compute,1,,,\n0,send,,,3,1", "in:3", "names task 3"),
        ("1,receive,,,0,\n1,receive,,,0,\n0,send,,,1,1", "in:3", "a send for each receive"),
    ] {
        assert_refused(format!("{HEADER}{rows}"), place, &[words]);
    }
    assert_refused("task,stage,work\n0,sleep,", "in:2", &["needs a `duration` column"]);
}
