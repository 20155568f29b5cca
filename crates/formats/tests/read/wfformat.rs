//! `WfFormat`, in schemas 1.4 and 1.5.

use crate::workflows::{tasks, workflow};
use crate::{assert_refused, assert_warned};

pub(crate) const JOINED: &str = r#"{"schemaVersion": "1.4", "workflow": {"tasks": [
 {"name": "cut", "id": "ID1", "runtimeInSeconds": 100000.000000000001, "parents": [], "files": [
  {"link": "input", "name": "raw", "sizeInBytes": 9007199254740993},
  {"link": "output", "name": "part", "sizeInBytes": 2e1}]},
 {"name": "sum", "id": "ID2", "runtimeInSeconds": 2.5, "cores": 3.5, "parents": ["cut"],
  "files": [{"link": "input", "name": "part", "sizeInBytes": 20}]},
 {"name": "end", "id": "ID3", "runtimeInSeconds": 0, "parents": ["sum"]}
]}}"#;

pub(crate) const SPLIT: &str = r#"{"schemaVersion": "1.5", "workflow": {"specification": {"tasks": [
 {"id": "cut", "name": "step", "children": [], "inputFiles": ["raw"], "outputFiles": ["part"]},
 {"id": "sum", "name": "step", "children": ["end"], "inputFiles": ["part"]},
 {"id": "end", "name": "step", "parents": []}], "files": [
 {"id": "part", "sizeInBytes": 20},
 {"id": "raw", "sizeInBytes": 9007199254740993}]}, "execution": {"tasks": [
 {"id": "end", "runtimeInSeconds": 0},
 {"id": "sum", "runtimeInSeconds": 2.5, "coreCount": 4},
 {"id": "cut", "runtimeInSeconds": 100000.000000000001}
]}}}"#;

#[test]
fn both_schemas_give_one_workflow_with_exact_numbers() {
    let expected = [
        "cut 100000.000000000001 1 [] [raw:9007199254740993@-]",
        "sum 2.5 4 [cut] [part:20@cut]",
        "end 0 1 [sum] []",
    ];
    assert_eq!(tasks(JOINED), expected);
    assert_eq!(workflow(SPLIT), workflow(JOINED));
    assert_eq!(workflow(SPLIT.replace("schemaVersion", "other")), workflow(JOINED));
}

#[test]
fn negative_numbers_become_zero_with_one_warning() {
    let times = SPLIT.replace("2.5", "-2.5").replace("100000.", "-1.");
    assert_warned(&times, "in:8", &["2 tasks", "`sum`", "negative run time"]);
    let size = SPLIT.replace(": 20", ": -20");
    assert_warned(&size, "in:5", &["1 file", "`part`", "negative size"]);
    assert_eq!(tasks(times.replace(": 20", ": -20"))[1], "sum 0 4 [cut] [part:0@cut]");
}

#[test]
fn faults_are_refused_with_their_line() {
    let cases = [
        (JOINED, r#""1.4""#, r#""1.2""#, "in:1", ["1.2", "1.4 or 1.5"]),
        (JOINED, r#"["sum"]"#, r#"["ID2"]"#, "in:7", ["`ID2`, a parent of `end`", "not among"]),
        (JOINED, "[],", r#"["end"],"#, "in:2", ["cycle", "`cut` -> `sum` -> `end` -> `cut`"]),
        (JOINED, r#""end""#, r#""cut""#, "in:7", ["`cut`", "line 2"]),
        (JOINED, r#""output""#, r#""out""#, "in:4", ["link", "`output`"]),
        (JOINED, "2e1", "2.5", "in:4", ["sizeInBytes", "whole number"]),
        (JOINED, r#""runtimeInSeconds": 0,"#, "", "in:7", ["no", "runtimeInSeconds"]),
        (SPLIT, r#"["end"]"#, r#"["fin"]"#, "in:3", ["`fin`, a child of `sum`", "not among"]),
        (SPLIT, r#"["raw"]"#, r#"["war"]"#, "in:2", ["`war`, a file of `cut`", "files"]),
        (SPLIT, r#""end", "run"#, r#""fin", "run"#, "in:4", ["`end`", "execution"]),
        (SPLIT, r#""end", "run"#, r#""sum", "run"#, "in:8", ["`sum`", "line 7"]),
        (SPLIT, "4},", r#"4}, {"id": 7, "runtimeInSeconds": 1},"#, "in:8", ["`7`", "not in"]),
        (SPLIT, r#""id": "raw""#, r#""id": "part""#, "in:6", ["`part`", "line 5"]),
        (SPLIT, "execution", "other", "in:1", ["no", "`execution`"]),
    ];
    for (text, right, wrong, place, words) in cases {
        assert_refused(text.replacen(right, wrong, 1), place, &words);
    }
    assert_refused(r#"{"workflow": {"tasks": []}}"#, "in", &["no tasks"]);
}
