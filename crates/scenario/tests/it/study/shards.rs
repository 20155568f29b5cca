//! Sweeps in parts.

use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use gridweave_scenario::Error;
use gridweave_scenario::study::{Shard, Shards, Sweep, SweepProgress};

use super::{AXES, JOURNALS, all_in, assert_refused, finish, random, sweep};

fn run(sweep: &Sweep, shard: &str, out: &Path) -> Result<SweepProgress, Error> {
    sweep.run_shard(shard.parse()?, out, |_| ControlFlow::Continue(()))
}

fn merge(folders: &[PathBuf], out: &Path) -> Result<(), Error> {
    let shards = Shards::read(folders)?;
    let mut folder = shards.begin(out)?;
    shards.merge_into(&mut folder)?;
    folder.commit()
}

#[test]
fn shards_give_the_bytes_of_one_sweep_in_one_folder_or_several() {
    let case = random();
    let (sweep, shared) = (sweep(&case, &AXES, 2), case.path("shared"));
    finish(&sweep, &case.path("whole")).unwrap();
    let apart = ["a", "b", "c"].map(|name| case.path(name));
    std::thread::scope(|scope| {
        for ((shard, runs), own) in [("1/3", 3), ("2/3", 3), ("3/3", 2)].into_iter().zip(&apart) {
            let (sweep, shared) = (&sweep, &shared);
            scope.spawn(move || {
                for out in [shared, own] {
                    let progress = run(sweep, shard, out).unwrap();
                    assert_eq!((progress.ended, progress.reused), (runs, 0));
                }
            });
        }
    });
    merge(std::slice::from_ref(&shared), &shared).unwrap();
    merge(&apart, &case.path("merged")).unwrap();
    for out in [shared, case.path("merged")] {
        assert_eq!(all_in(&out), all_in(&case.path("whole")));
    }
}

#[test]
fn a_merge_names_the_shards_that_are_missing_or_unfinished() {
    let case = random();
    let (sweep, folders) = (sweep(&case, &AXES, 3), [case.path("out")]);
    for shard in ["1/6", "3/6"] {
        run(&sweep, shard, &folders[0]).unwrap();
    }
    let torn = folders[0].join(JOURNALS).join("3-of-6.journal");
    let journal = fs::read(&torn).unwrap();
    fs::write(&torn, &journal[..journal.len() - 9]).unwrap();
    assert_refused(
        merge(&folders, &case.path("merged")),
        "lacks 9 of its 12 runs. Of 6 shards, these are missing: 2,4-6; unfinished: 3",
    );
    assert!(!case.path("merged").exists());
    assert_eq!(run(&sweep, "3/6", &folders[0]).unwrap().reused, 1);
}

#[test]
fn foreign_shards_are_refused() {
    let (case, changed) = (random(), random().with("jobs.csv", "id,submit,runtime\na,0,8"));
    let [ours, theirs, other] = ["ours", "theirs", "other"].map(|name| case.path(name));
    let foreign = sweep(&changed, &AXES, 1);
    run(&sweep(&case, &AXES, 1), "1/1", &ours).unwrap();
    run(&foreign, "2/2", &theirs).unwrap();
    run(&sweep(&case, &[AXES[0], "resource.pes=3"], 1), "2/2", &other).unwrap();

    assert_refused(run(&foreign, "2/2", &ours), "the content of jobs.csv changed");
    assert_refused(merge(std::slice::from_ref(&ours), &theirs), "the content of jobs.csv changed");
    for (second, phrase) in [
        (theirs, "the content of jobs.csv changed"),
        (other, "was started with other values or runs"),
        (case.path("none"), "holds no runs of a sweep"),
    ] {
        assert_refused(merge(&[ours.clone(), second], &case.path("merged")), phrase);
    }
}

#[test]
fn a_shard_that_is_running_keeps_out_its_twin_and_a_whole_sweep() {
    let case = random();
    let (sweep, out, mut messages) = (sweep(&case, &AXES, 1), case.path("out"), Vec::new());
    let intrude = |_| {
        if messages.is_empty() {
            let errors = [run(&sweep, "1/2", &out).unwrap_err(), finish(&sweep, &out).unwrap_err()];
            messages.extend(errors.map(|error| error.to_string()));
        }
        ControlFlow::Continue(())
    };
    sweep.run_shard(Shard::new(1, 2).unwrap(), &out, intrude).unwrap();
    assert!(messages[0].contains("running already") && messages[1].contains("another sweep"));
}

#[test]
fn shards_count_from_one() {
    for text in ["0/4", "5/4", "1/0", "3", "a/b"] {
        assert_refused(text.parse::<Shard>(), "expected");
    }
}
