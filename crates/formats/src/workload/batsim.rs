//! Batsim's JSON workloads, as far as their jobs are plain delays.

use gridweave_kernel::Span;
use rustc_hash::FxHashMap;

use super::builder::{Builder, Logged};
use super::{SkipReason, WorkloadFormat};
use crate::error::{Problem, Quoted};
use crate::json::{self, Object, Value};
use crate::number::{count, seconds};

/// Bounds the recursion through sequences of sequences.
const DEEPEST_NESTING: usize = 100;

pub(crate) fn recognises(root: &Object<'_>) -> bool {
    root.has("jobs") && (root.has("profiles") || root.has("nb_res"))
}

pub(super) fn read(root: &Object<'_>) -> Result<Builder, Problem> {
    let mut builder = Builder::new(WorkloadFormat::Batsim);
    builder.pes = root.get("nb_res")?.map_or(Ok(None), |size| size.number(count))?;
    let mut profiles = Profiles::new(root.require("profiles")?)?;
    for job in root.require("jobs")?.elements("the job")? {
        let (line, job) = (job.line(), job.object()?);
        let id = job.require("id")?.label()?;
        if id.is_empty() {
            return Err(Problem::unexpected(line, "id", &id, "a name or a number"));
        }
        builder.push_logged(&Logged {
            id: &id,
            line,
            submit: job.require("subtime")?.number(seconds)?,
            runtime: profiles.runtime(job.require("profile")?, 0)?,
            pes: job.require("res")?.number(count)?,
            walltime: job.get("walltime")?.map_or(Ok(None), |limit| limit.number(seconds))?,
        })?;
    }
    Ok(builder)
}

type Runtime = Result<Span, SkipReason>;

/// Each profile is summed once, or a few lines of nested sequences could take for ever.
#[derive(Clone, Copy)]
enum Profile<'a> {
    Unread(Value<'a>),
    BeingSummed,
    Summed(Runtime),
}

struct Profiles<'a>(FxHashMap<String, Profile<'a>>);

impl<'a> Profiles<'a> {
    fn new(definitions: Value<'a>) -> Result<Self, Problem> {
        let mut profiles = FxHashMap::default();
        for (name, definition) in definitions.object()?.into_members("the profile") {
            if profiles.contains_key(&name) {
                return Err(json::repeated(&name, definition));
            }
            profiles.insert(name, Profile::Unread(definition));
        }
        Ok(Self(profiles))
    }

    /// The run time of the profile that `reference` names, from within `depth` sequences.
    fn runtime(&mut self, reference: Value<'a>, depth: usize) -> Result<Runtime, Problem> {
        let name = reference.label()?;
        let refuse =
            |fault| reference.problem(format_args!("the profile {} {fault}", Quoted(&name)));
        let definition = match self.0.get(&name).copied() {
            Some(Profile::Summed(runtime)) => return Ok(runtime),
            Some(Profile::Unread(definition)) if depth <= DEEPEST_NESTING => definition,
            Some(Profile::Unread(_)) => {
                return Err(refuse("is over 100 sequences deep; flatten them"));
            }
            Some(Profile::BeingSummed) => return Err(refuse("contains itself; break the cycle")),
            None => return Err(refuse("is not defined; add it to `profiles`")),
        };
        self.0.insert(name.clone(), Profile::BeingSummed);
        let runtime = self.sum(&definition.object()?, depth)?;
        if runtime == Ok(Span::FOREVER) {
            return Err(refuse("lasts over 7e16 seconds; check its `repeat`"));
        }
        self.0.insert(name, Profile::Summed(runtime));
        Ok(runtime)
    }

    fn sum(&mut self, profile: &Object<'a>, depth: usize) -> Result<Runtime, Problem> {
        match profile.require("type")?.label()?.as_str() {
            "delay" | "DelayProfile" => {
                Ok(profile.require("delay")?.number(seconds)?.ok_or(SkipReason::NoRuntime))
            }
            "composed" | "sequence" | "SequentialCompositionProfile" => {
                self.sum_sequence(profile, depth)
            }
            _ => Ok(Err(SkipReason::UnsupportedProfile)),
        }
    }

    fn sum_sequence(&mut self, sequence: &Object<'a>, depth: usize) -> Result<Runtime, Problem> {
        // The protocol of Batsim 5 has longer names for `seq` and `repeat`.
        let parts = sequence.get("profile_ids")?.map_or_else(|| sequence.require("seq"), Ok)?;
        let repeats = match sequence.get("repeat")?.or(sequence.get("repetition_count")?) {
            Some(repeats) => repeats.number(count)?.unwrap_or(0),
            None => 1,
        };
        let mut total = Ok(Span::ZERO);
        for part in parts.elements("a part of the sequence")? {
            total = match (total, self.runtime(part, depth + 1)?) {
                (Ok(total), Ok(part)) => Ok(total + part),
                (Err(one), Err(other)) => Err(SkipReason::min(one, other)),
                (Err(reason), _) | (_, Err(reason)) => Err(reason),
            };
        }
        Ok(total.map(|once| once * repeats.into()))
    }
}
