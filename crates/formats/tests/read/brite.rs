//! The output of BRITE.

use crate::{assert_refused, assert_warned, links_of, platform};

pub(crate) const TOPOLOGY: &str = "\
Topology: ( 3 Nodes, 2 Edges )
Model (1 - RTWaxman):  3 10 10 1 1

Nodes: ( 3 )
40\t1\t2\t1\t1\t-1\tRT_NODE
41\t5\t2\t2\t2\t-1\tRT_NODE
7\t9\t2\t1\t1\t-1\tRT_NODE

Edges: ( 2 )
0\t41\t40\t4.0\t\t1.25\t10.0\t-1\t-1\tE_RT\tU
1\t41\t7\t4.0\t5.0E-4\t0.5\t-1\t-1\tE_RT\tU
";

#[test]
fn delays_are_milliseconds_and_bandwidths_megabits() {
    assert_eq!(links_of(&platform(TOPOLOGY)), ["41-40 10 0.00125", "41-7 0.5 0.0000005"]);
}

#[test]
fn what_is_assumed_is_a_warning() {
    let unassigned = TOPOLOGY.replace("1.25", "-1.0");
    assert_eq!(links_of(&platform(&unassigned))[0], "41-40 10 0.001");
    assert_warned(unassigned, "in:10", &["latency", "1 ms"]);
    assert_warned(TOPOLOGY.replace("\tU", "\tD"), "in:10", &["directed", "2 such"]);
}

#[test]
fn faults_are_refused_with_their_lines() {
    let cases = [
        ("( 2 )", "( 3 )", "in:9", "announces 3 rows and has 2"),
        ("( 3 )", "( 2 )", "in:4", "announces 2 rows and has 3"),
        ("( 3 )", "( many )", "in:4", "a count"),
        ("7\t9", "40\t9", "in:7", "`40` is already on line 5"),
        ("41\t7", "41\t8", "in:11", "to is `8`"),
        ("10.0", "0", "in:10", "bandwidth is `0`"),
        ("10.0", "NaN", "in:10", "bandwidth is `NaN`"),
        ("1.25", "-2", "in:10", "delay is `-2`"),
        ("1.25", "", "in:10", "expected id, from, to, length, delay and bandwidth"),
    ];
    for (sound, faulty, place, words) in cases {
        assert_refused(TOPOLOGY.replace(sound, faulty), place, &[words]);
    }
    assert_refused(&TOPOLOGY[..TOPOLOGY.find("Edges:").unwrap()], "in", &["`Edges: ( 5 )`"]);
}
