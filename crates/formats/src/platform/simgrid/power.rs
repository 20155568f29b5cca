//! What a host draws, from its properties.

use std::iter;

use gridweave_kernel::units::Power;
use gridweave_resource::PowerCurve;

use super::element::Element;
use super::schema::Tag;
use super::units::amount;
use crate::error::Problem;
use crate::number::Expected;

const PER_STATE: [&str; 2] = ["wattage_per_state", "watt_per_state"];
const OFF: [&str; 2] = ["wattage_off", "watt_off"];
pub(super) const PROPERTIES: [&str; 4] = [PER_STATE[0], PER_STATE[1], OFF[0], OFF[1]];

/// A curve with a step above idle needs a point for each core.
const MOST_CORES_WITH_A_STEP: u32 = 65_536;

/// The curve of one power state of a host, if its properties give any power.
pub(super) fn curve(
    host: Element<'_>,
    cores: u32,
    pstate: usize,
) -> Result<Option<PowerCurve>, Problem> {
    let (per_state, off) = (property(host, PER_STATE)?, property(host, OFF)?);
    let points = match (per_state, off) {
        (None, None) => return Ok(None),
        (None, Some(_)) => vec![0.0],
        (Some(property), _) => {
            let is_old = property.text("id") == Some(PER_STATE[1]);
            property.required("value", |states| points(states, pstate, cores, is_old))?
        }
    };
    let watts = |text: &str| amount(text.trim()).ok_or(Expected("watts, zero or more"));
    let off = off.map(|property| property.required("value", watts)).transpose()?;
    let curve = PowerCurve::new(points.into_iter().map(Power::from_watts))
        .and_then(|curve| curve.with_off(Power::from_watts(off.unwrap_or(0.0))));
    curve.map(Some).map_err(|error| host.fault(error))
}

fn property<'a>(host: Element<'a>, spellings: [&str; 2]) -> Result<Option<Element<'a>>, Problem> {
    let mut found = host.children().filter(|child| {
        child.tag() == Tag::Prop && child.text("id").is_some_and(|id| spellings.contains(&id))
    });
    let first = found.next();
    match found.next() {
        Some(second) => Err(second.fault("this figure is given twice; expected it once")),
        None => Ok(first),
    }
}

/// Evenly spaced watts from idle to full. Power rises in a line from the middle figure, which is
/// at next to no load, or in the old spelling at one busy core.
fn points(states: &str, pstate: usize, cores: u32, is_old: bool) -> Result<Vec<f64>, Expected> {
    let state = states.split(',').nth(pstate);
    let watts: Option<Vec<_>> =
        state.and_then(|state| state.split(':').map(|watts| amount(watts.trim())).collect());
    match watts.as_deref() {
        Some(&[idle, full]) => Ok(vec![idle, full]),
        Some(&[idle, low, full]) if cores == 1 || (low == idle && !is_old) => Ok(vec![idle, full]),
        Some(&[_, _, _]) if cores > MOST_CORES_WITH_A_STEP => {
            Err(Expected("only idle:full, for a host of more than 65536 cores"))
        }
        Some(&[idle, low, full]) => {
            let at_low = u32::from(is_old);
            let load = |busy| f64::from(busy - at_low) / f64::from(cores - at_low);
            let busy = (1..=cores).map(|busy| low + (full - low) * load(busy));
            Ok(iter::once(idle).chain(busy).collect())
        }
        _ => Err(Expected("watts as idle:epsilon:full for each speed, with commas between")),
    }
}
