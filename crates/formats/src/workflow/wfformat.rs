//! `WfFormat`. Schema 1.4 has one list of tasks; 1.5 lists their graph and their execution apart.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;
use rustc_hash::FxHashMap;

use super::draft::{Draft, Edge, Stated, Step, Use};
use crate::error::{Problem, Quoted};
use crate::json::{Object, Value};
use crate::number::{bytes, cores, seconds};

pub(super) fn read(root: Value<'_>) -> Result<Draft, Problem> {
    let root = root.object()?;
    let workflow = root.require("workflow")?.object()?;
    let is_split = match root.get("schemaVersion")? {
        None => workflow.has("specification"),
        Some(version) => match version.label()?.as_str() {
            "1.4" => false,
            "1.5" => true,
            // Earlier schemas have other keys, and sizes in other units.
            _ => return Err(version.unexpected("1.4 or 1.5")),
        },
    };
    if is_split { read_split(&workflow) } else { read_joined(&workflow) }
}

fn read_joined(workflow: &Object<'_>) -> Result<Draft, Problem> {
    let mut draft = Draft::default();
    for task in workflow.require("tasks")?.elements("the task")? {
        let (line, task) = (task.line(), task.object()?);
        let name = task.require("name")?.label()?;
        add_edges(&mut draft, &name, &task)?;
        for file in list(&task, "files", "the file")? {
            let (line, file) = (file.line(), file.object()?);
            let direction = file.require("link")?;
            let writes = match direction.label()?.as_str() {
                "input" => false,
                "output" => true,
                _ => return Err(direction.unexpected("`input` or `output`")),
            };
            let (size, file) = (size_of(&file)?, file.require("name")?.label()?);
            draft.uses.push(Use { file, task: draft.steps.len(), writes, size, line });
        }
        draft.steps.push(Run::of(&task, "cores")?.step(name, line));
    }
    Ok(draft)
}

fn read_split(workflow: &Object<'_>) -> Result<Draft, Problem> {
    let specification = workflow.require("specification")?.object()?;
    let sizes = sizes(&specification)?;
    let mut runs = runs(&workflow.require("execution")?.object()?)?;
    let mut draft = Draft::default();
    for task in specification.require("tasks")?.elements("the task")? {
        let (line, task) = (task.line(), task.object()?);
        // Its `name` need not be unique, and its `id` is what schema 1.4 has as the name.
        let name = task.require("id")?.label()?;
        add_edges(&mut draft, &name, &task)?;
        for (key, writes) in [("inputFiles", false), ("outputFiles", true)] {
            for mention in list(&task, key, "the file")? {
                let file = mention.label()?;
                let &(size, line) = sizes.get(&file).ok_or_else(|| {
                    let (name, file) = (Quoted(&name), Quoted(&file));
                    mention.problem(format_args!(
                        "{file}, a file of {name}, is not in `specification.files`; add it there"
                    ))
                })?;
                draft.uses.push(Use { file, task: draft.steps.len(), writes, size, line });
            }
        }
        let Some(run) = runs.get_mut(&name) else {
            let name = Quoted(&name);
            let message = format_args!(
                "the task {name} has no record in `execution.tasks`; add its run time"
            );
            return Err(Problem::at(line, message));
        };
        run.is_claimed = true;
        draft.steps.push(run.step(name, line));
    }
    let unclaimed = runs.iter().filter(|(_, run)| !run.is_claimed);
    if let Some((line, name)) = unclaimed.map(|(name, run)| (run.line, name)).min() {
        let name = Quoted(name);
        let message = format_args!(
            "{name} has a run time, but is not in `specification.tasks`; add it, or remove this"
        );
        return Err(Problem::at(line, message));
    }
    Ok(draft)
}

/// The size of each file, and its line.
fn sizes(specification: &Object<'_>) -> Result<FxHashMap<String, (Stated<Bytes>, u32)>, Problem> {
    let mut sizes = FxHashMap::default();
    for file in list(specification, "files", "the file")? {
        let (line, file) = (file.line(), file.object()?);
        let (id, size) = (file.require("id")?, size_of(&file)?);
        let &mut (known, first) = sizes.entry(id.label()?).or_insert((size, line));
        if known != size {
            return Err(id.problem(format_args!(
                "the file {} has another size on line {first}; keep one of them",
                Quoted(&id.label()?)
            )));
        }
    }
    Ok(sizes)
}

fn runs(execution: &Object<'_>) -> Result<FxHashMap<String, Run>, Problem> {
    let mut runs = FxHashMap::default();
    for task in execution.require("tasks")?.elements("the task")? {
        let task = task.object()?;
        let id = task.require("id")?;
        if let Some(first) = runs.insert(id.label()?, Run::of(&task, "coreCount")?) {
            return Err(id.problem(format_args!(
                "the task {} has a run time on line {} too; keep one of them",
                Quoted(&id.label()?),
                first.line
            )));
        }
    }
    Ok(runs)
}

/// What was recorded of a task's execution.
struct Run {
    runtime: Stated<Span>,
    line: u32,
    pes: Option<u32>,
    is_claimed: bool,
}

impl Run {
    fn of(task: &Object<'_>, cores_key: &'static str) -> Result<Self, Problem> {
        let runtime = task.require("runtimeInSeconds")?;
        Ok(Self {
            runtime: Stated::given(runtime.number(seconds)?),
            line: runtime.line(),
            pes: task.get(cores_key)?.map_or(Ok(None), |count| count.number(cores))?,
            is_claimed: false,
        })
    }

    fn step(&self, name: String, line: u32) -> Step {
        Step { name, line, runtime: self.runtime, runtime_line: self.line, pes: self.pes }
    }
}

/// Either end may state an edge, or both.
fn add_edges(draft: &mut Draft, name: &str, task: &Object<'_>) -> Result<(), Problem> {
    for parent in list(task, "parents", "the parent")? {
        draft.edges.push(Edge { parent: parent.label()?, child: name.into(), line: parent.line() });
    }
    for child in list(task, "children", "the child")? {
        draft.edges.push(Edge { parent: name.into(), child: child.label()?, line: child.line() });
    }
    Ok(())
}

fn size_of(file: &Object<'_>) -> Result<Stated<Bytes>, Problem> {
    file.require("sizeInBytes")?.number(bytes).map(Stated::given)
}

/// The elements of an array that may be left out, which messages will call `name`.
fn list<'a>(
    object: &Object<'a>,
    key: &'static str,
    name: &'static str,
) -> Result<impl Iterator<Item = Value<'a>>, Problem> {
    Ok(object.get(key)?.map(|array| array.elements(name)).transpose()?.into_iter().flatten())
}
