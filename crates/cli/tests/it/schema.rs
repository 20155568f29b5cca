//! `gridweave schema`, and the reference that is made from it.

use serde_json::{Value, json};

use crate::harness::{Desk, SCENARIO, assert_says};

fn schema() -> Value {
    Desk::new().succeeds("schema").out.parse().unwrap()
}

/// Validates as JSON Schema does, and fails on a keyword that it does not know.
fn accepts(schema: &Value, value: &Value) -> bool {
    let has_type = |name: &Value| match name.as_str().unwrap() {
        "object" => value.is_object(),
        "array" => value.is_array(),
        "string" => value.is_string(),
        "boolean" => value.is_boolean(),
        "number" => value.is_number(),
        "integer" => value.is_i64(),
        other => panic!("the type {other}"),
    };
    let mut rules = schema.as_object().unwrap().iter();
    rules.all(|(keyword, rule)| {
        let mut entries = value.as_object().into_iter().flatten();
        let mut listed = rule.as_array().into_iter().flatten();
        match keyword.as_str() {
            "$schema" | "title" | "description" | "default" => true,
            "type" if rule.is_array() => listed.any(has_type),
            "type" => has_type(rule),
            "enum" => listed.any(|word| word == value),
            "minimum" => !value.is_number() || value.as_f64() >= rule.as_f64(),
            "maximum" => !value.is_number() || value.as_f64() <= rule.as_f64(),
            "items" => value.as_array().into_iter().flatten().all(|item| accepts(rule, item)),
            "required" => {
                !value.is_object() || listed.all(|key| value.get(key.as_str().unwrap()).is_some())
            }
            "properties" => {
                entries.all(|(key, it)| rule.get(key).is_none_or(|own| accepts(own, it)))
            }
            "additionalProperties" => entries.all(|(key, it)| {
                schema["properties"].get(key).is_some()
                    || rule.as_bool().unwrap_or_else(|| accepts(rule, it))
            }),
            other => panic!("the keyword {other}"),
        }
    })
}

/// As editors see it, with dates as strings.
fn as_json(text: &str) -> Value {
    fn convert(value: toml::Value) -> Value {
        match value {
            toml::Value::Datetime(date) => date.to_string().into(),
            toml::Value::Array(items) => items.into_iter().map(convert).collect(),
            toml::Value::Table(table) => {
                table.into_iter().map(|(key, it)| (key, convert(it))).collect()
            }
            plain => json!(plain),
        }
    }
    convert(text.parse::<toml::Table>().unwrap().into())
}

#[test]
fn every_example_points_to_a_schema_that_accepts_it() {
    let (desk, schema) = (Desk::new(), schema());
    assert!(!desk.succeeds("new").out.contains("#:schema"));
    let folders = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios")).unwrap();
    for folder in folders.map(|entry| entry.unwrap().path()) {
        let text = std::fs::read_to_string(folder.join("scenario.toml")).unwrap();
        assert!(accepts(&schema, &as_json(&text)), "{}", folder.display());
    }
    for source in ["backfill", "log.swf"] {
        desk.succeeds(&format!("new {source} {source}.d"));
        let text = desk.read(&format!("{source}.d/scenario.toml"));
        let file = text.lines().next().unwrap().strip_prefix("#:schema ").unwrap();
        assert_eq!(desk.read(&format!("{source}.d/{file}")).parse::<Value>().unwrap(), schema);
        assert!(accepts(&schema, &as_json(&text)));
    }
}

#[test]
fn a_schema_that_is_there_is_kept() {
    let desk = Desk::new().with("backfill/scenario.schema.json", "{}");
    desk.succeeds("new backfill");
    assert_eq!(desk.read("backfill/scenario.schema.json"), "{}");
}

#[test]
fn what_the_schema_refuses_the_command_refuses() {
    let schema = schema();
    assert!(accepts(&schema, &as_json(SCENARIO)));
    for (right, wrong) in [
        ("[[resource]]", "sed = 1\n[[resource]]"),
        ("pes = 1", "pes = 1\npolcy = 'easy'"),
        ("pes = 1", "pes = 1\npolicy = 'eazy'"),
        ("pes = 1", "pes = 1\npower = [100, 250]"),
        ("pes = 1", "pes = 'one'"),
        ("pes = 1", "pes = -1"),
        ("name = 'cluster'", ""),
        ("runtime = 10", "runtime = true"),
        ("runtime = 10", "runtime = { distribution = 'exponential', maen = 1 }"),
        ("runtime = 10", "runtime = { distribution = 'poisson', mean = 1 }"),
    ] {
        let text = SCENARIO.replace(right, wrong);
        assert!(!accepts(&schema, &as_json(&text)), "{wrong}");
        assert_says(&Desk::new().with("s.toml", &text).refuses("check s.toml"), "s.toml");
    }
}

#[test]
fn every_key_has_a_description_and_a_default_that_it_accepts() {
    fn count_keys(table: &Value) -> usize {
        let keys = table["properties"].as_object().into_iter().flatten();
        let each = keys.map(|(key, schema)| {
            let description = schema["description"].as_str().unwrap_or_default();
            assert!(description.ends_with('.'), "`{key}` needs a doc comment");
            assert!(schema.get("default").is_none_or(|default| accepts(schema, default)), "{key}");
            1 + count_keys(schema) + count_keys(&schema["items"])
        });
        each.sum()
    }
    assert!(count_keys(&schema()) > 200);
}

#[test]
fn the_reference_is_up_to_date() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/reference.md");
    let committed = std::fs::read_to_string(path).unwrap();
    assert!(
        committed.lines().eq(Desk::new().succeeds("schema --markdown").out.lines()),
        "docs/reference.md is stale. To refresh it:\n\n    \
         cargo run -q -p gridweave-cli -- schema --markdown > docs/reference.md\n"
    );
}
