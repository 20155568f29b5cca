//! How a varied key and its values are written, with their label and unit.

use gridweave_scenario::study::Axis;

use super::short;

pub(super) struct Names {
    name: String,
    /// For a legend, which has little room.
    brief: String,
    /// That of `numbers`.
    unit: String,
    pub(super) numbers: Option<Vec<f64>>,
    /// Whether the values are listed as bare numbers, under a heading with their unit.
    is_bare: bool,
    /// Each value as a list has it.
    pub(super) listed: Vec<String>,
}

impl Names {
    pub(super) fn of(axis: &Axis) -> Self {
        let (numbers, unit) = axis.numbers().unzip();
        // A label that ends in brackets says itself what the numbers are.
        let own = (axis.label().filter(|_| numbers.is_some()))
            .and_then(|label| label.strip_suffix(')')?.rsplit_once(" ("));
        let label = own.map(|own| own.0).or(axis.label());
        let unit = unit.unwrap_or_default();
        let shares_unit = |it: &String| ["", unit].contains(&unit_in(it));
        let has_bare = axis.values().iter().any(|it| unit_in(it).is_empty());
        let is_bare = numbers.is_some()
            && (own.is_some()
                || (axis.values().iter().all(shares_unit) && (!has_bare || unit == axis.unit())));
        let listed = axis.values().iter().enumerate().map(|(at, value)| match &numbers {
            Some(numbers) if own.is_some() => numbers[at].to_string(),
            Some(_) if is_bare => short(value.trim_end_matches(unit_in(value)).trim_end()),
            Some(_) if unit_in(value).is_empty() => with_unit(&short(value), axis.unit()),
            _ => short(value),
        });
        Self {
            name: short(label.unwrap_or(axis.key())),
            brief: short(label.or(axis.key().rsplit('.').next()).unwrap_or_default()),
            unit: short(own.map_or(unit, |own| own.1)),
            listed: listed.collect(),
            is_bare,
            numbers,
        }
    }

    /// For a scale of the numbers.
    pub(super) fn title(&self) -> String {
        let Self { name, unit, .. } = self;
        if unit.is_empty() { name.clone() } else { format!("{name} ({unit})") }
    }

    /// For a list of the values.
    pub(super) fn heading(&self) -> String {
        if self.is_bare { self.title() } else { self.name.clone() }
    }

    /// Such as `broker.deadline = 100 s`.
    pub(super) fn equation(&self, place: usize) -> String {
        format!("{} = {}", self.name, self.alone(place))
    }

    /// Such as `easy`, or `deadline = 100 s`, since a number would not say what it is of.
    pub(super) fn in_legend(&self, place: usize) -> String {
        let value = self.alone(place);
        if self.numbers.is_some() { format!("{} = {value}", self.brief) } else { value }
    }

    fn alone(&self, place: usize) -> String {
        with_unit(&self.listed[place], if self.is_bare { &self.unit } else { "" })
    }
}

/// What follows the last digit.
fn unit_in(value: &str) -> &str {
    value.rsplit(|c: char| c.is_ascii_digit()).next().unwrap_or_default().trim()
}

fn with_unit(number: &str, unit: &str) -> String {
    format!("{number} {unit}").trim_end().to_owned()
}
