//! Keys set from outside the file.

use gridweave_scenario::{ErrorKind, Scenario};

use crate::harness::Case;

fn two_resources() -> Case {
    let text = "resource = [{ name = 'east', pes = 1 }, { name = 'west', pes = 2 }]
        jobs = [{ resource = 'east', generate = { count = 1, interval = 0, runtime = 10 } }]";
    Case::new(text, "")
}

#[test]
fn an_entry_is_chosen_by_name_by_number_or_all_at_once() {
    for (key, value, pes) in [
        ("resource.east.pes", "9", [9, 2]),
        ("resource.1.pes", "9", [1, 9]),
        ("resource[1].pes", "9", [1, 9]),
        ("resource.*.pes", "9", [9, 9]),
        ("resource.1", "{ name = 'north', pes = 5 }", [1, 5]),
    ] {
        let resources = two_resources().run_with(key, value).summary.resources;
        assert_eq!([resources[0].pes, resources[1].pes], pes, "{key}");
    }
}

#[test]
fn a_plus_adds_an_entry_even_to_a_list_that_is_missing() {
    let resources = two_resources().run_with("resource.+", "{ name = 'north', pes = 5 }");
    let pes: Vec<_> = resources.summary.resources.iter().map(|it| it.pes).collect();
    assert_eq!(pes, [1, 2, 5]);

    let jobs = "{ generate = { count = 1, interval = 0, runtime = 10 } }";
    let loader = Scenario::loader().set("jobs.+", jobs).set("jobs.+", jobs);
    let loader = loader.set("jobs.1.prefix", "b");
    let scenario = loader.parse("resource = [{ name = 'east', pes = 1 }]", "s.toml").unwrap();
    assert_eq!(scenario.run().unwrap().makespan, 20.0);

    let error = two_resources().load(Scenario::loader().set("resource.0.+", "1")).unwrap_err();
    assert!(error.to_string().contains("adds to a list, but this is of type table"), "{error}");
}

#[test]
fn a_value_is_toml_or_else_a_string() {
    for (value, makespan) in [
        ("2.5", 2.5),
        ("5min", 300.0),
        ("'1h'", 3_600.0),
        ("{ distribution = 'choice', values = [7] }", 7.0),
    ] {
        assert_eq!(
            two_resources().run_with("jobs.generate.runtime", value).summary.makespan,
            makespan
        );
    }
}

#[test]
fn missing_tables_are_made_and_the_last_word_counts() {
    let loader =
        Scenario::loader().set("resource.0.power.curve", "1").set("resource.0.power.curve", "3");
    assert_eq!(two_resources().load(loader).unwrap().run().unwrap().energy, Some(30.0));
}

#[test]
fn a_fault_is_blamed_on_the_override() {
    for (key, value, phrase) in [
        ("", "1", "the key is empty"),
        ("sead", "1", "did you mean `seed`?"),
        ("resource.pes", "1", "the list has 2 entries, so say which"),
        ("resource.eats.pes", "1", "did you mean `east`?"),
        ("resource.2.pes", "1", "there is no entry 2"),
        ("resource.0.pes", "0", "expected at least 1"),
        ("resource.0.pes", "many", "found string \"many\", expected a whole number"),
        ("resource.0.power", "{ curv = 1 }", "did you mean `curve`?"),
        ("jobs.generate.runtime.mean", "1", "set the whole"),
    ] {
        let error = two_resources().load(Scenario::loader().set(key, value)).unwrap_err();
        let message = error.to_string();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(message.starts_with(&format!("--set {key}={value}: ")), "{message}");
        assert!(message.contains(phrase), "{message}");
    }
}

#[test]
fn setting_all_of_nothing_is_refused() {
    let loader = Scenario::loader().set("action", "[]").set("action.*.at", "1");
    assert!(two_resources().load(loader).unwrap_err().to_string().contains("no entries"));
}
