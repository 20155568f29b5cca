//! Bandwidth as the Internet Topology Zoo records it.

use gridweave_kernel::units::Bandwidth;

use super::item::{Attribute, Item};
use crate::error::Problem;

/// Line rates of the lowest level of SONET and SDH, in bits per second.
const HIERARCHIES: [(&str, f64); 2] = [("oc", 51.84e6), ("stm", 155.52e6)];
const CARRIERS: [(&str, f64); 6] = [
    ("t1", 1.544e6),
    ("ds1", 1.544e6),
    ("t3", 44.736e6),
    ("ds3", 44.736e6),
    ("e1", 2.048e6),
    ("e3", 34.368e6),
];
const PREFIXES: [(&str, f64); 5] = [("k", 1e3), ("m", 1e6), ("g", 1e9), ("t", 1e12), ("", 1.0)];
const BITS_PER_SEC: [&str; 7] = ["bps", "b/s", "bit/s", "bits/s", "bit", "be", "e"];

/// The bandwidth of an edge, and the attribute that tells it.
pub(super) fn of_edge<'e>(
    edge: &'e Item<'e>,
) -> Result<Option<(Bandwidth, &'e Attribute<'e>)>, Problem> {
    let stated = |bits: f64, attribute| (Bandwidth::from_bytes_per_sec(bits / 8.0), attribute);
    if let Some(raw) = edge.number("LinkSpeedRaw") {
        let bits = raw.text().parse().map_err(|_| raw.unexpected("a number of bits per second"))?;
        return Ok(Some(stated(bits, raw)));
    }
    let from_speed = edge.get("LinkSpeed").and_then(|speed| {
        let units = edge.get("LinkSpeedUnits").map_or("", Attribute::text);
        let per_sec = if units.len() == 1 { "bps" } else { "" };
        Some(stated(of_label(&format!("{}{units}{per_sec}", speed.text()))?, speed))
    });
    let from_label = |key| {
        let label = edge.get(key)?;
        // A plain label such as `e1` is more likely the edge's name.
        let carrier = || of_carrier(label.text()).filter(|_| key != "label");
        Some(stated(of_label(label.text()).or_else(carrier)?, label))
    };
    Ok(from_speed.or_else(|| ["LinkLabel", "LinkType", "label"].into_iter().find_map(from_label)))
}

/// Bits per second, if the whole label is one speed or a bundle such as `2 x 10 Gbps`. A range, a
/// bound or a remark leaves the speed open.
fn of_label(label: &str) -> Option<f64> {
    let label: String = label.split_whitespace().collect();
    match label.split_once(['x', 'X', '×', '*']) {
        Some((count, each)) => Some(f64::from(count.parse::<u16>().ok()?) * of_line(each)?),
        None => of_line(&label),
    }
}

fn of_line(label: &str) -> Option<f64> {
    let lower = label.to_ascii_lowercase();
    for (name, lowest) in HIERARCHIES {
        if let Some(level) = lower.strip_prefix(name) {
            let level = level.trim_start_matches('-').trim_end_matches('c');
            return Some(f64::from(level.parse::<u16>().ok()?) * lowest);
        }
    }
    let (number, unit) = lower.split_at(lower.find(|it: char| !it.is_ascii_digit() && it != '.')?);
    let (_, factor) = PREFIXES.into_iter().find(|(prefix, _)| {
        unit.strip_prefix(prefix).is_some_and(|base| BITS_PER_SEC.contains(&base))
    })?;
    let is_in_bytes = label.ends_with("B/s") || label.ends_with("Bps");
    Some(number.parse::<f64>().ok()? * factor * if is_in_bytes { 8.0 } else { 1.0 })
}

fn of_carrier(label: &str) -> Option<f64> {
    let name = label.replace([' ', '-'], "");
    CARRIERS.into_iter().find_map(|(known, bits)| known.eq_ignore_ascii_case(&name).then_some(bits))
}
