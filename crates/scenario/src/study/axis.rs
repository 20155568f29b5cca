//! A varied key and its values.

use std::collections::BTreeSet;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::design::MOST_VARIANTS;
use super::{bad_input, range};
use crate::Error;

/// A key of a scenario, and the values that a study gives it.
///
/// It parses from `KEY=VALUES`. Commas separate the values, except within quotes, brackets or
/// braces. A value may be a range, which includes its end if a step lands on it.
///
/// ```
/// use gridweave_scenario::study::Axis;
///
/// let axis: Axis = "until=1min..2min:30s,1h..4h:x2".parse()?;
/// assert_eq!(axis.values(), ["60s", "90s", "120s", "1h", "2h", "4h"]);
/// # Ok::<(), gridweave_scenario::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Axis {
    key: String,
    values: Vec<String>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    unit: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    label: Option<String>,
}

impl Axis {
    /// Takes the key and each value as [`Loader::set`](crate::Loader::set) does.
    ///
    /// # Errors
    /// If there is no value, or one is empty or repeated.
    pub fn new(
        key: impl Into<String>,
        values: impl IntoIterator<Item = impl ToString>,
    ) -> Result<Self, Error> {
        let values = values.into_iter().map(|value| value.to_string()).collect();
        Self::checked(key.into(), values).map_err(bad_input)
    }

    /// The dotted key.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// The values, with ranges written out.
    pub fn values(&self) -> &[String] {
        &self.values
    }

    /// The values as numbers, and their unit, if they are quantities of one kind.
    pub fn numbers(&self) -> Option<(Vec<f64>, &str)> {
        let (numbers, unit) = range::numbers(&self.values)?;
        Some((numbers, if unit.is_empty() { &self.unit } else { unit }))
    }

    /// The unit of a bare number, such as `s`. It is empty if there is none, and until a study has
    /// looked the key up.
    pub fn unit(&self) -> &str {
        &self.unit
    }

    /// What charts call the key, if it has a [label](super::Study::label).
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    pub(super) fn set_unit(&mut self, unit: &str) {
        unit.clone_into(&mut self.unit);
    }

    pub(super) fn set_label(&mut self, text: &str) {
        self.label = Some(text.trim().to_owned());
    }

    fn read(text: &str) -> Result<Self, String> {
        let (key, list) = text
            .split_once('=')
            .ok_or("found no `=`; expected KEY=A,B,C, such as resource.policy=fcfs,easy")?;
        let mut values = Vec::new();
        for item in split(list)? {
            match range::expand(item) {
                Some(steps) => values.extend(steps.map_err(|fault| format!("`{item}` {fault}"))?),
                None => values.push(item.to_owned()),
            }
            if values.len() > MOST_VARIANTS {
                return Err(format!("found too many values; expected at most {MOST_VARIANTS}"));
            }
        }
        Self::checked(key.trim().to_owned(), values)
    }

    fn checked(key: String, values: Vec<String>) -> Result<Self, String> {
        let mut seen = BTreeSet::new();
        if key.is_empty() {
            Err("the key is empty; expected one such as resource.policy".to_owned())
        } else if values.is_empty() || values.iter().any(String::is_empty) {
            Err(format!("`{key}` lacks a value; expected A,B,C, with \"\" for no text"))
        } else if let Some(value) = values.iter().find(|value| !seen.insert(*value)) {
            Err(format!("`{key}` has the value `{value}` twice; expected each once"))
        } else if let Some([one, other]) = range::equal_amounts(&values) {
            Err(format!("`{key}` has `{one}` and `{other}`, which are equal; expected each once"))
        } else {
            Ok(Self { key, values, unit: String::new(), label: None })
        }
    }
}

impl FromStr for Axis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::read(text).map_err(bad_input)
    }
}

fn split(list: &str) -> Result<Vec<&str>, String> {
    let (mut items, mut start) = (Vec::new(), 0);
    // What closes each quote and bracket that is open.
    let mut open = Vec::new();
    let mut characters = list.char_indices();
    while let Some((at, character)) = characters.next() {
        match (open.last().copied(), character) {
            (Some('"'), '\\') => _ = characters.next(),
            (Some(closer), _) if closer == character => _ = open.pop(),
            (Some('"' | '\''), _) => {}
            // An apostrophe within a bare word is no quote.
            (within, '"' | '\'') if within.is_some() || list[start..at].trim().is_empty() => {
                open.push(character);
            }
            (_, '[') => open.push(']'),
            (_, '{') => open.push('}'),
            (None, ',') => {
                items.push(list[start..at].trim());
                start = at + 1;
            }
            _ => {}
        }
    }
    let rest = list[start..].trim();
    if let Some(closer) = open.last() {
        return Err(format!("`{rest}` is not closed; expected `{closer}`"));
    }
    items.push(rest);
    Ok(items)
}
