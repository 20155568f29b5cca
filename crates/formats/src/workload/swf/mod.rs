//! The Standard Workload Format: `; Key: value` comments, then a line of 18 numbers for each job.

mod quick;

use super::builder::{Builder, Logged};
use super::{SkipReason, WorkloadFormat};
use crate::error::{Problem, Quoted};
use crate::number::{count, seconds};
use crate::text::{Line, Text};

const STANDARD_WIDTH: usize = 18;

/// Keys that give a log away even if its first record is malformed or missing.
const TELLING_KEYS: [&str; 7] =
    ["Version", "Computer", "MaxJobs", "MaxRecords", "MaxProcs", "MaxNodes", "UnixStartTime"];

pub(super) fn recognises(head: &str) -> bool {
    let mut commented = false;
    for line in head.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let Some(comment) = line.strip_prefix(';') else {
            let numbers = fields(line).take_while(|field| is_number(field)).count();
            return numbers >= if commented { 4 } else { STANDARD_WIDTH / 2 };
        };
        if TELLING_KEYS.iter().any(|key| value_of(key, comment).is_some()) {
            return true;
        }
        commented = true;
    }
    false
}

// On its own, the loop keeps more of its state in registers.
#[inline(never)]
pub(super) fn read(text: &mut Text<'_>) -> Result<Builder, Problem> {
    let mut builder = Builder::new(WorkloadFormat::Swf);
    let mut max_nodes = None;
    // Some logs add fields of their own. Holding every record to the first one's width allows
    // that, yet catches two lines run together.
    let mut width = None;
    while let Some((line, ahead)) = text.next_line_with_lookahead()? {
        if let Some(job) = width.and_then(|width| quick::read_record(line, ahead, width)) {
            builder.push_plain(&job)?;
        } else if let Some(comment) = line.text.trim_start().strip_prefix(';') {
            let mut comment = Comment { text: comment, line, warnings: &mut builder.warnings };
            builder.pes = builder.pes.or_else(|| comment.size("MaxProcs"));
            max_nodes = max_nodes.or_else(|| comment.size("MaxNodes"));
            builder.epoch = builder.epoch.or_else(|| comment.number("UnixStartTime"));
        } else if fields(line.text).next().is_some() {
            let width = *width.get_or_insert_with(|| fields(line.text).count().max(STANDARD_WIDTH));
            builder.push_logged(&read_record(line, width)?)?;
        }
    }
    builder.pes = builder.pes.or(max_nodes);
    Ok(builder)
}

fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split(|character| character <= ' ').filter(|field| !field.is_empty())
}

fn is_number(field: &str) -> bool {
    field.parse().is_ok_and(f64::is_finite)
}

/// Reads any record, or says what is wrong with it.
fn read_record(line: Line<'_>, width: usize) -> Result<Logged<'_>, Problem> {
    let (mut leading, mut found) = ([""; 9], 0);
    for field in fields(line.text) {
        if let Some(place) = leading.get_mut(found) {
            *place = field;
        }
        found += 1;
    }
    if found != width {
        let text = Quoted(line.text.trim());
        let advice = match width {
            STANDARD_WIDTH => "with -1 for an unknown value",
            _ => "as in the first record",
        };
        let message = format_args!("{text} has {found} fields; expected {width}, {advice}");
        return Err(Problem::at(line.number, message));
    }
    let [id, submit, _, runtime, allocated, _, _, requested, walltime] = leading;
    if !is_number(id) {
        let expected = "a number, or `;` to start a comment";
        return Err(Problem::unexpected(line.number, "field 1 (job number)", id, expected));
    }
    Ok(Logged {
        id,
        line: line.number,
        submit: line.parse("field 2 (submit time)", submit, seconds)?,
        runtime: line.parse("field 4 (run time)", runtime, seconds)?.ok_or(SkipReason::NoRuntime),
        pes: match line.parse("field 5 (allocated processors)", allocated, count)? {
            None => line.parse("field 8 (requested processors)", requested, count)?,
            allocated => allocated,
        },
        walltime: line.parse("field 9 (requested time)", walltime, seconds)?,
    })
}

/// The first word after `key:`, if the comment is about that key.
fn value_of<'a>(key: &str, comment: &'a str) -> Option<&'a str> {
    let (name, value) = comment.split_once(':')?;
    name.trim().eq_ignore_ascii_case(key).then(|| fields(value).next().unwrap_or_default())
}

struct Comment<'a> {
    text: &'a str,
    line: Line<'a>,
    warnings: &'a mut Vec<Problem>,
}

impl Comment<'_> {
    /// The value of `key`, unless the comment is about something else or says -1 for unknown.
    fn number<T: TryFrom<i64>>(&mut self, key: &str) -> Option<T> {
        let value = value_of(key, self.text).filter(|value| !matches!(*value, "" | "-1"))?;
        let number = value.parse::<i64>().ok().and_then(|number| number.try_into().ok());
        if number.is_none() {
            let expected = "a whole number, so it is ignored";
            self.warnings.push(Problem::unexpected(self.line.number, key, value, expected));
        }
        number
    }

    fn size(&mut self, key: &str) -> Option<u32> {
        self.number(key).filter(|&size| size > 0)
    }
}
