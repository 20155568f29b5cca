//! Whether the runs of two sweeps may be mixed. Their values and numbers of runs may differ, and
//! so may the release that made them.

use super::journal::Start;
use crate::spec::SweepSpec;

/// What changed from `old` to `new`, if anything did that results depend on.
pub(super) fn changes(old: &Start, new: &Start) -> Option<String> {
    let mut changes = Vec::new();
    let mut compare = |what: &str, part: fn(&Start) -> String| {
        let (old, new) = (part(old), part(new));
        changes.extend((old != new).then(|| format!("{what} changed from {old} to {new}")));
    };
    compare("the seed", |start| start.setup.seed.to_string());
    compare("the varied keys", |start| listed(start.design.keys().map(str::to_owned)));
    compare("--set", |start| {
        listed(start.setup.overrides.iter().map(|(key, value)| format!("{key}={value}")))
    });
    let (old, new) = (&old.setup, &new.setup);
    if let Some(line) = first_changed_line(&old.text, &new.text) {
        changes.push(format!("the scenario changed at {}:{line}", new.scenario));
    }
    // A file that only one of them reads belongs to values that only that one has.
    for (name, digest) in &new.inputs {
        if old.inputs.get(name).is_some_and(|earlier| earlier != digest) {
            changes.push(format!("the content of {name} changed"));
        }
    }
    (!changes.is_empty()).then(|| changes.join("; "))
}

fn listed(items: impl Iterator<Item = String>) -> String {
    let items: Vec<_> = items.map(|item| format!("`{item}`")).collect();
    if items.is_empty() { "nothing".to_owned() } else { items.join(", ") }
}

fn first_changed_line(old: &str, new: &str) -> Option<usize> {
    if old == new {
        return None;
    }
    let (old, lines) = (lines_that_count(old), lines_that_count(new));
    let same = old.iter().zip(&lines).take_while(|(old, new)| old.1 == new.1).count();
    let is_changed = same < old.len().max(lines.len());
    is_changed.then(|| lines.get(same).map_or(new.lines().count(), |line| line.0))
}

/// With their numbers. Blank lines and comments do not count, nor does `[sweep]`.
fn lines_that_count(text: &str) -> Vec<(usize, &str)> {
    let (sweep, mut end) = (SweepSpec::spans(text), 0);
    let lines = (1..).zip(text.split_inclusive('\n')).filter(|(_, line)| {
        let start = end;
        end += line.len();
        let is_of_sweep = sweep.iter().any(|span| span.start < end && start < span.end);
        !(is_of_sweep || line.trim().is_empty() || line.trim_start().starts_with('#'))
    });
    lines.map(|(number, line)| (number, line.trim_end())).collect()
}
