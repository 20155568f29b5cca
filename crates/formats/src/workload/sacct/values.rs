//! How `sacct` spells its values. Each parser gives `None` for a value that is not known.

use gridweave_kernel::Span;

use crate::number::{self, Expected};
use crate::workload::SkipReason;

/// Whether the cell is empty, or has one of the words that stand in for a time.
pub(super) fn is_unknown(cell: &str) -> bool {
    const WORDS: [&str; 6] = ["", "Unknown", "None", "INVALID", "UNLIMITED", "Partition_Limit"];
    WORDS.iter().any(|word| match cell.strip_suffix('+') {
        Some(cut_short) => !cut_short.is_empty() && word.starts_with(cut_short),
        None => word.eq_ignore_ascii_case(cell),
    })
}

fn digits(text: &str) -> Option<u64> {
    text.starts_with(|first: char| first.is_ascii_digit()).then(|| text.parse().ok())?
}

/// The id of a job (`7`), an array task (`7_2`, `7_[3-9]`) or a heterogeneous job's part (`7+1`),
/// or `None` for a step (`7.batch`), which only repeats the time of its job.
pub(super) fn job_id(cell: &str) -> Result<Option<&str>, Expected> {
    let is_numbered = cell.starts_with(|first: char| first.is_ascii_digit());
    match (is_numbered, cell.contains('.') && !cell.contains('[')) {
        (true, true) => Ok(None),
        // A final plus marks an id that was cut short, perhaps before the dot of a step.
        (true, false) if !cell.ends_with('+') => Ok(Some(cell)),
        _ => Err(Expected("a job id such as 1234, 1234_5 or 1234+0")),
    }
}

/// `[[days-]hours:]minutes:seconds`.
pub(super) fn duration(cell: &str) -> Result<Option<Span>, Expected> {
    let read = || {
        let (days, clock) = cell.split_once('-').unwrap_or(("0", cell));
        let (larger, seconds) = clock.rsplit_once(':')?;
        // To Slurm `1-02:30` is hours and minutes, which `sacct` never prints.
        let short = (clock == cell).then_some(("0", larger));
        let (hours, minutes) = larger.split_once(':').or(short)?;
        let whole = Span::from_days(digits(days)?)
            + Span::from_hours(digits(hours)?)
            + Span::from_mins(digits(minutes)?);
        Some(whole + number::seconds(seconds).ok()??).filter(|&span| span < Span::FOREVER)
    };
    match read() {
        None if !is_unknown(cell) => Err(Expected("a duration such as 02:30:00 or 1-02:30:00")),
        span => Ok(span),
    }
}

pub(super) fn minutes(cell: &str) -> Result<Option<Span>, Expected> {
    if is_unknown(cell) {
        return Ok(None);
    }
    Ok(number::count(cell)?.map(|minutes| Span::from_mins(minutes.into())))
}

/// A count, which `sacct` may shorten from 1536 to `1.50K`.
pub(super) fn cpus(cell: &str) -> Result<Option<u32>, Expected> {
    match cell.strip_suffix('K').map(str::parse::<f64>) {
        Some(Ok(kibi)) => number::whole(kibi * 1_024.0)
            .map_err(|_| Expected("an exact count, as `sacct --noconvert` prints it")),
        _ if cell.is_empty() => Ok(None),
        _ => number::count(cell),
    }
}

/// Why a job in this state has no final run time, if it has none.
pub(super) fn unfinished(state: &str) -> Option<SkipReason> {
    let is_any = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(state));
    if is_any(&["PENDING", "PD"]) {
        Some(SkipReason::NeverStarted)
    } else {
        is_any(&["RUNNING", "R", "SUSPENDED", "S"]).then_some(SkipReason::StillRunning)
    }
}
