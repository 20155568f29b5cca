//! What holds for workflows in every format.

use std::collections::BTreeSet;
use std::fmt::Write;

use gridweave_formats::{Input, WorkflowFile, WorkflowFormat, Workload};
use gridweave_grid::workflow::{FileId, Task, Workflow};
use gridweave_kernel::Span;
use gridweave_kernel::units::{Bytes, Speed};
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::properties::{config, mutated};
use crate::{batsim, dax, gzip, wfformat};

#[track_caller]
pub(crate) fn workflow(content: impl AsRef<[u8]>) -> Workflow {
    let file = WorkflowFile::from_bytes("in", content.as_ref());
    file.unwrap_or_else(|error| panic!("{error}")).workflow().clone()
}

/// Each task as `name seconds pes [parents] [inputs]`, with an input as `name:size@producer`.
#[track_caller]
pub(crate) fn tasks(content: impl AsRef<[u8]>) -> Vec<String> {
    let workflow = workflow(content);
    let name = |id| workflow.task(id).name();
    let input = |&id: &FileId| {
        let file = workflow.file(id);
        format!("{}:{}@{}", file.name(), file.size().get(), file.producer().map_or("-", name))
    };
    let describe = |id| {
        let task = workflow.task(id);
        let parents: Vec<_> = workflow.parents(id).iter().copied().map(name).collect();
        let inputs: Vec<_> = task.inputs().iter().map(input).collect();
        let (time, pes) = (task.demand().time_at(Speed::ZERO), task.pes());
        format!("{} {time} {pes} [{}] [{}]", task.name(), parents.join(" "), inputs.join(" "))
    };
    workflow.tasks().map(describe).collect()
}

#[test]
fn formats_are_told_apart_however_late_they_show() {
    let padding = "x".repeat(200_000);
    let late = |json: &str| json.replacen('{', &format!(r#"{{"note": "{padding}","#), 1);
    let format = |text: String| match Input::from_bytes("in", &gzip(text)).unwrap() {
        Input::Workflow(file) => file.format().key(),
        Input::Workload(workload) => workload.format().key(),
        Input::Platform(platform) => platform.format().key(),
        other => panic!("{other:?}"),
    };
    assert_eq!(format(late(wfformat::JOINED)), "wfformat");
    assert_eq!(format(late(wfformat::SPLIT)), "wfformat");
    assert_eq!(format(late(&batsim::WORKLOAD.replacen('{', r#"{"workflow": 1,"#, 1))), "batsim");
    assert_eq!(format(format!("<!-- <platform> {padding} -->{}", dax::VERSION_2)), "dax");
    let platform = r#"<platform version="4.1"><zone id="z" routing="Full">
        <host id="h" speed="1Gf"/></zone></platform>"#;
    assert_eq!(format(format!("<!-- <adag> {padding} -->{platform}")), "simgrid");
}

#[test]
fn a_file_of_another_kind_is_named_for_what_it_is() {
    let error = Workload::from_bytes("in", wfformat::SPLIT.as_bytes()).unwrap_err().to_string();
    assert!(error.starts_with(&format!("in: is a {}; expected", WorkflowFormat::WfFormat)));
    let error = WorkflowFile::from_bytes("in", batsim::WORKLOAD.as_bytes()).unwrap_err();
    assert!(error.to_string().contains("Batsim workload is; expected a workflow"), "{error}");
}

/// Task `n` writes the file `fn`. `after` and `reads` hold earlier tasks.
#[derive(Clone, Debug)]
struct Step {
    millis: u32,
    pes: u32,
    size: u64,
    after: BTreeSet<usize>,
    reads: BTreeSet<usize>,
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let some = || vec(0..100usize, 0..4);
    vec((any::<u32>(), 1..9u32, any::<u64>(), some(), some()), 1..20).prop_map(|drawn| {
        let step = |(place, (millis, pes, size, after, reads))| {
            let earlier =
                |any: Vec<usize>| any.iter().filter_map(|n| n.checked_rem(place)).collect();
            Step { millis, pes, size, after: earlier(after), reads: earlier(reads) }
        };
        drawn.into_iter().enumerate().map(step).collect()
    })
}

fn task_name(place: usize) -> String {
    format!("t{place}")
}

fn file_name(place: usize) -> String {
    format!("f{place:02}")
}

/// Here and in the files, the tasks are listed last first, so that every reference is forward.
fn built(steps: &[Step]) -> Workflow {
    let mut builder = Workflow::builder();
    let files: Vec<_> =
        (0..steps.len()).map(|n| builder.file(file_name(n), Bytes::new(steps[n].size))).collect();
    let mut ids = Vec::new();
    for (n, step) in steps.iter().enumerate().rev() {
        let task = Task::new(task_name(n), Span::from_millis(step.millis.into()));
        let task = step.reads.iter().fold(task, |task, &read| task.reading(files[read]));
        ids.insert(0, builder.task(task.with_pes(step.pes).writing(files[n])));
    }
    for (step, &child) in steps.iter().zip(&ids) {
        step.after.iter().for_each(|&parent| builder.edge(ids[parent], child));
    }
    builder.build().unwrap()
}

fn written(steps: &[Step]) -> [String; 3] {
    let (mut joined, mut graph, mut runs, mut files) = (vec![], vec![], vec![], vec![]);
    let mut dax = String::new();
    for (n, step) in steps.iter().enumerate().rev() {
        let (name, seconds) = (task_name(n), f64::from(step.millis) / 1e3);
        let parents: Vec<_> = step.after.iter().copied().map(task_name).collect();
        let links = || step.reads.iter().map(|&read| ("input", read)).chain([("output", n)]);
        let uses: Vec<Value> = links()
            .map(|(link, n)| json!({"link": link, "name": file_name(n), "sizeInBytes": steps[n].size}))
            .collect();
        joined.push(json!({"name": name, "id": n, "parents": parents, "files": uses,
            "runtimeInSeconds": seconds, "cores": step.pes}));

        let children = (0..steps.len()).filter(|&child| steps[child].after.contains(&n));
        let children: Vec<_> = children.map(task_name).collect();
        let inputs: Vec<_> = step.reads.iter().rev().copied().map(file_name).collect();
        graph.push(json!({"id": name, "name": "same", "children": children,
            "inputFiles": inputs, "outputFiles": [file_name(n)]}));
        files.push(json!({"id": file_name(n), "sizeInBytes": step.size}));
        runs.insert(0, json!({"id": name, "runtimeInSeconds": seconds, "coreCount": step.pes}));

        write!(dax, "<job id='{name}' runtime='{seconds}' cores='{}'>", step.pes).unwrap();
        for (link, n) in links() {
            let (file, size) = (file_name(n), steps[n].size);
            write!(dax, "<uses file='{file}' link='{link}' size='{size}'/>").unwrap();
        }
        dax += "</job>";
        for parent in parents {
            write!(dax, "<child ref='{name}'><parent ref='{parent}'/></child>").unwrap();
        }
    }
    let split =
        json!({"specification": {"tasks": graph, "files": files}, "execution": {"tasks": runs}});
    [
        json!({"workflow": {"tasks": joined}, "schemaVersion": "1.4"}).to_string(),
        json!({"workflow": split, "schemaVersion": "1.5"}).to_string(),
        format!("<adag>{dax}</adag>"),
    ]
}

fn samples() -> Vec<Vec<u8>> {
    [wfformat::JOINED, wfformat::SPLIT, dax::VERSION_2, dax::VERSION_3].map(Vec::from).into()
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn every_format_reads_back_the_same_graph(steps in steps()) {
        for text in written(&steps) {
            prop_assert_eq!(workflow(&text), built(&steps), "{}", text);
        }
    }
}

proptest! {
    #![proptest_config(config(3_000))]

    #[test]
    fn a_mutated_workflow_is_refused_or_can_be_run_in_order(bytes in mutated(samples())) {
        match WorkflowFile::from_bytes("in", &bytes) {
            Err(error) => prop_assert!(error.to_string().starts_with("in:")),
            Ok(file) => {
                let (workflow, mut done) = (file.workflow(), BTreeSet::new());
                for &task in workflow.in_order() {
                    prop_assert!(workflow.parents(task).iter().all(|it| done.contains(it)));
                    done.insert(task);
                }
                prop_assert_eq!(done.len(), workflow.tasks().len());
            }
        }
    }
}
