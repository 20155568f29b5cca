//! Changes to a scenario from outside its file, as `--set resource.policy=easy` makes.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeArray, DeTable, DeValue};

use crate::source::{Problem, unknown};

/// As the last step of a key, it adds an entry to a list.
pub(crate) const ADD: &str = "+";

/// Sets the dotted `key`. Whatever goes wrong with the value later is blamed on `span`.
pub(super) fn apply<'i>(
    document: &mut DeTable<'i>,
    key: &'i str,
    text: &'i str,
    span: &Range<usize>,
) -> Result<(), Problem> {
    // What is not TOML is a string, so that a shell needs no nested quotes.
    let value = DeValue::parse(text).map_or(DeValue::String(text.into()), Spanned::into_inner);
    let path: Vec<_> =
        key.split(['.', '[', ']']).map(str::trim).filter(|step| !step.is_empty()).collect();
    let mut root = DeValue::Table(std::mem::take(document));
    let outcome = if path.is_empty() {
        Err("the key is empty".to_owned())
    } else {
        set(&mut root, &path, &moved(value, span))
    };
    if let DeValue::Table(table) = root {
        *document = table;
    }
    outcome.map_err(|message| Problem::At(span.clone(), message))
}

fn set<'i>(
    node: &mut DeValue<'i>,
    path: &[&'i str],
    value: &Spanned<DeValue<'i>>,
) -> Result<(), String> {
    let [step, rest @ ..] = path else { return Ok(()) };
    let descend = |child: &mut Spanned<DeValue<'i>>| {
        if rest.is_empty() {
            child.clone_from(value);
        }
        set(child.get_mut(), rest, value)
    };
    match node {
        DeValue::Array(items) if path == [ADD] => {
            items.push(value.clone());
            Ok(())
        }
        other if path == [ADD] => {
            Err(format!("`{ADD}` adds to a list, but this is of type {}", other.type_str()))
        }
        DeValue::Table(table) => {
            let empty = if rest == [ADD] {
                DeValue::Array(DeArray::new())
            } else {
                DeValue::Table(DeTable::new())
            };
            let empty = Spanned::new(value.span(), empty);
            descend(table.entry(Spanned::new(value.span(), (*step).into())).or_insert(empty))
        }
        DeValue::Array(items) if items.is_empty() => Err("the list has no entries".to_owned()),
        DeValue::Array(items) if *step == "*" => items.iter_mut().try_for_each(descend),
        DeValue::Array(items) => {
            let by_name = items
                .iter()
                .position(|item| name_of(item) == Some(step))
                .filter(|_| !rest.is_empty());
            match (by_name.or(step.parse().ok()), items.as_mut()) {
                (Some(index), items) if index < items.len() => descend(&mut items[index]),
                (Some(index), items) => Err(format!(
                    "there is no entry {index}: the list has {}, numbered from 0",
                    items.len()
                )),
                (None, [only]) => set(only.get_mut(), path, value),
                (None, items) => {
                    let choices = items.iter().filter_map(name_of).chain(["0", "*"]);
                    Err(format!(
                        "the list has {} entries, so say which: {}",
                        items.len(),
                        unknown("entry", step, choices)
                    ))
                }
            }
        }
        other => Err(format!(
            "`{step}` cannot be set inside a value of type {}; \
             set the whole, as `{{ {step} = ... }}`",
            other.type_str()
        )),
    }
}

fn name_of<'a>(item: &'a Spanned<DeValue<'_>>) -> Option<&'a str> {
    item.get_ref().get("name")?.get_ref().as_str()
}

/// The value, with it and all its parts at `span`.
fn moved<'i>(value: DeValue<'i>, span: &Range<usize>) -> Spanned<DeValue<'i>> {
    let part = |part: Spanned<DeValue<'i>>| moved(part.into_inner(), span);
    let value = match value {
        DeValue::Array(items) => DeValue::Array(items.into_iter().map(part).collect()),
        DeValue::Table(table) => DeValue::Table(
            table
                .into_iter()
                .map(|(key, value)| (Spanned::new(span.clone(), key.into_inner()), part(value)))
                .collect(),
        ),
        scalar => scalar,
    };
    Spanned::new(span.clone(), value)
}
