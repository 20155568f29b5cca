//! Pegasus's DAX.

use std::fmt::Write;

use crate::workflows::{tasks, workflow};
use crate::{assert_refused, assert_warned};

pub(crate) const VERSION_2: &str = r#"<adag xmlns="http://pegasus.isi.edu/schema/DAX" version="2.1">
<job id="a" runtime="1.25"><uses file="raw" link="input" size="7"/>
  <uses file="part" link="output" size="20"/></job>
<job id="b" runtime="2" cores="4"><uses file="part" link="input" size="20"/></job>
<job id="c" runtime="3"/>
<child ref="c"><parent ref="b"/></child>
</adag>"#;

pub(crate) const VERSION_3: &str = r#"<adag version="3.6">
<file name="raw"><metadata key="size">7</metadata></file>
<job id="a"><profile namespace="pegasus" key="runtime"> 1.25 </profile>
  <uses name="raw" link="input"/><uses name="part" link="output" size="20"/></job>
<job id="b"><profile namespace="env" key="runtime">java</profile><uses name="part" link="input"/>
  <metadata key="runtime">2</metadata><profile namespace="pegasus" key="cores">4</profile></job>
<job id="c" runtime="3"><uses name="state" link="checkpoint"/></job>
<child ref="c"><parent ref="b"/></child>
</adag>"#;

/// From one job a line, as `id link size parents...`, where the link is to the file `x`.
fn sharing_a_name(jobs: &[&str]) -> String {
    let mut text = "<adag>".to_owned();
    for job in jobs {
        let [id, link, size, parents @ ..] = &job.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{job}")
        };
        write!(
            text,
            "\n<job id='{id}' runtime='1'><uses file='x' link='{link}' size='{size}'/></job>"
        )
        .unwrap();
        for parent in parents {
            write!(text, "<child ref='{id}'><parent ref='{parent}'/></child>").unwrap();
        }
    }
    text + "</adag>"
}

#[test]
fn both_versions_give_one_workflow() {
    assert_eq!(
        tasks(VERSION_2),
        ["a 1.25 1 [] [raw:7@-]", "b 2 4 [a] [part:20@a]", "c 3 1 [b] []"]
    );
    assert_eq!(workflow(VERSION_3), workflow(VERSION_2));
}

#[test]
fn a_reader_takes_the_copies_of_its_nearest_ancestors_that_write_the_name() {
    let text = sharing_a_name(&[
        "a output 1",
        "b output 2",
        "c output 3 a",
        "both input 1 a b",
        "gap none 0 c",
        "far input 3 gap",
        "alone input 9",
    ]);
    let tasks = tasks(&text);
    assert_eq!(tasks[3], "both 1 1 [a b] [x:1@a x:2@b]");
    assert_eq!(tasks[5..], ["far 1 1 [c gap] [x:3@c]", "alone 1 1 [] [x:9@-]"]);
    assert_warned(text, "in:8", &["`x`", "depends on none"]);
}

#[test]
fn a_file_updated_in_place_is_no_cycle() {
    assert_eq!(tasks(sharing_a_name(&["a inout 1"])), ["a 1 1 [] [x:1@-]"]);
    let chain = sharing_a_name(&["a inout 1", "b inout 1 a"]);
    assert_eq!(tasks(chain), ["a 1 1 [] [x:1@-]", "b 1 1 [a] [x:1@a]"]);
}

#[test]
fn the_producer_settles_a_size_or_else_the_first_reader() {
    let produced = sharing_a_name(&["a input 5", "b output 6", "c input 7"]);
    assert_eq!(tasks(&produced)[2], "c 1 1 [b] [x:6@b]");
    assert_warned(produced, "in:2", &["1 file", "`x`", "several sizes"]);
    assert_eq!(tasks(sharing_a_name(&["a input 5", "b input 6"]))[1], "b 1 1 [] [x:5@-]");
}

#[test]
fn what_is_left_out_is_zero_with_a_warning() {
    assert_warned(VERSION_2.replace(r#" runtime="3""#, ""), "in:5", &["`c`", "no run time"]);
    assert_warned(VERSION_2.replace("size=", "s="), "in:2", &["2 files", "`raw`", "no size"]);
}

#[test]
fn faults_are_refused_with_their_line() {
    let cases = [
        ("runtime=", "other=", "in:2", ["no task has a run time", "`runtime`"]),
        ("1.25", "1h", "in:2", ["runtime is `1h`", "seconds"]),
        (r#"ref="b""#, r#"ref="z""#, "in:6", ["`z`, a parent of `c`", "not among"]),
        (r#"ref="c""#, r#"ref="z""#, "in:6", ["`z`, a child of `b`", "not among"]),
        (r#"ref="c""#, r#"ref="a""#, "in:6", ["cycle", "`a` -> `b` -> `a`"]),
        (r#"id="c""#, r#"id="a""#, "in:5", ["`a`", "line 2"]),
        (r#"id="c""#, "", "in:5", ["<job>", "`id`"]),
        (r#"job id="c""#, r#"dax id="c""#, "in:5", ["<dax>", "within"]),
        ("output", "out", "in:3", ["link is `out`", "inout"]),
    ];
    for (right, wrong, place, words) in cases {
        assert_refused(VERSION_2.replace(right, wrong), place, &words);
    }
}
