//! Ranges such as `0.1..0.9:0.2`, `1min..5min:30s` and `1..64:x2`, in exact decimals.

use std::collections::BTreeMap;

use gridweave_kernel::Span;
use gridweave_kernel::units::{Bandwidth, Bytes};
use rust_decimal::Decimal;

use super::design::MOST_VARIANTS;

/// The fractions of a geometric range would otherwise grow with each step.
const MOST_DIGITS: u32 = 12;

/// Each gives the size of an amount in the least unit of one kind of quantity.
const KINDS: [fn(&str) -> Option<u128>; 3] = [
    |amount| amount.parse().ok().map(Span::as_picos),
    |amount| amount.parse().ok().map(|bytes: Bytes| bytes.get().into()),
    |amount| amount.parse().ok().map(|rate: Bandwidth| (8.0 * rate.as_bytes_per_sec()) as u128),
];

#[derive(Clone, Copy)]
struct Amount<'a> {
    number: Decimal,
    unit: &'a str,
}

impl<'a> Amount<'a> {
    fn read(text: &'a str) -> Option<Self> {
        let text = text.trim();
        let (number, unit) = text.split_at(text.rfind(|c: char| c.is_ascii_digit())? + 1);
        let number =
            Decimal::from_str_exact(number).or_else(|_| Decimal::from_scientific(number)).ok()?;
        let unit = unit.trim_start();
        unit.chars().all(|c| c.is_alphabetic() || c == '/').then_some(Self { number, unit })
    }
}

/// The values of a range, or what is wrong with it. Nothing, if `text` is not meant as one.
pub(super) fn expand(text: &str) -> Option<Result<Vec<String>, String>> {
    let (first, rest) = text.split_once("..")?;
    Some(steps(Amount::read(first)?, rest))
}

/// The values as numbers in one unit, if they can be.
pub(super) fn numbers(values: &[String]) -> Option<(Vec<f64>, &str)> {
    let amounts: Option<Vec<_>> = values.iter().map(|value| Amount::read(value)).collect();
    let (numbers, unit) = in_one_unit(&amounts?)?;
    let numbers = numbers.iter().map(|number| number.to_string().parse().ok());
    Some((numbers.collect::<Option<_>>()?, unit))
}

/// The first two values that are one amount, such as `60s` and `1min`.
pub(super) fn equal_amounts(values: &[String]) -> Option<[&String; 2]> {
    let amounts: Option<Vec<_>> = values.iter().map(|value| Amount::read(value)).collect();
    let (numbers, _) = in_one_unit(&amounts?)?;
    let mut seen = BTreeMap::new();
    numbers.into_iter().zip(values).find_map(|(number, it)| Some([seen.insert(number, it)?, it]))
}

fn steps(first: Amount<'_>, rest: &str) -> Result<Vec<String>, String> {
    const MALFORMED: &str = "is not a range; expected one such as 1..8, 1min..5min:30s or 1..64:x2";
    const MIXED: &str = "has units that do not go together; expected one unit throughout";
    let (last, step) = rest.split_once(':').map_or((rest, None), |(last, step)| (last, Some(step)));
    let last = Amount::read(last).ok_or(MALFORMED)?;
    let factor = step.and_then(|step| step.trim().strip_prefix('x'));
    let step = match factor.or(step) {
        Some(step) => Amount::read(step).ok_or(MALFORMED)?,
        None if first.unit == last.unit && first.number.scale() + last.number.scale() == 0 => {
            Amount { number: Decimal::ONE, unit: first.unit }
        }
        None => return Err("has no step; expected FIRST..LAST:STEP".to_owned()),
    };
    let is_geometric = factor.is_some();
    let amounts = if is_geometric { &[first, last][..] } else { &[first, last, step] };
    // `1..4h:1h` looks like hours, but would start at one second.
    let is_bare = |it: &Amount<'_>| it.unit.is_empty() && !it.number.is_zero();
    if amounts.iter().any(is_bare) && amounts.iter().any(|it| !it.unit.is_empty()) {
        return Err(
            "has a number with no unit; expected a unit on each, as in 1h..4h:1h".to_owned()
        );
    }
    let (numbers, unit) = in_one_unit(amounts).ok_or(MIXED)?;
    let (first, last, by) = (numbers[0], numbers[1], *numbers.get(2).unwrap_or(&step.number));
    if first > last {
        return Err("runs backwards; expected the lesser value first".to_owned());
    } else if is_geometric
        && (first <= Decimal::ZERO || by <= Decimal::ONE || !step.unit.is_empty())
    {
        return Err("does not grow; expected a start above 0 and a bare factor above 1".to_owned());
    } else if by <= Decimal::ZERO {
        return Err("does not grow; expected a step above 0".to_owned());
    }

    let next =
        |value: &Decimal| if is_geometric { value.checked_mul(by) } else { value.checked_add(by) };
    let written = |value: Decimal| {
        let rounded = value.round_sf(MOST_DIGITS).filter(|_| is_geometric && !value.is_integer());
        format!("{}{unit}", rounded.unwrap_or(value).normalize())
    };
    let values = std::iter::successors(Some(first), next).take_while(|&value| value <= last);
    let values: Vec<_> = values.take(MOST_VARIANTS + 1).map(written).collect();
    if values.len() > MOST_VARIANTS {
        return Err(format!("has too many values; expected at most {MOST_VARIANTS}"));
    }
    Ok(values)
}

/// The amounts in the least of their units. Zero goes with any unit.
fn in_one_unit<'a>(amounts: &[Amount<'a>]) -> Option<(Vec<Decimal>, &'a str)> {
    let units = || amounts.iter().filter(|it| !it.number.is_zero()).map(|it| it.unit);
    let first = units().next().unwrap_or(amounts.first()?.unit);
    if units().all(|unit| unit == first) {
        return Some((amounts.iter().map(|amount| amount.number).collect(), first));
    }
    KINDS.iter().find_map(|size_of| {
        let size = |unit: &str| size_of(&format!("1{unit}"));
        let least = units().min_by_key(|unit| size(unit))?;
        let least_size = size(least).filter(|&size| size > 0)?;
        let converted = |amount: &Amount<'_>| {
            if amount.number.is_zero() {
                return Some(Decimal::ZERO);
            }
            let size = size(amount.unit).filter(|size| size % least_size == 0)?;
            amount.number.checked_mul(u64::try_from(size / least_size).ok()?.into())
        };
        Some((amounts.iter().map(converted).collect::<Option<_>>()?, least))
    })
}
