//! Serde speaks of fields, variants and Rust's types, and suggests nothing.

use crate::source::unknown;

/// The `toml` crate hands a date to serde as a table with this one key.
pub(super) const DATE_KEY: &str = "$__toml_private_datetime";

/// Replacements, made in this order.
const WORDING: &[(&str, &str)] = &[
    ("cannot recurse further; max recursion depth met", "lists and tables nest too deeply here"),
    ("missing field", "missing key"),
    (
        "invalid type: map, expected a sequence",
        "found one table, expected a list, as `[[double brackets]]` give",
    ),
    ("invalid type: sequence", "found a list"),
    ("invalid type: map", "found a table"),
    ("invalid type:", "found"),
    ("invalid value:", "found"),
    ("found floating point", "found the number"),
    ("` as i128", "`, which is beyond 64 bits"),
    ("` as u128", "`, which is beyond 64 bits"),
    ("wanted string or table", "expected a string"),
    ("datetime key not found", "found a table, expected a TOML datetime"),
    ("expected a TOML datetime", "expected a date with no quotes, such as 2030-01-31"),
    ("expected a sequence", "expected a list"),
    ("expected a map", "expected a table"),
    ("expected path string", "expected a path, as a string"),
    ("expected f64", "expected a number"),
    ("expected u8", "expected a whole number from 0 to 255"),
    ("expected u32", "expected a whole number from 0 to 4294967295"),
    ("expected u64", "expected a whole number, 0 or more"),
    ("expected usize", "expected a whole number, 0 or more"),
    ("expected i64", "expected a whole number"),
];

pub(crate) fn in_our_words(message: &str) -> String {
    for (prefix, what) in [("unknown field `", "key"), ("unknown variant `", "value")] {
        match message.strip_prefix(prefix).and_then(|rest| rest.split_once("`, ")) {
            Some((DATE_KEY, _)) => {
                return "found a date or a time of day, which this key does not take".to_owned();
            }
            Some((found, known)) => {
                return unknown(what, found, known.split('`').skip(1).step_by(2));
            }
            None => {}
        }
    }
    WORDING.iter().fold(message.to_owned(), |message, (theirs, ours)| message.replace(theirs, ours))
}
