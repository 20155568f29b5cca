//! Runs the program as its user would.

use std::process::{Command, Output};

fn run(name: &str, setting: &str) -> (Output, String) {
    let out = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
    let output = Command::new(env!("CARGO_BIN_EXE_custom-broker"))
        .args(["run", "scenario.toml", "--out", &out, "--set"])
        .arg(format!("broker.settings={setting}"))
        .output()
        .unwrap();
    (output, std::fs::read_to_string(format!("{out}/jobs.csv")).unwrap_or_default())
}

fn jobs_on_fast(name: &str, setting: &str) -> usize {
    let (output, jobs) = run(name, setting);
    assert!(output.status.success(), "{output:?}");
    assert_eq!(jobs.matches(",done,").count(), 20);
    jobs.matches(",fast,").count()
}

#[test]
fn the_worth_of_an_hour_decides_how_much_the_fast_resource_is_used() {
    assert_eq!(jobs_on_fast("thrifty", "{ hour_is_worth = 0 }"), 0);
    // The 100 G$ more are worth 360 s. With n jobs on the fast resource, the last is back at 50 n,
    // against 100 (21 - n) on the cheap one, which is over 360 s later up to n = 11.
    assert_eq!(jobs_on_fast("balanced", "{ hour_is_worth = 1000 }"), 11);
    assert_eq!(jobs_on_fast("loyal", r#"{ hour_is_worth = 1000, last_resort = ["fast"] }"#), 0);
}

#[test]
fn a_misspelt_setting_is_refused() {
    let (output, _) = run("misspelt", "{ hour_is_wort = 1 }");
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("did you mean `hour_is_worth`?"));
}

#[test]
fn its_settings_can_be_swept() {
    let out = format!("{}/swept", env!("CARGO_TARGET_TMPDIR"));
    let output = Command::new(env!("CARGO_BIN_EXE_custom-broker"))
        .args(["sweep", "scenario.toml", "--fresh", "--out", &out])
        .arg("--vary=broker.settings.hour_is_worth=0,1000")
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    // Eleven jobs move to the fast resource, each for 100 G$ more.
    let means = std::fs::read_to_string(format!("{out}/means.csv")).unwrap();
    let spent = means.lines().filter_map(|row| row.split_once(",spent,1,")?.1.split(',').next());
    let spent: Vec<f64> = spent.map(|cell| cell.parse().unwrap()).collect();
    assert_eq!(spent[1] - spent[0], 1_100.0);
}

#[test]
fn the_schema_and_the_completions_are_this_programs_own() {
    let print = |arguments: &[&str]| {
        let output = Command::new(env!("CARGO_BIN_EXE_custom-broker")).args(arguments).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    assert!(print(&["schema"]).contains("\"time-is-money\""));
    assert!(print(&["completions", "zsh"]).starts_with("#compdef custom-broker\n"));
}
