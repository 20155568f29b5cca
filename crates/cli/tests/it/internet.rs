//! The commands on networks of ASes.

use serde_json::{Value, json};

use crate::harness::{Desk, assert_says};

/// 2 and 3 are peers, as are 3 and 4, so 2 reaches 4 only through their provider 1.
const RELATIONSHIPS: &str = "1|2|-1\n1|4|-1\n2|3|0\n3|4|0\n";

#[test]
fn a_route_shows_its_as_path() {
    let desk = Desk::new().with("as-rel.txt", RELATIONSHIPS);
    assert_says(&desk.succeeds("route as-rel.txt AS2 AS4").out, "AS path     AS2 > AS1 > AS4");
    let route: Value = desk.succeeds("route as-rel.txt AS4 AS2 --json").out.parse().unwrap();
    assert_eq!(route["as_path"], json!([4, 1, 2]));
    assert_says(&desk.refuses("route as-rel.txt AS1 AS3"), "no route");
}

#[test]
fn a_generated_file_routes_as_the_same_section_of_a_scenario() {
    let section =
        "[platform.power_law]\nrouters = 9\nases = 12\nhosts = 20\nseed = 5\nbackups = false";
    let desk = Desk::new().with("net.toml", section);
    let arguments = "generate net.dml --routers 9 --ases 12 --hosts 20 --seed 5 --no-backups";
    assert_says(&desk.succeeds(arguments).out, "ases 12, routers 108, hosts 20");
    for pair in ["h0 h19", "h7 r3", "r100 h2"] {
        let route = |file| desk.succeeds(&format!("route {file} {pair} --json")).out;
        assert_eq!(route("net.dml"), route("net.toml"));
    }

    let before = desk.read("net.dml");
    assert_says(&desk.refuses("generate net.dml --routers 3"), "is there already");
    assert_eq!(desk.read("net.dml"), before);
    assert_says(&desk.refuses("generate other.dml --routers 0"), "number of routers");
    assert!(!desk.path("other.dml").exists());
}

#[test]
fn a_model_of_ones_own_gets_a_scenario_that_runs_its_protocols() {
    let desk = Desk::new().with("as-rel.txt", RELATIONSHIPS);
    desk.succeeds("generate net.dml --routers 3 --ases 5");
    assert_says(&desk.refuses("run net.dml"), "gridweave new net.dml --run");
    desk.succeeds("new net.dml --run");
    let internet = &desk.summary("routing/results")["internet"];
    assert_eq!(
        (&internet["dynamic_bgp"], &internet["outcome"]),
        (&json!(true), &json!("converged"))
    );

    desk.succeeds("new as-rel.txt graph --run");
    assert_eq!(desk.summary("graph/results")["network"]["transfers"], 1000);
}

#[test]
fn the_gadget_turns_bad_as_its_comment_says() {
    let desk = Desk::new();
    desk.succeeds("new gadget");
    let text = desk.read("gadget/scenario.toml");
    let (_, change) = text.lines().find_map(|line| line.split_once("scenario.toml --set")).unwrap();
    let printed = desk.succeeds(&format!("run gadget/scenario.toml --set {change}"));
    assert_says(&printed.err, "the routes to `AS9` never converge");
    assert_says(&printed.out, "oscillating");
    assert_says(
        &desk.refuses(&format!("route gadget/scenario.toml one origin --set {change}")),
        "never converge",
    );
}
