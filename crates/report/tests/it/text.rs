//! The summary for a terminal.

use gridweave_scenario::{Loader, Scenario};

use crate::run;

/// The lines, with single blanks between their words.
fn lines(loader: Loader) -> Vec<String> {
    let text = gridweave_report::text(&run(loader).1);
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn it_gives_the_figures_of_the_run() {
    let lines =
        lines(Scenario::loader().set("resource.price", "0.5").set("resource.power.curve", "1kW"));
    for line in [
        "Jobs 4",
        "Makespan 2.00 h",
        "Utilisation 100.0%",
        "Cost 7,200 G$",
        "Energy 2.00 kWh",
        "Wait 30.0 min 0 s 60.0 min 60.0 min 60.0 min",
        "Bounded slowdown 1.50 1.00 2.00 2.00 2.00",
        "done 4",
    ] {
        assert!(lines.contains(&line.to_owned()), "{line} is not in {lines:#?}");
    }
}

#[test]
fn what_has_no_data_is_left_out() {
    let text = lines(Scenario::loader().set("jobs.generate.pes", "3")).join("\n");
    assert!(text.contains("rejected 4 needs more PEs than the resource has"), "{text}");
    for absent in ["cost", "energy", "wait", "failures", "reservation"] {
        assert!(!text.to_lowercase().contains(absent), "{absent} is in {text}");
    }
}

#[test]
fn a_long_table_is_cut_short() {
    let resources: Vec<_> = (0..20).map(|n| format!("{{ name = 'r{n}', pes = 1 }}")).collect();
    let list = format!("[{}]", resources.join(", "));
    let lines = lines(Scenario::loader().set("resource", list).set("jobs.resource", "r0"));
    assert_eq!(lines[lines.len() - 2..], ["r15 fcfs 1 0 0.0%", "and 4 more"]);
}

#[test]
fn a_name_cannot_steer_the_terminal() {
    let lines = lines(Scenario::loader().set("resource.name", r#""a\u001b[2J\nb""#));
    assert_eq!(lines.last().unwrap(), "a\u{fffd}[2J\u{fffd}b fcfs 2 4 100.0%");
}

#[test]
fn a_wide_character_takes_two_columns() {
    let table =
        |name: &str| gridweave_report::text(&run(Scenario::loader().set("resource.name", name)).1);
    assert_eq!(table("計算機計算機").replace("計算機", "abcdef"), table("abcdefabcdef"));
}
