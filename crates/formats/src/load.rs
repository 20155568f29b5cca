//! Traces of a VM's load, as PlanetLab's are published.

use std::path::Path;

use crate::error::{Error, Problem};
use crate::text::Text;

const PERCENTAGE: &str = "one percentage from 0 to 100 on each line";

/// Reads a trace with one percentage on each line, as shares from 0 to 1.
///
/// # Errors
/// If the file cannot be read, has no sample, or has anything else. An empty line may not lie
/// between samples, since it would shift those after it. Lines above them may start with `#`.
pub fn read_load(path: impl AsRef<Path>) -> Result<Vec<f64>, Error> {
    let path = path.as_ref();
    let shares = Text::open(path).and_then(|mut text| shares(&mut text));
    shares.map_err(|problem| problem.in_file(path.display()))
}

pub(crate) fn recognises(head: &str) -> bool {
    head.lines().map(str::trim).find(|line| !is_remark(line)).and_then(percentage).is_some()
}

fn is_remark(line: &str) -> bool {
    line.is_empty() || line.starts_with('#')
}

fn percentage(sample: &str) -> Option<f64> {
    let number = sample.trim_matches('"').trim_end_matches('%').trim_end();
    // No percentage reaches a thousand, so a comma marks decimals.
    let number = number.parse().or_else(|_| number.replace(',', ".").parse());
    number.ok().filter(|it| (0.0..=100.0).contains(it))
}

pub(crate) fn shares(text: &mut Text<'_>) -> Result<Vec<f64>, Problem> {
    let (mut shares, mut gap) = (Vec::new(), None);
    while let Some(line) = text.next_line()? {
        let sample = line.text.trim();
        if shares.is_empty() && is_remark(sample) {
            continue;
        }
        if sample.is_empty() {
            gap.get_or_insert(line.number);
            continue;
        }
        if let Some(gap) = gap {
            return Err(Problem::unexpected(gap, "the load", "", PERCENTAGE));
        }
        let unexpected = || Problem::unexpected(line.number, "the load", sample, PERCENTAGE);
        shares.push(percentage(sample).ok_or_else(unexpected)? / 100.0);
    }
    if shares.is_empty() {
        return Err(Problem::new(format_args!("is empty; expected {PERCENTAGE}")));
    }
    Ok(shares)
}
