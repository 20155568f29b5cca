//! What each kind of input file holds.

use std::path::Path;

use gridweave::formats::{
    InternetFile, InternetFormat, InternetModel, LinkDefaults, Platform, PlatformFormat, Record,
    Stages, Transfers, WorkflowFile, Workload,
};
use gridweave::kernel::units::{Bytes, Speed};
use serde_json::{Map, json};

use super::Finding;
use crate::failure::Failure;

pub(super) fn of_workload(workload: &Workload) -> Finding {
    let usable = || workload.iter().filter(|record| record.demand().is_ok());
    let widest = usable().filter_map(Record::pes).max();
    let submits = || usable().filter_map(Record::submit);
    let period = submits().min().zip(submits().max());

    let mut lines = vec![format!(
        "{}, {} jobs, {} usable",
        workload.format(),
        workload.len(),
        workload.usable()
    )];
    lines.extend(workload.skipped().map(|(reason, count)| format!("{count} skipped: {reason}")));
    lines.extend(period.map(|(first, last)| format!("submitted from {first} s to {last} s")));
    lines.extend(widest.map(|pes| format!("the widest needs {pes} PEs")));
    lines.extend(workload.pes().map(|pes| format!("recorded on {pes} PEs")));
    let skipped: Map<_, _> =
        workload.skipped().map(|(reason, count)| (reason.to_string(), count.into())).collect();
    Finding {
        words: lines.join("\n  "),
        counts: json!({ "jobs": workload.len(), "usable": workload.usable() }),
        details: json!({
            "format": workload.format().key(),
            "skipped": skipped,
            "first_submit": period.map(|period| period.0.as_secs_f64()),
            "last_submit": period.map(|period| period.1.as_secs_f64()),
            "widest": widest,
            "recorded_pes": workload.pes(),
        }),
        warnings: workload.warnings().to_vec(),
    }
}

pub(super) fn of_platform(platform: &Platform) -> Finding {
    let topology = platform.topology();
    let (nodes, hosts, links) =
        (topology.nodes().len(), topology.hosts().count(), topology.links().len());
    let cores: u64 = platform.hosts().iter().map(|host| host.machine.pes()).sum();
    let mut words =
        format!("{}, {hosts} hosts, {} routers, {links} links", platform.format(), nodes - hosts);
    if platform.format() == PlatformFormat::SimGrid {
        words = format!("{words}\n  {cores} cores");
    }
    Finding {
        words,
        counts: json!({ "nodes": nodes, "hosts": hosts, "routers": nodes - hosts, "links": links, "pes": cores }),
        details: json!({ "format": platform.format().key() }),
        warnings: platform.warnings().to_vec(),
    }
}

pub(super) fn of_internet(files: &[InternetFile], paths: &[&Path]) -> Result<Finding, Failure> {
    let model = InternetModel::from_files(files, LinkDefaults::new())?;
    let paths: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
    let internet = model.builder().build();
    let internet =
        internet.map_err(|error| Failure::input(format_args!("{}: {error}", paths[0])))?;
    let (ases, hosts, routers) = (model.ases(), model.hosts(), model.routers());
    let (links, speakers, sessions) =
        (model.links(), internet.speakers().len(), internet.sessions());
    let mut words = vec![format!("{}, {ases} ASes, {links} links", model.format())];
    if model.format() == InternetFormat::Dml {
        words.push(format!("{hosts} hosts, {routers} routers"));
        words.push(format!("{speakers} speak BGP, in {sessions} sessions"));
    }
    words.extend((paths.len() > 1).then(|| format!("read with {}", paths[1..].join(", "))));
    Ok(Finding {
        words: words.join("\n  "),
        counts: json!({ "ases": ases, "nodes": hosts + routers, "hosts": hosts, "routers": routers, "links": links }),
        details: json!({
            "format": model.format().key(),
            "paths": paths,
            "bgp_routers": speakers,
            "bgp_sessions": sessions,
        }),
        warnings: model.warnings().to_vec(),
    })
}

pub(super) fn of_load(shares: &[f64]) -> Finding {
    let samples = shares.len();
    let mean = shares.iter().sum::<f64>() / samples as f64;
    let peak = shares.iter().copied().fold(0.0, f64::max);
    let [mean_percent, peak_percent] = [mean, peak].map(|share| share * 100.0);
    Finding {
        words: format!(
            "load trace, {samples} samples\n  mean {mean_percent:.1}%, peak {peak_percent:.1}%"
        ),
        counts: json!({ "samples": samples }),
        details: json!({ "format": "load", "mean": mean, "peak": peak }),
        warnings: Vec::new(),
    }
}

pub(super) fn of_transfers(transfers: &Transfers) -> Finding {
    let bytes =
        transfers.iter().fold(0, |sum: u64, record| sum.saturating_add(record.bytes().get()));
    let (count, hosts) = (transfers.len(), transfers.names().len());
    Finding {
        words: format!("transfers table, {count} transfers\n  {bytes} bytes among {hosts} hosts"),
        counts: json!({ "transfers": count, "bytes": bytes }),
        details: json!({ "format": "transfers" }),
        warnings: transfers.warnings().to_vec(),
    }
}

pub(super) fn of_workflow(file: &WorkflowFile) -> Finding {
    let workflow = file.workflow();
    let (tasks, edges, files) = (workflow.tasks().len(), workflow.edges(), workflow.files().len());
    let each_file = || workflow.files().map(|id| workflow.file(id));
    let inputs = each_file().filter(|file| file.producer().is_none()).count();
    let bytes = each_file().fold(Bytes::ZERO, |sum, file| sum + file.size()).get();
    let widest = workflow.tasks().map(|id| workflow.task(id).pes()).max().unwrap_or(0);
    // Files give run times, which no speed changes.
    let speed = Speed::from_mips(1.0);
    let (work, path) = (workflow.total_time(speed), workflow.critical_path(speed));
    let mut lines = vec![
        format!("{}, {tasks} tasks, {edges} edges", file.format()),
        format!("{files} files ({inputs} inputs), {bytes} bytes"),
        format!("{work} s of work, {path} s on the critical path"),
    ];
    lines.extend((widest > 1).then(|| format!("the widest needs {widest} PEs")));
    Finding {
        words: lines.join("\n  "),
        // `files` is taken, by the list of the files that were checked.
        counts: json!({ "tasks": tasks, "edges": edges, "data_files": files, "input_files": inputs, "bytes": bytes }),
        details: json!({
            "format": file.format().key(),
            "work": work.as_secs_f64(),
            "critical_path": path.as_secs_f64(),
            "widest": widest,
        }),
        warnings: file.warnings().to_vec(),
    }
}

pub(super) fn of_stages(table: &Stages) -> Finding {
    let tasks = table.tasks().len();
    let stages: usize = table.tasks().iter().map(|task| task.stages().len()).sum();
    Finding {
        words: format!("stages table, {tasks} tasks, {stages} stages"),
        counts: json!({ "tasks": tasks, "stages": stages }),
        details: json!({ "format": "stages" }),
        warnings: table.warnings().to_vec(),
    }
}
