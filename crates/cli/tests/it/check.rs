//! `gridweave check`.

use serde_json::{Value, json};

use crate::harness::{Desk, LOG, SCENARIO, assert_says};

fn findings(desk: &Desk, files: &str) -> Value {
    serde_json::from_str(&desk.succeeds(&format!("check --json {files}")).out).unwrap()
}

#[test]
fn it_says_what_a_log_holds() {
    let desk = Desk::new();
    let words = desk.succeeds("check log.swf").out;
    for phrase in ["3 jobs, 2 usable", "1 skipped: no run time", "from 5 s to 40 s", "needs 60 PEs"]
    {
        assert_says(&words, phrase);
    }
    let found = findings(&desk, "log.swf");
    let keys =
        ["jobs", "usable", "skipped", "first_submit", "last_submit", "widest", "recorded_pes"];
    assert_eq!(
        json!(keys.map(|key| &found[key])),
        json!([3, 2, { "no run time": 1 }, 5.0, 40.0, 60, 64])
    );
}

#[test]
fn files_are_known_by_their_content_and_added_up() {
    let found = findings(&Desk::new().with("a.swf", SCENARIO).with("b.toml", LOG), "a.swf b.toml");
    assert_eq!([&found["files"][0]["format"], &found["files"][1]["format"]], ["scenario", "swf"]);
    assert_eq!([&found["jobs"], &found["usable"]], [6, 5]);
}

#[test]
fn it_checks_a_scenario_with_changed_keys() {
    let desk = Desk::new();
    assert_eq!(findings(&desk, "s.toml log.swf --set jobs.generate.count=7")["jobs"], 10);
    assert_says(&desk.refuses("check s.toml --set resource.pez=2"), "did you mean `pes`");
    assert_says(&desk.refuses("check log.swf --set seed=2"), "none of the files is one");
}

#[test]
fn a_scenarios_guessed_code_page_is_told_unless_only_comments_need_it() {
    let desk = Desk::new();
    let save = |text: &str| {
        let latin: Vec<_> = text.chars().map(|it| u8::try_from(it).unwrap()).collect();
        std::fs::write(desk.path("s.toml"), latin).unwrap();
    };
    save("[[jobs]]\nfile = 'Zürich.swf'\n[[resource]]\nname = 'a'\npes = 1");
    assert_says(&desk.refuses("run s.toml"), "read as Windows-1252");
    for (name, is_told) in [("\"Bob's #1 Zürich\"", true), ("\"Bob's\" # Zürich", false)] {
        save(&SCENARIO.replace("'cluster'", name));
        for command in ["check s.toml", "run s.toml", "sweep s.toml --runs 2 --fresh"] {
            let told = desk.succeeds(command).err;
            assert_eq!(told.contains("read as Windows-1252"), is_told, "{command}: {told}");
        }
    }
}

#[test]
fn it_counts_platforms_and_transfers() {
    let desk = Desk::new().with("t.csv", "id,start,src,dst,bytes\n1,0,a,b,1kB\n2,0,a,c,24");
    let found = findings(&desk, "links.csv t.csv");
    assert_eq!(["hosts", "links", "transfers", "bytes"].map(|key| &found[key]), [5, 3, 2, 1024]);
}

#[test]
fn every_faulty_file_is_reported() {
    let desk = Desk::new()
        .with("slip", &SCENARIO.replace("pes = 1", "pes = = 1"))
        .with("short.swf", &format!("{LOG}4 50 -1\n"))
        .with("prose", "Dear reader")
        .with("empty", "");
    let message = desk.refuses("check slip short.swf s.toml prose empty absent");
    for phrase in [
        "slip:3:",
        "short.swf:5:",
        "prose: is of no known format",
        "empty: is empty",
        "absent: cannot be opened",
    ] {
        assert_says(&message, phrase);
    }
}

#[test]
fn it_says_what_a_workflow_holds() {
    let dax = r#"<adag>
        <job id="a" runtime="1.5"><uses file="raw" link="input" size="7"/>
            <uses file="part" link="output" size="20"/></job>
        <job id="b" runtime="2" cores="4"><uses file="part" link="input" size="20"/></job>
        <job id="c" runtime="3"/>
    </adag>"#;
    let desk = Desk::new().with("flow", dax);
    let words = desk.succeeds("check flow").out;
    for phrase in ["3 tasks, 1 edges", "2 files (1 inputs), 27 bytes", "6.5 s of work, 3.5 s on"] {
        assert_says(&words, phrase);
    }
    let found = findings(&desk, "flow");
    let keys =
        ["format", "tasks", "edges", "data_files", "bytes", "work", "critical_path", "widest"];
    assert_eq!(json!(keys.map(|key| &found[key])), json!(["dax", 3, 1, 2, 27, 6.5, 3.5, 4]));
    assert_says(&desk.refuses("run flow"), "flow is a workflow; expected a scenario");
}

#[test]
fn the_dml_files_of_one_command_are_one_model() {
    let net = "Net [ Net [ idrange [ from 1 to 2 ] _extends .site ]
        link [ attach 1:1(1) attach 2:1(1) ] ]";
    let parts = "site [ AS_status boundary host [ idrange [ from 2 to 4 ] ]
        router [ id 1 interface [ id 1 bitrate 1e6 ] graph [ ProtocolSession [ use my.Rip ] ] ] ]";
    let desk = Desk::new().with("net", net).with("parts", parts);
    let printed = desk.succeeds("check net parts");
    assert_says(&printed.out, "net: DML model, 2 ASes, 1 links\n  6 hosts, 2 routers");
    assert_says(&printed.err, "parts:2: these are not modelled");

    let found = findings(&desk, "parts log.swf net");
    assert_eq!(
        ["ases", "hosts", "routers", "links", "jobs"].map(|key| &found[key]),
        [2, 6, 2, 1, 3]
    );
    assert_eq!(found["files"][1]["paths"], json!(["parts", "net"]));

    assert_says(&desk.refuses("check net"), "net:1: `.site` is not defined");
    assert_says(&desk.refuses("check parts"), "parts: has no outermost `Net");
}

#[test]
fn each_list_of_as_relationships_stands_alone() {
    let desk = Desk::new().with("new", "1|2|-1\n1|3|0\n").with("old", "1\t2\t1\n2\t1\t-1\n");
    assert_says(&desk.succeeds("check new").out, "list of AS relationships, 3 ASes, 2 links");
    let found = findings(&desk, "new old");
    assert_eq!(found["files"][1]["format"], "as-relationships");
    assert_eq!([&found["ases"], &found["links"]], [5, 3]);
}

#[test]
fn it_says_what_a_load_trace_holds() {
    let desk = Desk::new().with("vm", "25\n0\n50\n").with("bad", "25\n101\n");
    assert_says(&desk.succeeds("check vm").out, "load trace, 3 samples\n  mean 25.0%, peak 50.0%");
    assert_eq!(findings(&desk, "vm")["samples"], 3);
    assert_says(&desk.refuses("check bad"), "bad:2: the load is `101`");
}
