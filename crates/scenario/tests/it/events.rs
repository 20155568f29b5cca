//! The event log.

use std::collections::BTreeMap;
use std::{fs, thread};

use gridweave_kernel::Time;
use gridweave_scenario::events::{Event, EventLog, Filter, Format};
use gridweave_scenario::{ErrorKind, Scenario};

use crate::harness::{Case, POLICIES, Results, busy, busy_grid, busy_network, run_into};

const SAMPLE: &[u8] = include_bytes!("story-1.bin");

/// Job a1 loses 3 s to its pause. Job a2 starts over after the outage.
const STORY: &str = "\
0 job a1 submitted
0 reservation class booked
0 job a1 started
2 job a1 paused
5 job a1 resumed
5 job a1 started
6 job a2 submitted
13 job a1 ended done
13 job a2 started
15 machine 0 down
15 job a2 restarted
20 machine 0 up
20 job a2 started
30 job a2 ended done
40 machine 0 down
41 transfer 1 started
43 transfer 1 ended done
54 transfer 2 started
55 link x-y down
55 transfer 2 ended failed
58 link x-y up
60 machine 0 up
70 reservation class started
80 reservation class ended
90 job b1 submitted
90 job b1 started
100 job b1 ended unfinished
100 run  ended";

pub(crate) fn story() -> Case {
    Case::new(include_str!("story.toml"), "")
}

/// Runs it into `out`, with `keys` set.
pub(crate) fn log_of(case: &Case, keys: &[(&str, &str)]) -> EventLog {
    let loader = Scenario::loader().set("output.events", "true");
    let loader = keys.iter().fold(loader, |loader, &(key, value)| loader.set(key, value));
    run_into(&case.load(loader).unwrap(), &case.path("out")).unwrap();
    EventLog::open(case.path("out")).unwrap()
}

pub(crate) fn lines(log: EventLog, filter: &Filter) -> String {
    let line = |it: Event| {
        let status = it.text("status").unwrap_or_default();
        format!("{} {} {} {} {status}", it.time(), it.subject(), it.name(), it.kind()).trim().into()
    };
    let kept = log.map(Result::unwrap).filter(|event| filter.matches(event));
    kept.map(line).collect::<Vec<String>>().join("\n")
}

fn read(case: &Case, bytes: &[u8]) -> Result<Vec<Event>, gridweave_scenario::Error> {
    // Some file systems wait for the disk when a file is overwritten.
    let _ = fs::remove_file(case.path("log"));
    fs::write(case.path("log"), bytes).unwrap();
    EventLog::open(case.path("log"))?.collect()
}

#[test]
fn a_run_is_told_in_order_even_where_the_models_catch_up_late() {
    assert_eq!(lines(log_of(&story(), &[]), &Filter::new()), STORY);
}

#[test]
fn a_stored_log_of_version_1_is_still_read() {
    let case = story();
    let events = read(&case, SAMPLE).unwrap();
    assert_eq!(lines(EventLog::open(case.path("log")).unwrap(), &Filter::new()), STORY);
    let failed = events.iter().find(|event| event.text("status") == Some("failed")).unwrap();
    assert_eq!((failed.count("bytes"), failed.text("dst")), (Some(100), Some("y")));
}

#[test]
fn every_cut_and_every_changed_byte_is_an_error() {
    let case = story();
    for at in 0..SAMPLE.len() {
        let cut = read(&case, &SAMPLE[..at]).unwrap_err().to_string();
        assert!(cut.contains(if at == 0 { "not an event log" } else { "cut short" }), "{cut}");
        let mut changed = SAMPLE.to_vec();
        changed[at] ^= 0x80 >> (at % 8);
        assert_eq!(read(&case, &changed).unwrap_err().kind(), ErrorKind::Input);
    }
    let says = |bytes: &[u8]| read(&case, bytes).unwrap_err().to_string();
    assert!(says(&[SAMPLE, b"!"].concat()).ends_with("log: the log is damaged after 28 events"));
    assert!(says(&[&SAMPLE[..8], &[2, 0, 0, 0]].concat()).contains("version 2; expected 1"));
    assert!(says(b"id,submit,runtime").contains("not an event log"));
}

#[test]
fn filters_narrow_each_other_and_repeats_widen() {
    let kept = |filter| lines(log_of(&story(), &[]), &filter);
    let range = Filter::new().since(Time::from_secs(15)).until(Time::from_secs(55));
    let downs = "15 machine 0 down\n40 machine 0 down";
    assert_eq!(kept(range.clone().kind("down")), format!("{downs}\n55 link x-y down"));
    assert_eq!(kept(range.kind("down").detail("resource", "?")), downs);
    assert_eq!(
        kept(Filter::new().name("b*").name("a1").kind("sub*")),
        "0 job a1 submitted\n90 job b1 submitted"
    );
    assert_eq!(kept(Filter::new().host("y").detail("bytes", "100")), "55 transfer 2 ended failed");
    assert_eq!(kept(Filter::new().subject("link").host("x")), "");
}

#[test]
fn the_log_agrees_with_the_tables_and_changes_none() {
    let clusters = POLICIES.map(|policy| (busy(), ("resource.batch.policy", policy)));
    let grids = ["1", "2", "3"].map(|seed| (busy_grid(), ("seed", seed)));
    for (case, key) in clusters.into_iter().chain(grids).chain([(busy_network(), ("seed", "1"))]) {
        let plain = case.run_with(key.0, key.1);
        let events: Vec<_> = log_of(&case, &[key]).map(Result::unwrap).collect();
        for (name, table) in plain.files.iter().filter(|file| file.0 != "summary.json") {
            assert!(*table == fs::read_to_string(case.path("out").join(name)).unwrap(), "{name}");
        }
        if plain.files.contains_key("jobs.csv") {
            assert_jobs_agree(&events, &plain);
        }
        if plain.files.contains_key("transfers.csv") {
            let ends =
                events.iter().filter(|it| (it.subject(), it.kind()) == ("transfer", "ended"));
            let row = |it: &Event| {
                format!(
                    "{} {} {}",
                    it.name(),
                    it.text("status").unwrap(),
                    it.count("bytes").unwrap()
                )
            };
            let mut rows = plain.rows("transfers.csv", "id status delivered reason");
            rows.retain(|row| !row.ends_with("due after the run ended"));
            assert_eq!(ends.clone().count(), rows.len());
            assert!(ends.map(row).zip(rows).all(|(told, listed)| listed.starts_with(&told)));
        }
    }
}

fn assert_jobs_agree(events: &[Event], results: &Results) {
    let mut lives = BTreeMap::<_, Vec<_>>::new();
    for event in events.iter().filter(|event| ["job", "task"].contains(&event.subject())) {
        lives.entry(event.name()).or_default().push(event);
    }
    for row in results.rows("jobs.csv", "id status submit start finish restarts reason") {
        let [id, status, submit, start, finish, restarts, reason] =
            row.splitn(7, ' ').collect::<Vec<_>>()[..]
        else {
            panic!("{row}")
        };
        let Some(life) = lives.remove(id) else {
            assert!(status == "skipped" || reason == "due after the run ended", "{row}");
            continue;
        };
        let times = |kinds: &[&str]| -> Vec<_> {
            let chosen = life.iter().filter(|event| kinds.contains(&event.kind()));
            chosen.map(|event| event.time().to_string()).collect()
        };
        let last = life[life.len() - 1];
        assert_eq!((last.kind(), times(&["ended"]).len()), ("ended", 1), "{row}");
        assert_eq!(
            (last.text("status"), last.text("reason").unwrap_or("-")),
            (Some(status), reason)
        );
        assert_eq!(times(&["restarted"]).len().to_string(), restarts, "{row}");
        // A task whose parents never finish is never submitted.
        assert!(times(&["submitted"]) == [submit] || (last.subject(), life.len()) == ("task", 1));
        assert!(start == "-" || times(&["started"]).contains(&start.into()), "{row}");
        assert!(finish == "-" || times(&["left", "ended"]).contains(&finish.into()), "{row}");
    }
    assert!(lives.is_empty(), "{lives:?}");
}

#[test]
fn staging_and_a_move_are_told_under_the_jobs_name() {
    let text = "
        resource = [{ name = 'a', pes = 1 }, { name = 'b', pes = 1 }]
        broker = [{ name = 'u', policy = 'round-robin' }]
        platform.link = [
          { from = 'u', to = 'a', bandwidth = 100, latency = 0 },
          { from = 'u', to = 'b', bandwidth = 50, latency = 0 },
        ]
        action = [{ at = 5, job = 1, do = 'move', to = 'b' }]
        [[jobs]]
        input_bytes = 100
        output_bytes = 200
        generate = { count = 1, interval = 0, runtime = 10 }";
    // It has run for 4 s when it is moved.
    let expected = "\
0 job 1 submitted
0 job 1 dispatched
0 input 1 started
1 input 1 ended done
1 job 1 queued
1 job 1 started
5 job 1 left cancelled
5 job 1 moved
5 job 1 dispatched
5 input 1 started
7 input 1 ended done
7 job 1 queued
7 job 1 started
13 job 1 left done
13 output 1 started
17 output 1 ended done
17 job 1 ended done";
    assert_eq!(
        lines(log_of(&Case::new(text, ""), &[]), &Filter::new().detail("user", "u")),
        expected
    );
}

#[test]
fn runs_in_several_threads_each_write_the_same_bytes() {
    let bytes = |seed| {
        let case = busy_grid();
        log_of(&case, &[("seed", seed), ("output.timeline", "true")]);
        ["out/events.bin", "out/timeline.json"].map(|name| fs::read(case.path(name)).unwrap())
    };
    let [one, again, other] = thread::scope(|scope| {
        ["1", "1", "2"].map(|seed| scope.spawn(move || bytes(seed))).map(|run| run.join().unwrap())
    });
    assert!(one == again && one[0] != other[0]);
}

#[test]
fn a_long_log_is_printed_whole_under_one_header() {
    let text = "resource = [{ name = 'c', pes = 1 }]
        jobs = [{ generate = { count = 2000, interval = 1, runtime = 1 } }]";
    let case = Case::new(text, "");
    for (format, header) in [(Format::Text, 1), (Format::Csv, 1), (Format::JsonLines, 0)] {
        let mut out = Vec::new();
        assert_eq!(log_of(&case, &[]).print(&Filter::new(), format, &mut out).unwrap(), 6_001);
        assert_eq!(String::from_utf8(out).unwrap().lines().count(), 6_001 + header);
    }
}
