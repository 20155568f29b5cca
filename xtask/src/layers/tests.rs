use serde_json::{Value, json};

use super::{graph_of, violations};

/// The violations in a made-up workspace, given as edges of a user, what it uses and the kind of
/// dependency. Names that start with `gridweave` are under `crates/`, and `xtask` is beside them.
fn check_kinds(edges: &[(&str, &str, Option<&str>)]) -> Vec<String> {
    let names = || edges.iter().flat_map(|&(user, used, _)| [user, used]);
    let package = |name: &str| {
        let folder = if name.starts_with("gridweave") { "/repo/crates" } else { "/elsewhere" };
        let manifest = format!("{folder}/{name}/Cargo.toml");
        json!({ "id": name, "version": "0.1.0", "name": name, "manifest_path": manifest, "targets": [] })
    };
    let node = |name: &str| {
        let own = edges.iter().filter(|(user, ..)| *user == name);
        let deps =
            own.map(|(_, used, kind)| json!({ "pkg": used, "dep_kinds": [{ "kind": kind }] }));
        json!({ "id": name, "deps": deps.collect::<Value>() })
    };
    let metadata = json!({
        "workspace_root": "/repo",
        "target_directory": "/repo/target",
        "workspace_members": ["xtask"],
        "packages": names().map(package).collect::<Value>(),
        "resolve": { "nodes": names().map(node).collect::<Value>() },
    });
    violations(&graph_of(&serde_json::from_value(metadata).unwrap()))
}

fn check(edges: &[(&str, &str)]) -> Vec<String> {
    check_kinds(&edges.iter().map(|&(user, used)| (user, used, None)).collect::<Vec<_>>())
}

#[test]
fn every_pair_of_crates_is_allowed_or_refused_as_designed() {
    // A row may use the columns that are marked. The columns are in the order of the rows.
    let design = [
        ("gridweave-kernel", "............."),
        ("gridweave-net", "x............"),
        ("gridweave-resource", "x............"),
        ("gridweave-grid", "xxx.........."),
        ("gridweave-cloud", "xxx.........."),
        ("gridweave-internet", "xx..........."),
        ("gridweave-parallel", "xx..........."),
        ("gridweave-live", "xxxx........."),
        ("gridweave-formats", "xxxxxx......."),
        ("gridweave-scenario", "xxxxxxxxx...."),
        ("gridweave-report", "xxxxxxxxxx..."),
        ("gridweave", "xxxxxxxxxxx.."),
        ("gridweave-cli", "xxxxxxxxxxxx."),
    ];
    for (user, marks) in design {
        for ((used, _), mark) in design.into_iter().zip(marks.chars()) {
            if user != used {
                assert_eq!(check(&[(user, used)]).is_empty(), mark == 'x', "{user} -> {used}");
            }
        }
    }
}

#[test]
fn a_detour_through_another_package_is_found_and_shown() {
    let found = check(&[("gridweave-net", "helper"), ("helper", "gridweave-resource")]);
    let route = "gridweave-net -> helper -> gridweave-resource";
    assert_eq!(found, [format!("`gridweave-net` may not use `gridweave-resource`: {route}")]);
}

#[test]
fn only_models_are_denied_front_end_libraries() {
    for library in ["toml", "clap", "csv"] {
        let through_helper = |user| check(&[(user, "helper"), ("helper", library)]).len();
        assert_eq!(["gridweave-kernel", "gridweave-cloud"].map(through_helper), [1, 1]);
        assert_eq!(["gridweave-formats", "gridweave-cli"].map(through_helper), [0, 0]);
    }
}

#[test]
fn build_dependencies_count_and_dev_dependencies_do_not() {
    let found = |kind| check_kinds(&[("gridweave-net", "csv", Some(kind))]).len();
    assert_eq!(["build", "dev"].map(found), [1, 0]);
}

#[test]
fn an_unknown_crate_is_refused() {
    let found = check(&[("gridweave-utils", "gridweave-kernel")]);
    assert_eq!(found, ["`gridweave-utils` is not in xtask/src/layers/table.rs"]);
}

#[test]
fn tooling_may_use_anything_but_nothing_may_use_it() {
    assert_eq!(check(&[("xtask", "gridweave-cli"), ("xtask", "clap")]).len(), 0);
    assert_eq!(check(&[("gridweave-cli", "xtask")]).len(), 1);
}
