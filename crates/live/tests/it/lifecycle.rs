//! Starting programs, refusing them, and leaving none behind.

use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{self, Command};
use std::{env, fs, io, thread};

use gridweave_kernel::{Progress, Span, Status, Time};
use gridweave_live::{Error, Program};

use crate::lab::Lab;

fn for_ever() {
    loop {
        thread::park();
    }
}

#[test]
fn every_program_is_accounted_for() {
    let mut lab = Lab::new();
    let failing = lab.client("near", || process::exit(3));
    let dead = lab.live.add(lab.program("far", || process::abort()).as_server());
    let stranded = lab.live.add(lab.program("near", || ()).after(dead));
    lab.live.add(lab.program("near", || ()).after(stranded));
    let start = Time::ZERO + Span::from_millis(50);
    lab.live.add(lab.program("near", || ()).after(failing).starting_at(start));
    lab.live.add(lab.program("far", || ()).as_server().starting_at(Time::from_secs(1_000)));
    let report = lab.run();
    let outcomes: Vec<_> =
        report.programs.iter().map(|it| (it.status, &*it.reason, it.exit_code)).collect();
    let expected = [
        (Status::Failed, "exited with 3", Some(3)),
        (Status::Failed, "ended by signal 6", None),
        (Status::Cancelled, "`part 1` ended without opening a port", None),
        (Status::Cancelled, "`part 2` never started", None),
        (Status::Done, "", Some(0)),
        (Status::Unfinished, "due after the run ended", None),
    ];
    assert_eq!(outcomes, expected);
    assert!(report.programs[4].start >= report.programs[0].finish.max(Some(start)));
}

#[test]
fn a_program_gets_its_input_and_its_words_as_they_are() {
    let mut lab = Lab::new();
    fs::write(lab.folder.path().join("input"), "a\nb").unwrap();
    let program = lab.program("near", || {
        assert_eq!(io::read_to_string(io::stdin()).unwrap(), "a\nb");
        assert_eq!(env::var("WORDS").unwrap(), "$(two) `words`;");
    });
    lab.live.add(program.reading("input").with_variable("WORDS", "$(two) `words`;"));
    lab.succeed();
}

/// A server that leaves a child in a group of its own, notes that one's id, and exits.
fn daemon() {
    const IS_CHILD: &str = "IS_CHILD";
    if env::var(IS_CHILD).is_ok() {
        let _listener = TcpListener::bind("0.0.0.0:7").unwrap();
        fs::write("pid.part", process::id().to_string()).unwrap();
        fs::rename("pid.part", "pid").unwrap();
        return for_ever();
    }
    let mut child = Command::new(env::current_exe().unwrap());
    #[expect(clippy::zombie_processes, reason = "it is to be an orphan")]
    child.args(env::args().skip(1)).env(IS_CHILD, "").process_group(0).spawn().unwrap();
}

#[test]
fn an_orphan_serves_until_the_session_is_finished_or_dropped_and_no_longer() {
    for is_finished in [true, false] {
        let mut lab = Lab::new();
        lab.server("far", daemon);
        lab.client("near", for_ever);
        let (note, mut session) =
            (lab.folder.path().join("pid"), lab.live.start(&mut lab.sim, &lab.network).unwrap());
        while !note.exists() {
            assert_eq!(
                session.advance(&mut lab.sim, Time::NEVER).unwrap(),
                Progress::EventsReached
            );
        }
        let stop = lab.sim.now() + Span::from_millis(30);
        while session.advance(&mut lab.sim, stop).unwrap() != Progress::TimeReached {}
        let orphan = Path::new("/proc").join(fs::read_to_string(note).unwrap());
        assert!(orphan.exists());
        if is_finished {
            let programs = session.finish(&mut lab.sim).unwrap().programs;
            assert_eq!((programs[0].status, programs[0].finish), (Status::Done, Some(stop)));
            assert_eq!((programs[1].status, programs[1].finish), (Status::Unfinished, None));
        } else {
            drop(session);
        }
        assert!(!orphan.exists());
    }
}

/// This program, with its request for a loader struck out, as a static one has none.
fn static_binary() -> Vec<u8> {
    let mut bytes = fs::read(env::current_exe().unwrap()).unwrap();
    let (first, count) = (usize::from(bytes[0x20]), usize::from(bytes[0x38]));
    let loader =
        (0..count).map(|index| first + 56 * index).find(|&at| bytes[at..at + 4] == [3, 0, 0, 0]);
    bytes[loader.unwrap()] = 0;
    bytes
}

#[test]
fn a_program_that_could_not_see_the_network_is_refused_with_the_reason() {
    let cases: [(&str, &[u8], &str); 6] = [
        ("static", &static_binary(), "static is linked statically"),
        ("script", b"#!./static\n", "static is linked statically"),
        ("lost", b"#!./absent\n", "absent cannot be read"),
        ("plain", b"echo hello\n", "neither a Linux program nor a script"),
        ("windows", b"#!./static\r\n", "end in CR LF"),
        ("loop", b"#!./loop\n", "neither a Linux program nor a script"),
    ];
    let lab = Lab::new();
    let reason_against = |command: &str| {
        let mut live = lab.live.clone();
        live.add(Program::new("unfit", lab.node("near"), [command]).in_folder(lab.folder.path()));
        let Err(Error::Unfit { reason, .. }) = live.check_programs() else {
            panic!("{command} passed")
        };
        reason
    };
    for (name, contents, expected) in cases {
        let path = lab.folder.path().join(name);
        fs::write(&path, contents).unwrap();
        assert!(reason_against(&format!("./{name}")).ends_with("is not an executable file"));
        fs::set_permissions(&path, fs::Permissions::from_mode(0o700)).unwrap();
        let reason = reason_against(&format!("./{name}"));
        assert!(reason.contains(expected), "{reason}");
    }
    assert!(reason_against("plain").ends_with("write `./plain`"));
    assert!(reason_against("./absent").ends_with("does not exist"));
}
