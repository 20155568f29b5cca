//! From `[resource.local_load]` to a calendar of load.

use gridweave_resource::{BuildError, LocalLoad};
use toml::Spanned;
use toml::value::Datetime;

use crate::source::{Blame, Problem};
use crate::spec::LoadSpec;

const DEFAULT_PEAK_HOURS: [u8; 2] = [9, 17];

pub(super) fn local_load(table: &Spanned<LoadSpec>) -> Result<LocalLoad, Problem> {
    let spec = table.get_ref();
    let off_peak = spec.off_peak.clone().unwrap_or(Spanned::new(table.span(), 0.0));
    let mut load = LocalLoad::constant(*off_peak.get_ref()).at(&off_peak)?;
    let hours =
        spec.peak_hours.clone().unwrap_or(Spanned::new(table.span(), DEFAULT_PEAK_HOURS.to_vec()));
    let &[from, to] = &hours.get_ref()[..] else {
        return Err(Problem::at(
            &hours,
            "expected the hours when the peak starts and ends, such as [9, 17]",
        ));
    };
    match &spec.peak {
        Some(peak) => {
            load = load.with_peak(*peak.get_ref(), from, to).map_err(|error| match error {
                BuildError::PeakHours(..) => Problem::at(&hours, error),
                _ => Problem::at(peak, error),
            })?;
        }
        None if spec.peak_hours.is_some() => {
            return Err(Problem::at(&hours, "`peak_hours` needs a `peak` load"));
        }
        None => {}
    }
    if let Some(days_off) = &spec.days_off {
        load = load.with_days_off(*days_off.get_ref()).at(days_off)?;
    }
    if let Some(weekend) = &spec.weekend {
        load = load.with_weekend(weekend.iter().map(|day| day.0));
    }
    spec.holidays.iter().try_fold(load, |load, holiday| match holiday.get_ref() {
        Datetime { date: Some(date), time: None, .. } => {
            load.with_holiday(date.year, date.month, date.day).at(holiday)
        }
        _ => Err(Problem::at(holiday, "expected a date with no time, such as 2030-12-25")),
    })
}
