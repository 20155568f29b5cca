//! The schema as a page of the manual, with a section for each table.

use std::fmt::Write;

use serde_json::Value;

use super::DEFAULT;

const OPENING: &str = "\
<!-- Made by `gridweave schema --markdown` from the doc comments in crates/scenario/src/spec. -->

# Scenario reference

This lists every key. [Scenarios](scenarios.md) has the units of [quantities](scenarios.md#quantities),
and [Resources](resources.md), [Networks](networks.md), [Packets](packets.md), [Traffic](traffic.md),
[Internet routing](internet-scenarios.md), [Grids](grids.md), [Workflows](workflows.md), [Clouds](cloud-scenarios.md), [Sweeps](studies.md) and [Events](events.md) say how things behave.
";
const DISTRIBUTIONS: &str = "Distributions";

/// A table that several keys have is described once, under the first of them.
struct Section<'a> {
    heading: String,
    table: &'a Value,
}

pub(super) fn page(root: &Value) -> String {
    let mut sections = vec![Section { heading: "Top level".to_owned(), table: root }];
    gather(root, "", &mut sections);
    sections.sort_by_key(|section| section.heading == DISTRIBUTIONS);
    let mut page = OPENING.to_owned();
    for Section { heading, table } in &sections {
        let _ = write!(page, "\n## {heading}\n\n| Key | Type | Meaning | Default |\n");
        page.push_str("| --- | --- | --- | --- |\n");
        for (key, schema) in keys_of(table) {
            let description = schema["description"].as_str().unwrap_or_default();
            let (meaning, last) = description.rsplit_once("\n\n").unwrap_or((description, ""));
            let last = last.trim_end_matches('.');
            let is_required =
                table["required"].as_array().is_some_and(|it| it.contains(&key.into()));
            let default = match (last.strip_prefix(DEFAULT), &schema["default"]) {
                _ if is_required => "Required".to_owned(),
                (Some(default), _) => capitalised(default),
                (None, plain @ (Value::Bool(_) | Value::Number(_))) => format!("`{plain}`"),
                (None, _) => last.to_owned(),
            };
            let cells = [format!("`{key}`"), type_of(schema, &sections), meaning.into(), default];
            let cells = cells.map(|cell| cell.replace('|', "\\|").replace('\n', " "));
            let _ = writeln!(page, "| {} |", cells.join(" | "));
        }
    }
    page
}

fn keys_of(table: &Value) -> impl Iterator<Item = (&str, &Value)> {
    table["properties"].as_object().into_iter().flatten().map(|(key, it)| (key.as_str(), it))
}

/// Puts the sections of the tables within `table` right after its own. All of them are named
/// before any within them, so that a shared table gets its shortest name.
fn gather<'a>(table: &'a Value, path: &str, sections: &mut Vec<Section<'a>>) {
    let mut inner = Vec::new();
    let own = sections.iter().position(|it| have_same_keys(it.table, table)).unwrap_or(0);
    for (key, schema) in keys_of(table) {
        let (path, is_list) = (format!("{path}{key}"), schema["type"] == "array");
        let table = if is_list { &schema["items"] } else { schema };
        if table["properties"].is_object() && section_of(table, sections).is_none() {
            let heading = match is_list {
                _ if table["type"].is_array() => DISTRIBUTIONS.to_owned(),
                true => format!("`[[{path}]]`"),
                false => format!("`[{path}]`"),
            };
            inner.push((table, path + "."));
            sections.insert(own + inner.len(), Section { heading, table });
        }
    }
    for (table, path) in inner {
        gather(table, &path, sections);
    }
}

fn have_same_keys(one: &Value, other: &Value) -> bool {
    one["properties"] == other["properties"]
}

fn section_of<'a>(table: &Value, sections: &'a [Section<'_>]) -> Option<&'a str> {
    sections.iter().find(|it| have_same_keys(it.table, table)).map(|it| it.heading.as_str())
}

fn type_of(schema: &Value, sections: &[Section<'_>]) -> String {
    let link = |text: &str, heading: &str| {
        let is_dropped = |c: char| !c.is_alphanumeric() && c != '_';
        format!("[{text}](#{})", heading.replace(is_dropped, "").to_lowercase())
    };
    if let Some(words) = schema["enum"].as_array() {
        let words = words.iter().filter_map(Value::as_str).map(|word| format!("`{word}`"));
        return words.collect::<Vec<_>>().join(", ");
    }
    let items = &schema["items"];
    match (schema["title"].as_str(), section_of(schema, sections), schema["type"].as_str()) {
        (Some(kind), Some(heading), _) => format!("{kind}, or a {}", link("distribution", heading)),
        (Some(kind), None, _) => kind.to_owned(),
        (None, Some(heading), _) => link("table", heading),
        (None, None, Some("array")) => section_of(items, sections).map_or_else(
            || format!("list: {}", type_of(items, sections)),
            |heading| link("tables", heading),
        ),
        (None, None, Some("object")) => "table".to_owned(),
        (None, None, other) => other.unwrap_or("any").to_owned(),
    }
}

fn capitalised(text: &str) -> String {
    let mut rest = text.chars();
    rest.next().into_iter().flat_map(char::to_uppercase).chain(rest).collect()
}
