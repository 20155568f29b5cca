//! The JSON Schema of scenarios, and the reference that is made from it.

mod reference;
mod units;

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use serde_json::Value;

use crate::Registry;
use crate::spec::ScenarioSpec;

/// How the last paragraph of a key's description may begin.
const DEFAULT: &str = "Default: ";

/// Every key of a scenario, with its type, its meaning and its default.
///
/// ```
/// use gridweave_scenario::{Registry, Schema};
///
/// let schema = Schema::new(&Registry::new());
/// assert!(schema.to_json().contains("\"standard_mips\""));
/// assert!(schema.to_markdown().contains("## `[[resource]]`"));
/// ```
#[derive(Clone, Debug)]
pub struct Schema(Value);

impl Schema {
    /// The schema of scenarios that may name the policies and models of `registry`.
    pub fn new(registry: &Registry) -> Self {
        // Draft 7 is the one that editors know best.
        let settings = SchemaSettings::draft07()
            .with(|settings| settings.inline_subschemas = true)
            .with_transform(RecursiveTransform(for_toml));
        let mut root = settings.into_generator().into_root_schema_for::<ScenarioSpec>().to_value();
        root["title"] = "A gridweave scenario".into();
        for (path, key, names) in registry.names().into_iter().filter(|it| !it.2.is_empty()) {
            let table = path.split('.').fold(&mut root, |outer, step| {
                let table = &mut outer["properties"][step];
                if table["type"] == "array" { &mut table["items"] } else { table }
            });
            table["properties"][key]["enum"] = names.into();
        }
        Self(root)
    }

    /// As JSON Schema, for completion and checks in editors. It knows keys and types; what they
    /// mean together is checked when a scenario is loaded.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.0)
    }

    /// As the manual's reference.
    pub fn to_markdown(&self) -> String {
        reference::page(&self.0)
    }
}

/// TOML has no null and no widths of numbers, and a doc comment's lines are not the reader's.
fn for_toml(schema: &mut schemars::Schema) {
    schema.remove("format");
    if let Some(Value::Array(words)) = schema.get_mut("enum") {
        words.retain(|word| !word.is_null());
    }
    if let Some(types) = schema.get_mut("type")
        && let Value::Array(names) = types
    {
        names.retain(|name| name != "null");
        if let [only] = &names[..] {
            *types = only.clone();
        }
    }
    let Some(Value::String(description)) = schema.get_mut("description") else { return };
    let paragraphs: Vec<_> = description.split("\n\n").map(|it| it.replace('\n', " ")).collect();
    *description = paragraphs.join("\n\n");
    if let Some(default) = paragraphs.last().and_then(|last| literal_default(last)) {
        schema.insert("default".to_owned(), default);
    }
}

fn literal_default(paragraph: &str) -> Option<Value> {
    let literal = paragraph.strip_prefix(DEFAULT)?.strip_prefix('`')?.strip_suffix("`.")?;
    serde_json::to_value(literal.parse::<toml::Value>().ok()?).ok()
}
