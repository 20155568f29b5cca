//! What is written is read back, and no input causes a panic.

use std::collections::HashSet;
use std::fmt::Write;

use gridweave_formats::{Input, InternetModel, LinkDefaults, Workload};
use gridweave_kernel::Span;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::{batsim, brite, describe, graphs, gzip, links, records, sacct, swf, transfers};

#[derive(Clone, Debug)]
struct Job {
    submit: Span,
    runtime: Span,
    pes: u32,
    walltime: Span,
}

/// Positive times with any number of digits, mostly in whole seconds.
fn span() -> impl Strategy<Value = Span> {
    let secs = (any::<u64>(), 24..64u32)
        .prop_map(|(bits, shift): (u64, u32)| Span::from_secs((bits >> shift) + 1));
    prop_oneof![5 => secs, 1 => (1..1u128 << 80).prop_map(Span::from_picos)]
}

fn jobs() -> impl Strategy<Value = Vec<Job>> {
    let job = (span(), span(), 1..100_000u32, span());
    vec(
        job.prop_map(|(submit, runtime, pes, walltime)| Job { submit, runtime, pes, walltime }),
        1..20,
    )
}

/// Writes each job with `line`, puts the lines into a file with `wrap`, and reads it.
fn round_trip(
    jobs: &[Job],
    line: impl Fn(usize, &Job) -> String,
    wrap: impl Fn(Vec<String>) -> String,
) {
    let file = wrap(jobs.iter().enumerate().map(|(id, job)| line(id, job)).collect());
    let expected = jobs.iter().enumerate().map(|(id, Job { submit, runtime, pes, walltime })| {
        format!("{id} {submit} {runtime}s {pes} {walltime}")
    });
    assert_eq!(records(file), expected.collect::<Vec<_>>());
}

fn clock(span: Span) -> String {
    let minutes = (span.as_picos() / Span::from_mins(1).as_picos()) as u64;
    let seconds = span - Span::from_mins(minutes);
    format!("{}-{:02}:{:02}:{seconds:02}", minutes / 1_440, minutes / 60 % 24, minutes % 60)
}

fn samples() -> Vec<Vec<u8>> {
    let log = swf::log(&["1 0 5 90 4 -1 -1 4 100", "2 123456789 5 9 -1 -1 -1 4 -1"]);
    let table = "Title\nid;submit;runtime;pes;reservation\n\"a\";1,5;2h;4;é\nb;0;1e3;;\n";
    let texts = [&log, table, sacct::EXPORT, sacct::FIXED_WIDTH, batsim::WORKLOAD];
    texts.into_iter().map(Vec::from).chain([gzip(table)]).collect()
}

fn insertion() -> impl Strategy<Value = Vec<u8>> {
    let tokens = "\n \r \t \" , ; | - + . : 0 -1 e99 é € 😀 \u{feff} K { [ ] < & # \
                  99999999999999999999";
    let tokens: Vec<_> = tokens.split(' ').chain([" ", ""]).map(Vec::from).collect();
    prop_oneof![4 => select(tokens), 1 => vec(any::<u8>(), 1..3)]
}

/// One of `samples`, with a few stretches replaced.
pub(crate) fn mutated(samples: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let edits = vec((any::<Index>(), 0..4usize, insertion()), 1..4);
    (select(samples), edits).prop_map(|(mut bytes, edits)| {
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + removed), inserted);
        }
        bytes
    })
}

fn network_samples() -> Vec<Vec<u8>> {
    [links::TABLE, graphs::GRAPHML, graphs::GML, brite::TOPOLOGY, transfers::TABLE]
        .map(Vec::from)
        .into()
}

pub(crate) fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn swf_round_trips(jobs in jobs(), pad in 0..12usize) {
        let line = |id, Job { submit, runtime, pes, walltime }: &Job| {
            format!("{id:pad$} {submit:pad$} -1 {runtime:pad$} {pes} -1 -1 1 {walltime:pad$}")
        };
        round_trip(&jobs, line, |lines| {
            swf::log(&lines.iter().map(String::as_str).collect::<Vec<_>>())
        });
    }

    #[test]
    fn jobs_tables_round_trip(jobs in jobs(), semicolons: bool) {
        let line = |id, Job { submit, runtime, pes, walltime }: &Job| {
            format!("\n{id},{submit},{runtime},{pes},{walltime}")
        };
        round_trip(&jobs, line, |lines| {
            let table = "id,submit,runtime,pes,walltime".to_owned() + &lines.concat();
            if semicolons { table.replace(',', ";").replace('.', ",") } else { table }
        });
    }

    #[test]
    fn sacct_round_trips(mut jobs in jobs(), name in "[a-z0-9|\",; ]{0,12}") {
        for job in &mut jobs {
            job.submit = Span::from_secs(job.submit.as_secs_f64() as u64);
        }
        let line = |id, Job { submit, runtime, pes, walltime }: &Job| {
            format!("\n{id}|{submit}|{name}|{}|{pes}|{}", clock(*runtime), clock(*walltime))
        };
        let title = "JobID|Submit|JobName|Elapsed|NCPUS|Timelimit";
        round_trip(&jobs, line, |lines| title.to_owned() + &lines.concat());
    }

    #[test]
    fn batsim_round_trips(jobs in jobs()) {
        let line = |id, Job { submit, pes, walltime, .. }: &Job| {
            let times = format!(r#""subtime":{submit},"walltime":{walltime}"#);
            format!(r#"{{"id":{id},{times},"res":{pes},"profile":{id}}}"#)
        };
        let mut profiles = r#""unused":{}"#.to_owned();
        for (id, job) in jobs.iter().enumerate() {
            write!(profiles, r#","{id}":{{"type":"delay","delay":{}}}"#, job.runtime)?;
        }
        round_trip(&jobs, line, |lines| {
            format!(r#"{{"profiles":{{{profiles}}},"jobs":[{}]}}"#, lines.join(","))
        });
    }
}

proptest! {
    #![proptest_config(config(5_000))]

    #[test]
    fn mutated_input_is_refused_or_keeps_every_promise(bytes in mutated(samples())) {
        match Workload::from_bytes("in", &bytes) {
            Err(error) => prop_assert!(error.to_string().starts_with("in:")),
            Ok(workload) => {
                let mut taken = HashSet::from([""]);
                prop_assert!(workload.iter().all(|job| taken.insert(job.id())));
                let usable: Vec<_> = workload.iter().filter(|job| job.demand().is_ok()).collect();
                prop_assert_eq!(usable.len(), workload.usable());
                for job in usable {
                    prop_assert!(job.submit().is_some() && job.pes() > Some(0));
                }
            }
        }
    }

    #[test]
    fn mutated_networks_are_refused_or_keep_every_promise(bytes in mutated(network_samples())) {
        match Input::from_bytes("in", &bytes) {
            Err(error) => prop_assert!(error.to_string().starts_with("in:")),
            Ok(Input::Platform(platform)) => {
                let topology = platform.topology();
                prop_assert!(topology.nodes().all(|node| !topology.name(node).is_empty()));
                for (from, to) in topology.links().filter_map(|link| topology.ends(link)) {
                    prop_assert!(topology.route(from, to).is_ok());
                }
            }
            Ok(Input::Transfers(transfers)) => {
                let mut taken = HashSet::from([""]);
                for transfer in transfers.iter() {
                    prop_assert!(taken.insert(transfer.id()));
                    prop_assert!(transfer.src().max(transfer.dst()) < transfers.names().len());
                    prop_assert!((1e-6..=1e6).contains(&transfer.priority()));
                }
            }
            // GML without its `graph` has the form of DML's definitions.
            Ok(Input::Internet(file)) => {
                prop_assert!(InternetModel::from_files(&[file], LinkDefaults::new()).is_err());
            }
            Ok(other) => prop_assert!(false, "{other:?}"),
        }
    }

    /// Wide padding takes a record away from the quick reader, and must change nothing else.
    #[test]
    fn padding_does_not_change_how_an_swf_record_is_read(
        fields in vec("[0-9]{1,6}|[0-9]{1,4}|[1-9]|[0-9]{7,11}|-1|[-+.:/0-9é]{1,3}", 9),
        dropped in prop::bool::weighted(0.1),
    ) {
        let outcome = |padding: &str| {
            let record = padding.to_owned() + &fields[usize::from(dropped)..].join(" ");
            let log = swf::log(&["0 0 0 1 1 0 0 1 1", &record]);
            let workload = Workload::from_bytes("in", log.as_bytes());
            workload.map(|workload| describe(workload.get(1))).map_err(|error| error.to_string())
        };
        prop_assert_eq!(outcome(""), outcome(&" ".repeat(200)));
    }
}
