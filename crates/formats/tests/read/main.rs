//! Every reader, through the public API. One program, so that it links once.

mod batsim;
mod brite;
mod dax;
mod files;
mod fuzz;
mod graphs;
mod jobs;
mod limits;
mod links;
mod loads;
mod properties;
mod sacct;
mod samples;
mod savings;
mod stages;
mod swf;
mod transfers;
mod wfformat;
mod workflows;

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use gridweave_formats::{Input, Platform, Record, Workload};
use gridweave_resource::Demand;

#[track_caller]
fn read(content: impl AsRef<[u8]>) -> Workload {
    Workload::from_bytes("in", content.as_ref()).unwrap_or_else(|error| panic!("{error}"))
}

/// Each record as `id submit demand pes walltime`, with `-` for what it lacks.
#[track_caller]
fn records(content: impl AsRef<[u8]>) -> Vec<String> {
    read(content).iter().map(describe).collect()
}

fn describe(record: Record<'_>) -> String {
    fn or_dash(value: Option<impl ToString>) -> String {
        value.map_or("-".to_owned(), |value| value.to_string())
    }
    let demand = match record.demand() {
        Ok(Demand::Runtime(span)) => format!("{span}s"),
        Ok(Demand::Length(work)) => format!("{}MI", work.as_mi()),
        Err(reason) => format!("({reason})"),
    };
    let (submit, pes) = (or_dash(record.submit()), or_dash(record.pes()));
    format!("{} {submit} {demand} {pes} {}", record.id(), or_dash(record.walltime()))
}

#[track_caller]
fn platform(content: impl AsRef<[u8]>) -> Platform {
    Platform::from_bytes("in", content.as_ref()).unwrap_or_else(|error| panic!("{error}"))
}

/// Each link as `name Mbps seconds`.
fn links_of(platform: &Platform) -> Vec<String> {
    let topology = platform.topology();
    let describe = |id| {
        let link = topology.link(id);
        let megabits = link.bandwidth().as_bytes_per_sec() * 8.0 / 1e6;
        format!("{} {megabits} {}", topology.link_name(id), link.latency())
    };
    topology.links().map(describe).collect()
}

/// Checks for an error in a recognised format, that starts with `place` and has all of `words`.
#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, place: &str, words: &[&str]) {
    let error = Input::from_bytes("in", content.as_ref()).expect_err("it should be refused");
    let message = error.to_string();
    assert!(message.starts_with(&format!("{place}: ")), "{message}");
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
    assert!(!error.is_unrecognised(), "{message}");
}

/// Checks for exactly one warning, that starts with `place` and has all of `words`.
#[track_caller]
fn assert_warned(content: impl AsRef<[u8]>, place: &str, words: &[&str]) {
    let warnings = match Input::from_bytes("in", content.as_ref()).unwrap() {
        Input::Workload(workload) => workload.warnings().to_vec(),
        Input::Platform(platform) => platform.warnings().to_vec(),
        Input::Transfers(transfers) => transfers.warnings().to_vec(),
        Input::Workflow(file) => file.warnings().to_vec(),
        other => panic!("{other:?}"),
    };
    let [warning] = &warnings[..] else { panic!("{warnings:?}") };
    assert!(warning.starts_with(&format!("{place}: ")), "{warning}");
    assert!(words.iter().all(|word| warning.contains(word)), "{warning}");
}

fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}
