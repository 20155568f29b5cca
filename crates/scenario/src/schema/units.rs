//! What a bare number means at each place of a scenario.

use serde_json::Value;

use super::Schema;

/// By the names of the kinds of value, which are their titles in the schema.
const UNITS: [(&str, &str); 9] = [
    ("instant", "s"),
    ("time", "s"),
    ("length", "MI"),
    ("speed", "MIPS"),
    ("size", "B"),
    ("bandwidth", "B/s"),
    ("baud rate", "b/s"),
    ("power", "W"),
    ("money", "G$"),
];

impl Schema {
    /// Empty if there is no unit, or a policy reads the key. Nothing, if there is no such key.
    pub(crate) fn unit_at(&self, place: &[String]) -> Option<&'static str> {
        let (mut node, mut kind) = (&self.0, "");
        for step in place {
            let others = &node["additionalProperties"];
            if *others == true {
                return Some("");
            }
            let children = [&node["properties"][step], &node["items"], others];
            node = children.into_iter().find(|child| child.is_object())?;
            // A distribution's parameters are in the unit of what is drawn.
            kind = match kind_of(node) {
                "quantity" => kind,
                "" if node["type"] == "array" => kind,
                own => own,
            };
        }
        Some(match place.last().map(String::as_str) {
            Some("price") => "G$/s",
            Some("time_zone") => "h",
            _ => UNITS.iter().find(|unit| unit.0 == kind).map_or("", |unit| unit.1),
        })
    }
}

fn kind_of(node: &Value) -> &str {
    node["title"].as_str().and_then(|title| title.split(',').next()).unwrap_or_default()
}
